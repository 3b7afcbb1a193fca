"""The study period of policy records: what it is if not given, and what the deaths say of it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.days import DAYS_IN_YEAR, date_of, day_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, counted, listed
from mortdesk.exposure.reconciliation import Reconciliation
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.records.dataset import IN_FORCE, Records

_STEP = 1 << 18
_YEAR, _QUARTER = 365, 91
# No extract has a silence this long between one real date and the next.
_SILENCE = 15 * _YEAR
# A time with no deaths, where this many were to be expected, was not observed.
_MISSED = 12


def last_observed(records: Records) -> tuple[int, Notice | None]:
    """The latest date in the data, and a notice of any later exits that cannot have happened."""
    known = max(
        int(
            records.entry.max() if records.owner is None else records.entry[_firsts(records)].max()
        ),
        int(records.death_days.max(initial=-IN_FORCE)),
    )
    later = records.exit[(records.exit > known) & (records.exit <= records.last_seen)]
    days = np.unique(np.append(later, known))
    last = int(days[np.argmax(np.append(np.diff(days) > _SILENCE, True))])
    if last > known + _YEAR:
        rate = _rate(records, known - 3 * _YEAR, known + 1)
        if rate * exposed_days(records, known + _YEAR, last) > _MISSED:
            last = min(max(known, records.latest), known + _YEAR)
    if not len(beyond := later[later > last]):
        return last, None
    text = (
        f"{counted(len(beyond), 'exit date')}, up to {in_words(date_of(beyond.max()))}, lie long "
        "after the last death or entry. They are taken as dates still to come, and do not set the "
        "study's end."
    )
    return last, Notice(text, warning=True, setting="exposure.end", remedies=(_ending(last),))


def _firsts(records: Records) -> Ints:
    """Each record's first spell: a later one may start on a change still to come."""
    assert records.owner is not None
    return np.flatnonzero(np.diff(records.owner, prepend=-1))


def listed_period(days: Sequence[int], settings: ExposureSettings) -> tuple[int, int, list[Notice]]:
    """From one list's date to the day before another's. A list of 31 December opens a year."""
    first = day_of(settings.start) - 1 if settings.start else days[0]
    last = day_of(settings.end) + 1 if settings.end else days[-1]
    if len(inside := [day for day in days if first <= day <= last]) < 2:
        raise InputError(
            "The study period holds fewer than two of the lists' dates.",
            f"They are {listed(date_of(day) for day in days)}.",
            setting="exposure.start",
        )
    start, end = inside[0], inside[-1] - 1
    text = (
        f"The study runs between lists, from {in_words(date_of(start))} to "
        f"{in_words(date_of(end))}."
    )
    moved = start - first > 1 or last - end > 2
    return start, end, [Notice(text, warning=moved, setting="exposure.start")]


