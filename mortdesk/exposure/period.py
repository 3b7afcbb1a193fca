"""The study period of policy records: what it is if not given."""

from collections.abc import Iterator, Sequence

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.days import date_of, day_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, counted, limitation, listed, note, question
from mortdesk.exposure.reconciliation import Reconciliation
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.records.dataset import IN_FORCE, Records

_STEP = 1 << 18
_YEAR = 365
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
    return last, note("exit-dates-to-come", text, setting="exposure.end")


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
    if start - first <= 1 and last - end <= 2:
        return start, end, [note("period-between-lists", text, setting="exposure.start")]
    text += " The days asked for beyond those cannot be counted."
    days_used = {"exposure.start": date_of(start), "exposure.end": date_of(end)}
    remedy = Remedy("Use those dates", days_used)
    return start, end, [limitation("period-cut-to-lists", text, remedy, setting="exposure.start")]


def period_notices(
    records: Records, settings: ExposureSettings, start: int, end: int, latest: int
) -> Iterator[Notice]:
    if not settings.start:
        text = f"The study starts on the earliest entry date, {in_words(date_of(start))}."
        yield note("default-start", text, setting="exposure.start")
    if not settings.end:
        text = f"The study ends on the latest date in the data, {in_words(date_of(end))}."
        yield note("default-end", text, setting="exposure.end")
    if settings.exit_day == "death" and start <= latest <= end:
        survivors = int(np.count_nonzero(~records.died[records.exit == latest]))
        if survivors >= max(10, len(records) // 20):
            yield note(
                "survivors-leave-on-last-day",
                f"{counted(survivors, 'survivor')} leave on {in_words(date_of(latest))}, the "
                "latest date. If that is their last day observed, always expose the exit day.",
                setting="exposure.exit_day",
            )


def outside_notices(account: Reconciliation, settings: ExposureSettings) -> Iterator[Notice]:
    """A short study of a long history leaves most records out. A study of all of it should not."""
    outside, valid = account.outside.records, account.outside.records + account.used.records
    if outside <= valid / 2 or not account.used.records:
        return
    share = outside / valid
    text = f"{outside:,} of {counted(valid, 'record')} ({share:.0%}) have no exposure in the study."
    if settings.start or settings.end:
        yield note("most-records-outside", text, setting="exposure.start")
    else:
        text += " Check which columns hold the entry and the exit."
        yield question("most-records-unexposed", text, size=share, setting="data.mapping")


def exposed_days(records: Records, start: int, stop: int) -> int:
    total = 0
    for low in range(0, len(records), _STEP):
        entry, leaves = (
            days[low : low + _STEP].clip(start, stop) for days in (records.entry, records.exit)
        )
        total += int((leaves - entry).sum(dtype=np.int64))
    return total


def _rate(records: Records, start: int, stop: int) -> float:
    """Deaths for each day exposed."""
    days = records.death_days
    return int(((days >= start) & (days < stop)).sum()) / max(exposed_days(records, start, stop), 1)
