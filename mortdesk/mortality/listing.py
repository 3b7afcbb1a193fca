"""A curve's rates set out by the table's own ages, for showing."""

from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, age_ranges, limitation, note
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.rates import OLDEST


class Listing(NamedTuple):
    """`force` is the mean over each year of age, and `select` marks the select rates."""

    ages: Ints
    q: Floats
    force: Floats
    select: Bools
    notices: tuple[Notice, ...] = ()


def listing(curve: TableRates, entry_age: int | None = None) -> Listing:
    """The ultimate rates, or by attained age those of a life selected at `entry_age`."""
    table = curve.table
    ages = np.arange(entry_age or 0, OLDEST + 1)
    durations = None if entry_age is None else ages - entry_age
    q = curve.q(ages + table.shift, durations)
    force = curve.force(ages + table.shift, durations)
    given, select, notices = ~np.isnan(q), np.zeros(len(ages), bool), []
    if not given.any():
        raise InputError(
            f"{curve.name} has no rates{f' from age {entry_age}' if entry_age else ''}.",
            f"The table covers ages {table.ages[0]} to {table.ages[-1]}.",
            setting="standard.entry_age" if entry_age else "standard.rating",
        )
    if durations is not None:
        select = curve.is_select(ages + table.shift, durations)
        if not table.select:
            text = f"{table.name} has no select rates; these are ultimate rates."
            notices.append(note("no-select-rates", text))
        elif (lacking := given & ~select & (durations < table.select.period)).any():
            text = (
                f"{table.name} has no select rate for entry at {entry_age} and attained ages "
                f"{age_ranges(ages[lacking].tolist())}; ultimate rates are shown there."
            )
            notices.append(limitation("select-rates-lacking", text, setting="standard.entry_age"))
        if not given[0]:
            notices.append(
                note("no-rate-at-entry", f"{table.name} has no rate at age {entry_age}.")
            )
    return Listing(ages[given], q[given], force[given], select[given], tuple(notices))
