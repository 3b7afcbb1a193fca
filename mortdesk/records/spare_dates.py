"""Columns of dates that have no role, and whether the answer could depend on them."""

import re
from collections.abc import Iterator

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR, date_of, in_words
from mortdesk.core.notices import MATERIAL, Notice, Remedy, counted, doubt, first_rows, note
from mortdesk.reading.cells import find_name, is_missing, words
from mortdesk.reading.sheets import TOP_ROWS
from mortdesk.reading.source import InputTable
from mortdesk.records.births import speaks_of_birth
from mortdesk.records.chance import is_unlikely, years_observed
from mortdesk.records.dataset import IN_FORCE, Records
from mortdesk.records.extracts import holds_dates
from mortdesk.records.headings import is_scheduled, suggestions
from mortdesk.records.layout import Layout
from mortdesk.records.record_dates import is_date
from mortdesk.records.settings import DataSettings, Loading
from mortdesk.records.status import says_off_risk

_MONTH = 31
# Next to no deaths is this share of those expected, or fewer.
_FEW = 0.2
_SOLD = re.compile(r"buy.?out|bought.?out|commut", re.IGNORECASE)
_TERM = re.compile(r"(?:policy|cover|contract)?term(?:in)?(?:years|yrs|months)?")
# Such a date moves on while a policy is in force, so it is no entry.
_ROLLING = {"last", "latest", "next", "updated"}


def spare_columns(source: InputTable, layout: Layout, settings: Loading) -> tuple[str, ...]:
    """Those that hold dates in the first rows, or that are empty there and may do so later."""

    def may_hold_dates(name: str) -> bool:
        cells = [text for text in source.sample(name) if not is_missing(text)][:200]
        if not cells:
            return len(source.sheet.top) >= TOP_ROWS
        # A heading that speaks of a birth says that its numbers are dates.
        return holds_dates("birth" if speaks_of_birth(name) else name, cells)

    unused = (name for name in source.header if name not in layout.columns)
    settled = (*settings.unused, *settings.staged)
    return tuple(n for n in unused if not find_name(n, settled) and may_hold_dates(n))


def spare_notices(
    name: str, days: Ints, records: Records, settings: DataSettings
) -> Iterator[Notice]:
    """A doubt if the dates fit another exit or a later entry; a note if they fit neither."""
    given, end = is_date(days), np.minimum(records.exit, records.latest)
    if (given & (days == days[given.argmax()])).sum() == len(days) > 1 and days[
        0
    ] >= records.latest:
        text = f"Every row has {in_words(date_of(days[0]))} in {name!r}, which is not used."
        finish = Remedy("End the study on that day", {"exposure.end": date_of(days[0])})
        yield note("extract-date", text, finish, setting="exposure.end")
        return
    if _could_be_reports(days, records):
        text = (
            f"The dates in {name!r} are not used, and come after each death. If they are dates of "
            "report, the latest deaths are not all in yet."
        )
        reports = Remedy(f"Take {name} as dates of report", {"data.mapping.reported": name})
        unused = Remedy(f"Leave {name} unused", {"data.unused": [*settings.unused, name]})
        yield doubt("unused-dates-of-report", text, reports, unused, size=0.0, about=name)
        return
    if not (inside := given & (days > records.entry) & (days < end)).any():
        return
    text = f"The dates in {name!r} are not used, and fall within the exposure of "
    text += counted(int(inside.sum()), "record")
    roles, total = {hint.role for hint in suggestions(name)}, years_observed(records)
    after = float((end - days.astype(np.int64))[inside].sum()) / DAYS_IN_YEAR
    before = float((days.astype(np.int64) - records.entry)[inside].sum()) / DAYS_IN_YEAR
    answers, size = [], 0.0
    ends = "exit" in roles or any(map(says_off_risk, words(name))) or _SOLD.search(name)
    if after > MATERIAL * total and _could_be_exits(name, days, inside, records, hinted=bool(ends)):
        text += f". If they end those records, exposure is {after:,.0f} years too high"
        answers.append(Remedy(f"End records on {name}", {"data.exits": [*settings.exits, name]}))
        size = after / total
    unclaimed = "entry" not in records.roles and not _ROLLING & {*words(name)}
    if before > MATERIAL * total and (
        "entry" in roles or (unclaimed and _could_be_entries(days, records, before))
    ):
        text += f". If observation began then, exposure is {before:,.0f} years too high"
        answers.append(Remedy(f"Start records on {name}", {"data.mapping.entry": name}))
        size = max(size, before / total)
    if not answers:
        yield note("unused-dates", f"{text}.", setting="data.exits")
        return
    as_exits = "data.exits" in answers[0].changes
    years = after if as_exits else before
    dead = int((records.died & given & (inside if as_exits else days >= end)).sum())
    periods = (
        ("After those dates" if as_exits else "Before those dates", years, dead),
        ("The rest", total - years, len(records.death_days) - dead),
    )
    yield doubt(
        "unused-dates",
        f"{text}.",
        *answers,
        Remedy(f"Leave {name} unused", {"data.unused": [*settings.unused, name]}),
        size=size,
        setting="data.exits" if as_exits else "data.mapping",
        about=name,
        evidence=first_rows(
            ("Exposure", "Years", "Deaths"),
            ((when, f"{years:,.0f}", f"{deaths:,}") for when, years, deaths in periods),
        )
        if len(records.death_days)
        else (),
    )


