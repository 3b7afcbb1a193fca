"""A table in a file: its sheet, its header, and its rows a batch at a time."""

import os
from collections import deque
from collections.abc import Callable, Collection, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortdesk.core.arrays import Ints
from mortdesk.core.errors import InputError
from mortdesk.core.names import trimmed
from mortdesk.core.notices import Notice, listed
from mortdesk.core.progress import Progress, silent
from mortdesk.reading.cells import find_name
from mortdesk.reading.containers import Content, content_of
from mortdesk.reading.header import SEARCHED_ROWS, Known, header_index, headings, is_aside, is_value
from mortdesk.reading.options import DETECTED, EmptySheet, ReadOptions
from mortdesk.reading.other_sheets import unread_notices
from mortdesk.reading.sheets import Batch, Positions, RawBatch, Sheet, rows_of
from mortdesk.reading.text import TextSheet
from mortdesk.reading.typed import ParquetSheet

T = TypeVar("T")
_MOST_NOTES = 2_000
# The position of a column that a table lacks, and that is read as blank.
_ABSENT = -1
_THREADS = min(os.cpu_count() or 1, 6)


@dataclass(frozen=True)
class InputTable:
    """`header_row` is 0 where there is none. The data starts after the first `skip` rows."""

    sheet: Sheet
    positions: dict[str, int]
    width: int
    header_row: int
    skip: int
    title: str = ""
    titles: tuple[str, ...] = ()
    unread: tuple[Notice, ...] = ()

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (*self.sheet.notices, *self.unread)

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def header(self) -> tuple[str, ...]:
        return tuple(self.positions)

    @cached_property
    def first_rows(self) -> dict[int, list[str]]:
        """The first rows that hold anything, by their numbers."""
        rows = {
            number: [trimmed(row[p]) if 0 <= p < len(row) else "" for p in self.positions.values()]
            for number, row in enumerate(self.sheet.top[self.skip :], self.skip + 1)
        }
        return {number: row for number, row in rows.items() if any(row)}

    def sample(self, name: str) -> list[str]:
        return [*map(itemgetter(self.header.index(name)), self.first_rows.values())]

    @cached_property
    def is_ragged(self) -> bool:
        """Whether the file habitually leaves empty cells off the ends of its lines."""
        rows = [row for row in self.sheet.top[self.skip :] if len(row) > self.width / 2]
        return sum(len(row) < self.width for row in rows) > max(1, len(rows) / 20)

    def renamed(self, names: dict[str, str]) -> "InputTable":
        positions = {names.get(name, name): place for name, place in self.positions.items()}
        return self if positions == self.positions else replace(self, positions=positions)

    def with_blank(self, names: Collection[str]) -> "InputTable":
        return replace(self, positions=self.positions | dict.fromkeys(names, _ABSENT))

    def batches(
        self, names: Collection[str], convert: Callable[[Batch], T]
    ) -> Generator[tuple[T, float], None, None]:
        """Batches in order, parsed and converted on several threads, with the fraction done."""
        wanted = {name: self.positions[name] for name in names}

        def work(raw: RawBatch) -> tuple[T, float]:
            if _ABSENT not in self.positions.values():
                return convert(raw.parse(wanted)), raw.fraction
            return convert(_with_blanks(raw, wanted)), raw.fraction

        pending: deque[Future[tuple[T, float]]] = deque()
        pool = ThreadPoolExecutor(_THREADS, "reading")
        try:
            for raw in self.sheet.raw_batches(self.skip, self.width):
                pending.append(pool.submit(work, raw))
                if len(pending) > _THREADS + 1:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)

    def not_data(self, batch: Batch, suspects: Ints) -> tuple[Ints, Ints]:
        """Among the `suspects` of a batch: the blank rows, and the totals and notes."""
        if not len(suspects):
            return suspects, suspects
        columns = list(batch.whole(suspects, self.positions).values())
        lines = pc.binary_join_element_wise(*columns, " ")
        blank = pc.equal(pc.utf8_trim_whitespace(lines), "").to_numpy(zero_copy_only=False)
        worth_a_look = ~blank
        if worth_a_look.sum() > _MOST_NOTES:
            # So many are bad rows, not notes; only totals and headers are sought among them.
            signs = (
                pc.match_substring(lines, sign, ignore_case=True)
                for sign in ("tota", self.header[0])
            )
            worth_a_look &= pc.or_(*signs).to_numpy(zero_copy_only=False)
        filled = np.flatnonzero(worth_a_look)
        rows = rows_of([column.take(pa.array(filled)) for column in columns])
        aside = np.zeros(len(suspects), bool)
        blank[filled] = [not any(map(trimmed, row)) for row in rows]
        firsts = batch.row[suspects[filled]] == min(self.first_rows, default=0)
        aside[filled] = [
            is_aside(row, self.header, first) for row, first in zip(rows, firsts, strict=True)
        ]
        return suspects[blank], suspects[aside & ~blank]


