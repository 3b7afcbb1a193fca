"""Spells: the pieces of a record over which nothing about it changes. The kernel counts these."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.exposure.scope import Scope
from mortdesk.records import cutting
from mortdesk.records.cutting import APART
from mortdesk.records.dataset import Policies, Records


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
    order = np.argsort(record * APART + day, kind="stable")
    keys, record, change = (record * APART + day)[order], record[order], change[order]
    # A running total within each life alone, so that no rounding passes from one to the next.
    in_force = _running_totals(record, change)
    owner = np.arange(len(scope.records))[spells.record]
    merged = np.flatnonzero(np.isin(owner, record))
    latest = np.searchsorted(keys, owner[merged] * APART + pieces.entry[merged], "right") - 1
    pieces.amount[merged] = in_force[latest]
    return spells


def cut(scope: Scope, record: Ints, day: Ints) -> Spells:
    """Start a new spell of each `record` on its `day`, if it is then in force."""
    pieces, owner, *_ = cutting.cut(scope.records.bare(slice(None)), record, day)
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
