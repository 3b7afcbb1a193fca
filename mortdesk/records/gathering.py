"""Checked batches put together, without ever holding two copies of the whole."""

from collections import Counter, defaultdict

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Ints
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.dates import NO_DATE
from mortdesk.records.dataset import SetAside, Tally
from mortdesk.records.rules import Log
from mortdesk.records.validation import EARLIEST, Checked


class Gathered:
    """One pass over the files. `clues` and `marks` hold each file's evidence of its conventions."""

    def __init__(self, files: int) -> None:
        self.log = Log()
        self.read = self.rejected = Tally()
        self.status_rows: Counter[str] = Counter()
        self.status_dated: Counter[str] = Counter()
        self.clues: list[dict[str, Ints]] = [{} for _ in range(files)]
        self.marks: list[set[str]] = [set() for _ in range(files)]
        self.two_digit_years = False
        self.latest, self.oldest_open = EARLIEST, NO_DATE
        self.chunks: dict[str, list[pa.Array]] = defaultdict(list)
        # A bytearray grows by moving its pages, where numpy would copy them.
        self._buffers: dict[str, bytearray] = defaultdict(bytearray)
        self._types: dict[str, np.dtype] = {}
        self._rows: list[Ints | range] = []
        self._sizes = [0] * files
        self._aside: list[tuple[int, Ints, dict[str, pa.Array]]] = []

    def add(self, batch: Checked, file: int) -> None:
        for name, values in batch.arrays.items():
            self._buffers[name] += values.data
            self._types[name] = values.dtype
        for name, cells in batch.columns.items():
            self.chunks[name].append(cells)
        if size := len(batch.row):
            first, last = batch.row[[0, -1]].tolist()
            self._rows.append(range(first, last + 1) if last - first + 1 == size else batch.row)
            self._sizes[file] += size
        if len(batch.aside_row):
            self._aside.append((file, batch.aside_row, batch.aside))
        for rule, rows in batch.broken.items():
            self.log.add(rule, rows, file)
        for value, (rows_with, dated) in batch.statuses.items():
            self.status_rows[value] += rows_with
            self.status_dated[value] += dated
        for role, clues in batch.clues.items():
            self.clues[file][role] = self.clues[file].get(role, 0) + clues
        self.marks[file] |= batch.marks
        self.read, self.rejected = (
            _added(self.read, batch.read),
            _added(self.rejected, batch.rejected),
        )
        self.two_digit_years |= batch.two_digit_years
        self.latest = max(self.latest, batch.latest)
        self.oldest_open = min(self.oldest_open, batch.oldest_open)

    def release(self, name: str) -> np.ndarray | None:
        """An array of all the accepted rows, which is freed once the caller has done with it."""
        if name not in self._buffers:
            return None
        return np.frombuffer(self._buffers.pop(name), self._types[name])

    def places(self) -> tuple[Ints, Ints]:
        """The row number and file of each accepted row."""
        row = np.empty(sum(self._sizes), np.int32)
        stop = len(row)
        while self._rows:
            rows = self._rows.pop()
            row[stop - len(rows) : stop] = (
                np.arange(rows.start, rows.stop) if isinstance(rows, range) else rows
            )
            stop -= len(rows)
        if len(self._sizes) == 1:
            return row, np.broadcast_to(np.int16(0), len(row))
        return row, np.repeat(np.arange(len(self._sizes), dtype=np.int16), self._sizes)

    def set_aside(self) -> SetAside:
        if not self._aside:
            return SetAside()
        files, rows, cells = zip(*self._aside, strict=True)
        return SetAside(
            np.concatenate(rows),
            np.repeat(np.array(files, np.int16), [len(row) for row in rows]),
            {name: TextColumn(part[name] for part in cells) for name in cells[0]},
        )


def _added(one: Tally, other: Tally) -> Tally:
    return Tally(one.records + other.records, one.deaths + other.deaths, one.amount + other.amount)