def _with_blanks(raw: RawBatch, wanted: Positions) -> Batch:
    def present(positions: Positions) -> Positions:
        return {name: at for name, at in positions.items() if at != _ABSENT}

    def filled(cells: dict[str, pa.Array], names: Positions, size: int) -> dict[str, pa.Array]:
        return {name: cells[name] if name in cells else pa.repeat("", size) for name in names}

    def whole(rows: Ints, positions: Positions) -> dict[str, pa.Array]:
        return filled(batch.whole(rows, present(positions)), positions, len(rows))

    batch = raw.parse(present(wanted))
    return replace(batch, cells=filled(batch.cells, wanted, len(batch)), whole=whole)


def sheet_names(path: str | Path) -> tuple[str, ...]:
    """A workbook's worksheets or the files in an archive; none for a file of one table."""
    return tuple(_Book(path, DETECTED, silent).visible)


def open_sheet(path: str | Path, options: ReadOptions = DETECTED) -> Sheet:
    """The sheet named, or else the first with anything in it."""
    book = _Book(path, options, silent)
    for title in book.candidates():
        sheet = book.open(title)
        if any(any(row) for row in sheet.top):
            return sheet
    raise _empty(book.content.name)


def open_source(
    path: str | Path,
    options: ReadOptions = DETECTED,
    known: Known | None = None,
    suits: Callable[[InputTable], bool] | None = None,
    progress: Progress = silent,
) -> InputTable:
    """The table in a file. `known` tells the headings expected, and `suits` the right sheet.

    Several sheets that suit are a question for the user. If none does, the likeliest is opened.
    """
    return open_sources(path, options, known, suits, progress, lambda _: False)[0]


def open_sources(
    path: str | Path,
    options: ReadOptions,
    known: Known | None,
    suits: Callable[[InputTable], bool] | None,
    progress: Progress,
    are_parts: Callable[[list[InputTable]], bool],
) -> list[InputTable]:
    """As `open_source`, but all the files in an archive that suit, if they `are_parts` of one."""
    book = _Book(path, options, progress)
    titles = book.candidates()
    sources, errors = [], []
    for title in titles:
        try:
            sources.append(replace(source_of(book.open(title), options, known), title=title))
        except InputError as error:
            errors.append(error)
    suitable = [source.title for source in sources if suits and suits(source)]
    if len(suitable) > 1:
        parts = [source for source in sources if source.title in suitable]
        if book.is_archive and not errors and are_parts(parts):
            return parts
        if not book.is_archive and are_parts(parts):
            others = (source for source in sources if source is not parts[0])
            return [replace(parts[0], unread=unread_notices(parts[0], others, options))]
        raise InputError(
            f"{book.content.name} holds data in more than one place: {listed(suitable)}.",
            "Say which to read." + (" Others can be added to it." if options.section else ""),
            setting=options.sheet_setting,
            choices=suitable,
        )
    if not sources or (errors and not suitable and not any(s.first_rows for s in sources)):
        raise errors[0] if errors else _empty(book.content.name)
    if len(sources) == 1:
        return sources
    likeliest = max(
        sources,
        key=lambda source: (
            source.title in suitable,
            sum(map(known, source.header)) if known else 0,
            sum(any(map(is_value, row)) for row in source.first_rows.values()) > 2,
        ),
    )
    others = (source for source in sources if source is not likeliest)
    return [replace(likeliest, unread=unread_notices(likeliest, others, options))]


