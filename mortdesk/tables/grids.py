"""A sheet or text file as rows of text, read as numbers on request."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed
from mortdesk.reading.cells import find_name, is_missing
from mortdesk.reading.numbers import decimal_mark, marks_shown, parse_number
from mortdesk.reading.options import EmptySheet
from mortdesk.reading.small import ReadOptions, read_grid, sheet_names


@dataclass(frozen=True)
class Grid:
    """`has_others` says that the workbook has other sheets, so that messages name this one."""

    file: str
    rows: Sequence[Sequence[str]]
    sheet: str = ""
    has_others: bool = False

    @property
    def source(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.has_others else self.file

    def place(self, row: int) -> str:
        return f"Row {row + 1} of {self.source}"

    def cell(self, row: int, column: int) -> str:
        inside = 0 <= row < len(self.rows) and column < len(self.rows[row])
        return self.rows[row][column] if inside else ""

    def numbers(self, rows: Sequence[int], column: int) -> Floats:
        """NaN for a blank; any other cell that is not a number is an error."""
        cells = [self.cell(row, column) for row in rows]
        shown = marks_shown(cells)
        mark = decimal_mark(cells, self._mark) if "?" in shown else "."
        values = [np.nan if is_missing(cell) else parse_number(cell, mark) for cell in cells]
        if None in values:
            at = values.index(None)
            raise InputError(
                f"{self.place(rows[at])} has {cells[at][:40]!r} in column {column + 1}, "
                "which is not a number.",
                "Correct it, or leave the cell empty.",
            )
        return np.array(values, float)

    @cached_property
    def _mark(self) -> str:
        return decimal_mark(islice(chain.from_iterable(self.rows), 3000))


def is_figure(cell: str) -> bool:
    return bool(cell) and parse_number(cell) is not None


def grids_in(path: Path, sheet: str = "") -> Iterator[Grid]:
    """Each sheet of a workbook, or only the one named; or a text file's one grid."""
    if not (names := sheet_names(path)):
        yield Grid(path.name, read_grid(path))
        return
    wanted = find_name(sheet, names) if sheet else None
    if sheet and not wanted:
        raise InputError(
            f"{path.name} has no sheet {sheet}.",
            f"It has {listed(names)}.",
            setting="standard.sheet",
            choices=names,
        )
    faults = []
    for name in (wanted,) if wanted else names:
        try:
            yield Grid(path.name, read_grid(path, ReadOptions(sheet=name)), name, len(names) > 1)
        except EmptySheet as empty:
            faults.append(empty)
    if len(faults) == (1 if wanted else len(names)):
        raise faults[0]
