"""Worksheets of .xlsx, .xls and .ods workbooks, as text."""

import io
import math
import struct
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import date, time
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pyarrow as pa
from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from mortdesk.core.days import date_of
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, age_ranges, counted, note
from mortdesk.core.progress import Progress
from mortdesk.reading.buffers import bounds
from mortdesk.reading.cells import cell_text
from mortdesk.reading.containers import Content
from mortdesk.reading.header import is_value
from mortdesk.reading.hidden_cells import Survey, survey_ods, survey_xlsx, uses_1904
from mortdesk.reading.limits import MOST_CELLS
from mortdesk.reading.numbers import marks_shown
from mortdesk.reading.sheets import EPOCH_1900, EPOCH_1904, HeldSheet, Sheet

_TITLES = {
    "xlsx": "Excel workbook",
    "xls": "Excel 97–2003 workbook",
    "ods": "OpenDocument workbook",
}
_CELLS_AT_A_TIME = 30_000
# What the three libraries raise on a damaged workbook.
_FAULTS = (
    CalamineError,
    ParseError,
    KeyError,
    IndexError,
    TypeError,
    ValueError,
    AssertionError,
    struct.error,
)

Rows = Iterable[list[Any]]

_last: dict[object, dict[str, Sheet]] = {}


def worksheets(content: Content, kind: str) -> dict[str, bool]:
    """The names of the worksheets, and whether each is visible."""
    if kind == "xlsb":
        raise InputError(
            f"{content.name} is a binary workbook, whose error cells cannot be told from blanks.",
            "Save it as .xlsx.",
        )
    if kind != "xls":
        with content.archive() as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        content.check_size(unpacked)
        content.check_ratio(unpacked, content.path.stat().st_size)
    with _explained(content), _calamine(content) as book:
        return {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }


def worksheet(content: Content, kind: str, title: str, progress: Progress) -> Sheet:
    """The last workbook's sheets are kept: each change of a setting asks for them again."""
    status = content.path.stat()
    stamp = (
        content.path.resolve(),
        content.member,
        status.st_size,
        status.st_mtime_ns,
        status.st_ctime_ns,
    )
    if (sheets := _last.get(stamp)) is None:
        forget()
        sheets = _last[stamp] = {}
    if title not in sheets:
        sheets[title] = _read(content, kind, title, progress)
    return sheets[title]


def forget() -> None:
    _last.clear()


def _read(content: Content, kind: str, title: str, progress: Progress) -> Sheet:
    task = f"Reading {content.name}"
    progress(task, 0.0)
    with _explained(content):
        rows, height, epoch, survey = (
            _xls(content, title) if kind == "xls" else _zipped(content, kind, title)
        )
        parts: list[list[pa.Array]] = []
        done, step, rows = 0, 10, iter(rows)
        while some := list(islice(rows, step)):
            parts.append(
                [_text(cells) for cells in zip_longest(*some, fillvalue="")]
                or [_text([""] * len(some))]
            )
            done, step = done + len(some), _CELLS_AT_A_TIME // len(parts[-1]) + 1
            _check_cells(content, done, len(parts[-1]))
            progress(task, min(done / max(height, 1), 1.0))
    columns = [
        pa.concat_arrays(
            [part[i] if i < len(part) else pa.repeat("", len(part[0])) for part in parts]
        )
        for i in range(max(map(len, parts), default=0))
    ]
    filled = _fill_down(columns, survey)
    dates = ", 1904 dates" if epoch == EPOCH_1904 else ""
    sheet = HeldSheet(content.name, f"{_TITLES[kind]}, sheet {title!r}{dates}", columns)
    sheet.epoch, sheet.merged = epoch, frozenset(filled)
    sheet.notices = tuple(_layout_notices(sheet.name, columns, survey, filled))
    return sheet


def _fill_down(columns: list[pa.Array], survey: Survey) -> Counter[int]:
    """Give a merged cell's value to each row that it spans. Returns how many, by column.

    Headings are left alone: only among the data do a merge's first and last rows hold figures.
    """
    height = len(columns[0]) if columns else 0
    sources: dict[int, np.ndarray] = {}
    filled: Counter[int] = Counter()
    for first, last, at in survey.merged:
        others = [column for place, column in enumerate(columns[:30]) if place != at]
        if (
            at < len(columns)
            and last < height
            and all(
                any(is_value(column[row].as_py()) for column in others) for row in (first, last)
            )
        ):
            if at not in sources:
                sources[at] = np.arange(height)
            sources[at][first : last + 1] = first
            filled[at] += last - first
    for at, rows in sources.items():
        columns[at] = columns[at].take(rows)
    return filled


def _layout_notices(
    name: str, columns: list[pa.Array], survey: Survey, filled: Counter[int]
) -> Iterator[Notice]:
    if filled:
        cells = counted(filled.total(), "cell")
        text = f"In {name}, merged cells give their value to every row they span: {cells}."
        yield note("merged-cells", text)
    if survey.hidden and columns:
        used = np.flatnonzero(sum(np.diff(bounds(column)) for column in columns))
        if len(rows := np.intersect1d(used, list(survey.hidden)) + 1):
            text = (
                f"{name} has {counted(len(rows), 'hidden or filtered row')} "
                f"({age_ranges(rows[:40].tolist())}"
                f"{'…' if len(rows) > 40 else ''}), which are read like the others. To leave "
                "rows out, delete them or use a filter here."
            )
            yield note("hidden-rows", text)


