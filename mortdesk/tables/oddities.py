"""What a table's own figures say against it, whatever file it came from."""

from dataclasses import replace

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.notices import Remedy, correction, first_rows, note, question
from mortdesk.tables.settings import MISPRINTS
from mortdesk.tables.table import MortalityTable

# Rates may change fast in childhood, and at the very end of a table.
_AGES = (5, 105)
_SETTING = "standard.misprints"


def proofread(table: MortalityTable, choice: str | None, *, transcribed: bool) -> MortalityTable:
    """Deal with any rate far from the line through its neighbours, where the rest are smooth.

    In a table `transcribed` from print that is a slip, but a user's own may mean it.
    """
    select, rows = table.select, []
    columns = [("", table.ages, table.rates)]
    for year, rates in enumerate(select.rates.T if select else (), 1):
        columns.append((f", in policy year {year}", select.ages if select else table.ages, rates))
    mended = []
    for where, ages, rates in columns:
        line = np.pad(np.sqrt(rates[:-2] * rates[2:]), 1, constant_values=np.nan)
        odd = _spikes(ages, rates)
        mended.append(np.where(odd, line, rates))
        rows += [
            (f"{ages[at]}{where}", *(f"{x:g}" for x in (*rates[at - 1 : at + 2], line[at])))
            for at in np.flatnonzero(odd)
        ]
    if not rows:
        return table
    age, before, rate, after, line_there = rows[0]
    text = f"A rate in {table.name} looks like a misprint: {rate} at age {age}, between "
    text += f"{before} and {after}." + (f" So do {len(rows) - 1} more." if rows[1:] else "")
    mend, keep = (Remedy(MISPRINTS[name].label, {_SETTING: name}) for name in ("mend", "keep"))
    if choice == "keep":
        notice = note("misprint-kept", f"{text} It is used as printed.", setting=_SETTING)
    elif choice is None and not transcribed:
        headings = ("Age", "Rate before", "Rate", "Rate after", "Line between")
        evidence = first_rows(headings, rows)
        notice = question(
            "misprint", text, mend, keep, size=len(rows), setting=_SETTING, evidence=evidence
        )
    else:
        notice = correction(
            "misprint-mended", f"{text} It is taken as {line_there}.", keep, setting=_SETTING
        )
        select = select and replace(select, rates=np.column_stack(mended[1:]))
        table = replace(table, rates=mended[0], select=select)
    return replace(table, notices=(*table.notices, notice))


def _spikes(ages: Ints, rates: Floats) -> Bools:
    logs = np.log(np.where((rates > 0) & (rates < 1), rates, np.nan))
    off = np.pad(logs[1:-1] - (logs[:-2] + logs[2:]) / 2, 1, constant_values=np.nan)
    found = np.zeros(len(rates), bool)
    for at in np.flatnonzero(np.abs(np.nan_to_num(off)) > np.log(1.4)).tolist():
        around = np.abs(np.r_[off[max(at - 6, 0) : max(at - 1, 0)], off[at + 2 : at + 7]])
        around = around[~np.isnan(around)]
        # A step, as from one set of lives to another, leaves the neighbours far apart.
        alone = abs(logs[at + 1] - logs[at - 1]) < abs(off[at]) + 0.1
        smooth = len(around) > 2 and abs(off[at]) > 8 * around.max()
        found[at] = alone and smooth and _AGES[0] <= ages[at] <= _AGES[1]
    return found
