"""What to say of the experience that a standard has no rates for."""

from collections.abc import Sequence

import pandas as pd

from mortdesk.core.arrays import Bools
from mortdesk.core.notices import MATERIAL, Notice, age_ranges, doubt, limitation, listed, note
from mortdesk.mortality.lining_up import size_of

_TABLES = "standard.tables"


def no_table(groups: Sequence[str], cells: pd.DataFrame, chosen: Bools) -> Notice:
    text = (
        f"No table is given for {listed(map(repr, groups))}. Left out of actual and expected: "
        f"{size_of(cells, chosen)}."
    )
    return doubt("group-without-table", text, size=_share(cells, chosen), setting=_TABLES)


def unused_tables(groups: Sequence[str], cells: pd.DataFrame, on_main: Bools) -> Notice:
    """A group that is spelt another way in the data would fall to the main table."""
    text = f"A table is given for {listed(groups)}, but the data has no such group."
    if not on_main.any():
        return note("table-unused", text, setting=_TABLES)
    text += f" The main table serves for {size_of(cells, on_main)}."
    return doubt("table-group-misspelt", text, size=_share(cells, on_main), setting=_TABLES)


def no_rates(cells: pd.DataFrame, chosen: Bools) -> Notice:
    text = (
        f"The table has no usable rate at ages {age_ranges(cells['age'][chosen].tolist())}. Left "
        f"out of actual and expected: {size_of(cells, chosen)}."
    )
    if _share(cells, chosen) <= MATERIAL:
        return note("few-ages-outside-table", text, setting="standard.table")
    return limitation("ages-outside-table", text, setting="standard.table")


def _share(cells: pd.DataFrame, chosen: Bools) -> float:
    """Of the deaths or, where there are none, of the exposure."""
    measure = cells["deaths" if cells["deaths"].any() else "central"]
    return float(measure[chosen].sum() / (measure.sum() or 1))
