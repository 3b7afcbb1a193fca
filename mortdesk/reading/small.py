"""Files small enough to hold whole: standard tables, life tables, survival times, grouped data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor
from mortdesk.core.names import trimmed
from mortdesk.core.notices import Notice, counted, listed, note
from mortdesk.core.progress import Progress, silent
from mortdesk.reading.cells import find_name, is_missing
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.header import Known, is_value
from mortdesk.reading.limits import MOST_GROUPS
from mortdesk.reading.numbers import decimal_mark, parse_number, parse_numbers
from mortdesk.reading.options import DETECTED, ReadOptions
from mortdesk.reading.sheets import Batch
from mortdesk.reading.source import InputTable, open_sheet, open_source, sheet_names, source_of
from mortdesk.reading.typed import frame_sheet

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["ReadOptions", "TextTable", "frame_table", "read_grid", "read_table", "sheet_names"]


@dataclass(frozen=True)
class TextTable:
    """The rows under a header. `titles` are the lines above it; `row` holds the row numbers."""

    name: str
    columns: Mapping[str, TextColumn]
    row: Ints
    titles: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = field(default=())

    def __len__(self) -> int:
        return len(self.row)

    @property
    def header(self) -> tuple[str, ...]:
        return tuple(self.columns)

    def find(self, *names: str) -> str | None:
        """The heading that the first of these names to match one means."""
        return next(filter(None, (find_name(name, self.columns) for name in names)), None)

    def column_name(self, name: str, setting: str = "") -> str:
        if found := self.find(name):
            return found
        raise InputError(
            f"{self.name} has no column called {name!r}.",
            f"Its columns are {listed(self.columns, 30)}.",
            setting=setting,
            choices=self.columns,
        )

    def text(self, name: str, setting: str = "") -> list[str]:
        return self.columns[self.column_name(name, setting)].take(np.arange(len(self)))

    def factor(self, name: str, setting: str = "") -> Factor:
        if (groups := self.columns[self.column_name(name, setting)].factor) is None:
            raise InputError(
                f"The column {name!r} of {self.name} has more than {MOST_GROUPS:,} values.",
                "Choose a column that sorts the rows into groups.",
                setting=setting,
            )
        return groups

    def numbers(self, name: str, setting: str = "") -> Floats:
        """A column as numbers, NaN where it is blank; an InputError for anything else in it."""
        if (values := self.columns[self.column_name(name, setting)].numbers()) is not None:
            return values
        row, text = next(
            (row, text)
            for row, text in zip(self.row, self.text(name), strict=True)
            if parse_number(text) is None and not is_missing(text)
        )
        raise InputError(
            f"Row {row} of {self.name} has {text[:60]!r} in the column {name!r}, not a number.",
            "Correct it, or choose another column.",
            setting=setting,
        )


@dataclass(frozen=True)
class Whole:
    """Every row of a source that is not blank, and which of them are not sound data."""

    row: Ints
    cells: dict[str, pa.Array]
    aside: Bools
    too_long: Bools


def read_grid(path: str | Path, options: ReadOptions = DETECTED) -> list[list[str]]:
    """Every row of a sheet from row 1, as trimmed text, all rows as long as the longest."""
    rows = open_sheet(path, options).grid()
    width = max(map(len, rows))
    return [[*map(trimmed, row), *[""] * (width - len(row))] for row in rows]


def read_table(
    path: str | Path, options: ReadOptions = DETECTED, known: Known | None = None
) -> TextTable:
    """The table in a file. `known` tells the headings expected, which helps to find it."""
    return _table(open_source(path, options, known))


def frame_table(frame: "pd.DataFrame", name: str = "The DataFrame") -> TextTable:
    return _table(source_of(frame_sheet(frame, name)))


def read_whole(source: InputTable, progress: Progress = silent) -> Whole:
    numeric = [
        name
        for name in source.header
        if sum(map(is_value, source.sample(name))) >= 0.5 * len(source.first_rows)
    ]

    def sort_out(batch: Batch) -> Whole:
        suspect = np.full(len(batch), not numeric)
        for name in numeric[:3]:
            suspect |= np.isnan(parse_numbers(batch.cells[name]).values)
        blank, aside = source.not_data(batch, np.flatnonzero(suspect))
        kept = np.delete(np.arange(len(batch)), blank)
        too_long = [index for index, count in batch.uneven.items() if count > source.width]
        cells = {name: column.take(kept) for name, column in batch.cells.items()}
        return Whole(batch.row[kept], cells, np.isin(kept, aside), np.isin(kept, too_long))

    parts = []
    for part, fraction in source.batches(source.header, sort_out):
        progress(f"Reading {source.name}", fraction)
        parts.append(part)
    if all(part.aside.all() for part in parts):
        raise no_rows(source.name)
    return Whole(
        np.concatenate([part.row for part in parts]),
        {name: pa.concat_arrays([part.cells[name] for part in parts]) for name in source.header},
        np.concatenate([part.aside for part in parts]),
        np.concatenate([part.too_long for part in parts]),
    )


def no_rows(name: str) -> InputError:
    return InputError(f"{name} has a header but no rows of data.", "Check how it was saved.")


def expected_mark(source: InputTable) -> str:
    """The decimal mark that a file's first rows show, or else that its separator suggests."""
    if not source.sheet.separator:
        return "."
    rows = islice(source.first_rows.values(), 200)
    cells = {cell for row in rows for cell in row[:50] if is_value(cell)}
    return decimal_mark(cells, source.sheet.mark)


def _table(source: InputTable) -> TextTable:
    whole = read_whole(source)
    if len(rows := whole.row[whole.too_long & ~whole.aside]):
        raise InputError(
            f"Row {rows[0]} of {source.name} has more cells than the header.",
            "Put quotes around any value that holds the separator.",
        )
    notices = source.notices
    if len(rows := whole.row[whole.aside]):
        text = f"{counted(len(rows), 'line')} of {source.name} held totals or notes, not data"
        notices += (note("totals-skipped", f"{text}: row {listed(rows)}."),)
    mark, kept = expected_mark(source), ~whole.aside
    columns = {name: TextColumn([cells.filter(kept)], mark) for name, cells in whole.cells.items()}
    return TextTable(source.name, columns, whole.row[kept], source.titles, notices)