def period_notices(
    records: Records, settings: ExposureSettings, start: int, end: int, latest: int
) -> Iterator[Notice]:
    if not settings.start:
        text = f"The study starts on the earliest entry date, {in_words(date_of(start))}."
        yield Notice(text, setting="exposure.start")
    if not settings.end:
        text = f"The study ends on the latest date in the data, {in_words(date_of(end))}."
        yield Notice(text, setting="exposure.end")
    if end > latest + 92 and len(records) >= 100 and records.exit.max() > end:
        yield Notice(
            f"The latest date in the data is {in_words(date_of(latest))}, but lives in force are "
            f"exposed until {in_words(date_of(end))}. If the extract was taken before then, "
            "the rates are too low.",
            warning=True,
            setting="exposure.end",
            remedies=(_ending(latest),),
        )
    if settings.exit_day == "death" and start <= latest <= end:
        survivors = int(np.count_nonzero(~records.died[records.exit == latest]))
        if survivors >= max(10, len(records) // 20):
            yield Notice(
                f"{counted(survivors, 'survivor')} leave on {in_words(date_of(latest))}, the "
                "latest date. If that is their last day observed, always expose the exit day.",
                setting="exposure.exit_day",
            )
    yield from _before_any_death(records, start, end)


def outside_notices(account: Reconciliation) -> Iterator[Notice]:
    outside, valid = account.outside.records, account.outside.records + account.used.records
    if outside > valid / 2 and account.used.records:
        text = (
            f"{outside:,} of {counted(valid, 'record')} ({outside / valid:.0%}) have no exposure "
            "in the study. Check its period, and which columns hold the entry and the exit."
        )
        yield Notice(text, warning=True, setting="exposure.start")


def late_reporting(records: Records, study_end: int) -> tuple[Ints, Notice] | None:
    """Compare the deaths in the file's last three months with its rate in the year before.

    Gives those deaths' positions, if they are too few and the study reaches into those months.
    """
    index = np.flatnonzero(records.died)
    if not len(index):
        return None
    days = records.exit[index]
    last_death = int(days.max())
    if silence := _after_every_death(records, last_death, study_end):
        return index[days == last_death], silence
    # Entries and lapses show how late the extract runs, unless the last is a slip of the pen.
    end = records.latest if last_death <= records.latest <= last_death + _YEAR else last_death
    recent, earlier = end - _QUARTER, end - _QUARTER - _YEAR
    if study_end <= recent:
        return None
    index, before = index[days > recent], np.count_nonzero((days > earlier) & (days <= recent))
    lives, lives_before = (
        exposed_days(records, middle, middle + 1)
        for middle in ((recent + end) // 2, (earlier + recent) // 2)
    )
    expected = before * _QUARTER / _YEAR * min(lives / max(lives_before, 1), 1)
    # A summer quarter is lighter than the year as a whole, but not by so much.
    if len(index) >= min(0.7 * expected, expected - 3 * math.sqrt(expected)):
        return None
    text = (
        f"The three months to {in_words(date_of(end))} have "
        f"{counted(len(index), records.decrement)}, where the year before suggests "
        f"{expected:,.0f}. This may be late reporting; consider ending the study earlier."
    )
    return index, Notice(text, warning=True, setting="exposure.end", remedies=(_ending(recent),))


def exposed_days(records: Records, start: int, stop: int) -> int:
    total = 0
    for low in range(0, len(records), _STEP):
        entry, leaves = (
            days[low : low + _STEP].clip(start, stop) for days in (records.entry, records.exit)
        )
        total += int((leaves - entry).sum(dtype=np.int64))
    return total


def _before_any_death(records: Records, start: int, end: int) -> Iterator[Notice]:
    """An extract may hold every survivor's whole history, but only the recent deaths."""
    first = int(records.death_days.min(initial=IN_FORCE))
    early = np.count_nonzero(records.death_days - 3 * _YEAR < first)
    if not start + _YEAR < first <= end or early < _MISSED:
        return
    silent = exposed_days(records, start, first)
    # The lives were younger then: allow for a tenth less mortality each year back.
    years = range(first, start, -_YEAR)
    weighted = sum(
        exposed_days(records, max(stop - _YEAR, start), stop) * 0.9 ** (back + 2)
        for back, stop in enumerate(years[:15])
    )
    if (expected := weighted * _rate(records, first, first + 3 * _YEAR)) > _MISSED:
        text = (
            f"No {records.decrement} is recorded before {in_words(date_of(first))}, though the "
            f"{silent / DAYS_IN_YEAR:,.0f} years of exposure until then suggest {expected:,.0f}. "
            "If earlier ones are not in the file, the rates are too low."
        )
        remedy = Remedy(f"Start on {in_words(date_of(first))}", {"exposure.start": date_of(first)})
        yield Notice(text, warning=True, setting="exposure.start", remedies=(remedy,))


def _after_every_death(records: Records, last: int, end: int) -> Notice | None:
    """Entries and lapses may go on after the deaths have stopped being recorded."""
    end = min(end, records.latest)
    recent = np.count_nonzero(records.death_days > last - 2 * _YEAR)
    if end <= last + _QUARTER or recent < _MISSED:
        return None
    rate = _rate(records, last - 2 * _YEAR, last + 1)
    if (expected := rate * exposed_days(records, last + 1, end + 1)) <= _MISSED:
        return None
    text = (
        f"No {records.decrement} is recorded after {in_words(date_of(last))}, though the exposure "
        f"to {in_words(date_of(end))} suggests {expected:,.0f}. This may be late reporting, and "
        "the rates are then too low."
    )
    return Notice(text, warning=True, setting="exposure.end", remedies=(_ending(last),))


def _rate(records: Records, start: int, stop: int) -> float:
    """Deaths for each day exposed."""
    days = records.death_days
    return int(((days >= start) & (days < stop)).sum()) / max(exposed_days(records, start, stop), 1)


def _ending(day: int) -> Remedy:
    return Remedy(f"End on {in_words(date_of(day))}", {"exposure.end": date_of(day)})
