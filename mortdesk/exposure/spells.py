"""Spells: the pieces of a record over which nothing about it changes. The kernel counts these."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.exposure.scope import Scope
from mortdesk.records.dataset import Policies, Records

# Days of different records are this far apart on one axis, so that all are sorted at once.
_APART = 1 << 33


class Spells(NamedTuple):
    """`scope` has a bare record for each spell, and `record` says whose each is."""

    scope: Scope
    record: Ints | slice


def spells_of(scope: Scope) -> Spells:
    """A merged life is cut wherever one of its policies starts or ends."""
    if (policies := scope.records.policies) is None:
        return Spells(scope, slice(None))
    record, day, change = _changes(policies, scope.records, scope.exit_day)
    spells = cut(scope, record, day)
    pieces = spells.scope.records
    assert pieces.amount is not None
    order = np.argsort(record * _APART + day, kind="stable")
    keys, record, change = (record * _APART + day)[order], record[order], change[order]
    # A running total within each life alone, so that no rounding passes from one to the next.
    in_force = _running_totals(record, change)
    owner = np.arange(len(scope.records))[spells.record]
    merged = np.flatnonzero(np.isin(owner, record))
    latest = np.searchsorted(keys, owner[merged] * _APART + pieces.entry[merged], "right") - 1
    pieces.amount[merged] = in_force[latest]
    return spells


def cut(scope: Scope, record: Ints, day: Ints) -> Spells:
    """Start a new spell of each `record` on its `day`, if that is after entry and not after exit.

    Each spell but a record's last `continues`, so no convention counts the day of a cut twice.
    """
    records = scope.records
    inside = (day > records.entry[record]) & (day <= records.exit[record])
    if records.continues is not None:
        inside &= ~(records.continues[record] & (day == records.exit[record]))
    starts = np.arange(len(records), dtype=np.int64) * _APART + records.entry
    starts = np.union1d(starts, record[inside].astype(np.int64) * _APART + day[inside])
    owner = (starts + _APART // 2) // _APART
    entry = (starts - owner * _APART).astype(np.int32)
    was_cut = np.append(owner[1:] == owner[:-1], False)
    whole = records.bare(owner)
    pieces = replace(
        whole,
        entry=entry,
        exit=np.where(was_cut, np.roll(entry, -1), whole.exit),
        died=whole.died & ~was_cut,
        continues=was_cut if whole.continues is None else was_cut | whole.continues,
    )
    kept = None if scope.kept is None else scope.kept[owner]
    return Spells(replace(scope, records=pieces, kept=kept), owner)


def _changes(policies: Policies, lives: Records, exit_day: str) -> tuple[Ints, Ints, Floats]:
    """Each change in a life's amount, and its first day. Policies that end last stay to the end."""
    ends = (policies.exit < lives.exit[policies.record]) | policies.continues
    gone = policies.exit[ends] + ((exit_day == "always") & ~policies.continues[ends])
    return (
        np.concatenate([policies.record, policies.record[ends]]).astype(np.int64),
        np.concatenate([policies.entry, gone]),
        np.concatenate([policies.amount, -policies.amount[ends]]),
    )


def _running_totals(record: Ints, change: Floats) -> Floats:
    import pandas as pd

    return np.asarray(pd.Series(change).groupby(record).cumsum())
