"""Amounts that rise or fall at a stated rate, and bringing the leavers' amounts up to date."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR, date_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, counted, listed
from mortdesk.preparation.changes import SINCE
from mortdesk.preparation.settings import GROWTH, REVALUE, REVALUE_TO, Growth, yearly_rate
from mortdesk.reading.dates import NO_DATE
from mortdesk.records.cutting import cut
from mortdesk.records.dataset import IN_FORCE, Records
from mortdesk.records.derived import completed_years
from mortdesk.records.extracts import Extract
from mortdesk.records.filters import holding
from mortdesk.records.record_dates import is_date
from mortdesk.records.settings import DataSettings

_MOST_SPELLS = 60_000_000
_MOST_SAMPLED = 200_000


class Index(NamedTuple):
    """Log-linear between its dates."""

    name: str
    day: Ints
    level: Floats

    def at(self, days: Ints) -> Floats:
        return np.asarray(np.exp(np.interp(days, self.day, np.log(self.level))))


def amounts_of(records: Records, setting: str) -> Floats:
    if records.amount is None:
        raise InputError(
            "The records have no amounts.",
            "Say which column holds the amount, or remove this setting.",
            setting=setting,
        )
    return records.amount


def with_growth(
    records: Records, rules: Sequence[Growth], as_at: Ints | None, period: tuple[int, int]
) -> tuple[Records, list[Notice]]:
    """Cut at each anniversary in the period. `as_at` is when each policy had its stated amount."""
    amounts_of(records, GROWTH)
    rate, simple, notices = np.zeros(len(records)), np.zeros(len(records), bool), []
    free = np.ones(len(records), bool)
    for rule in rules:
        rows = free & (holding(records, rule.column, rule.values, GROWTH) if rule.column else True)
        rate[rows], simple[rows], free[rows] = yearly_rate(rule.rate, GROWTH), rule.simple, False
        assert records.owner is not None
        text = (
            f"The amounts of {counted(len(np.unique(records.owner[rows])), 'record')} change by "
            f"{rule.rate} {'of the first amount ' if rule.simple else ''}on each anniversary, from "
            "what the file gives "
            f"{'at issue' if as_at is None else 'at the date stated, or at exit'}."
        )
        notices.append(Notice(text, setting="preparation.amounts_at"))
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
    pieces = cut(records, np.repeat(moving, counts), _anniversary(np.repeat(issue, counts), years))
    spells, rate, simple = pieces.records, rate[pieces.parent], simple[pieces.parent]
    assert spells.owner is not None
    stated = spells.issue if as_at is None else as_at[spells.owner]
    stated = np.where((since := spells.marks.get(SINCE, NO_DATE)) == NO_DATE, stated, since)
    now, then = (
        completed_years(spells.issue, days).clip(0)
        for days in (np.maximum(spells.entry, period[0]), stated)
    )
    line, base = ((1 + rate * years).clip(0) for years in (now, then))
    factor = np.where(simple, line / np.where(base > 0, base, 1), (1 + rate) ** (now - then))
    return replace(spells, amount=amounts_of(spells, GROWTH) * factor), notices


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
        _check_reach(by, np.append(days, to))
        factor[left] = by.at(np.array([to])) / by.at(days)
    else:
        factor[left] = (1 + by) ** ((to - days.astype(float)) / DAYS_IN_YEAR)
    rise = (amount * factor)[left].sum() / (amount[left].sum() or 1) - 1
    text = (
        f"The amounts of the {counted(len(days), 'record')} that have left are revalued to "
        f"{in_words(date_of(to))}, which adds {rise:.1%} to them."
    )
    return factor, Notice(text, setting=REVALUE)


def _check_reach(index: Index, days: Ints) -> None:
    # A yearly index has nothing for the rest of its last year.
    slack = int(np.diff(index.day).max())
    if days.min() < index.day[0] - slack or days.max() > index.day[-1] + slack:
        first, last, low, high = (
            in_words(date_of(day)) for day in (*index.day[[0, -1]], days.min(), days.max())
        )
        raise InputError(
            f"{index.name} runs from {first} to {last}, but is needed from {low} to {high}.",
            "Add the missing values.",
            setting=REVALUE,
        )


def read_index(file: Extract, settings: DataSettings) -> tuple[Index, list[Notice]]:
    """A column of dates or years, and then one of index values."""
    if len(file.header) != 2:
        raise InputError(
            f"{file.name} has the columns {listed(file.header)}.",
            "Give two: the dates or years, and then the index.",
            setting=REVALUE,
        )
    (day,), notices = file.dates(file.header[:1], settings)
    (level, _), doubts = file.numbers(file.header[1], settings)
    bad = ~is_date(day) | ~(level > 0)
    wrong = bad & ~np.logical_or(*file.noise(bad))
    day, level = day[~bad], level[~bad]
    order = np.argsort(day)
    yearly = np.abs(np.diff(np.log(level[order]))) / (np.diff(day[order]) / DAYS_IN_YEAR).clip(1)
    if wrong.any() or len({*day.tolist()}) < max(len(day), 2) or np.median(yearly) > 0.15:
        where = f": see row {file.row[wrong][0]}" if wrong.any() else ""
        raise InputError(
            f"{file.name} is not an index{where}.",
            "Give each date once, with the index's level and not its yearly increase.",
            setting=REVALUE,
        )
    return Index(file.name, day[order], level[order]), notices + doubts


def older_money(records: Records) -> list[Notice]:
    """A warning if, beside those in force who started the same year, earlier leavers hold less.

    The poorer may die sooner in any year, so only a trend with the time since exit counts.
    """
    if records.amount is None or not records.dated or records.census_days:
        return []
    rows = slice(None, None, len(records) // _MOST_SAMPLED + 1)
    amount, leaves = records.amount[rows], records.exit[rows]
    cohort = (records.issue[rows] - records.issue[rows].min(initial=0)) // 365
    stayed = (leaves >= records.latest) & (amount > 0)
    sizes = np.bincount(cohort, stayed)
    left = (leaves < records.latest) & (amount > 0) & (sizes[cohort] >= 5)
    if left.sum() < 100:
        return []
    logs = np.log(np.where(amount > 0, amount, 1))
    gap = (logs - (np.bincount(cohort, logs * stayed) / sizes.clip(1))[cohort])[left]
    years = (records.latest - leaves[left]) / DAYS_IN_YEAR
    spread = years - years.mean()
    slope = spread @ gap / (spread @ spread or 1)
    error = (gap - slope * spread).std() / np.sqrt(spread @ spread or 1e-9)
    if slope > -max(0.008, 3.5 * error):
        return []
    rate, day = f"{np.expm1(-slope):.1%}", date_of(records.latest)
    text = (
        f"The earlier a record left, the smaller its amount beside those still in force: by {rate} "
        "a year. If amounts in force have had increases that the leavers' have not, A/E by amounts "
        f"is about {-np.expm1(slope * years.mean() / 2):.0%} too low."
    )
    remedy = Remedy(f"Revalue at {rate} a year", {REVALUE: rate, REVALUE_TO: day})
    return [Notice(text, warning=True, setting=REVALUE, remedies=(remedy,))]
