"""When each record of a batch ends and why, from its status and its columns of dates."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Ints
from mortdesk.reading.dates import NO_DATE, OTHER_ORDER
from mortdesk.records.status import Meaning

CODES = {meaning: code for code, meaning in enumerate(Meaning)}


class Rules(NamedTuple):
    """`others` are the roles of further exits, of which the `scheduled` were set in advance.

    The `firm` ones end a record even if its status is in force.
    """

    others: tuple[str, ...]
    scheduled: Collection[str]
    firm: Collection[str]
    has_status: bool
    of_deaths: bool
    no_exit: list[int]
    grace_days: int


class Ends(NamedTuple):
    """`died` marks the exits that count, and `ended` the records known to have ended.

    `late` is the days from exit to a death that came after it, or 0. `seen` is the exit, leaving
    aside any scheduled one.
    """

    exit: Ints
    died: Bools
    ended: Bools
    late: Ints | None
    seen: Ints


def ends(days: dict[str, Ints], meaning: Ints, rules: Rules, warned: dict[str, Bools]) -> Ends:
    """Leaves the earliest exit date, or any unreadable one, in `days`."""
    died, left = meaning == CODES[Meaning.STUDIED], meaning == CODES[Meaning.LEFT]
    none = np.full(len(meaning), NO_DATE, np.int32)
    stays = meaning == CODES[Meaning.IN_FORCE]
    exit = _cleared(days.get("exit", none), stays, died | left, rules)
    death = days.get("death", none)
    if not (rules.others or "death" in days):
        days["exit"] = exit
        return Ends(exit, died, died | left, None, exit)
    seen, due = exit, none
    for role in rules.others:
        if role in rules.scheduled:
            due = np.minimum(due, days.pop(role))
        else:
            cancelled = stays & (role not in rules.firm)
            seen = np.minimum(seen, _cleared(days.pop(role), cancelled, died | left, rules))
    days["exit"] = leaves = np.minimum(seen, due)
    dated = death != NO_DATE
    if rules.has_status and not rules.of_deaths:
        died &= ~((death < seen) | (due < seen))
        ended = died | left | (dated & (death <= leaves))
        return Ends(np.minimum(leaves, death), died, ended, None, np.minimum(seen, death))
    if rules.has_status and "death" in days:
        warned["death_conflict"] = dated & np.where(died, exit < death, death <= leaves)
    # A status of death dates it by the exit, if that is the earlier.
    death = np.where(died, np.minimum(exit, death), death)
    gap = np.where((death != NO_DATE) & (leaves > OTHER_ORDER), death - leaves.astype(np.int64), 0)
    late = warned["death_after_exit"] = gap > rules.grace_days
    died = (died | dated) & ~late
    exit = np.where(died, death, leaves)
    return Ends(exit, died, died | left | late, gap * late, np.where(died, death, seen))


def _cleared(days: Ints, stays: Bools, ended: Bools, rules: Rules) -> Ints:
    """Without the dates that the user says are no exits."""
    if rules.no_exit:
        stays = stays | (np.isin(days, rules.no_exit) & ~ended)
    return np.where(stays, np.int32(NO_DATE), days) if stays.any() else days
