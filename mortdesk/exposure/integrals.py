"""Each record's own sum of rate × exposure, with no row for each of its cells.

The rates are accumulated along each cohort's cycles. A spell's sum is then the running total at its
stop less that at its start, in each strip, less the same for the vacant slots.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.core.factors import Factor
from mortdesk.core.progress import Progress
from mortdesk.exposure.calendar import SLOTS
from mortdesk.exposure.cohorts import Cohorts, Lives
from mortdesk.exposure.exact import days_left, strips
from mortdesk.exposure.experience import YEAR
from mortdesk.exposure.scope import BATCH, Rows, Scope
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.exposure.spells import spells_of

T = TypeVar("T")


class Clock(NamedTuple):
    """Age, year or duration, and the first reading of each run. The end runs have no limits."""

    name: str
    starts: Ints


class Pieces(NamedTuple):
    """A sum for each kind of rate, and whether each piece ends in a death that has rates.

    `rows` are the pieces' spells. `runs` has their run on each clock that they are cut by.
    """

    rows: Rows
    sums: Sequence[Floats]
    died: Bools
    runs: Sequence[Ints] = ()


class Integrals:
    """`labels` give the age and splits of the cells that have `rates`. Other cells add nothing.

    `record` says whose each spell is. If `initial`, a death is exposed to its interval's end.
    Each record's `multiplier` scales every rate but the first.
    """

    def __init__(
        self,
        scope: Scope,
        settings: ExposureSettings,
        splits: Mapping[str, Factor | None],
        labels: Mapping[str, Ints],
        rates: Sequence[Floats],
        initial: bool,
        multiplier: Floats | None = None,
    ) -> None:
        self._scope, self.record = spells_of(scope)
        self._cohorts = cohorts = Cohorts(
            self._scope,
            settings.age_definition,
            settings.missing_day,
            [name for name, split in splits.items() if split is None],
            {n: (f.codes[self.record], max(len(f), 1)) for n, f in splits.items() if f is not None},
        )
        year = SLOTS - cohorts.common if settings.year_length == "actual" else DAYS_IN_YEAR
        self._tables, self._initial = _Tables(cohorts, labels, rates, year), initial
        self.amount, self.layers = self._scope.records.amount, len(rates)
        self.spells = len(self._scope.records)
        self._multiplier = None if multiplier is None else multiplier[self.record]
        self._whole: dict[int, Pieces] = {}

    def each(
        self,
        add: Callable[[Pieces], T],
        clocks: Sequence[Clock],
        progress: Progress,
        alike: Ints | None = None,
    ) -> list[T]:
        """`add` takes the pieces of each batch, on two threads. Whole spells are remembered.

        Spells to be cut are taken in the order of their codes in `alike`.
        """
        size = BATCH // 8 if clocks else BATCH
        batches = list(self._scope.batches(size))
        if clocks and alike is not None:
            order = np.argsort(alike, kind="stable")
            order = order if self._scope.kept is None else order[self._scope.kept[order]]
            batches = [order[low : low + size] for low in range(0, len(order), size)]

        def work(at: int) -> T:
            if clocks:
                return add(self._scaled(self._cut(batches[at], clocks)))
            if at not in self._whole:
                self._whole[at] = self._scaled(self._uncut(batches[at]))
            return add(self._whole[at])

        pool, found = ThreadPoolExecutor(2), []
        try:
            for done, result in enumerate(pool.map(work, range(len(batches)))):
                progress("Summing the expected deaths", done / len(batches))
                found.append(result)
        finally:
            pool.shutdown(cancel_futures=True)
        return found

    def _uncut(self, rows: Rows) -> Pieces:
        lives, slot = self._cohorts.lives(rows), self._cohorts.calendar.slot
        totals, dies = (
            [np.zeros(len(lives.key)) for _ in range(self.layers)],
            np.zeros(len(lives.key), bool),
        )
        for window in self._scope.counted:
            first, stop, died = self._scope.through(window).days(rows)
            sums = self._tables.between(lives, slice(None), slot(first), slot(stop))
            dead, _, left = self._deaths(lives, rows, died)
            dies[dead] = True
            for total, each, more in zip(totals, sums, left, strict=True):
                total += window.weight * each
                total[dead] += more
        return Pieces(rows, totals, dies)

    def _scaled(self, pieces: Pieces) -> Pieces:
        if self._multiplier is None:
            return pieces
        first, *others = pieces.sums
        return pieces._replace(sums=[first, *(s * self._multiplier[pieces.rows] for s in others)])

    def _cut(self, rows: Rows, clocks: Sequence[Clock]) -> Pieces:
        lives, slot = self._cohorts.lives(rows), self._cohorts.calendar.slot
        dials = [_Dial(clock, self._origin(clock.name, rows, len(lives.key))) for clock in clocks]
        parts = []
        for window in self._scope.counted:
            *days, died = self._scope.through(window).days(rows)
            first, stop = map(slot, days)
            whose: Ints = np.flatnonzero(stop > first)
            first, stop, runs = first[whose], stop[whose], list[Ints]()
            for dial in dials:
                piece, run, first, stop = dial.cut(whose, first, stop)
                whose, runs = whose.take(piece), [*(each.take(piece) for each in runs), run]
            sums = (window.weight * s for s in self._tables.between(lives, whose, first, stop))
            parts.append((whose, np.zeros(len(whose), bool), *runs, *sums))
            dead, day, left = self._deaths(lives, rows, died)
            at_death = (dial.run_at(dead, slot(day)) for dial in dials)
            parts.append((dead, np.ones(len(dead), bool), *at_death, *left))
        whose, dies, *rest = map(np.concatenate, zip(*parts, strict=True))
        spells = whose + rows.start if isinstance(rows, slice) else rows[whose]
        return Pieces(spells, rest[len(dials) :], dies, rest[: len(dials)])

    def _origin(self, clock: str, rows: Rows, count: int) -> Ints:
        if clock == YEAR:
            return np.zeros(count, np.int32)
        if clock == "age":
            return self._cohorts.age_origin(rows)
        return self._cohorts.calendar.origin(self._scope.records.issue[rows])

    def _deaths(self, lives: Lives, rows: Rows, died: Bools) -> tuple[Ints, Ints, list[Floats]]:
        """Those that have rates: their places, their days, and what they add to the sums."""
        dead = np.flatnonzero(died)
        day = self._scope.records.exit[rows][dead]
        rated, left = self._tables.at_death(lives.only(dead), day)
        return dead[rated], day[rated], [each[rated] * self._initial for each in left]


class _Dial:
    """A clock, with the slot at which it reads nought for each life."""

    def __init__(self, clock: Clock, origin: Ints) -> None:
        starts, far = clock.starts, 1 << 28
        self._origin, self._first = origin, int(starts[0])
        readings = np.arange(starts[0], starts[-1] + 1)
        self._runs = (np.searchsorted(starts, readings, "right") - 1).astype(np.int32)
        self._edges = np.array([-far, *(starts[1:] * SLOTS), far], np.int32)

    def run_at(self, whose: Ints, slots: Ints) -> Ints:
        readings = (slots - self._origin.take(whose)) // SLOTS
        return np.asarray(self._runs.take(readings - self._first, mode="clip"))

    def cut(self, whose: Ints, first: Ints, stop: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """For each new piece: the one that it came from, its run, and its first and stop slots."""
        low = self.run_at(whose, first)
        counts = self.run_at(whose, stop - 1) + 1 - low
        piece = np.repeat(np.arange(len(low)), counts)
        run = np.arange(len(piece), dtype=np.int32)
        run += np.repeat((low - (np.cumsum(counts) - counts)).astype(np.int32), counts)
        origin = np.repeat(self._origin.take(whose), counts)
        opens = np.maximum(origin + self._edges.take(run), first.take(piece))
        return piece, run, opens, np.minimum(origin + self._edges[1:].take(run), stop.take(piece))


class _Tables:
    """Daily rates by cohort and cycle. The last line, of zeros, serves any other cohort."""

    def __init__(
        self,
        cohorts: Cohorts,
        labels: Mapping[str, Ints],
        rates: Sequence[Floats],
        year: Ints | float,
    ) -> None:
        self._cohorts = cohorts
        keys = np.stack([cohorts.keys(labels, cycle) for cycle in range(cohorts.cycles)])
        cycle, cell = np.nonzero(keys >= 0)
        line, distinct = pd.factorize(keys[cycle, cell])
        self._keys = pd.Index(distinct)
        # Its hash table must be built before two threads ask for it.
        self._keys.get_indexer(distinct[:1])
        self._covered = np.zeros((len(distinct) + 1, cohorts.cycles), bool)
        self._covered[line, cycle] = True
        self._layers = []
        for rate in rates:
            daily = np.zeros(self._covered.shape)
            daily[line, cycle] = rate[cell]
            daily /= year
            self._layers.append((daily.ravel(), _before(daily), _before(daily * cohorts.common)))

    def between(self, lives: Lives, whose: Rows, first: Ints, stop: Ints) -> list[Floats]:
        """The sums from one slot to another, for pieces of the lives at `whose`."""

        def own(values: Ints | int) -> Ints | int:
            return values if isinstance(values, int) else values[whose]

        zero = (lives.zero + SLOTS * self._cohorts.first_cycle)[whose]
        start, end = (first - zero) // SLOTS, (stop - zero) // SLOTS
        opens, closes = first - zero - SLOTS * start, stop - zero - SLOTS * end
        lines, vacancy = self._lines(lives.key_at(lives.vacancy))[whose], lives.vacancy[whose]
        early, late = lines + (start + (opens > vacancy)), lines + (end + (closes > vacancy))
        sums: list[Floats] = [each.take(early) - each.take(late) for *_, each in self._layers]
        for edges in strips(lives):
            lines = self._lines(lives.key_at(edges[0]))[whose] if lives.cuts else lines
            early, late, (low, high) = lines + start, lines + end, map(own, edges)
            gone, come = (np.minimum(np.maximum(at, low), high) - low for at in (opens, closes))
            for total, (daily, running, _) in zip(sums, self._layers, strict=True):
                total += (running.take(late) - running.take(early)) * (high - low)
                total += daily.take(late) * come - daily.take(early) * gone
        return sums

    def at_death(self, lives: Lives, days: Ints) -> tuple[Bools, list[Floats]]:
        """Whether each death's cell has rates, and their sums over the rest of its interval."""
        cycle, phase = self._cohorts.place(lives, days)
        entries = self._lines(lives.key_at(phase)) + cycle
        left = days_left(self._cohorts, lives, cycle, phase)
        return self._covered.take(entries), [each[0].take(entries) * left for each in self._layers]

    def _lines(self, keys: Ints) -> Ints:
        # An unknown key gives -1, and so counts back into the last line.
        return np.asarray(self._keys.get_indexer(keys) * self._cohorts.cycles)


def _before(daily: Floats) -> Floats:
    """The sum over each line's earlier cycles."""
    running = np.zeros(daily.shape)
    np.cumsum(daily[:, :-1], axis=1, out=running[:, 1:])
    return running.ravel()
