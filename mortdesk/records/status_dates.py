"""Checking what the statuses were taken to mean against the dates beside them."""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.days import DAYS_IN_YEAR, date_of, day_of, in_words
from mortdesk.core.factors import BLANK
from mortdesk.core.names import level_key
from mortdesk.core.notices import (
    MATERIAL,
    Notice,
    Remedy,
    correction,
    counted,
    doubt,
    first_rows,
    listed,
    note,
    question,
)
from mortdesk.records.chance import is_unlikely, years_observed
from mortdesk.records.dataset import IN_FORCE, Records, StatusCount
from mortdesk.records.settings import DataSettings
from mortdesk.records.status import Meaning, says_in_force, says_nothing

# What 31/12/99, the last date that such a system can hold, becomes.
LAST_SHORT_DATE = date(1999, 12, 31)
_LAST_SEEN = re.compile(r"seen|contact|observ|follow|censor|alive|exist", re.IGNORECASE)
_YEAR = 366
# A pension paid in arrears may be ended at its last payment.
_PERIODS = {31: "a month", 92: "three months", _YEAR: "a year"}

# By status, the birth, entry and exit days of some rows that are taken to be in force till then.
Seen = Mapping[str, Ints]


class EarlyDates(NamedTuple):
    """The dates beside one status, which end `years` of exposure before the data does."""

    status: str
    rows: int
    years: float
    settled: bool


def has_false_1999(seen: Seen, latest: int) -> bool:
    """Whether lives are in force on 31/12/99 in a file that goes on after 1999."""
    day = day_of(LAST_SHORT_DATE)
    return latest > day and any((exits == day).mean() > 0.05 for *_, exits in seen.values())


def early_dates(
    statuses: tuple[StatusCount, ...], seen: Seen, records: Records, settings: DataSettings
) -> Iterator[EarlyDates]:
    """The date beside a life in force is read as its last day seen, unless it cannot be that."""
    if _LAST_SEEN.search(records.roles.get("exit", "")) or not seen:
        return
    # One mistyped death, far in the future, must not make every other date look old.
    deaths = records.death_days
    horizon = int(np.quantile(deaths, 0.99)) if len(deaths) >= 100 else records.latest
    answered = {*map(level_key, settings.last_seen)}
    for status in statuses:
        if (key := level_key(status.value)) not in seen or key in answered:
            continue
        birth, entry, exit = seen[key].astype(np.int64)
        old, unmoved = exit < horizon - _YEAR, (exit == entry).mean() > 0.2
        # All leaving on one day is the end of observation, even if deaths go on after it.
        if not unmoved and (not old.any() or (len(exit) > 2 and _commonest(exit) > 0.5)):
            continue
        in_force = says_in_force(status.value)
        most = says_nothing(status.value) and status.dated > max(0.4 * len(records), 50)
        coded = most and old.mean() > 0.6 and records.exit.max() != IN_FORCE
        if not (unmoved or coded or (in_force and old.mean() > 0.05)):
            continue
        if not unmoved and _carried_on(birth[old], exit[old], records):
            continue
        # Proof of life may be asked for only every few years, and a term may be fixed.
        ancient = (exit < horizon - 3 * _YEAR).mean() > 0.2 and _commonest(
            (exit - entry) // 7
        ) < 0.5
        years = status.dated * np.maximum(records.latest - exit, 0).mean() / DAYS_IN_YEAR
        settled = in_force and bool(unmoved or (ancient and old.mean() > 0.5))
        yield EarlyDates(status.value, status.dated, float(years), settled)


def _commonest(values: Ints) -> float:
    return float(np.unique(values, return_counts=True)[1].max() / len(values))


def _carried_on(birth: Ints, exit: Ints, records: Records) -> bool:
    """Whether most of these rows are steps in a history: another of the life starts as they end."""
    starts = (records.birth.astype(np.int64) << 32) + records.entry
    ends = (birth << 32) + exit
    return bool(np.isin([ends, ends + 1], starts).any(axis=0).mean() > 0.5)


