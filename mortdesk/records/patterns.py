"""Warnings that no single row shows: swapped dates, day counts and heaps of births."""

import re
from collections.abc import Sequence

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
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


def swapped_dates(source: InputTable, layout: Layout) -> list[Notice]:
    return swapped_in(source, [name for role, name in layout.roles.items() if role in DATE_ROLES])


def swapped_in(source: InputTable, names: Sequence[str]) -> list[Notice]:
    """A spreadsheet that expects the other date order turns 03/04/1950 into the wrong date.

    It leaves 25/04/1950 as text, so the true dates all have small days and the texts all large.
    """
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


def check_heaps(records: Records, log: Log) -> None:
    if not (len(records) and records.roles.keys() & {"birth", "birth_day"}):
        return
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
