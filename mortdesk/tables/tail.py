"""The Kannisto tail that carries any rates on past their last age."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mortdesk.core.arrays import Floats, Ints
from mortdesk.tables.contingencies import expectation

# The tail takes its slope from this many of the oldest ages, and has none from only a few.
TAIL_AGES, _FEWEST_AGES = 15, 5
# Graduated logits bend by far less than this from one age to the next, and crude ones by more.
_ROUGH = 0.05
# However they differ in middle age, populations have a force between these at 100.
_CENTENARIAN, _FORCES, _USUAL_SLOPE = 100, np.array([0.35, 0.7]), 0.1
# Rates that reach this age keep their slope. So do any that would need a slope this steep, which
# are of something other than all deaths.
_OLD_ENOUGH, _STEEPEST = 90, 0.2


class Tail(NamedTuple):
    """A straight line in the logit of the force, which is `last` over the year from `age`.

    With no `slope` the force stays level: the rates were too few, were not rising, or had passed 1.
    One that has been `drawn` in takes the usual slope from 100, so that two do not cross there.
    """

    age: float
    last: float
    slope: float
    drawn: bool = False

    def force(self, start: ArrayLike) -> Floats:
        """The mean force over the year of age from exact age `start`."""
        years = np.asarray(start, float) - self.age
        if not self.slope:
            return np.full(years.shape, self.last)
        rise = self.slope * years
        if self.drawn:
            rise += (_USUAL_SLOPE - self.slope) * np.maximum(years + self.age - _CENTENARIAN, 0)
        return np.asarray(1 / (1 + (1 / self.last - 1) * np.exp(-rise)))

    def mu(self, age: ArrayLike) -> Floats:
        """The force at an exact age."""
        return self.force(np.asarray(age, float) - 0.5)

    def drawn_in(self) -> "Tail":
        """With the nearest slope that gives a usual force at 100.

        Mortality often rises faster in old age than before it, so the slope of rates that stop at
        70 would leave lives living too long. `benchmarks/tails.py` tries both on published tables.
        """
        if not self.slope or self.age >= _OLD_ENOUGH or self.last >= _FORCES[0]:
            return self
        least, most = np.log((1 / self.last - 1) / (1 / _FORCES - 1)) / (_CENTENARIAN - self.age)
        if least <= self.slope <= most or least > _STEEPEST:
            return self
        return self._replace(slope=float(np.clip(self.slope, least, most)), drawn=True)

    def expecting(self, age: float, years: float) -> "Tail":
        """Raised or lowered, so that lives of this age expect to live so many more years."""
        levels = np.geomspace(0.99, 1e-4, 2000)
        forces = [self._replace(last=x).force(age + np.arange(70)) for x in levels.tolist()]
        expected = expectation(-np.expm1(-np.array(forces)))
        return self._replace(last=float(np.interp(years, expected, levels)))


def tail_of(start: Floats | Ints, force: Floats) -> Tail:
    """From the mean forces over the years from ascending exact ages. Some must be above zero.

    It joins the last rate, unless the rates are crude: it then joins the line through them.
    """
    usable = (force > 0) & np.isfinite(force)
    start, force = start[usable], force[usable]
    recent = start > start[-1] - TAIL_AGES
    start, force = start[recent], force[recent]
    level = Tail(float(start[-1]), float(force[-1]), 0.0)
    if len(start) < _FEWEST_AGES or force.max() >= 1:
        return level
    logit = np.log(force / (1 - force))
    slope, fitted = np.polyfit(start - start[-1], logit, 1)
    if not slope > 1e-9:
        return level
    if np.median(np.abs(np.diff(logit, 2))) > _ROUGH:
        level = level._replace(last=float(1 / (1 + np.exp(-fitted))))
    return level._replace(slope=float(slope))
