"""One table as a CSV file, a workbook or clipboard text, at full precision."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.files import replacing
from mortdesk.exhibits import xlsx
from mortdesk.exhibits.model import Column, Table, Value
from mortdesk.exhibits.xlsx import cell_text, new_workbook, sheet_name

TABLE_SUFFIXES = (".xlsx", ".csv")
_FORMATS = {
    ".xlsx": "Excel workbook",
    ".csv": "CSV file",
    ".xml": "XTbML",
    ".fac": "Prophet table",
}

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
# A spreadsheet may also split a line at a semicolon, which starts a cell in mid-text.
_FORMULA = re.compile(r"""(^(?=[\s"]*[-+=@－＋＝＠])|(?<=;)(?=["]*[-+=@]))""")


def file_filter(suffixes: Sequence[str]) -> str:
    """These formats as a Save dialog offers them."""
    return ";;".join(f"{_FORMATS[suffix]} (*{suffix})" for suffix in suffixes)


def check_format(path: str | Path, suffixes: Sequence[str]) -> None:
    if Path(path).suffix.lower() not in suffixes:
        *others, last = suffixes
        raise InputError(
            f"The name {Path(path).name} does not say which format to write.",
            f"End it in {', '.join(others)} or {last}.",
        )


def part(table: Table, rows: Sequence[int] | None = None, keys: Sequence[str] = ()) -> Table:
    """These rows and columns of a table, in this order. Only a whole table keeps its totals."""
    columns = tuple(table[key] for key in keys) or table.columns
    if rows is not None:
        columns = tuple(
            replace(
                column,
                values=tuple(column.values[row] for row in rows),
                total=column.total if len(rows) == len(table) else None,
                marks=(),
                levels=(),
            )
            for column in columns
        )
    return replace(table, columns=columns)


def clipboard_text(table: Table, decimal_point: str = ".") -> str:
    """Tab-separated text with headers and any totals, which a spreadsheet pastes into cells."""
    if any(column.total is not None for column in table.columns):
        first, *others = table.columns
        columns = (replace(first, total="Total") if first.total is None else first, *others)
        columns = tuple(replace(each, values=(*each.values, each.total)) for each in columns)
        table = replace(table, columns=columns)
    return _delimited(table, "\t", "\n", decimal_point)


def csv_text(table: Table) -> str:
    return _delimited(table, ",", "\r\n", ".")


def export_table(table: Table, path: str | Path) -> None:
    """Write a workbook if the name ends in .xlsx, and otherwise CSV."""
    if Path(path).suffix.lower() == ".xlsx":
        _write_xlsx(table, path)
        return
    with replacing(path) as scratch:
        # Without the byte-order mark, Excel reads μ and accented names in the wrong encoding.
        scratch.write_bytes(csv_text(table).encode("utf-8-sig"))


def _rows(table: Table) -> Iterator[Sequence[Value]]:
    yield [column.title for column in table.columns]
    yield from zip(*(column.values for column in table.columns), strict=True)


def _delimited(table: Table, delimiter: str, newline: str, decimal_point: str) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=newline)
    writer.writerows([_field(value, decimal_point) for value in row] for row in _rows(table))
    return text.getvalue()


def _field(value: Value, decimal_point: str) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        return str(value).replace(".", decimal_point)
    text = cell_text(value)
    return text if _NUMBER.fullmatch(text) else _FORMULA.sub("'", text)


def write_cells(
    sheet: Any, table: Table, styles: Callable[[Column], tuple[Any, Any]], top: int = 0
) -> None:
    """Write a table's headings on row `top` of a worksheet, and its values below them.

    `styles` gives the formats of a column's heading and of its values. No text becomes a formula.
    """
    if top + len(table) >= xlsx.MAX_ROWS:
        raise InputError(
            f"{table.title} has {len(table):,} rows, which is more than a worksheet holds.",
            "Export it as a .csv file.",
        )
    for across, column in enumerate(table.columns):
        heading, style = styles(column)
        sheet.write_string(top, across, cell_text(column.title), heading)
        for down, value in enumerate(column.values, top + 1):
            if isinstance(value, str):
                sheet.write_string(down, across, cell_text(value), style)
            elif value is not None:
                sheet.write_number(down, across, value, style)


def _write_xlsx(table: Table, path: str | Path) -> None:
    with new_workbook(path) as book:
        sheet = book.add_worksheet(sheet_name(table.title))
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(table.columns) - 1, 16)
        heading = book.add_format({"bold": True, "text_wrap": True, "bottom": 1})
        write_cells(sheet, table, lambda c: (heading, book.add_format({"num_format": c.format})))
