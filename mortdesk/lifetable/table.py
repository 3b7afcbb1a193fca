"""A life table, and the columns that follow from its q."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.factors import Group
from mortdesk.core.notices import Notice
from mortdesk.tables.contingencies import annuities_due, expectations, from_each_age
from mortdesk.tables.table import Select


@dataclass(frozen=True, kw_only=True)
class LifeTable:
    """Each row runs from its `age` to the next. In the last, q is 1.

    `a` is the fraction of its interval lived by those who die in it. Where `open_rate` is given
    the last row has no end, and that constant force; otherwise it lasts a year. `made_from` is
    what q was worked out from. `extended` marks the rows past the data. `mu`, `source` and `select`
    come with a graduation, and `years` are the calendar years of the rates, where known.
    """

    name: str
    age: Ints
    q: Floats
    a: Floats
    open_rate: float | None = None
    radix: float = 100_000
    made_from: Literal["q", "m", "counts"] = "q"
    deaths: Floats | None = None
    exposure: Floats | None = None
    mu: Floats | None = None
    source: tuple[str, ...] = ()
    extended: Bools | None = None
    group: Group = field(default_factory=Group)
    select: Select | None = None
    years: str = ""
    notices: tuple[Notice, ...] = ()

    @property
    def label(self) -> str:
        return self.group.label

    @cached_property
    def width(self) -> Floats:
        """Years in each interval; NaN for an open one."""
        return np.append(np.diff(self.age), 1.0 if self.open_rate is None else np.nan)

    @property
    def is_complete(self) -> bool:
        """Whether it has every single age, and so is not abridged."""
        return bool(np.all(self.width[:-1] == 1))

    @cached_property
    def survivors(self) -> Floats:
        return np.cumprod(np.append(float(self.radix), 1 - self.q[:-1]))

    @property
    def dying(self) -> Floats:
        return self.survivors * self.q

    @property
    def years_lived(self) -> Floats:
        return self.survivors * self._years_each

    @property
    def years_ahead(self) -> Floats:
        return np.cumsum(self.years_lived[::-1])[::-1]

    @property
    def central_rate(self) -> Floats:
        years = self._years_each
        return self.q / np.where(years > 0, years, np.nan)

    @cached_property
    def expectation(self) -> Floats:
        """The complete expectation of life."""
        return expectations(self.q, self._years_each)

    @property
    def curtate_expectation(self) -> Floats:
        """Whole years still to be lived; NaN in an abridged table."""
        return self.annuity_due(0.0) - 1

    def annuity_due(self, interest: float) -> Floats:
        """The value of 1 a year in advance for life; NaN if abridged, or if it has no limit."""
        values = annuities_due(self.q, interest, self.open_rate)
        return values if self.is_complete else np.full(len(values), np.nan)

    @cached_property
    def q_error(self) -> Floats | None:
        """Chiang's standard error of q, given the deaths observed; NaN in the last row."""
        if self.deaths is None:
            return None
        variance = np.where(self.q > 0, np.nan, 0.0)
        np.divide(self.q**2 * (1 - self.q), self.deaths, out=variance, where=self.deaths > 0)
        if self.extended is not None:
            variance[self.extended] = 0.0
        variance[-1] = np.nan
        return np.sqrt(variance)

    @property
    def expectation_error(self) -> Floats | None:
        """Chiang's standard error of e, plus the Poisson variance of 1/m in an open interval."""
        if self.q_error is None or self.deaths is None:
            return None
        lost = (1 - self.a) * self.width + np.append(self.expectation[1:], 0.0)
        own = (lost * self.q_error) ** 2
        counted = self.open_rate is not None and self.deaths[-1] > 0
        own[-1] = self.expectation[-1] ** 2 / self.deaths[-1] if counted else 0.0
        return np.sqrt(from_each_age(own, (1 - self.q) ** 2))

    def columns(self, interest: float) -> dict[str, NDArray[Any]]:
        """Each column that this table has, under its usual letter."""
        complete = self.is_complete
        found = {
            "age": self.age,
            "n": self.width,
            "q": self.q,
            "q_se": self.q_error,
            "p": 1 - self.q,
            "mu": self.mu,
            "m": self.central_rate,
            "a": self.a,
            "l": self.survivors,
            "d": self.dying,
            "L": self.years_lived,
            "T": self.years_ahead,
            "e": self.expectation,
            "e_se": self.expectation_error,
            "e_curtate": self.curtate_expectation if complete else None,
            "annuity_due": self.annuity_due(interest) if complete else None,
            "extended": self.extended,
        }
        return {name: items for name, items in found.items() if items is not None}

    @cached_property
    def _years_each(self) -> Floats:
        """Years lived in each interval for each life that starts it."""
        years: Floats = self.width * (1 - (1 - self.a) * self.q)
        if self.open_rate is not None:
            years[-1] = 1 / self.open_rate
        return years
