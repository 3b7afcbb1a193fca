"""Checked batches put together, without ever holding two copies of the whole."""

from collections import Counter, defaultdict

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Ints
from mortdesk.core.factors import BLANK
from mortdesk.core.names import level_key
from mortdesk.reading.columns import TextColumn
from mortdesk.records.dataset import SetAside, Tally
from mortdesk.records.rules import Log
from mortdesk.records.validation import EARLIEST, Checked


class Gathered:
    """One pass over the files. `clues` and `marks` hold each file's evidence of its conventions."""

    def __init__(self, files: int) -> None:
        self.log = Log()
        self.read = self.rejected = self.waiting = Tally()
        self.status_rows: Counter[str] = Counter()
        self.status_dated: Counter[str] = Counter()
        self.status_deaths: Counter[str] = Counter()
        self.sizes: Counter[str] = Counter()
        self.clues: list[dict[str, Ints]] = [{} for _ in range(files)]
        self.marks: list[set[str]] = [set() for _ in range(files)]
        self.two_digit_years = False
        self.latest = self.last_seen = EARLIEST
        self.currencies: Counter[str] = Counter()
        self._stayed: dict[str, list[Ints]] = defaultdict(list)
        self._late: list[Ints] = []
        self.chunks: dict[str, list[pa.Array]] = defaultdict(list)
        self._arrays: dict[str, np.ndarray] = {}
        self._rows: list[Ints | range] = []
        self._sizes = [0] * files
        self._aside: list[tuple[int, Ints, dict[str, pa.Array]]] = []

    def add(self, batch: Checked, file: int, done: float) -> None:
        """Take the next batch, which ends the fraction `done` of all the files."""
        start = sum(self._sizes)
        stop = start + len(batch.row)
        for name, values in batch.arrays.items():
            held = self._arrays.setdefault(name, values[:0])
            if stop > len(held):
                # Room for all the rows to come, which costs nothing until it is written to.
                self._arrays[name] = np.empty(int(1.25 * stop / max(done, 0.002)), values.dtype)
                self._arrays[name][:start] = held[:start]
            self._arrays[name][start:stop] = values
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
        for value, (rows_with, dated, deaths) in batch.statuses.items():
            self.status_rows[value] += rows_with
            self.status_dated[value] += dated
            self.status_deaths[level_key(value) or BLANK] += deaths
        for role, clues in batch.clues.items():
            self.clues[file][role] = self.clues[file].get(role, 0) + clues
        self.marks[file] |= batch.marks
        self.read, self.rejected = (
            _added(self.read, batch.read),
            _added(self.rejected, batch.rejected),
        )
        self.waiting = _added(self.waiting, batch.waiting)
        self.two_digit_years |= batch.two_digit_years
        self._add_evidence(batch)

    def _add_evidence(self, batch: Checked) -> None:
        self.latest = max(self.latest, batch.latest)
        self.last_seen = max(self.last_seen, batch.last_seen)
        self.currencies += batch.currencies
        self.sizes += batch.sizes
        self._late.append(batch.late)
        for value, days in batch.stayed.items():
            self._stayed[level_key(value) or BLANK].append(days)

    @property
    def stayed(self) -> dict[str, Ints]:
        return {value: np.hstack(days) for value, days in self._stayed.items()}

    @property
    def late(self) -> Ints:
        return np.concatenate(self._late)

    def release(self, name: str) -> np.ndarray | None:
        """An array of all the accepted rows, which is freed once the caller has done with it."""
        return self._arrays.pop(name)[: sum(self._sizes)] if name in self._arrays else None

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
