"""Running totals by cohort and cycle."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.exposure.cohorts import Cohorts, too_many_cells

WEIGHTINGS = ("", "_amount", "_amount_squared")
MOST_ENTRIES = 8_000_000
_MOST_LISTED = 1 << 20


class Ledger:
    """Totals each named figure by lives and, where records have amounts, by those and squares."""

    def __init__(self, cohorts: Cohorts, figures: Sequence[str]) -> None:
        self._cohorts = cohorts
        self._keys = pd.Index([], dtype=np.int64)
        # Each key's line, plus one. Where the keys are few, this is quicker than hashing them.
        self._places = np.zeros(cohorts.size, np.intp) if cohorts.size <= _MOST_LISTED else None
        self.weightings = WEIGHTINGS[: 1 if cohorts.scope.records.amount is None else None]
        self._totals = {name + by: np.zeros(0) for name in figures for by in self.weightings}
        self._room = 0

    def lines(self, keys: Ints) -> Ints:
        """The entry of each cohort's first cycle."""
        lines = (
            self._keys.get_indexer(keys) if self._places is None else self._places.take(keys) - 1
        )
        if lines.min(initial=0) < 0:
            unseen = np.flatnonzero(lines < 0)
            codes, fresh = pd.factorize(keys[unseen])
            lines[unseen] = len(self._keys) + codes
            if self._places is not None:
                self._places[keys[unseen]] = lines[unseen] + 1
            self._keys = self._keys.append(pd.Index(fresh))
            self._make_room(len(self._keys) * self._cohorts.cycles)
        return np.asarray(lines * self._cohorts.cycles)

    def add(self, figure: str, entries: Ints, values: ArrayLike, weights: Sequence[Floats]) -> None:
        """Add each value at its entry, which is a cohort's line plus a cycle."""
        # numpy's quick path needs the values in the totals' own type.
        plain = np.asarray(values, float)
        np.add.at(self._totals[figure], entries, plain)
        for by, weight in zip(self.weightings[1:], weights, strict=True):
            np.add.at(self._totals[figure + by], entries, plain * weight)

    def add_all(
        self, figure: str, entries: Ints, values: Floats, weights: Sequence[Floats]
    ) -> None:
        """As `add`, for several rows of entries and values at once."""
        size = len(self._keys) * self._cohorts.cycles
        if size > entries.size:
            for row in zip(entries, values, strict=True):
                self.add(figure, *row, weights)
            return
        # Unlike add.at, bincount lets the other thread work, but it costs a pass over the totals.
        for by, weight in zip(self.weightings, (None, *weights), strict=True):
            each = values if weight is None else values * weight
            self._totals[figure + by][:size] += np.bincount(entries.ravel(), each.ravel(), size)

    def __getitem__(self, figure: str) -> Floats:
        """A figure's totals, by cohort and cycle."""
        cycles = self._cohorts.cycles
        return self._totals[figure][: len(self._keys) * cycles].reshape(-1, cycles)

    def cells(self, measures: Mapping[str, Floats], occupied: Bools) -> pd.DataFrame:
        """The occupied entries of those arrays, with their labels."""
        line, cycle = np.nonzero(occupied)
        labels = self._cohorts.labels(self._keys.to_numpy()[line], cycle)
        values = {name: measure[line, cycle] for name, measure in measures.items()}
        return pd.DataFrame(labels | values, copy=False)

    def _make_room(self, entries: int) -> None:
        if entries > MOST_ENTRIES:
            raise too_many_cells()
        if self._room < entries:
            self._room = min(max(entries, self._room * 3 // 2), MOST_ENTRIES)
            for name, totals in self._totals.items():
                self._totals[name] = np.pad(totals, (0, self._room - len(totals)))
