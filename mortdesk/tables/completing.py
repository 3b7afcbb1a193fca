"""A table carried on to every age, so that any life can be valued on it."""

from dataclasses import replace

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.tables.bundled import bundled_table
from mortdesk.tables.rates import OLDEST
from mortdesk.tables.references import BUNDLED
from mortdesk.tables.table import MortalityTable
from mortdesk.tables.tail import Tail, tail_of

# An open group as old as this has too few lives for its own rate to be worth matching.
_CENTENARIAN = 100


def completed(table: MortalityTable, *, from_birth: bool = False) -> MortalityTable:
    """With a Kannisto tail above the last rate, and any missing ages interpolated in logs.

    Below its first age it follows the bundled national table, scaled to join it.
    """
    ages, rates = table.ages, table.rates
    own = ~np.isnan(rates) & (ages <= table.last_own_age)
    ages, rates = ages[own], rates[own]
    if not ((rates > 0) & ~((rates == 1) & (table.measure == "q"))).any():
        return table
    every = np.arange(0 if from_birth else ages[0], OLDEST + 61)
    whole = np.exp(np.interp(every, ages, np.log(np.maximum(rates, 1e-300))))
    if not table.closes:
        whole[every > ages[-1]] = _as_rate(table, table_tail(table).force(every[every > ages[-1]]))
    if (younger := every < ages[0]).any():
        national = _national_force(table.provenance.sex)
        shape = national.take(every[younger], mode="clip") / national.take(ages[0], mode="clip")
        whole[younger] = _as_rate(table, shape * _as_force(table, rates[:1]))
    whole[ages - every[0]] = rates
    return replace(table, first_age=int(every[0]), rates=whole, open_group=None)


def table_tail(table: MortalityTable) -> Tail:
    """By the table's own ages. It gives an open group the central rate that the file does."""
    own = table.ages <= table.last_own_age
    tail = tail_of(table.ages[own], _as_force(table, table.rates[own])).drawn_in()
    if (group := table.open_group) and group.rate > 0 and group.age < _CENTENARIAN:
        return tail.expecting(group.age, 1 / group.rate)
    return tail


def _national_force(sex: str) -> Floats:
    names = [name for name, whose in BUNDLED.items() if whose == sex] or BUNDLED
    return np.asarray(np.mean([-np.log1p(-bundled_table(name).rates) for name in names], axis=0))


def _as_force(table: MortalityTable, rates: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return -np.log1p(-rates) if table.measure == "q" else rates


def _as_rate(table: MortalityTable, force: Floats) -> Floats:
    return -np.expm1(-force) if table.measure == "q" else force
