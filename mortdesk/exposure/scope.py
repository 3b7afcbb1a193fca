"""Which records a study takes in, and the days on which each is exposed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Ints
from mortdesk.exposure.windows import Window, unweighted
from mortdesk.records.dataset import Records

# Smaller batches make the two threads wait on each other; larger ones leave the processor's cache.
BATCH = 1 << 17

Rows = slice | Ints


class AtRisk(NamedTuple):
    """The records at `rows` are exposed from day `first` up to, but not on, day `stop`.

    `died` marks the deaths that the study counts; they fall on the record's exit date.
    """

    records: Records
    rows: Ints
    first: Ints
    stop: Ints
    died: Bools


@dataclass(frozen=True)
class Scope:
    """Records seen through a study's period and filters. `kept` is None where all are kept.

    Only the days in `windows` count, if there are any. `days` looks through one `window` alone.
    """

    records: Records
    start: int
    end: int
    exit_day: str = "death"
    kept: Bools | None = None
    windows: tuple[Window, ...] = ()
    window: Window | None = None

    @property
    def counted(self) -> tuple[Window, ...]:
        return self.windows or (Window(self.start, self.end),)

    def through(self, window: Window) -> "Scope":
        seen = replace(self, window=window)
        vars(seen)["extent"] = self.extent
        return seen

    @cached_property
    def extent(self) -> tuple[int, int]:
        """The earliest and latest day from which an age or a duration is measured, or to which."""
        dates = (self.records.birth, self.records.issue)
        return (
            min(int(days.min(initial=self.start)) for days in dates),
            max(int(days.max(initial=self.end + 1)) for days in dates),
        )

    def batches(self, size: int = BATCH) -> Iterator[Rows]:
        """The kept records, a few at a time."""
        for low in range(0, len(self.records), size):
            rows = slice(low, min(low + size, len(self.records)))
            yield rows if self.kept is None else low + np.flatnonzero(self.kept[rows])

    def days(self, rows: Rows) -> tuple[Ints, Ints, Bools]:
        """Each record's first day, stop day and counted death; first = stop if never exposed."""
        start, end, _ = self.window or Window(self.start, self.end)
        leaves, after = self.records.exit[rows], end + 1
        died = self.records.died[rows] & (leaves >= start) & (leaves < after)
        first = np.clip(self.records.entry[rows], start, after)
        stop = np.minimum(leaves, after)
        if self.exit_day == "death":
            stop += died
        elif self.exit_day == "always":
            continues = self.records.continues
            stop += leaves < after if continues is None else (leaves < after) & ~continues[rows]
        return first, np.maximum(first, stop), died

    def at_risk(self) -> AtRisk:
        """The kept records with an exposed day or a death, once for each stretch of the study."""
        parts = []
        for window in unweighted(self.counted):
            first, stop, died = self.through(window).days(slice(None))
            used = (stop > first) | died
            rows = np.flatnonzero(used if self.kept is None else used & self.kept)
            parts.append((rows, first[rows], stop[rows], died[rows]))
        return AtRisk(self.records, *map(np.concatenate, zip(*parts, strict=True)))
