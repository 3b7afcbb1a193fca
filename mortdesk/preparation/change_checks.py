"""Changes of one day that disagree, and records that already hold their latest values."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.factors import BLANK, Factor
from mortdesk.core.names import level_key
from mortdesk.core.notices import Evidence, Notice, Remedy, counted, doubt, question
from mortdesk.preparation.settings import CHANGES, FIRST, SAME_DAY
from mortdesk.records.status import says_death, says_off_risk

_FEWEST, _MOST_DIFFERING = 3, 0.02


class Held(NamedTuple):
    """The records that hold the value of both their first and last change, and the first of each.

    `differing` records hold something other than their last change.
    """

    first: Ints
    differing: int

    @property
    def is_latest(self) -> bool:
        return len(self.first) >= _FEWEST and self.differing <= _MOST_DIFFERING * len(self.first)


def held(events: Ints, record: Ints, same: Bools, after_entry: Bools) -> Held:
    """From one column's changes, in order, and whether each gives what its record holds.

    A record with a change at entry has its first value there, whatever it holds.
    """
    first = np.flatnonzero(np.diff(record, prepend=-1))
    last = np.flatnonzero(np.diff(record, append=-1))
    return Held(events[first[(same & after_entry)[first] & same[last]]], int((~same[last]).sum()))


def latest_amounts(name: str, count: int, records: int) -> Notice:
    text = (
        f"{counted(count, 'record')} already hold the {name} of their last change, so the latest "
        "amount is used before that change too. Add a change at entry with each one's first amount."
    )
    return doubt("latest-amounts-held", text, size=count / records, setting=CHANGES, about=name)


def latest_factor(
    name: str, own: Factor, new: Factor, count: int, given: Mapping[str, str]
) -> Notice:
    text = (
        f"{counted(count, 'record')} already hold the {name} of their last change, so the latest "
        "value is used before that change too. That moves years that they survived to the wrong "
        "group. Say what it was before."
    )
    changed = {*map(level_key, new.levels)}
    others = [v for v in own.levels if level_key(v) not in changed and v != BLANK]
    others = [v for v in others if not (says_death(v) or says_off_risk(v))]
    kept = [f"{column}={value}" for column, value in given.items()]
    answers = (Remedy(f"It was {v}", {FIRST: [*kept, f"{name}={v}"]}) for v in others[:3])
    size = count / len(own.codes)
    return question("latest-values-held", text, *answers, size=size, setting=FIRST, about=name)


def clashes(when: Ints, values: Floats) -> Ints:
    """Each pair of neighbouring changes with one `when` and different values; NaN sets nothing."""
    sets = np.flatnonzero(~np.isnan(values))
    pairs = np.stack([sets[:-1], sets[1:]], axis=1)
    one, other = pairs.T
    return np.asarray(pairs[(when[one] == when[other]) & (values[one] != values[other])])


def disagreement(name: str, count: int, records: int, evidence: Evidence) -> Notice:
    text = (
        f"In {counted(count, 'case')}, two changes to one record on the same day disagree about "
        f"its {name}. As the data stands, the higher value holds, or else a lapse."
    )
    answers = (Remedy(f"The {row} row holds", {SAME_DAY: row}) for row in ("later", "earlier"))
    size = min(count / records, 1)
    return question("changes-disagree", text, *answers, size=size, about=name, evidence=evidence)
