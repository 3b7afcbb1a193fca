"""What became of every row that was read."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats
from mortdesk.exposure.experience import Experience
from mortdesk.exposure.scope import BATCH, Scope
from mortdesk.records.dataset import Dataset, Finding, Tally


class Reconciliation(NamedTuple):
    """`read` is the sum of the others. A death after the study or the exit is `outside`."""

    read: Tally
    used: Tally
    outside: Tally
    rejected: Tally
    filtered: Tally
    merged: Tally


@dataclass(frozen=True)
class Exposure:
    """An experience with the account of its rows. `findings` are those the period brought out."""

    experience: Experience
    reconciliation: Reconciliation
    findings: tuple[Finding, ...] = ()


def reconcile_records(scope: Scope, too_old: Bools | None) -> Reconciliation:
    records = scope.records
    # Used, outside, filtered and too old; by records, deaths and amounts.
    totals = np.zeros((4, 3))
    for low in range(0, len(records), BATCH):
        rows = slice(low, low + BATCH)
        first, stop, counted = scope.days(rows)
        used = (stop > first) | counted
        kept = np.ones(len(used), bool) if scope.kept is None else scope.kept[rows]
        old = np.zeros(len(used), bool) if too_old is None else too_old[rows]
        lines = (kept & used, kept & ~used, ~kept & ~old, old)
        died = records.died[rows]
        deaths = (kept & counted, kept & died & ~counted, ~kept & died, old & died)
        totals[:, 0] += [np.count_nonzero(line) for line in lines]
        totals[:, 1] += [np.count_nonzero(line) for line in deaths]
        if records.amount is not None:
            totals[:, 2] += [(records.amount[rows] * line).sum() for line in lines]
    totals[3] += records.rejected
    totals[1, 1] += records.late_deaths
    used_, outside, filtered, rejected = (Tally(int(n), int(d), float(a)) for n, d, a in totals)
    return Reconciliation(records.read, used_, outside, rejected, filtered, records.merged)


def reconcile_rows(data: Dataset, deaths: Floats, kept: Bools, used: Bools) -> Reconciliation:
    """For data whose rows are already cells."""

    def tally(rows: Bools) -> Tally:
        return Tally(int(rows.sum()), float(deaths[rows].sum()))

    return Reconciliation(
        data.read, tally(kept & used), tally(kept & ~used), data.rejected, tally(~kept), data.merged
    )
