"""Expectations of life and annuity values, beside those of the standard table."""

from dataclasses import dataclass

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.lifetable.chiang import Rates, life_table
from mortdesk.lifetable.table import LifeTable
from mortdesk.mortality.table_rates import TableRates

# A standard that stops sooner than this says too little of old age to value a whole life.
_OLD_AGE = 95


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
    reason = ""
    if len(ages) < 2 or not np.isin(table.age, ages[:-1]).any():
        reason = "it has none of these ages"
    elif ages[-1] < _OLD_AGE and curve.q(ages[-1]) < 1:
        reason = f"its rates stop at age {ages[-1]}"
    if reason:
        notice = Notice(f"{curve.name} is not shown beside the life table: {reason}.", warning=True)
        return Valuation(table, interest, None, (*table.notices, notice))
    ages = ages[ages >= table.age[0]]
    try:
        standard = life_table(Rates(name=curve.name, age=ages, q=curve.q(ages)), table.radix)
    except InputError as error:
        return Valuation(table, interest, None, (*table.notices, Notice(error.cause, warning=True)))
    notices = list(table.notices)
    if standard.open_rate is not None:
        text = f"{curve.name} stops at age {ages[-1]}; for life expectancy its force continues."
        notices.append(Notice(text))
    return Valuation(table, interest, standard, tuple(notices))
