"""Delimited text, cut into blocks of whole lines that Arrow parses on several threads."""

import codecs
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import pairwise

import numpy as np
import pyarrow as pa
from pyarrow import csv

from mortdesk.core.arrays import Ints
from mortdesk.core.errors import InputError
from mortdesk.core.names import trimmed
from mortdesk.core.notices import note
from mortdesk.reading.buffers import bounds
from mortdesk.reading.containers import Content
from mortdesk.reading.decoding import Decoding, is_binary
from mortdesk.reading.dialect import Dialect
from mortdesk.reading.limits import LONGEST_LINE, MOST_CELLS, MOST_COLUMNS
from mortdesk.reading.options import ReadOptions
from mortdesk.reading.quotes import line_ends, record_ends
from mortdesk.reading.sheets import TOP_ROWS, Batch, Positions, RawBatch, Sheet
from mortdesk.reading.sniffing import declared_separator, sniff

BLOCK_BYTES = 1 << 22
_HEAD_BYTES = 1 << 18
_SNIFFED_LINES = 300
_LINES_BACK = 200
# Blank lines become whole rows of cells, so a block of them could fill the memory.
_BLOCK_CELLS = 1 << 22


class TextSheet(Sheet):
    """Rows are numbered by the line on which they start."""

    def __init__(self, content: Content, options: ReadOptions) -> None:
        self.name, self._content, self._options = content.name, content, options
        self._decoding = Decoding(content, options)
        self.dialect = Dialect(",", "")
        with closing(self._pieces(_HEAD_BYTES, 0)) as pieces:
            head = next(pieces, (b"", 0.0))[0]
        self._check_text(head)
        lines = _decoded(b"\n".join(head.splitlines()[:TOP_ROWS]))
        self.dialect = sniff(lines[:_SNIFFED_LINES], options.separator)
        self.top = self._rows(lines)
        self.check_width(max(map(_used, self.top), default=0))
        self.separator = self.dialect.separator
        self.mark = "," if self.separator == ";" else "."
        self._describe()

    def _describe(self) -> None:
        encoding = self._decoding.encoding.removesuffix("-sig") or "utf-8"
        parts = f"{self.dialect.title} text", encoding.upper(), self._content.packing
        self.format = ", ".join(filter(None, parts))
        if self._decoding.is_guessed:
            text = (
                f"{self.name} is not UTF-8, and was read as {encoding}. If its labels look wrong, "
                "name its encoding."
            )
            self.notices = (
                note("encoding-detected", text, setting=self._options.setting("encoding")),
            )

    def raw_batches(self, skip: int, width: int) -> Iterator[RawBatch]:
        # Many programs end each line with separators that the header lacks.
        usual = Counter(map(len, self.top[skip:])).most_common(1)
        span = max(width, min(usual[0][0], MOST_COLUMNS) if usual else 0)
        line = 1
        for piece, fraction in self._pieces(BLOCK_BYTES, width):
            if line <= skip:
                skipped = piece.splitlines(keepends=True)[: skip - line + 1]
                piece, line = piece[sum(map(len, skipped)) :], line + len(skipped)
            for data, count in _bounded(piece, span, self.dialect):
                lines = _Lines(data, line, count, self.dialect, width, span)
                yield RawBatch(lines.parse, fraction)
                line += count

    def grid(self) -> list[list[str]]:
        rows: list[list[str]] = []
        width = 0
        for piece, _ in self._pieces(_HEAD_BYTES, 0):
            more = self._rows(_decoded(piece))
            rows += more
            width = max(width, *map(len, more))
            if len(rows) * width > MOST_CELLS // 10:
                raise InputError(
                    f"{self.name} has more than {MOST_CELLS // 10:,} cells, too many for a table.",
                    "Check that it is the right file.",
                )
        return rows

    def _rows(self, lines: list[str]) -> list[list[str]]:
        """A row for each line; those that continue a quoted cell are empty."""
        rows: list[list[str]] = [[] for _ in lines]
        declared = bool(lines and declared_separator(lines[0]))
        if self.dialect.tidy:
            lines = [self.dialect.tidy(line) for line in lines]
        counts = Counter(line.count(self.dialect.separator) + 1 for line in lines if line)
        for index, record in self.dialect.records(
            lines, max(counts, key=counts.__getitem__, default=0)
        ):
            rows[index] = [] if declared and not index else self.dialect.cells(record)
        return rows

    def _pieces(self, size: int, width: int) -> Generator[tuple[bytes, float], None, None]:
        """The file in pieces that end where a record does."""
        rest = b""
        chunks = self._decoding.utf8_chunks(size)
        for index, (chunk, fraction) in enumerate(chunks):
            data = rest + chunk if index else chunk.removeprefix(codecs.BOM_UTF8)
            self._check_lines(data)
            cut = self._record_end(data, width) if len(chunk) >= size // 4 else 0
            rest = data[cut:]
            if cut:
                yield data[:cut], fraction
        # The first character that is not ASCII may have come late in the file.
        self._describe()
        if rest := rest.rstrip(b"\x00\x1a"):
            yield rest if rest.endswith((b"\n", b"\r")) else rest + b"\n", 1.0

    def _record_end(self, data: bytes, width: int) -> int:
        """The last line end that is not inside a quoted cell."""
        ends = [_line_end(data, len(data) - 1)]
        quote = self.dialect.quote.encode()
        # Quotes that pair off leave no cell open, unless some are strays.
        paired = data.count(quote, 0, ends[0]) % 2 == 0 if quote in data else True
        last = data[_line_end(data, ends[0] - 2) : ends[0]].decode(errors="replace")
        if paired and not self.dialect.is_open(last):
            return ends[0]
        if (
            not self.dialect.tidy
            and (proper := record_ends(data[: ends[0]], self.dialect)) is not None
        ):
            end = int(proper.max(initial=0))
            return end if ends[0] - end < LONGEST_LINE else ends[0]
        while ends[-1] and len(ends) < _LINES_BACK:
            ends.append(_line_end(data, ends[-1] - 2))
            line = data[ends[-1] : ends[-2]].decode(errors="replace")
            if 0 < width <= len(self.dialect.cells(line)) and not self.dialect.is_open(line):
                return ends[-2]
        # No line near the end is a whole record, so trust that the quotes come in pairs.
        opened = data.count(quote, 0, ends[0])
        for end, start in pairwise(ends):
            if opened % 2 == 0:
                return end
            opened -= data.count(quote, start, end)
        return ends[0] if ends[-1] else 0

    def _check_lines(self, data: bytes) -> None:
        start = 0
        while len(data) - start > LONGEST_LINE:
            stop = start + LONGEST_LINE + 1
            start = max(
                data.rfind(b"\n", start, stop), data.rfind(b"\r", stop - 999, stop)
            ) + 1 or (data.rfind(b"\r", start, stop) + 1)
            if not start:
                raise InputError(
                    f"{self.name} has a line longer than the limit of {LONGEST_LINE:,} characters.",
                    "Check that it is a table, with one row on each line.",
                )

    def _check_text(self, head: bytes) -> None:
        if is_binary(head):
            raise InputError(
                f"{self.name} is not text, a workbook or a Parquet file.",
                "Save the data as CSV or .xlsx.",
            )
        start = head[:200].lstrip().lower()
        if start.startswith((b"<?xml", b"<!doctype", b"<html", b"<table", b'{"', b"[{", b"{\\rtf")):
            raise InputError(
                f"{self.name} is a web page, XML, JSON or rich text, not a plain table.",
                "Open it in a spreadsheet and save it as CSV or .xlsx.",
            )


