"""What became of every row that was read."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.exposure.experience import Experience
from mortdesk.exposure.scope import BATCH, Scope
from mortdesk.exposure.windows import unweighted
from mortdesk.records.dataset import Dataset, Finding, Tally

_LINES = 5
_USED, _EXCLUDED, _OUTSIDE, _FILTERED, _REJECTED = range(_LINES)


class Reconciliation(NamedTuple):
    """`read` is the sum of the others. A death after the study or the exit is `outside`.

    One in a period left out, of another cause, or reported too late is `excluded`.
    """

    read: Tally
    used: Tally
    outside: Tally
    rejected: Tally
    filtered: Tally
    merged: Tally
    excluded: Tally = Tally()

    @property
    def lines(self) -> dict[str, Tally]:
        """Without the last, unless anything is on it."""
        return {
            name: line for name, line in self._asdict().items() if name != "excluded" or any(line)
        }


@dataclass(frozen=True)
class Exposure:
    """An experience with the account of its rows. `findings` are those the period brought out."""

    experience: Experience
    reconciliation: Reconciliation
    findings: tuple[Finding, ...] = ()


def reconcile_records(scope: Scope, too_old: Bools | None) -> Reconciliation:
    """A record is on the first line that any of its spells is on."""
    records = scope.records
    seen = [scope.through(window) for window in unweighted(scope.windows)]
    line = np.empty(len(records), np.int8)

    def place(low: int) -> Ints:
        rows = slice(low, low + BATCH)
        used, counted = in_study = _used([scope], rows)
        if seen:
            used, counted = _used(seen, rows)
        own, died = np.full(len(used), _OUTSIDE, np.int8), np.flatnonzero(records.died[rows])
        own[in_study[0]], own[used] = _EXCLUDED, _USED
        if scope.kept is not None:
            own[~scope.kept[rows]] = _FILTERED
        for refused in (too_old, records.marks.get("refused")):
            if refused is not None:
                own[refused[rows] & (own != _USED)] = _REJECTED
        timing = np.where(counted[died], _USED, np.where(in_study[1][died], _EXCLUDED, _OUTSIDE))
        line[rows] = own
        return np.bincount(np.maximum(own[died], timing), minlength=_LINES)

    with ThreadPoolExecutor(2) as pool:
        deaths = sum(pool.map(place, range(0, len(records), BATCH)), np.zeros(_LINES))
    amount = records.amount if records.stated is None else records.stated
    if records.owner is not None:
        line = np.minimum.reduceat(line, np.flatnonzero(np.diff(records.owner, prepend=-1)))
    totals = np.zeros((_LINES, 3))
    for low in range(0, len(line), BATCH):
        rows = slice(low, low + BATCH)
        totals[:, 0] += np.bincount(line[rows], minlength=_LINES)
        if amount is not None:
            totals[:, 2] += np.bincount(line[rows], amount[rows], _LINES)
    totals[:, 1] = deaths
    totals[_REJECTED] += records.rejected
    totals[_OUTSIDE] += records.waiting
    totals[[_OUTSIDE, _EXCLUDED], 1] += records.late_deaths, records.left_out
    used_, excluded, outside, filtered, rejected = (
        Tally(int(n), int(d), float(a)) for n, d, a in totals
    )
    return Reconciliation(
        records.read, used_, outside, rejected, filtered, records.merged, excluded
    )


def _used(scopes: list[Scope], rows: slice) -> tuple[Bools, Bools]:
    """Which rows have any exposure or death in those scopes, and which a death."""
    found = [scope.days(rows) for scope in scopes]
    counted = np.logical_or.reduce([died for _, _, died in found])
    return np.logical_or.reduce([stop > first for first, stop, _ in found]) | counted, counted


def reconcile_rows(data: Dataset, deaths: Floats, kept: Bools, used: Bools) -> Reconciliation:
    """For data whose rows are already cells."""

    def tally(rows: Bools) -> Tally:
        return Tally(int(rows.sum()), float(deaths[rows].sum()))

    return Reconciliation(
        data.read, tally(kept & used), tally(kept & ~used), data.rejected, tally(~kept), data.merged
    )
