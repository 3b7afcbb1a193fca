"""What a table's own figures say against it, whatever file it came from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mortdesk.core.notices import Notice, Remedy, correction, first_rows, note, question
from mortdesk.stats.strays import misprints
from mortdesk.tables.settings import MISPRINTS
from mortdesk.tables.table import MortalityTable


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
        line = misprints(ages, rates)
        odd = ~np.isnan(line)
        mended.append(np.where(odd, line, rates))
        rows += [
            (f"{ages[at]}{where}", *(f"{x:g}" for x in (*rates[at - 1 : at + 2], line[at])))
            for at in np.flatnonzero(odd)
        ]
    if not rows:
        return table
    choice = choice or ("mend" if transcribed else None)
    if choice == "mend":
        select = select and replace(select, rates=np.column_stack(mended[1:]))
        table = replace(table, rates=mended[0], select=select)
    notice = misprint_notice(table.name, rows, choice, "standard.misprints")
    # Zeros that are mended, or asked about, are not also a limitation of the table.
    stay = choice == "keep" or (mended[0] == 0).any()
    others = (each for each in table.notices if stay or each.code != "table-zeros")
    return replace(table, notices=(*others, notice))


def misprint_notice(
    name: str, rows: Sequence[Sequence[str]], choice: str | None, setting: str
) -> Notice:
    """Each row has an age, the rates before, at and after it, and the rate on the line."""
    age, before, rate, after, line = rows[0]
    text = f"A rate in {name} looks like a misprint: {rate} at age {age}, between "
    text += f"{before} and {after}." + (f" So do {len(rows) - 1} more." if rows[1:] else "")
    mend, keep = (Remedy(MISPRINTS[each].label, {setting: each}) for each in ("mend", "keep"))
    if choice == "keep":
        return note("misprint-kept", f"{text} It is used as printed.", setting=setting)
    if choice == "mend":
        text += f" It is taken as {line}."
        return correction("misprint-mended", text, keep, setting=setting)
    evidence = first_rows(("Age", "Rate before", "Rate", "Rate after", "Line between"), rows)
    return question(
        "misprint", text, mend, keep, size=len(rows), setting=setting, evidence=evidence
    )
