"""Deaths among the changes of status, and statuses studied that the claims show to be no deaths."""

import re

import numpy as np

from mortdesk.core.notices import (
    MATERIAL,
    Notice,
    Remedy,
    correction,
    counted,
    doubt,
    listed,
    question,
)
from mortdesk.preparation.changes import History
from mortdesk.preparation.claims import CLAIM
from mortdesk.preparation.endings import covers, ended
from mortdesk.preparation.meanings import answer
from mortdesk.preparation.settings import CLAIMS, MEANINGS, PreparationSettings
from mortdesk.records.chance import is_unlikely
from mortdesk.records.dataset import Records
from mortdesk.records.settings import DataSettings
from mortdesk.records.status import Meaning, says_death

DECREMENT = "data.decrement"
# The most of its deaths on which an office would have no claim.
_UNCLAIMED = 0.1
# Unlike "Terminated" or "Claim", these statuses cannot stand for a death.
_NO_DEATH = re.compile(r"laps|surr|matur|expir|withdr|transfer|retire", re.IGNORECASE)


def with_changed_deaths(
    records: Records, history: History, grace_days: int, given: PreparationSettings
) -> tuple[Records, list[Notice]]:
    """A death ends the record as a claim would, unless a claim has ended it already."""
    record, day = history.deaths
    counts = covers(records, record, day, grace_days) & ~history.off_risk(record, day)
    counts &= day >= records.entry[record]
    if CLAIM in records.marks:
        counts &= records.marks[CLAIM][record] == -1
    if not counts.any():
        return records, []
    done = ended(records, record[counts], day[counts], died=records.decrement == "death")
    gained = int((done.died & ~records.died).sum())
    if not (moved := int(((done.exit != records.exit) | (done.died != records.died)).sum())):
        return records, []
    text = (
        f"A change of status to {listed(map(repr, history.death_words))} is a death. That ends "
        f"{counted(moved, 'record')}, and adds {counted(gained, 'death')} to the study's "
        f"{int(records.died.sum()):,}."
    )
    undo = answer("Ignore those changes", given, history.heading, nothing=history.death_words)
    return done, [correction("deaths-in-changes", text, undo, setting=MEANINGS)]


def claims_on_other_exits(read: Records, claimed: Records) -> list[Notice]:
    """Claims with no column of types may hold the maturities and surrenders of the records."""
    named = [each for each in read.statuses if _NO_DEATH.search(each.value)]
    if read.decrement != "death" or not named:
        return []
    gained = (claimed.marks[CLAIM] >= 0) & ~read.died & (claimed.exit == read.exit)
    vague = sum(s.dated for s in read.statuses if s not in named and s.meaning != Meaning.STUDIED)
    count, deaths = int(gained.sum()) - vague, len(claimed.death_days)
    if count <= max(MATERIAL * deaths, 2):
        return []
    text = (
        f"At least {count:,} of {counted(deaths, 'death')} are claims dated on the day that their "
        f"records ended as {listed((repr(each.value) for each in named), 4)}. If those claims are "
        "not deaths, remove them or add a column of claim types."
    )
    return [doubt("claims-on-other-exits", text, size=count / deaths, setting=CLAIMS)]


def not_deaths(read: Records, claimed: Records, settings: DataSettings) -> list[Notice]:
    """A code named as the status studied is taken for a death, but then its records have claims."""
    if read.decrement != "death" or settings.decrement or not settings.death:
        return []
    hit = np.flatnonzero(claimed.marks[CLAIM] >= 0)
    marked, both = int(read.died.sum()), int(read.died[hit].sum())
    if any(map(says_death, settings.death)) or not len(hit):
        return []
    # The claims may cover only the later years, and the latest deaths may have none yet.
    first, last = np.quantile(claimed.exit[hit], (0.05, 0.8))
    due = read.died & (read.exit >= first) & (read.exit <= last)
    lacking, usual = int((claimed.marks[CLAIM][due] == -1).sum()), _UNCLAIMED * int(due.sum())
    if 5 * both >= min(len(hit), marked) and not (lacking > usual and is_unlikely(lacking, usual)):
        return []
    codes, others = listed(map(repr, settings.death)), len(hit) - both
    elsewhere = f", and {counted(others, 'claim')} fall on other records" if others else ""
    text = (
        f"{marked - both:,} of the {counted(marked, 'record')} with the status {codes} "
        "have no claim"
        f"{elsewhere}. If {codes} is no death, the claims must end their records without being "
        "counted with it."
    )
    answers = (
        Remedy("It is a lapse or another exit", {DECREMENT: "lapse"}),
        Remedy("It is a death", {DECREMENT: "death"}),
    )
    size = (others if 5 * both < min(len(hit), marked) else marked - both) / (marked + others)
    return [question("status-studied-has-no-claims", text, *answers, size=size, setting=DECREMENT)]
