"""Warnings that no single row shows: swapped dates, heaps of births, deaths that tail off."""

import math
import re

import numpy as np

from mortdesk.core.days import date_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted
from mortdesk.reading.cells import is_missing
from mortdesk.reading.source import InputTable
from mortdesk.records.dataset import Records
from mortdesk.records.layout import Layout
from mortdesk.records.roles import DATE_ROLES
from mortdesk.records.rules import Log
from mortdesk.records.validation import DEFAULT_DAYS

_TRUE_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-([0-9]{2})")
_TEXT_DATE = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.][0-9]{2,4}")
_DAY_COUNT = re.compile(r"(-?[0-9]{1,7})(?:\.0*)?")
# The latest date in an extract of such counts: past any calendar year, and before SAS's 2050.
_FIRST_COUNT, _LAST_COUNT = 3000, 32_873
_STEP = 1 << 18
# A heap has this many times the births of a well-used ordinary date, and no fewer than this.
_HEAP = 10
_RECENT_DAYS, _EARLIER_DAYS = 91, 365


def swapped_dates(source: InputTable, layout: Layout) -> list[Notice]:
    """A spreadsheet that expects the other date order turns 03/04/1950 into the wrong date.

    It leaves 25/04/1950 as text, so the true dates all have small days and the texts all large.
    """
    names = [name for role, name in layout.roles.items() if role in DATE_ROLES]
    cells = [cell for name in names for cell in source.sample(name)]
    days = [int(match[1]) for match in map(_TRUE_DATE.fullmatch, cells) if match]
    texts = [max(int(m[1]), int(m[2])) for m in map(_TEXT_DATE.fullmatch, cells) if m]
    if min(len(days), len(texts)) < 6 or max(days) > 12 or min(texts) <= 12:
        return []
    text = (
        f"In {source.name}, every date with a day after the 12th is text and every other is a "
        "true date. A spreadsheet has probably swapped the day and month of the true ones; "
        "use the file that it was made from."
    )
    return [Notice(text, warning=True)]


def day_counts(source: InputTable, layout: Layout) -> list[Notice]:
    """SAS and Stata count days from 1960, and R from 1970: as serials, 60 or 70 years too early."""
    names = [name for role, name in layout.roles.items() if role in DATE_ROLES]
    cells = [cell for name in names for cell in source.sample(name) if not is_missing(cell)]
    counts = [int(match[1]) for match in map(_DAY_COUNT.fullmatch, cells) if match]
    if len(counts) <= 0.9 * len(cells) or not _FIRST_COUNT < max(counts) < _LAST_COUNT:
        return []
    cause = f"The dates in {source.name} look like day counts from SAS, Stata or R."
    remedy = "Export them as dates, such as 1950-03-14."
    if sum(count < 0 for count in counts) > len(counts) / 50:
        raise InputError(cause, remedy)
    text = f"{cause} They were read as spreadsheet serial numbers, 60 or 70 years earlier. {remedy}"
    return [Notice(text, warning=True)]


def check_patterns(records: Records, latest: int, log: Log) -> list[Notice]:
    """`latest` is the day of the last entry or exit."""
    if not len(records):
        return []
    if "birth" in records.roles or "birth_day" in records.roles:
        _check_heaps(records, log)
    return _check_late_reporting(records, latest, log)


def _check_heaps(records: Records, log: Log) -> None:
    first, last = int(records.birth.min()), int(records.birth.max())
    counts = np.zeros(last - first + 1, np.int64)
    for start in range(0, len(records), _STEP):
        counts += np.bincount(records.birth[start : start + _STEP] - first, minlength=len(counts))
    # Among the dates in use, so that births all rounded to the month are not all heaps.
    used = counts[counts > 0]
    heaped = counts >= _HEAP * np.sort(used)[int(0.9 * (len(used) - 1))]
    heaped[[day - first for day in DEFAULT_DAYS if first <= day <= last]] = False
    for start in range(0, len(records), _STEP) if heaped.any() else ():
        index = start + np.flatnonzero(heaped[records.birth[start : start + _STEP] - first])
        log.add("heaped_births", records.row[index], records.file[index])


def _check_late_reporting(records: Records, latest: int, log: Log) -> list[Notice]:
    """Compare the deaths in the file's last three months with its rate in the year before."""
    index = np.flatnonzero(records.died)
    if not len(index):
        return []
    days = records.exit[index]
    last_death = int(days.max())
    # Entries and lapses show how late the extract runs, unless the last is a slip of the pen.
    end = latest if latest <= last_death + _EARLIER_DAYS else last_death
    recent, earlier = end - _RECENT_DAYS, end - _RECENT_DAYS - _EARLIER_DAYS
    index, before = index[days > recent], np.count_nonzero((days > earlier) & (days <= recent))
    lives, lives_before = (
        _in_force(records, (a + b) // 2) for a, b in ((recent, end), (earlier, recent))
    )
    expected = before * _RECENT_DAYS / _EARLIER_DAYS * min(lives / max(lives_before, 1), 1)
    # A summer quarter is lighter than the year as a whole, but not by so much.
    if len(index) >= min(0.7 * expected, expected - 3 * math.sqrt(expected)):
        return []
    log.add("late_reporting", records.row[index], records.file[index])
    text = (
        f"The three months to {in_words(date_of(end))} have "
        f"{counted(len(index), records.decrement)}, "
        f"where the year before suggests {expected:,.0f}. This may be late reporting; consider "
        "ending the study earlier."
    )
    return [Notice(text, warning=True, setting="exposure.end")]


def _in_force(records: Records, day: int) -> int:
    parts = (slice(start, start + _STEP) for start in range(0, len(records), _STEP))
    return sum(
        int(np.count_nonzero((records.entry[p] <= day) & (records.exit[p] > day))) for p in parts
    )