def source_of(
    sheet: Sheet, options: ReadOptions = DETECTED, known: Known | None = None
) -> InputTable:
    top = sheet.top
    if sheet.names is not None:
        if not any(sheet.names):
            raise _empty(sheet.name)
        return InputTable(sheet, headings(sheet.names, top), len(sheet.names), 0, 0)
    found = header_index(top[: 3 * SEARCHED_ROWS], known)
    if found is None:
        raise _empty(sheet.name)
    index, headed = found
    if options.header_row is not None:
        headed = options.header_row > 0
        index = options.header_row - 1 if headed else index
        if index >= len(top) or not any(map(trimmed, top[index])):
            raise InputError(
                f"Row {options.header_row} of {sheet.name} is empty, so it cannot be the header.",
                "Give the number of the row that names the columns.",
                setting=options.setting("header_row"),
            )
    header = top[index] if headed else [f"column {n}" for n in range(1, len(top[index]) + 1)]
    # A heading with a line break in it takes more than one line of a text file.
    breaks = sum(cell.count("\n") for cell in header) if sheet.separator else 0
    skip = index + headed + breaks
    if _has_row_names(header, top[skip:]) and sheet.separator != ",":
        header = ["", *header]
    titles = tuple(filter(None, (" ".join(filter(None, map(trimmed, row))) for row in top[:index])))
    return InputTable(
        sheet, headings(header, top[skip:]), len(header), (index + 1) * headed, skip, "", titles
    )


def _has_row_names(header: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """R and pandas number the rows in a column that has no heading; a subset keeps its numbers."""
    return (
        len(rows) > 1
        and all(len(row) == len(header) + 1 and row[0].isdecimal() for row in rows)
        and len({row[0] for row in rows}) == len(rows)
        and rows[0][0] in ("0", "1")
        and any(row[-1] for row in rows)
    )


class _Book:
    """The sheets of a workbook, the files in an archive, or one table with no title."""

    def __init__(
        self, path: str | Path, options: ReadOptions, progress: Progress, member: str = ""
    ) -> None:
        self._options, self._progress = options, progress
        self.content: Content = content_of(path, member)
        self._kind = self.content.kind()
        self.visible: dict[str, bool] = {}
        if self._kind == "zip" and self.content.packing:
            raise InputError(f"{self.content.name} is an archive inside another.", "Unpack it.")
        if self._kind == "zip":
            self.visible = dict.fromkeys(self.content.members(), True)
            if len(self.visible) == 1:
                self.content = content_of(path, self.visible.popitem()[0])
                self._kind = self.content.kind()
        if self._kind not in ("text", "parquet", "zip"):
            from mortdesk.reading.workbooks import worksheets

            self.visible = worksheets(self.content, self._kind)

    @property
    def is_archive(self) -> bool:
        return self._kind == "zip"

    def candidates(self) -> list[str]:
        if not self.visible:
            return [] if self._kind == "zip" else [""]
        if not (wanted := self._options.sheet):
            return [title for title, visible in self.visible.items() if visible] or [*self.visible]
        if title := find_name(wanted, self.visible):
            return [title]
        if wanted.isdecimal() and 0 < int(wanted) <= len(self.visible):
            return [list(self.visible)[int(wanted) - 1]]
        raise InputError(
            f"{self.content.name} has no sheet called {wanted!r}.",
            f"Choose one of {listed(self.visible, 30)}.",
            setting=self._options.sheet_setting,
            choices=self.visible,
        )

    def open(self, title: str) -> Sheet:
        if self._kind == "zip":
            inner = _Book(
                self.content.path, replace(self._options, sheet=None), self._progress, title
            )
            if len(titles := inner.candidates()) > 1:
                raise InputError(f"{inner.content.name} has several sheets.", "Unpack it first.")
            return inner.open(titles[0])
        if self._kind == "text":
            return TextSheet(self.content, self._options)
        if self._kind == "parquet":
            return ParquetSheet(self.content)
        from mortdesk.reading.workbooks import worksheet

        return worksheet(self.content, self._kind, title, self._progress)


def _empty(name: str) -> InputError:
    return EmptySheet(f"{name} is empty.", "Choose a file that holds a table with a header row.")
