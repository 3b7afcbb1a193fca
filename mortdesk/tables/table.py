"""A mortality table and an improvement scale, as published."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import msgspec
import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.notices import Notice

Measure = Literal["q", "m", "mu"]

# For each age basis, the exact age at which the table's year x starts, less x.
SHIFTS = {"exact": 0.0, "last": 0.5, "next": -0.5, "calendar": -0.5}


def ends_abruptly(ages: Ints, q: Floats) -> bool:
    """Whether a last q of 1 comes while many still live, and so stands for that age and over."""
    return bool(len(q) > 10 and q[-1] == 1 and q[-2] < 0.25 and 60 <= ages[-1] <= 95)


class Provenance(msgspec.Struct, frozen=True, omit_defaults=True):
    """What a table is and where it came from, in its publisher's words."""

    name: str
    description: str = ""
    provider: str = ""
    citation: str = ""
    nation: str = ""
    content: str = ""
    comments: str = ""
    sex: str = ""


@dataclass(frozen=True, eq=False)
class Select:
    """`rates[i, d]` is for selection at `first_age + i`, in policy year d + 1; NaN if not given.

    `layout` is how the file had them, and `evidence` how that was known.
    """

    first_age: int
    rates: Floats
    layout: str = "selection"
    evidence: str = ""

    @property
    def period(self) -> int:
        return int(self.rates.shape[1])

    @property
    def ages(self) -> Ints:
        return self.first_age + np.arange(len(self.rates))

    def at(self, ages: Ints, durations: Ints) -> Floats:
        rows = ages - self.first_age
        given = (rows >= 0) & (rows < len(self.rates)) & (durations >= 0)
        given &= durations < self.period
        found = self.rates[np.where(given, rows, 0), np.where(given, durations, 0)]
        return np.where(given, found, np.nan)


class OpenGroup(NamedTuple):
    """A table's last row, for this age and over, and its central rate; NaN if it gives none."""

    age: int
    rate: float


@dataclass(frozen=True, eq=False)
class MortalityTable:
    """`rates[i]` is the ultimate rate at the table's age `first_age + i`; NaN if not given."""

    provenance: Provenance
    first_age: int
    rates: Floats
    measure: Measure = "q"
    basis: str = "exact"
    select: Select | None = None
    notices: tuple[Notice, ...] = ()
    open_group: OpenGroup | None = None

    @property
    def name(self) -> str:
        return self.provenance.name

    @property
    def shift(self) -> float:
        return SHIFTS[self.basis]

    @property
    def opens_with_half_a_year(self) -> bool:
        """Those aged 0 on 31 December were born that year, so their q runs from birth to age ½."""
        return self.basis == "calendar" and self.measure == "q" and self.first_age == 0

    @property
    def ages(self) -> Ints:
        return self.first_age + np.arange(len(self.rates))

    @property
    def last_own_age(self) -> int:
        """The oldest with a rate for that one age. A row for an open group is not one."""
        known = self.ages[~np.isnan(self.rates)]
        if self.open_group:
            return min(int(known[-1]), self.open_group.age - 1)
        is_open = self.measure == "q" and ends_abruptly(known, self.at(known))
        return int(known[-1]) - is_open

    @property
    def closes(self) -> bool:
        """Whether the rates run on to a q of 1, so that they need no tail."""
        return self.measure == "q" and bool(self.at(np.array(self.last_own_age)) == 1)

    def at(self, ages: Ints) -> Floats:
        rows = ages - self.first_age
        given = (rows >= 0) & (rows < len(self.rates))
        return np.where(given, self.rates[np.where(given, rows, 0)], np.nan)

    def as_q(self) -> "MortalityTable":
        """The same table in q. One of μ loses its last age."""
        if self.measure == "q":
            return self
        force, select = self.rates, self.select
        if self.measure == "mu":
            force = np.sqrt(force[:-1] * force[1:])
        if select:
            rows = select.rates
            if self.measure == "mu":
                path = np.column_stack([rows, self.at(select.ages + select.period)])
                rows = np.sqrt(path[:, :-1] * path[:, 1:])
            select = replace(select, rates=-np.expm1(-rows))
        return replace(self, rates=-np.expm1(-force), measure="q", select=select)


@dataclass(frozen=True, eq=False)
class Scale:
    """Yearly falls in mortality: `rates[i, j]` takes age `first_age + i` into `first_year + j`.

    A scale by age alone has one column and no `first_year`. Ages and years beyond the scale's
    take its nearest ones.
    """

    provenance: Provenance
    first_age: int
    rates: Floats
    first_year: int | None = None
    notices: tuple[Notice, ...] = ()

    @classmethod
    def flat(cls, rate: float) -> "Scale":
        return cls(Provenance(f"{100 * rate:g}% a year"), 0, np.array([[rate]]))

    def factor(self, ages: Ints, base_year: int, years: Floats) -> Floats:
        """What multiplies a rate of `base_year` to give that of `years`, earlier or later."""
        rows = np.clip(ages - self.first_age, 0, len(self.rates) - 1)
        return np.exp(self._log_level(rows, years) - self._log_level(rows, np.array(base_year)))

    def _log_level(self, rows: Ints, years: Floats) -> Floats:
        steps = np.log1p(-self.rates)
        before = np.cumsum(steps, axis=1) - steps
        elapsed = years - (self.first_year or 0) + 1
        columns = np.clip(np.floor(elapsed).astype(int), 0, steps.shape[1] - 1)
        level: Floats = before[rows, columns] + (elapsed - columns) * steps[rows, columns]
        return level
