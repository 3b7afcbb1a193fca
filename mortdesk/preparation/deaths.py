"""Deaths among the changes of status, and statuses studied that the claims show to be no deaths."""

import numpy as np

from mortdesk.core.notices import Notice, Remedy, correction, counted, listed, question
from mortdesk.preparation.changes import History
from mortdesk.preparation.claims import CLAIM
from mortdesk.preparation.endings import covers, ended
from mortdesk.preparation.meanings import answer
from mortdesk.preparation.settings import MEANINGS, PreparationSettings
from mortdesk.records.chance import is_unlikely
from mortdesk.records.dataset import Records
from mortdesk.records.settings import DataSettings
from mortdesk.records.status import says_death

DECREMENT = "data.decrement"
# The most of its deaths on which an office would have no claim.
_UNCLAIMED = 0.1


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
