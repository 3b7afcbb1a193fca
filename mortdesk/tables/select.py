"""Telling the two layouts of a select table apart, and putting both in one form."""

import re
from dataclasses import replace

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.notices import Remedy, note, question
from mortdesk.tables.rates import between, check_rates, is_stepped, spread
from mortdesk.tables.settings import LAYOUTS
from mortdesk.tables.table import MortalityTable, Select

_SAID = (
    ("attained", r"\[\s*x\s*[-−–]\s*\w+\s*\]", "the file writes its rates as q[x−t]+t"),
    ("selection", r"\[\s*x\s*\]\s*\+\s*\w", "the file writes its rates as q[x]+t"),
    (
        "selection",
        r"issue.?age|age at (issue|entry|selection)|entry.?age",
        "the file labels its rows with the age at selection",
    ),
    ("attained", r"attained.?age", "the file labels its rows with the attained age"),
    # Nothing in AM92's figures or shape gives its layout away.
    (
        "attained",
        r"(?<![a-z])[AT][MF][ _]?92(?!\d)|\b92\W{0,2}series",
        "the CMI's “92” series is published that way",
    ),
)


def with_select(
    table: MortalityTable,
    ages: Ints,
    rates: Floats,
    words: str,
    layout: str | None,
    *,
    beside: bool = False,
    shown: tuple[str, str] | None = None,
) -> MortalityTable:
    """Add select `rates`, with a row for each of `ages` and a column for each policy year.

    `words` are the file's titles and headings, and `layout` the user's choice. `beside` says that
    the ultimate rates were the last column of the same rows, so their ages depend on the layout.
    `shown` is a layout that is already proved, and how.
    """
    order = np.argsort(ages)
    ages, rates, notices = ages[order], rates[order], list(table.notices)
    if is_stepped(ages):
        text = "Select rates are given at intervals of age; those between are interpolated in logs."
        notices.append(note("select-interpolated", text))
    rows = Select(int(ages[0]), (between if is_stepped(ages) else spread)(ages, rates))
    found, evidence = shown or _said(words) or _shown(rows, table, beside) or ("selection", "")
    if layout:
        if evidence and layout != found:
            text = f"The select rows seem to be {LAYOUTS[found].label.lower()}: {evidence}."
            notices.append(note("select-layout-overruled", text, setting="standard.layout"))
        found, evidence = layout, "chosen in the settings"
    elif not evidence and beside:
        text = (
            f"{table.name} does not say whether a row's age is that at selection or that attained. "
            f"If the first, the ultimate rate in row x is that of age x+{rows.period}."
        )
        answers = (Remedy(how.label, {"standard.layout": name}) for name, how in LAYOUTS.items())
        notices.append(
            question(
                "select-layout", text, *answers, size=1, setting="standard.layout", about=table.name
            )
        )
    if found == "selection" and (beside or _ultimate_by_selection(rows, table)):
        table = replace(table, first_age=table.first_age + rows.period)
        text = f"The ultimate rate in row x is taken as that of attained age x+{rows.period}."
        notices.append(note("ultimate-by-selection", text))
    if found == "attained":
        rows = _by_selection(rows)
    evidence = evidence or "the usual layout, and nothing in the file says otherwise"
    select = replace(rows, layout=found, evidence=evidence)
    return replace(table, select=select, notices=tuple(notices))


def from_survivors(source: str, ages: Ints, alive: Floats) -> tuple[Floats, tuple[str, str]]:
    """Select q from select survivors whose last column is ultimate, and the layout that they prove.

    Along a row, one set of lives dies off; or, by attained age, the newly selected are the fewest.
    """
    rows = ages - ages.min()
    table = np.full((rows.max() + 2, alive.shape[1]), np.nan)
    table[rows] = np.where(alive > 0, alive, np.nan)
    steps = np.diff(alive, axis=1)
    by_selection = (steps < 0).sum() > (steps > 0).sum()
    later = table[rows + (not by_selection), 1:]
    rates = 1 - later / table[rows, :-1]
    check_rates(source, ages, rates, "q")
    if by_selection:
        return rates, ("selection", "the survivors fall along each row")
    return rates, ("attained", "the survivors rise along each row")


def _said(words: str) -> tuple[str, str] | None:
    found = ((layout, why) for layout, pattern, why in _SAID if re.search(pattern, words, re.I))
    return next(found, None)


def _shown(rows: Select, table: MortalityTable, beside: bool) -> tuple[str, str] | None:
    """What the figures and their shape show."""
    if rows.period == 1 and not beside:
        return "selection", "with one select year the two layouts are the same"
    given = ~np.isnan(rows.rates)
    given = given[given.any(axis=1)] if given.any() else given
    top, bottom = given[0], given[-1]
    if (top[0] and not top[-1] and bottom[-1]) or (bottom[-1] and not bottom[0] and top[0]):
        return "attained", "later durations start or end at older ages"
    if top[-1] and bottom[0] and not bottom[-1]:
        return "selection", "later durations stop short at the oldest ages"
    last = rows.rates[:, -1]
    if not beside:
        for layout, ahead in (("selection", rows.period - 1), ("attained", 0)):
            if (last == table.at(rows.ages + ahead)).mean() > 0.5:
                return layout, "read that way, the last select rates equal the ultimate ones"
    # Read by age at selection, would the last select year cost more than the ultimate rate?
    ultimate = table.at(rows.ages + (-1 if beside else rows.period - 1))
    tried = (rows.ages >= 40) & ~np.isnan(last + ultimate)
    if beside and tried.any():
        selected = (rows.rates[:, 0] < table.at(rows.ages))[tried].all()
        if selected and (last > ultimate)[tried].mean() > 0.9:
            return "attained", "read the other way, select rates would exceed ultimate ones"
    if rows.first_age < rows.period - 1 and top[-1]:
        return "selection", "its first rows have more durations than years of age"
    return None


def _ultimate_by_selection(rows: Select, table: MortalityTable) -> bool:
    """Whether a separate ultimate table is only the select rows' next column."""
    if rows.period < 5 or not np.array_equal(rows.ages, table.ages):
        return False
    last, attained = rows.rates[:, -1], table.at(rows.ages + rows.period)
    tried = (rows.ages >= 30) & ~np.isnan(last + attained)
    nearer = np.abs(last - table.rates) < np.abs(last - attained)
    return bool(tried.any() and nearer[tried].mean() > 0.9)


def _by_selection(rows: Select) -> Select:
    """Rows by attained age, moved to rows by age at selection."""
    durations = np.arange(rows.period)
    ages = np.arange(max(rows.first_age - rows.period + 1, 0), rows.ages[-1] + 1)
    rates = rows.at(ages[:, None] + durations, durations)
    first = int(np.argmax(~np.isnan(rates).all(axis=1)))
    return Select(int(ages[first]), rates[first:])
