"""Parquet files and DataFrames, whose columns have names and types of their own."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc

from mortdesk.reading.cells import cell_text
from mortdesk.reading.containers import Content
from mortdesk.reading.sheets import TOP_ROWS, HeldSheet, RawBatch, Sheet, raw_batch, rows_of

if TYPE_CHECKING:
    import pandas as pd

_BLOCK_CELLS = 500_000


def as_text(column: pa.Array) -> pa.Array:
    """Any column as text, with a null as an empty cell."""
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    if pa.types.is_timestamp(column.type):
        # The date on the clock where it happened, not in Greenwich.
        column = (pc.local_timestamp(column) if column.type.tz else column).cast(pa.date32())
    elif pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    try:
        text = column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.array([cell_text(value) for value in column.to_pylist()], pa.string())
    if pa.types.is_floating(column.type) and pc.any(pc.match_substring(text, "e+")).as_py():
        # A long identifier must not turn into 1.2e+10.
        return pa.array([cell_text(value) for value in column.to_pylist()], pa.string())
    return text.fill_null("") if text.null_count else text


class ParquetSheet(Sheet):
    def __init__(self, content: Content) -> None:
        self.name, self.format, self._content = content.name, "Parquet", content
        with self._opened() as file:
            self.names = tuple(file.schema_arrow.names)
            self.check_width(len(self.names))
            first = next(file.iter_batches(TOP_ROWS), None)
        self.top = rows_of([as_text(column) for column in first.columns]) if first else []

    def raw_batches(self, skip: int, width: int) -> Iterator[RawBatch]:
        start = 0
        with self._opened() as file:
            for batch in file.iter_batches(_BLOCK_CELLS // max(width, 8)):
                fraction = (start + len(batch)) / file.metadata.num_rows
                yield raw_batch(partial(_column, batch), start, len(batch), fraction)
                start += len(batch)

    def grid(self) -> list[list[str]]:
        with self._opened() as file:
            return [list(self.names or ()), *rows_of([as_text(c) for c in file.read().columns])]

    @contextmanager
    def _opened(self) -> Iterator["pa.parquet.ParquetFile"]:
        from pyarrow import parquet

        try:
            with closing(parquet.ParquetFile(self._content.seekable())) as file:
                yield file
        except (pa.ArrowException, OSError) as error:
            raise self._content.damaged(error) from error


def frame_sheet(frame: "pd.DataFrame", name: str) -> Sheet:
    """Rows are numbered from 1 by position. An index with a name counts as a column."""
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()
    sheet = HeldSheet(name, "DataFrame", [_series_text(series) for _, series in frame.items()])
    sheet.names = tuple(map(cell_text, frame.columns))
    return sheet


def _column(batch: pa.RecordBatch, position: int) -> pa.Array:
    return as_text(batch.column(position))


def _series_text(series: "pd.Series") -> pa.Array:
    if series.dtype.kind in "biufM" or series.dtype == "str":
        return as_text(pa.array(series, from_pandas=True))
    cells = zip(series.tolist(), series.isna().tolist(), strict=True)
    return pa.array(["" if missing else cell_text(value) for value, missing in cells], pa.string())