class _Lines:
    """`count` lines, from line `first`, of a table with `width` headings and `span` cells a row."""

    def __init__(
        self,
        data: bytes,
        first: int,
        count: int,
        dialect: Dialect,
        width: int,
        span: int,
    ) -> None:
        self._data, self._first, self._count = data, first, count
        self._dialect, self._width, self._span = dialect, width, span

    def parse(self, wanted: Positions) -> Batch:
        data = self._dialect.tidied(self._data)
        row = np.arange(self._first, self._first + self._count, dtype=np.int32)
        records = None
        cells, uneven = self._cells(data, wanted)
        last = data[_line_end(data, len(data) - 2) :].decode()
        if len(next(iter(cells.values()))) != self._count or self._dialect.is_open(last):
            # A quote has run over a line end, rightly or wrongly.
            starts, texts = zip(*self._dialect.records(_decoded(data), self._width), strict=True)
            records = [text.encode() for text in texts]
            row = row[list(starts)]
            cells, uneven = self._cells(b"\n".join([*records, b""]), wanted)
        return Batch(row, cells, partial(self._whole, data, records), uneven)

    def _whole(
        self, data: bytes, records: list[bytes] | None, indexes: Ints, wanted: Positions
    ) -> dict[str, pa.Array]:
        if records is not None:
            chosen = [records[index] + b"\n" for index in indexes.tolist()]
        else:
            ends = np.flatnonzero(line_ends(data)) + 1
            starts = np.where(indexes > 0, ends[indexes - 1], 0)
            spans = zip(starts.tolist(), ends[indexes].tolist(), strict=True)
            chosen = [data[start:stop].rstrip(b"\r\n") + b"\n" for start, stop in spans]
        return self._cells(b"".join(chosen), wanted)[0]

    def _cells(self, data: bytes, wanted: Positions) -> tuple[dict[str, pa.Array], dict[int, int]]:
        spare = range(self._width, self._span)
        positions = sorted({*wanted.values(), *spare})
        odd: dict[int, list[str]] = {}

        def keep(row: csv.InvalidRow) -> str:
            odd[row.number - 1] = self._dialect.cells(row.text)
            return "skip"

        # Parsing is a third quicker when it need not look for quotes.
        quoted = self._dialect.quote.encode() in data
        table = csv.read_csv(
            pa.py_buffer(data),
            csv.ReadOptions(
                use_threads=False,
                block_size=len(data) + 1,
                column_names=[str(position) for position in range(self._span)],
            ),
            csv.ParseOptions(
                delimiter=self._dialect.separator,
                quote_char=quoted and self._dialect.quote,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
                invalid_row_handler=keep,
            ),
            csv.ConvertOptions(
                check_utf8=False,
                column_types={str(position): pa.string() for position in positions},
                include_columns=[str(position) for position in positions],
            ),
        )
        columns = {p: _single(column) for p, column in zip(positions, table.columns, strict=True)}
        uneven = {
            index: len(cells)
            for index, cells in odd.items()
            if len(cells) < self._width or _used(cells) > self._width
        }
        if odd:
            columns = _with_rows(columns, odd)
        for position in spare:
            for index in np.flatnonzero(np.diff(bounds(columns[position]))).tolist():
                if trimmed(columns[position][index].as_py()):
                    uneven[index] = position + 1
        return {name: columns[position] for name, position in wanted.items()}, uneven