def term_column(source: InputTable, layout: Layout) -> str:
    """That of each policy's term, where no column gives the day on which the term ends."""
    for name in () if any(map(is_scheduled, layout.columns)) else source.header:
        if name not in layout.columns and _TERM.fullmatch("".join(words(name))):
            cells = [text for text in source.sample(name) if text]
            if cells and all(map(str.isdecimal, cells)):
                return name
    return ""


def term_notices(name: str, terms: Floats, records: Records) -> Iterator[Notice]:
    # A blank or a nought is cover for life.
    years = np.where(terms > 0, terms / (12 if "months" in words(name) else 1), 200)
    due = records.issue + np.round(np.minimum(years, 200) * DAYS_IN_YEAR).astype(np.int64)
    start, end = np.maximum(due + _MONTH, records.entry), np.minimum(records.exit, records.latest)
    beyond = float(np.maximum(end - start, 0).sum()) / DAYS_IN_YEAR
    expected = _expected_deaths(records, beyond)
    # Deaths after the term show that the cover went on.
    if beyond and np.count_nonzero(records.died & (records.exit > start)) <= _FEW * expected:
        text = (
            f"{beyond:,.0f} years of exposure come after the end of the term in {name!r}. If those "
            "policies have expired, the file must give their dates of expiry."
        )
        yield doubt("exposed-beyond-term", text, size=beyond / years_observed(records), about=name)


def _expected_deaths(records: Records, years: float) -> float:
    """In that part of the exposure, at the rate of the rest."""
    return len(records.death_days) * years / max(years_observed(records) - years, 1)


def _could_be_reports(days: Ints, records: Records) -> bool:
    """Only the dead have one, some while after the death, and they stop when the deaths do."""
    rows = np.flatnonzero(is_date(days))
    if "reported" in records.roles or len(rows) < max(len(records.death_days) / 2, 10):
        return False
    delays = days[rows].astype(np.int64) - records.exit[rows]
    follow = (records.died[rows] & (delays >= 0)).mean() > 0.95 and delays.mean() > _MONTH / 2
    return bool(follow and days[rows].max() <= records.latest + 3 * _MONTH)


def _could_be_exits(name: str, days: Ints, inside: Bools, records: Records, hinted: bool) -> bool:
    """Next to nobody is recorded as dying after a true exit."""
    if not len(records.death_days):
        # With no deaths to go by: few policies have left, so most must lack such a date.
        return hinted or (is_date(days).mean() < 0.5 and not _ROLLING & {*words(name)})
    start, end = days[inside] + np.int64(_MONTH), np.minimum(records.exit[inside], records.latest)
    expected = _expected_deaths(records, float(np.maximum(end - start, 0).sum()) / DAYS_IN_YEAR)
    later = int(np.count_nonzero(records.died[inside] & (end > start)))
    return bool(later <= _FEW * expected) and (hinted or is_unlikely(later, expected))


def _could_be_entries(days: Ints, records: Records, before: float) -> bool:
    """True entries are well before most exits, as a date of last change or payment is not.

    Nobody dies before a date that only survivors are given, so nearly all must have one, unless
    they share it, as a block that was taken over does.
    """
    given = is_date(days)
    left = given & (records.exit != IN_FORCE)
    if not (left.any() and (days <= records.exit)[left].all()):
        return False
    shared = (days[given] == np.median(days[given])).mean() > 0.5
    well_before = (days[left] < records.exit[left] - _MONTH).mean() > 0.75
    telling = not len(records.death_days) or is_unlikely(0, _expected_deaths(records, before))
    return bool((shared or given.mean() > 0.95) and well_before and telling)
