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
from mortdesk.exposure.ages import AGE_DEFINITIONS
from mortdesk.exposure.calendar import SLOTS
from mortdesk.exposure.cohorts import Cohorts, Lives
from mortdesk.exposure.exact import days_left, strips
from mortdesk.exposure.experience import YEAR
from mortdesk.exposure.scope import BATCH, Rows, Scope
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.exposure.spells import spells_of

T = TypeVar("T")
# "age", "year" or "duration", and how many of its years go in a piece.
Clock = tuple[str, int]


class Pieces(NamedTuple):
    """A sum for each kind of rate, and whether each piece ends in a death that has rates.

    `rows` are the pieces' spells. `reading` is the age, year or duration, if they are cut by one.
    """

    rows: Rows
    sums: Sequence[Floats]
    died: Bools
    reading: Ints | None = None


class Integrals:
    """`labels` give the age and splits of the cells that have `rates`. Other cells add nothing.

    `record` says whose each spell is. If `initial`, a death is exposed to its interval's end.
    """

    def __init__(
        self,
        scope: Scope,
        settings: ExposureSettings,
        splits: Mapping[str, Factor | None],
        labels: Mapping[str, Ints],
        rates: Sequence[Floats],
        initial: bool,
    ) -> None:
        self._scope, self.record = spells_of(scope)
        self._cohorts = cohorts = Cohorts(
            self._scope,
            AGE_DEFINITIONS[settings.age],
            settings.missing_day,
            [name for name, split in splits.items() if split is None],
            {n: (f.codes[self.record], max(len(f), 1)) for n, f in splits.items() if f is not None},
        )
        year = SLOTS - cohorts.common if settings.year_length == "actual" else DAYS_IN_YEAR
        self._tables, self._initial = _Tables(cohorts, labels, rates, year), initial
        self.amount, self.layers = self._scope.records.amount, len(rates)
        self._whole: dict[int, Pieces] = {}

    def each(self, add: Callable[[Pieces], T], clock: Clock | None, progress: Progress) -> list[T]:
        """`add` takes the pieces of each batch, on two threads. Whole spells are remembered."""
        batches = list(self._scope.batches(BATCH // 8 if clock else BATCH))

        def work(at: int) -> T:
            if clock:
                return add(self._cut(batches[at], clock))
            if at not in self._whole:
                self._whole[at] = self._uncut(batches[at])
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

    def _cut(self, rows: Rows, clock: Clock) -> Pieces:
        cohorts, (name, width) = self._cohorts, clock
        lives, slot, step = cohorts.lives(rows), cohorts.calendar.slot, SLOTS * width
        origin: Ints = np.zeros(len(lives.key), np.int32)
        if name != YEAR:
            issue = self._scope.records.issue[rows]
            origin = cohorts.age_origin(rows) if name == "age" else cohorts.calendar.origin(issue)
        parts = []
        for window in self._scope.counted:
            *days, died = self._scope.through(window).days(rows)
            first, stop = map(slot, days)
            low = (first - origin) // step
            counts = np.where(stop > first, (stop - 1 - origin) // step + 1 - low, 0)
            whose = np.repeat(np.arange(len(low)), counts)
            level = np.arange(len(whose), dtype=np.int32)
            level += np.repeat((low - (np.cumsum(counts) - counts)).astype(np.int32), counts)
            opens = origin.take(whose) + level * step
            ends = np.maximum(opens, first.take(whose)), np.minimum(opens + step, stop.take(whose))
            sums = [window.weight * each for each in self._tables.between(lives, whose, *ends)]
            parts.append((whose, level, np.zeros(len(whose), bool), *sums))
            dead, day, left = self._deaths(lives, rows, died)
            parts.append(
                (dead, (slot(day) - origin[dead]) // step, np.ones(len(dead), bool), *left)
            )
        whose, level, dies, *sums = map(np.concatenate, zip(*parts, strict=True))
        spells = whose + rows.start if isinstance(rows, slice) else rows[whose]
        return Pieces(spells, sums, dies, level * width)

    def _deaths(self, lives: Lives, rows: Rows, died: Bools) -> tuple[Ints, Ints, list[Floats]]:
        """Those that have rates: their places, their days, and what they add to the sums."""
        dead = np.flatnonzero(died)
        day = self._scope.records.exit[rows][dead]
        rated, left = self._tables.at_death(lives.only(dead), day)
        return dead[rated], day[rated], [each[rated] * self._initial for each in left]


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