def status_date_notice(found: list[EarlyDates], records: Records, settings: DataSettings) -> Notice:
    """For dates that are all `settled` as status dates, or of which none is."""
    values = [each.status for each in found]
    years = sum(each.years for each in found)
    share = years / years_observed(records)
    last_seen = Remedy(
        "They are the last days seen", {"data.last_seen": [*settings.last_seen, *values]}
    )
    dates = (
        f"The dates beside {listed(map(repr, values))} in "
        f"{counted(sum(each.rows for each in found), 'row')}"
    )
    effect = f"about {years:,.0f} years of exposure ({share:.0%}) to the latest date in the data"
    if found[0].settled:
        text = (
            f"{dates} are too early to be the last day seen, so they are taken as status dates. "
            f"Those lives stay in force, which adds {effect}."
        )
        return correction("status-dates", text, last_seen, setting="data.last_seen")
    text = (
        f"{dates} end their exposure, but are early for the last day seen. If they are status "
        f"dates, that leaves out {effect}."
    )
    in_force = Remedy("They are still in force", {"data.in_force": [*settings.in_force, *values]})
    return doubt("early-exit-dates", text, in_force, last_seen, size=share, setting="data.in_force")


def blank_status_notices(
    statuses: tuple[StatusCount, ...], seen: Seen, records: Records, settings: DataSettings
) -> Iterator[Notice]:
    """Where the column marks nothing but deaths, a blank is the usual way to say anything else."""
    blank = next((each for each in statuses if each.value == BLANK and BLANK in seen), None)
    if blank is None:
        return
    text = (
        f"{counted(blank.dated, 'row')} with an exit date but no status are taken as leaving "
        f"other than by {records.decrement}."
    )
    studied = [each.value for each in statuses if each.meaning == Meaning.STUDIED]
    # Those who leave on the last day are survivors.
    size = blank.dated * (seen[BLANK][2] < records.latest).mean() / max(len(records.death_days), 1)
    if size <= MATERIAL or (studied and len(statuses) == len(studied) + 1):
        yield note("blank-status", text, setting="data.death")
    else:
        counts = Remedy("Count them too", {"data.death": [*(settings.death or studied), BLANK]})
        yield doubt("blank-status", text, counts, size=size, setting="data.death")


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
        yield question(
            "reversed-flag",
            text,
            *(Remedy(f"{v} means {records.decrement}", {"data.death": [v]}) for v in others[:3]),
            size=max(on_last, undated) / deaths,
            setting="data.death",
            evidence=first_rows(
                ("Status", "Rows", "With a date"),
                ((each.value, f"{each.rows:,}", f"{each.dated:,}") for each in statuses),
            ),
        )


def late_death_notices(gaps: Ints, records: Records, settings: DataSettings) -> Iterator[Notice]:
    """`gaps` are the days from exit to death of the lives who died after their cover ended."""
    if not len(gaps):
        return
    text = f"{counted(len(gaps), 'death')} dated after the record's exit: not counted."
    if settings.grace_days or not (days := _telling_period(gaps, records)):
        yield note("deaths-after-exit", text, setting="data.grace_days")
        return
    soon = int((gaps <= days).sum())
    text += (
        f" For {soon:,} the gap is {_PERIODS[days]} or less, as where a system ends the cover "
        "because of the death."
    )
    within = ((words, f"{(gaps <= most).sum():,}") for most, words in _PERIODS.items())
    yield question(
        "deaths-just-after-exit",
        text,
        Remedy(f"Count deaths within {_PERIODS[days]}", {"data.grace_days": days}),
        size=soon / (soon + len(records.death_days)),
        setting="data.grace_days",
        evidence=first_rows(("Within", "Deaths"), within),
    )


def _telling_period(gaps: Ints, records: Records) -> int:
    """The days after exit in which far more die than leavers would; 0 if there are none."""
    deaths, found, shorter = len(records.death_days), 0, 0
    since = records.latest - records.exit[(records.exit < records.latest) & ~records.died]
    since = np.append(since, gaps).astype(np.int64)
    # Leavers may be the old or the ill, so they are allowed three times the book's mortality, or
    # three times their own over all the time since they left.
    books = (deaths + len(gaps)) / years_observed(records) / DAYS_IN_YEAR
    daily = 3 * min(books, len(gaps) / since.sum())
    for days in _PERIODS:
        count = int(((gaps > shorter) & (gaps <= days)).sum())
        expected = daily * float((since.clip(shorter, days) - shorter).sum())
        # A file that knew of leavers' deaths would have later ones too.
        only = gaps.max() <= days < _YEAR and (not shorter or len(gaps) > 2)
        heaped = count > expected and is_unlikely(count, expected)
        if (only or heaped) and count > MATERIAL * deaths:
            found = days
        shorter = days
    return found
