"""Dates of birth that cannot be taken at face value, and those of a second life."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.days import DAYS_IN_YEAR, date_of, in_words
from mortdesk.core.factors import BLANK
from mortdesk.core.notices import Notice, Remedy, counted, doubt, first_rows, question
from mortdesk.reading.cells import is_missing, words
from mortdesk.reading.source import InputTable
from mortdesk.records.dataset import Records
from mortdesk.records.record_dates import is_date
from mortdesk.records.rules import Log
from mortdesk.records.validation import DEFAULT_DAYS

_STEP = 1 << 18
# A heap has this many times the births of a well-used ordinary date, and no fewer than this.
_HEAP, _LEAST_HEAP = 10, 20
# More heaps than this are births rounded to the year, and not stand-ins for unknown ones.
_STAND_INS = 3
# Half a year of age moves mortality by about this share.
_HALF_A_YEAR = 0.05
_BIRTH = re.compile(r"dob|birth|born|naissance|geburt|geboorte|nacimiento|nascita")
# These people are not insured, so the records rightly ignore their deaths.
_UNINSURED = re.compile(r"depend|benefic|widow|child|nominee|owner|payer|payor|proposer")
# A spouse is a second life under an assurance, but not while a pensioner lives.
_SPOUSE = re.compile(r"spous|^sp(?:s|dob|dt|date|birth)|partner|wife|husband|conjoint")
_JOINT = re.compile(r"joint(?<!conjoint)|^jl|secondlife|life2")
_PENSION = re.compile(r"pension")
_SCHEME = re.compile(r"pension|retire|member|scheme")
_ASSURANCE = re.compile(r"assured|insured|face|premium|^sa$|cover")
# Partners are adults at entry, and most are within this many years of each other.
_ADULT, _NEAR = 16, 10


def heap_notices(records: Records, log: Log) -> Iterator[Notice]:
    if not (len(records) and records.roles.keys() & {"birth", "birth_day"}):
        return
    first, last = int(records.birth.min()), int(records.birth.max())
    counts = np.zeros(last - first + 1, np.int64)
    for start in range(0, len(records), _STEP):
        counts += np.bincount(records.birth[start : start + _STEP] - first, minlength=len(counts))
    # Among the dates in use, so that births all rounded to the month are not all heaps.
    used = counts[counts > 0]
    heaped = counts >= _HEAP * np.sort(used)[int(0.9 * (len(used) - 1))]
    defaults = [day - first for day in DEFAULT_DAYS if first <= day <= last and counts[day - first]]
    heaped[defaults] = False
    for start in range(0, len(records), _STEP) if heaped.any() else ():
        index = start + np.flatnonzero(heaped[records.birth[start : start + _STEP] - first])
        log.add("heaped_births", records.row[index], records.file[index])
    heaps = np.flatnonzero(heaped & (counts >= _LEAST_HEAP)).tolist()
    if len(heaps) > _STAND_INS:
        share = counts[heaps].sum() / len(records)
        text = (
            f"{share:.0%} of the births are heaped on {len(heaps):,} days. If only their years are "
            "known, those ages may be half a year out."
        )
        yield doubt("rounded-births", text, size=share * _HALF_A_YEAR, setting="data.mapping")
        heaps = []
    if days := {date_of(first + at): int(counts[at]) for at in sorted(defaults + heaps)}:
        column, rows = records.roles.get("birth", "birth"), sum(days.values())
        text = (
            f"The date of birth in {counted(rows, 'record')} is "
            f"{' or '.join(map(in_words, days))}. If that stands for an unknown one, those ages "
            "are wrong."
        )
        without = Remedy("Leave those records out", {"exposure.without": {column: [*days]}})
        yield doubt("stand-in-births", text, without, size=rows / len(records), about=column)


def speaks_of_birth(heading: str) -> bool:
    return bool(_BIRTH.search("".join(words(heading))))


def names_a_joint_life(heading: str) -> bool:
    return bool(_JOINT.search("".join(words(heading))))


def _may_be_insured(name: str, header: Sequence[str]) -> bool:
    """The other headings tell a pension scheme, whose second date of birth is a spouse's."""

    def said(pattern: re.Pattern[str], headings: Sequence[str] = header) -> bool:
        return any(pattern.search("".join(words(each))) for each in headings)

    if said(_UNINSURED, [name]):
        return False
    assures = said(_ASSURANCE) and not said(_PENSION)
    if said(_SPOUSE, [name]):
        return assures
    return assures or names_a_joint_life(name) or not said(_SCHEME)


def _are_births(days: Ints, records: Records) -> bool:
    """Whether dates are long before entry, and mostly near the first life's birth."""
    # A year of two digits may have been put a century late.
    days = np.where(days > records.issue, days - round(100 * DAYS_IN_YEAR), days)
    adult = records.issue - days > _ADULT * DAYS_IN_YEAR
    gap = np.abs(days - records.birth) / DAYS_IN_YEAR
    # The first life's own birth, rounded to the month or the year, is nearer than a partner's.
    return bool(adult.mean() > 0.9 and (gap < _NEAR).mean() > 0.6 and gap.max() > 1)


def second_life_notices(
    source: InputTable, name: str, days: Ints, records: Records
) -> Iterator[Notice]:
    """A joint policy ends on either death, so the first life alone gives too high a rate."""
    if not _may_be_insured(name, source.header):
        return
    joint = is_date(days) & (days != records.birth) & ~np.isin(days, DEFAULT_DAYS)
    if not (count := int(joint.sum())):
        return
    if not (speaks_of_birth(name) or _are_births(days[joint], records.bare(np.flatnonzero(joint)))):
        return
    text = (
        f"{name!r} gives a second date of birth for {count:,} of {counted(len(records), 'record')}."
        " If those are joint lives, only the first is exposed, and the death of either counts as "
        "its own."
    )
    blanks = sorted({cell for cell in source.sample(name) if cell and is_missing(cell)})
    single = Remedy("Keep only the single lives", {"exposure.where": {name: [BLANK, *blanks]}})
    yield question(
        "second-life",
        text,
        *([single] if not is_date(days).all() else []),
        size=count / len(records),
        setting="data.unused",
        about=name,
        evidence=first_rows(
            ("Lives", "Records"), (("One", f"{len(records) - count:,}"), ("Two", f"{count:,}"))
        ),
    )
