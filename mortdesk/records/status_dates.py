"""Checking what the statuses were taken to mean against the dates beside them."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.days import DAYS_IN_YEAR, date_of, day_of, in_words
from mortdesk.core.names import level_key
from mortdesk.core.notices import Notice, Remedy, counted, listed
from mortdesk.records.dataset import IN_FORCE, Records, StatusCount
from mortdesk.records.settings import DataSettings
from mortdesk.records.status import Meaning, says_in_force, says_nothing

# What 31/12/99, the last date that such a system can hold, becomes.
LAST_SHORT_DATE = date(1999, 12, 31)

# By status, the entry and exit days of some rows that are taken to be in force till then.
Seen = Mapping[str, Ints]


def has_false_1999(seen: Seen, latest: int) -> bool:
    """Whether lives are in force on 31/12/99 in a file that goes on after 1999."""
    day = day_of(LAST_SHORT_DATE)
    return latest > day and any((exits == day).mean() > 0.05 for _, exits in seen.values())


def status_date_notices(
    statuses: tuple[StatusCount, ...], seen: Seen, records: Records, settings: DataSettings
) -> Iterator[Notice]:
    """The date beside a life in force is read as its last day seen, unless it cannot be that."""
    doubted, rows, years = [], 0, 0.0
    for status in statuses:
        if (days := seen.get(level_key(status.value))) is None:
            continue
        entry, exit = days.astype(np.int64)
        stale = (exit < records.latest - 366).mean()
        unmoved = (exit == entry).mean() > 0.2
        if says_in_force(status.value):
            doubt = unmoved or stale > 0.5
        else:
            most = says_nothing(status.value) and status.dated > max(0.4 * len(records), 50)
            doubt = most and (unmoved or (stale > 0.6 and records.exit.max() != IN_FORCE))
        if doubt:
            doubted.append(status.value)
            rows += status.dated
            years += status.dated * np.maximum(records.latest - exit, 0).mean() / DAYS_IN_YEAR
    if doubted:
        text = (
            f"{counted(rows, 'row')} with the status {listed(map(repr, doubted))} stop being "
            "exposed on the date beside it, but those dates are too early to be the last day seen. "
            f"If they are status dates, about {years:,.0f} years of exposure are missing and the "
            "rates are too high."
        )
        remedy = Remedy(
            "They are still in force", {"data.in_force": [*settings.in_force, *doubted]}
        )
        yield Notice(text, warning=True, setting="data.in_force", remedies=(remedy,))


def reversed_flag_notices(statuses: tuple[StatusCount, ...], records: Records) -> Iterator[Notice]:
    """Deaths do not gather on the last day of observation, or lack dates; survivors do."""
    studied = [status for status in statuses if status.meaning == Meaning.STUDIED]
    others = [status.value for status in statuses if status not in studied and status.dated]
    deaths, days = sum(status.rows for status in studied), records.death_days
    if deaths < 2 or not others or not all(says_nothing(status.value) for status in studied):
        return
    last = int(days.max(initial=-IN_FORCE))
    on_last = int((days == last).sum()) if last >= records.latest else 0
    undated = deaths - sum(status.dated for status in studied)
    if max(on_last, undated) > max(deaths / 2, 1):
        where = (
            f"fall on the last day, {in_words(date_of(last))}"
            if on_last > undated
            else "have no date"
        )
        text = (
            f"The status {listed(repr(status.value) for status in studied)} is taken as "
            f"{records.decrement}, but {max(on_last, undated):,} of those {deaths:,} rows {where}, "
            "as survivors would."
        )
        remedies = (
            Remedy(f"{value} means {records.decrement}", {"data.death": [value]})
            for value in others[:3]
        )
        yield Notice(text, warning=True, setting="data.death", remedies=tuple(remedies))


def late_death_notices(gaps: Ints, settings: DataSettings) -> Iterator[Notice]:
    """`gaps` are the days from exit to death of the lives who died after their cover ended."""
    if not len(gaps):
        return
    text = f"{counted(len(gaps), 'death')} dated after the record's exit: not counted."
    soon = gaps[gaps <= 31]
    if len(soon) < max(1, len(gaps) / 10) or settings.grace_days:
        yield Notice(text, setting="data.grace_days")
        return
    text += (
        f" For {len(soon):,} the gap is a month or less, as where a system ends the cover because "
        "of the death."
    )
    remedy = Remedy("Count deaths within a month", {"data.grace_days": 31})
    yield Notice(text, warning=True, setting="data.grace_days", remedies=(remedy,))
