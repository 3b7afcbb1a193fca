"""What a table's own figures say against it, whatever file it came from."""

from collections.abc import Iterator

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.notices import Notice, Remedy
from mortdesk.tables.table import MortalityTable

# Rates may change fast in childhood, and at the very end of a table.
_AGES = (5, 105)


def spikes(table: MortalityTable) -> Iterator[Notice]:
    """Rates far from the line through their neighbours, in a table that is otherwise smooth."""
    found = list(_spikes(table.ages, table.rates))
    if table.select:
        rows = table.select
        for duration, rates in enumerate(rows.rates.T):
            found += [
                f"{text}, in policy year {duration + 1}" for text in _spikes(rows.ages, rates)
            ]
    if found:
        more = f" So do {len(found) - 1} more." if found[1:] else ""
        text = f"A rate in {table.name} looks like a misprint: {found[0]}.{more}"
        yield Notice(f"{text} It is used as it stands.", warning=True, setting="standard.table")


def too_light(table: MortalityTable, per: float) -> Iterator[Notice]:
    """No one's mortality from 60 to 90 is a twentieth of the lightest nation's."""
    ages = np.arange(60, 91)
    shares = table.at(ages) / (3e-6 * np.exp(0.112 * ages))
    if per > 1 and (shares := shares[shares > 0]).size and np.median(shares) < 0.05:
        text = f"Read as per {per:,g}, the rates of {table.name} are lighter than any population's."
        remedy = Remedy("They are plain rates", {"standard.per": 1})
        yield Notice(text, warning=True, setting="standard.per", remedies=(remedy,))


def _spikes(ages: Ints, rates: Floats) -> Iterator[str]:
    logs = np.log(np.where((rates > 0) & (rates < 1), rates, np.nan))
    off = np.pad(logs[1:-1] - (logs[:-2] + logs[2:]) / 2, 1, constant_values=np.nan)
    for at in np.flatnonzero(np.abs(np.nan_to_num(off)) > np.log(1.4)).tolist():
        around = np.abs(np.r_[off[max(at - 6, 0) : max(at - 1, 0)], off[at + 2 : at + 7]])
        around = around[~np.isnan(around)]
        # A step, as from one set of lives to another, leaves the neighbours far apart.
        alone = abs(logs[at + 1] - logs[at - 1]) < abs(off[at]) + 0.1
        smooth = len(around) > 2 and abs(off[at]) > 8 * around.max()
        if alone and smooth and _AGES[0] <= ages[at] <= _AGES[1]:
            yield (
                f"{rates[at]:g} at age {ages[at]}, between {rates[at - 1]:g} and {rates[at + 1]:g}"
            )
