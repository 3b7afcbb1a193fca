"""Expectations of life and annuity values, beside those of the standard table."""

from dataclasses import dataclass

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, note
from mortdesk.lifetable.chiang import Rates, life_table
from mortdesk.lifetable.table import LifeTable
from mortdesk.mortality.table_rates import TableRates


@dataclass(frozen=True)
class Valuation:
    """A life table, and the standard's if there is one to set beside it.

    `notices` include the table's own.
    """

    table: LifeTable
    interest: float
    standard: LifeTable | None = None
    notices: tuple[Notice, ...] = ()

    @property
    def ages(self) -> Ints:
        """The specimen ages: the first that both tables have, then every fifth up to 100."""
        ages = self.table.age
        if self.standard:
            ages = np.intersect1d(ages, self.standard.age[:-1])
        return np.union1d(ages[:1], ages[(ages % 5 == 0) & (ages <= 100)])


def valuation(table: LifeTable, interest: float, curve: TableRates | None) -> Valuation:
    if curve is None:
        return Valuation(table, interest, None, table.notices)
    ages = curve.ages
    # Only the unbroken run up to the oldest age can give whole-life values.
    ages = ages[np.append(0, np.flatnonzero(np.diff(ages) > 1) + 1)[-1] :]
    reason = "it has none of these ages"
    if len(ages) > 1 and np.isin(table.age, ages[:-1]).any():
        ages = ages[ages >= table.age[0]]
        is_open = curve.table.last_own_age < curve.table.ages[-1] and curve.q(ages[-1]) == 1
        rates = Rates(name=curve.name, age=ages, q=curve.q(ages), last_width=None if is_open else 1)
        try:
            standard = life_table(rates, table.radix, last_row="single")
            return Valuation(table, interest, standard, table.notices)
        except InputError as error:
            reason = error.cause.rstrip(".")
    text = f"{curve.name} is not shown beside the life table: {reason}."
    return Valuation(table, interest, None, (*table.notices, note("standard-not-shown", text)))