def _text(cells: Iterable[Any]) -> pa.Array:
    cells = list(cells)
    kinds = set(map(type, cells))
    if kinds == {str}:
        return pa.array(cells, pa.string())
    if kinds == {date}:
        return pa.array(cells, pa.date32()).cast(pa.string())
    text = [cell if type(cell) is str else cell_text(cell) for cell in cells]
    written = (cell for cell in cells if type(cell) is str and "," in cell)
    if float in kinds and marks_shown(written) - {"?"} == {","}:
        # True numbers take the decimal comma of the text beside them.
        text = [
            t.replace(".", ",") if type(c) is float else t for c, t in zip(cells, text, strict=True)
        ]
    return pa.array(text, pa.string())


def _zipped(content: Content, kind: str, title: str) -> tuple[Rows, int, int, Survey]:
    with content.archive() as archive:
        epoch = EPOCH_1904 if uses_1904(archive) else EPOCH_1900
        survey = (survey_xlsx if kind == "xlsx" else survey_ods)(archive, title)
    if not survey.usual:
        return _through_openpyxl(content, title), 0, epoch, survey
    _check_cells(content, survey.height, survey.width)
    with _calamine(content) as book:
        sheet = book.get_sheet_by_name(title)
    if sheet.start is None or sheet.end is None:
        return [], 0, epoch, survey
    return (
        _restored(sheet.iter_rows(), sheet.start[1], survey, epoch),
        sheet.end[0] + 1,
        epoch,
        survey,
    )


def _restored(rows: Rows, indent: int, survey: Survey, epoch: int) -> Rows:
    """Calamine's rows, in their own columns and with the cells that it loses."""
    lost: dict[int, dict[int, str | float]] = {}
    found: dict[tuple[int, int], str | float] = {**survey.errors, **survey.negatives}
    for (row, column), value in found.items():
        lost.setdefault(row, {})[column] = value
    for index, (read, _) in enumerate(zip_longest(rows, range(max(lost, default=-1) + 1))):
        cells: list[Any] = read or []
        if indent or index in lost:
            cells = [""] * indent + cells
            for column, value in lost.get(index, {}).items():
                cells += [""] * (column + 1 - len(cells))
                if isinstance(value, str):
                    cells[column] = value
                elif isinstance(cells[column], time):
                    cells[column] = _serial(value, epoch)
        yield cells


def _through_openpyxl(content: Content, title: str) -> Rows:
    """Slower, but it sees error cells however the XML is laid out."""
    import openpyxl

    with _binary(content) as file, warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        with closing(book):
            book[title].reset_dimensions()
            yield from map(list, book[title].iter_rows(values_only=True))


def _xls(content: Content, title: str) -> tuple[Rows, int, int, Survey]:
    import xlrd

    with _binary(content) as file:
        data = file.read()
    try:
        with xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), on_demand=True, formatting_info=True
        ) as book:
            sheet = book.sheet_by_name(title)
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError) as error:
        raise content.damaged(error) from error
    epoch = EPOCH_1904 if book.datemode else EPOCH_1900

    def value(kind: int, stored: Any) -> Any:
        if kind == xlrd.XL_CELL_DATE:
            return _serial(stored, epoch)
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(stored, "#ERROR")
        return bool(stored) if kind == xlrd.XL_CELL_BOOLEAN else stored

    rows = (list(map(value, sheet.row_types(i), sheet.row_values(i))) for i in range(sheet.nrows))
    hidden = {row for row, about in sheet.rowinfo_map.items() if about.hidden}
    merged = {(top, stop - 1, left) for top, stop, left, _ in sheet.merged_cells if stop > top + 1}
    return rows, sheet.nrows, epoch, Survey(hidden=hidden, merged=merged)


def _serial(number: float, epoch: int) -> date | float:
    if 0 <= number < 1 or not -100_000 < number < 2_950_000:
        return number
    # The 1900 system counts a 29 February 1900.
    return date_of(epoch + math.floor(number) + (epoch == EPOCH_1900 and 0 < number < 60))


def _check_cells(content: Content, height: int, width: int) -> None:
    if height * width > MOST_CELLS:
        raise InputError(
            f"A sheet of {content.name} spans more than the limit of {MOST_CELLS:,} cells.",
            "Delete any stray cells far from the table, or save it as CSV.",
        )


def _binary(content: Content) -> io.BufferedIOBase:
    source = content.seekable()
    return source.open("rb") if isinstance(source, Path) else source


def _calamine(content: Content) -> CalamineWorkbook:
    with _binary(content) as file:
        return CalamineWorkbook.from_filelike(file)


@contextmanager
def _explained(content: Content) -> Iterator[None]:
    try:
        yield
    except _FAULTS as error:
        raise InputError(
            f"{content.name} cannot be read as a workbook ({error}).",
            "If it has a password, remove it; otherwise save it or copy it again.",
        ) from error
