"""The Kannisto tail that carries any rates on past their last age, and the expectation of life."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mortdesk.core.arrays import Floats, Ints

# The tail takes its slope from this many of the oldest ages, and has none from only a few.
TAIL_AGES, _FEWEST_AGES = 15, 5
# Graduated logits bend by far less than this from one age to the next, and crude ones by more.
_ROUGH = 0.05


class Tail(NamedTuple):
    """A straight line in the logit of the force, which is `last` over the year from `age`.

    With no `slope` the force stays level: the rates were too few, were not rising, or had passed 1.
    """

    age: float
    last: float
    slope: float

    def force(self, start: ArrayLike) -> Floats:
        """The mean force over the year of age from exact age `start`."""
        years = np.asarray(start, float) - self.age
        if not self.slope:
            return np.full(years.shape, self.last)
        return np.asarray(1 / (1 + (1 / self.last - 1) * np.exp(-self.slope * years)))

    def mu(self, age: ArrayLike) -> Floats:
        """The force at an exact age."""
        return self.force(np.asarray(age, float) - 0.5)

    def expecting(self, age: float, years: float) -> "Tail":
        """Raised or lowered, so that lives of this age expect to live so many more years."""
        levels = np.geomspace(0.99, 1e-4, 2000)
        forces = [self._replace(last=x).force(age + np.arange(70)) for x in levels.tolist()]
        expected = expectation(-np.expm1(-np.transpose(forces)))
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


def expectation(q: Floats) -> Floats:
    """The complete expectation of life, from yearly q down the first axis.

    Deaths fall evenly over each year, and the last age closes the table.
    """
    return np.asarray(0.5 + np.cumprod(1 - q[:-1], axis=0).sum(axis=0))
