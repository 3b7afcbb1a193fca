"""Amounts that rise or fall at a stated rate, and bringing the leavers' amounts up to date."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR, date_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted, note
from mortdesk.preparation.changes import SINCE
from mortdesk.preparation.index import Index
from mortdesk.preparation.settings import GROWTH, REVALUE, Growth, yearly_rate
from mortdesk.reading.dates import NO_DATE
from mortdesk.records.cutting import cut
from mortdesk.records.dataset import IN_FORCE, Records
from mortdesk.records.derived import completed_years
from mortdesk.records.filters import holding

_MOST_SPELLS = 60_000_000
# The mark that holds a spell's amount as it was at first, where it has changed since.
ORIGINAL = "original"
# The heading of such an amount.
AT_FIRST = re.compile(r"(?i)orig|initial|\binit|at.?(issue|entry|outset|start|incep|commenc)")


def amounts_of(records: Records, setting: str) -> Floats:
    if records.amount is None:
        raise InputError(
            "The records have no amounts.",
            "Say which column holds the amount, or remove this setting.",
            setting=setting,
        )
    return records.amount


def growth_rates(records: Records, rules: Sequence[Growth]) -> tuple[Floats, Bools, Ints]:
    """Each record's rate, whether in equal steps, and the first rule that fits it, or -1."""
    rate, simple = np.zeros(len(records)), np.zeros(len(records), bool)
    which = np.full(len(records), -1)
    for at, rule in enumerate(rules):
        fits = holding(records, rule.column, rule.values, GROWTH) if rule.column else True
        rows = (which < 0) & fits
        rate[rows], simple[rows], which[rows] = yearly_rate(rule.rate, GROWTH), rule.simple, at
    return rate, simple, which


def with_growth(
    records: Records, rules: Sequence[Growth], as_at: Ints | None, period: tuple[int, int]
) -> tuple[Records, list[Notice]]:
    """Cut at each anniversary in the period. `as_at` is when each policy had its stated amount."""
    amounts_of(records, GROWTH)
    (rate, simple, which), notices = growth_rates(records, rules), []
    for at, rule in enumerate(rules):
        rows = which == at
        assert records.owner is not None
        text = (
            f"The amounts of {counted(len(np.unique(records.owner[rows])), 'record')} change by "
            f"{rule.rate} {'of the first amount ' if rule.simple else ''}on each anniversary, from "
            "what the file gives "
            f"{'at issue' if as_at is None else 'at the date stated, or at exit'}."
        )
        notices.append(note("amounts-grow", text, setting="preparation.amounts_at"))
    moving = np.flatnonzero(rate)
    issue = records.issue[moving]
    first, last = (
        completed_years(issue, np.clip(days[moving], *period)).clip(0)
        for days in (records.entry, records.exit)
    )
    if (counts := last - first).sum() > _MOST_SPELLS:
        raise InputError(
            f"Cutting the records at each anniversary would make {counts.sum():,} spells.",
            "Shorten the study period.",
            setting=GROWTH,
        )
    years = np.arange(counts.sum()) + np.repeat(first + 1 - (np.cumsum(counts) - counts), counts)
    # A death outside the period still needs its own amount, for the claims' reconciliation.
    dead = moving[records.died[moving]]
    years = np.append(years, completed_years(records.issue[dead], records.exit[dead]))
    whose = np.append(np.repeat(moving, counts), dead)
    days = _anniversary(records.issue[whose], years)
    order = np.lexsort((days, whose))
    pieces = cut(records, whose[order], days[order])
    spells, rate, simple = pieces.records, rate[pieces.parent], simple[pieces.parent]
    assert spells.owner is not None
    stated = spells.issue if as_at is None else as_at[spells.owner]
    stated = np.where((since := spells.marks.get(SINCE, NO_DATE)) == NO_DATE, stated, since)
    now, then = (
        completed_years(spells.issue, days).clip(0)
        for days in (np.clip(period[0], spells.entry, spells.exit), stated)
    )
    line, base = ((1 + rate * years).clip(0) for years in (now, then))
    factor = np.where(simple, line / np.where(base > 0, base, 1), (1 + rate) ** (now - then))
    given = amounts_of(spells, GROWTH)
    marks = {ORIGINAL: given, **spells.marks} if as_at is None else spells.marks
    return replace(spells, amount=given * factor, marks=marks), notices


def _anniversary(days: Ints, years: Ints) -> Ints:
    dates = days.astype("datetime64[D]")
    month = dates.astype("datetime64[M]")
    return np.asarray(((month + 12 * years).astype("datetime64[D]") + (dates - month)).astype(int))


def has_left(records: Records) -> Bools:
    """An exit that is only scheduled has not happened."""
    return np.asarray(
        (records.exit != IN_FORCE) & (records.died | (records.exit <= records.last_seen))
    )


def revaluation(records: Records, by: float | Index, to: int) -> tuple[Floats, Notice]:
    """What multiplies each record's amount."""
    amount, left = amounts_of(records, REVALUE), has_left(records)
    days, factor = records.exit[left], np.ones(len(records))
    if isinstance(by, Index):
        factor[left] = by.rise(days, to)
    else:
        factor[left] = (1 + by) ** ((to - days.astype(float)) / DAYS_IN_YEAR)
    rise = (amount * factor)[left].sum() / (amount[left].sum() or 1) - 1
    text = (
        f"The amounts of the {counted(len(days), 'record')} that have left are revalued to "
        f"{in_words(date_of(to))}, which adds {rise:.1%} to them."
    )
    return factor, note("amounts-revalued", text, setting=REVALUE)
