"""Risk sets: who could have died at each time of death."""

from collections.abc import Iterator

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.factors import Factor
from mortdesk.survival.lives import Lives


class RiskSets:
    """One set for each distinct time of death, in order of stratum and then time.

    Row i belongs to sets `first[i]` up to but not including `stop[i]`, so a sum over every set is
    one running total. `dying` lists the rows that die, in order of set, and `set_of` their sets.
    """

    def __init__(self, lives: Lives, strata: Factor | None = None) -> None:
        times = np.unique(lives.time[lives.died])
        stop = np.searchsorted(times, lives.time, "right")
        first = np.zeros_like(stop)
        if lives.entry is not None:
            first = np.searchsorted(times, lives.entry, "right")
        stratum = np.zeros(len(times), np.intp)
        if strata is not None:
            span = len(times) + 1
            offset = strata.codes.astype(np.int64) * span
            keys = np.unique((offset + stop)[lives.died])
            first = np.searchsorted(keys, offset + first, "right")
            stop = np.searchsorted(keys, offset + stop, "right")
            stratum, times = keys // span, times[keys % span - 1]
        dying = np.flatnonzero(lives.died)
        self.time: Floats = times
        self.stratum: Ints = stratum
        self.first: Ints = first
        self.stop: Ints = stop
        self.dying: Ints = dying[np.argsort(stop[dying], kind="stable")]
        self.set_of: Ints = stop[self.dying] - 1
        self.deaths: Ints = np.bincount(self.set_of, minlength=len(times))

    def __len__(self) -> int:
        return len(self.time)

    def sums(self, values: Floats | None = None, careful: bool = False) -> Floats:
        """For each set, the total of `values` over its rows; with none, their number.

        A running total loses small sets beside vast ones. `careful` is slower and never subtracts.
        """
        size = len(self) + 1
        if careful and values is not None:
            total, sets = np.zeros(len(self)), np.arange(len(self))
            for level, rows, block in self._blocks():
                total += np.bincount(block, values[rows], (size >> level) + 1)[sets >> level]
            return total
        change = np.bincount(self.stop, values, size) - np.bincount(self.first, values, size)
        return np.cumsum(change[:0:-1], dtype=float)[::-1]

    def accrued(self, amounts: Floats, careful: bool = False) -> Floats:
        """For each row, the total of `amounts` over the sets it belongs to."""
        if careful:
            total = np.zeros(len(self.stop))
            for level, rows, block in self._blocks():
                total[rows] += np.add.reduceat(amounts, np.arange(0, len(self), 1 << level))[block]
            return total
        running = np.concatenate(([0.0], np.cumsum(amounts)))
        return running[self.stop] - running[self.first]

    def _blocks(self) -> Iterator[tuple[int, Ints, Ints]]:
        """Each row's run of sets, cut into aligned blocks of 2^level sets as in a segment tree."""
        rows = np.flatnonzero(self.first < self.stop)
        low, high, level = self.first[rows], self.stop[rows], 0
        while len(rows):
            odd_low, odd_high = low % 2 == 1, high % 2 == 1
            yield level, rows[odd_low], low[odd_low]
            yield level, rows[odd_high], high[odd_high] - 1
            low, high, level = (low + 1) // 2, high // 2, level + 1
            more = low < high
            rows, low, high = rows[more], low[more], high[more]
