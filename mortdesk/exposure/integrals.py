"""Each record's own sum of rate × exposure, with no row for each of its cells.

The rates are accumulated along each cohort's cycles. A spell's sum is then the running total at its
stop less that at its start, in each strip, less the same for the vacant slots.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.core.factors import Factor
from mortdesk.core.progress import Progress, silent
from mortdesk.exposure.ages import AGE_DEFINITIONS
from mortdesk.exposure.calendar import SLOTS
from mortdesk.exposure.cohorts import Cohorts, Lives
from mortdesk.exposure.exact import days_left, strips
from mortdesk.exposure.scope import Rows, Scope
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.exposure.spells import spells_of


class Integrals(NamedTuple):
    """By spell: a sum for each kind of rate, and whether it died in a cell that has rates.

    `record` says whose each spell is.
    """

    sums: list[Floats]
    died: Bools
    amount: Floats | None
    record: Ints | slice


def integrals(
    scope: Scope,
    settings: ExposureSettings,
    splits: Mapping[str, Factor | None],
    labels: Mapping[str, Ints],
    rates: Sequence[Floats],
    initial: bool,
    progress: Progress = silent,
) -> Integrals:
    """`labels` give the age and splits of the cells that have `rates`. Other cells add nothing."""
    scope, record = spells_of(scope)
    cohorts = Cohorts(
        scope,
        AGE_DEFINITIONS[settings.age],
        settings.missing_day,
        [name for name, split in splits.items() if split is None],
        {n: (f.codes[record], max(len(f), 1)) for n, f in splits.items() if f is not None},
    )
    actual = settings.year_length == "actual"
    tables = _Tables(cohorts, labels, rates, SLOTS - cohorts.common if actual else DAYS_IN_YEAR)
    size = len(scope.records)
    found = Integrals(
        [np.zeros(size) for _ in rates], np.zeros(size, bool), scope.records.amount, record
    )

    def add(rows: Rows) -> None:
        lives = cohorts.lives(rows)
        for window in scope.counted:
            first, stop, died = scope.through(window).days(rows)
            sums = [window.weight * each for each in tables.between(lives, first, stop)]
            dead = np.flatnonzero(died)
            died[dead], left = tables.at_death(lives.only(dead), scope.records.exit[rows][dead])
            found.died[rows] |= died
            for total, each, more in zip(found.sums, sums, left, strict=True):
                each[dead] += more * initial
                total[rows] += each

    batches = list(scope.batches())
    pool = ThreadPoolExecutor(2)
    try:
        for done, _ in enumerate(pool.map(add, batches)):
            progress("Summing the expected deaths", done / len(batches))
    finally:
        pool.shutdown(cancel_futures=True)
    return found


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

    def between(self, lives: Lives, first: Ints, stop: Ints) -> list[Floats]:
        (start, opens), (end, closes) = (self._cohorts.place(lives, day) for day in (first, stop))
        lines = self._lines(lives.key_at(lives.vacancy))
        early, late = (
            lines + (start + (opens > lives.vacancy)),
            lines + (end + (closes > lives.vacancy)),
        )
        sums: list[Floats] = [vacant.take(early) - vacant.take(late) for *_, vacant in self._layers]
        for low, high in strips(lives):
            lines = self._lines(lives.key_at(low)) if lives.cuts else lines
            early, late = lines + start, lines + end
            gone, come = (
                np.minimum(np.maximum(phase, low), high) - low for phase in (opens, closes)
            )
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