def _with_rows(columns: dict[int, pa.Array], rows: dict[int, list[str]]) -> dict[int, pa.Array]:
    """Columns with the rows that Arrow skipped put back in their places."""
    places = np.fromiter(rows, np.int64) - np.arange(len(rows))
    height = len(next(iter(columns.values())))
    order = np.insert(np.arange(height), places, np.arange(height, height + len(rows)))
    restored = {}
    for position, column in columns.items():
        cells = [row[position] if position < len(row) else "" for row in rows.values()]
        restored[position] = pa.concat_arrays([column, pa.array(cells, pa.string())]).take(order)
    return restored


def _single(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _used(cells: list[str]) -> int:
    """The number of cells up to the last that holds anything."""
    return next((count for count in range(len(cells), 0, -1) if cells[count - 1].strip()), 0)


def _decoded(data: bytes) -> list[str]:
    return [line.decode() for line in data.splitlines()]


def _line_end(data: bytes, before: int) -> int:
    """The position after the last line end that starts before `before`; 0 if there is none."""
    before = max(before, 0)
    newline = data.rfind(b"\n", 0, before)
    end = max(newline, data.rfind(b"\r", newline + 1, before)) + 1
    return end + 1 if end and data[end - 1 : end + 1] == b"\r\n" else end


def _bounded(data: bytes, span: int, dialect: Dialect) -> Iterator[tuple[bytes, int]]:
    """Lines in parts that make a bearable number of cells, each with its number of lines."""
    count = int(np.count_nonzero(line_ends(data)))
    cut = _line_end(data, len(data) // 2) if count * span > _BLOCK_CELLS else 0
    if cut and (ends := record_ends(data, dialect)) is not None:
        cut = int(ends[ends <= cut].max(initial=0))
    if cut:
        yield from _bounded(data[:cut], span, dialect)
        yield from _bounded(data[cut:], span, dialect)
    elif count:
        yield data, count
