"""A table's rates at any exact age, after adjustment."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.mortality.interface import Mortality
from mortdesk.tables.completing import completed
from mortdesk.tables.rates import OLDEST
from mortdesk.tables.table import MortalityTable, Scale


@dataclass(frozen=True, eq=False)
class TableRates(Mortality):
    """A table with its adjustments. With a scale, `year` is the year that is meant by default."""

    table: MortalityTable
    percent: float = 100.0
    rating: float = 0.0
    scale: Scale | None = None
    base_year: int = 0
    year: float | None = None
    # Select rates made from ultimate ones and percentages are read at the age attained.
    by_attained: bool = False

    @property
    def name(self) -> str:
        """Such as '90% of AM92, rated +2 years'."""
        name = self.table.name if self.percent == 100 else f"{self.percent:g}% of {self.table.name}"
        if self.rating:
            name += f", rated {self.rating:+g} year{'' if abs(self.rating) == 1 else 's'}"
        if self.scale:
            name += f", improved from {self.base_year} by {self.scale.provenance.name}"
        return name

    @property
    def select_period(self) -> int:
        return self.table.select.period if self.table.select else 0

    @property
    def ages(self) -> Ints:
        """The whole exact ages at which `q` is known."""
        ages = np.arange(self.table.ages[-1] + int(abs(self.rating)) + 3)
        return ages[~np.isnan(self.q(ages))]

    def force(
        self, start: ArrayLike, duration: ArrayLike | None = None, year: ArrayLike | None = None
    ) -> Floats:
        """The mean force over the year of age from exact age `start`; NaN too where q is 1."""
        force = self._force(start, duration, year)
        return np.where(np.isinf(force), np.nan, force)

    def q(
        self, start: ArrayLike, duration: ArrayLike | None = None, year: ArrayLike | None = None
    ) -> Floats:
        q: Floats = -np.expm1(-self._force(start, duration, year))
        if self.table.measure != "q":
            return q
        # A published q comes back digit for digit, which it would not through its logarithm.
        label, weight = self._position(start)
        return np.where(weight == 0, self._adjusted(label, duration, year), q)

    def mu(self, age: ArrayLike, year: ArrayLike | None = None) -> Floats:
        """The force at an exact age, log-linear between the middles of the table's years."""
        middle = 0.0 if self.table.measure == "mu" else 0.5
        mu = _log_linear(*self._around(np.asarray(age, float) - middle, None, year))
        return np.where(np.isinf(mu), np.nan, mu)

    def closed(
        self,
        start: ArrayLike,
        duration: ArrayLike | None,
        year: ArrayLike | None,
        limit: int,
        *,
        from_birth: bool = False,
    ) -> Floats:
        """The force, with a Kannisto tail up to age `limit`, and infinite where q is 1.

        Below the table's first age it is NaN, unless the table is to run `from_birth`.
        """
        start = np.asarray(start, float)
        ages = np.arange(OLDEST + 60) + float(start.flat[0] % 1)
        known = ages[~np.isnan(self._force(ages, None, None))]
        last = float(known[-1]) if len(known) else limit
        whole = replace(self, table=completed(self.table, from_birth=from_birth))
        # A set-back takes a young child to before the table's birth.
        youngest = self.table.shift - self.rating if from_birth else -np.inf
        force = whole._force(np.fmax(start, youngest), duration, year)
        return np.where(start > max(limit, last) - 1, np.inf, force)

    def is_select(self, start: ArrayLike, duration: ArrayLike) -> Bools:
        """Where the table has select rates, so that no ultimate rate stands in."""
        label, weight = self._position(start)
        if (select := self.table.select) is None:
            return np.zeros(label.shape, bool)
        years_in = np.asarray(duration, int)
        below, above = (select.at(at - years_in, years_in) for at in (label, label + (weight > 0)))
        given: Bools = ~np.isnan(below + above)
        return given

    def _force(
        self, start: ArrayLike, duration: ArrayLike | None, year: ArrayLike | None
    ) -> Floats:
        if self.table.measure == "mu":
            return self._force_at_middle(np.asarray(start, float), duration, year)
        below, above, weight = self._around(start, duration, year)
        return (1 - weight) * below + weight * np.where(weight > 0, above, 0.0)

    def _force_at_middle(
        self, start: Floats, duration: ArrayLike | None, year: ArrayLike | None
    ) -> Floats:
        ultimate = _log_linear(*self._around(start + 0.5, None, year))
        if duration is None or self.table.select is None:
            return ultimate
        # Half a year on, the life is also half-way to its next duration.
        opening = _log_linear(*self._around(start, duration, year))
        closing = _log_linear(*self._around(start + 1, np.add(duration, 1), year))
        return np.where(self.is_select(start, duration), np.sqrt(opening * closing), ultimate)

    def _position(self, age: ArrayLike) -> tuple[Ints, Floats]:
        """The table's age at or below an exact age, and how far past it that lies."""
        position = np.round(np.asarray(age, float) + self.rating - self.table.shift, 9)
        label = np.floor(position).astype(int)
        return label, position - label

    def _around(
        self, age: ArrayLike, duration: ArrayLike | None, year: ArrayLike | None
    ) -> tuple[Floats, Floats, Floats]:
        """The forces at the table's ages on each side of an exact age, and the upper's weight."""
        label, weight = self._position(age)
        below, above = (self._adjusted(at, duration, year) for at in (label, label + 1))
        if self.table.measure != "q":
            return below, above, weight
        years = np.where(label == 0, 0.5, 1.0) if self.table.opens_with_half_a_year else 1.0
        with np.errstate(divide="ignore"):
            return -np.log1p(-below) / years, -np.log1p(-above), weight

    def _adjusted(self, label: Ints, duration: ArrayLike | None, year: ArrayLike | None) -> Floats:
        rates = self.table.at(label)
        if duration is not None and self.table.select:
            years_in = np.asarray(duration, int)
            select = self.table.select.at(label - years_in, years_in)
            rates = np.where(np.isnan(select), rates, select)
        adjusted = rates * (self.percent / 100)
        year = self.year if year is None else year
        if self.scale and year is not None:
            own_age = np.floor(label - self.rating + 0.5).astype(int)
            years = np.asarray(year, float)
            adjusted = adjusted * self.scale.factor(own_age, self.base_year, years)
        if self.table.measure != "q":
            return adjusted
        # A q of 1 closes the table; it is not a rate to be scaled down.
        return np.where(rates == 1, 1.0, np.minimum(adjusted, 1.0))


def _log_linear(below: Floats, above: Floats, weight: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.where(weight > 0, below ** (1 - weight) * above**weight, below)
