"""The cells that a report's parts occupy, and their formulas.

`verify` rebuilds an old report's cells from its stored parts with this module. Moving a cell
relative to its part's first row is therefore a change of format, and needs a new version.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count, repeat
from typing import NamedTuple

import msgspec

from mortdesk.exhibits.formats import marked_format
from mortdesk.exhibits.model import GENERAL, Chart, Column, Figure, Figures, Table, Text, Value
from mortdesk.exhibits.xlsx import cell_text
from mortdesk.report.sheets import Part, PartKey, Sheet, as_table, row_labels

REFERENCE = re.compile(r"\{(?:(\w+):)?(?:([^{}]+)\.)?([^{}.\[\]]+)(?:\[(\d*)(:?)(\d*)\])?\}")
_LONG_NUMBER = re.compile(r"(?<![\w.])(?=[\d.]{16})\d+\.?\d*(?:[eE][-+]?\d+)?")


class Cell(msgspec.Struct, frozen=True, gc=False):
    """`kind` is "title", "note", "text", "header", "label", "figure", "value" or "total".

    `item` and `label` say which column and row of its block it is, wherever the block may sit.
    """

    row: int
    column: int
    value: Value
    kind: str
    format: str = GENERAL
    formula: str = ""
    item: str = ""
    label: str = ""


class Strip(NamedTuple):
    """The values of one column of a table, from row `top` down, and their formulas."""

    top: int
    column: int
    values: Sequence[Value]
    formulas: Sequence[str]
    format: str
    item: str

    def cell(self, index: int) -> Cell:
        """One of its cells, without the row's label."""
        value, formula = self.values[index], self.formulas[index]
        return Cell(self.top + index, self.column, value, "value", self.format, formula, self.item)


class _SameRow(NamedTuple):
    """A reference that moves down with its formula, through `size` rows numbered from `top`."""

    column: str
    top: int
    size: int


class _Absent(Exception):
    """A formula names cells that the report leaves out, so its value stands alone."""


@cache
def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def address(row: int, column: int) -> str:
    return f"{letters(column)}{row + 1}"


def quoted(sheet: str) -> str:
    return "'" + sheet.replace("'", "''") + "'"


def first_row(part: Part) -> int:
    """The row of a part's first value, below its title and any note and header."""
    block = part.shown
    header = (not part.follows) + bool(block.note) if isinstance(block, Table) else 0
    return part.row + bool(block.title) + header


def has_total(table: Table) -> bool:
    return any(column.total is not None for column in table.columns)


class Addresses:
    """The cells of laid-out sheets."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self._places = {part.key: (sheet.name, part) for sheet in sheets for part in sheet.parts}
        self._positions = {
            key: {item.key: position for position, item in enumerate(_items(part))}
            for key, (_, part) in self._places.items()
        }

    def cells(self, part: Part, *, strips: bool = True) -> Iterator[Cell]:
        """A part's cells, blank ones included; or only those that are not in its `strips`."""
        block = part.shown
        if isinstance(block, Chart):
            return
        if block.title:
            yield Cell(part.row, 0, _held(block.title), "title")
        top = first_row(part)
        if isinstance(block, Text):
            yield Cell(top, 0, _held(block.text), "text")
        elif isinstance(block, Figures):
            for row, figure in enumerate(block.figures, top):
                formula = self._formula(figure.formula, figure.value, part, None)
                yield Cell(row, 0, _held(figure.label), "label", item=figure.key)
                value, across = _held(figure.value), part.column(1)
                yield Cell(row, across, value, "figure", figure.format, formula, figure.key)
        else:
            yield from self._table_cells(part, block, strips)

    def strips(self, part: Part) -> Iterator[Strip]:
        """A table's values a column at a time, which is far quicker than a cell at a time."""
        columns = part.shown.columns if isinstance(part.shown, Table) else ()
        return (self._strip(part, position, column) for position, column in enumerate(columns))

    def column_range(self, key: PartKey, column: str, rows: int) -> str:
        """A formula for the first rows of a table's column."""
        sheet, part = self._places[key]
        top, across = first_row(part), part.column(self._positions[key][column])
        return f"={quoted(sheet)}!${letters(across)}${top + 1}:${letters(across)}${top + rows}"

    def names(self) -> dict[str, str]:
        """The named ranges: each such table's rows, and each of its columns."""
        names: dict[str, str] = {}
        used: set[str] = set()
        for sheet, part in self._places.values():
            table = part.shown
            if not (isinstance(table, Table) and table.range_name and len(table)):
                continue
            stem = _range_name(table.range_name, used)
            own = {at: c for at, c in enumerate(table.columns) if not c.key.startswith("#")}
            spans: dict[str, tuple[int, ...]] = {
                stem: (part.column(min(own)), part.column(max(own)))
            }
            for across, column in own.items():
                spans[_range_name(f"{stem}_{column.key}", used)] = (part.column(across),) * 2
            top = first_row(part)
            for name, (left, right) in spans.items():
                corners = f"${letters(left)}${top + 1}:${letters(right)}${top + len(table)}"
                names[name] = f"{quoted(sheet)}!{corners}"
        return names

    def _table_cells(self, part: Part, table: Table, strips: bool) -> Iterator[Cell]:
        top, totalled = first_row(part), has_total(table)
        is_row = isinstance(part.block, Figures)
        labels = [""] if is_row else row_labels(as_table(part.block)) if strips else []
        kind, first = "figure" if is_row else "value", 1 if part.share else 0
        if table.note:
            yield Cell(top - 2, 0, _held(table.note), "note")
        for position, column in enumerate(table.columns):
            across, key, style = part.column(position), column.key, column.format
            if not part.follows:
                yield Cell(top - 1, across, _held(column.title), "header", item=key)
            if strips:
                strip = self._strip(part, position, column)
                where = count(top), repeat(across)
                styles = [marked_format(style, mark) for mark in column.marks] or repeat(style)
                what = strip.values, repeat(kind), styles, strip.formulas
                yield from map(Cell, *where, *what, repeat(key), labels)
            if totalled:
                named = position == first and column.total is None
                total = "Total" if named else _held(column.total)
                formula = self._formula(column.total_formula, column.total, part, None)
                yield Cell(
                    top + len(table) + part.gap,
                    across,
                    total,
                    "total",
                    style,
                    formula,
                    key,
                    "total",
                )

    def _strip(self, part: Part, position: int, column: Column) -> Strip:
        values: Sequence[Value] = column.values
        if isinstance(part.shown, Table) and len(values) > len(part.shown):
            raise ValueError("a column is longer than its table")
        if str in set(map(type, values)):
            held = {value: _held(value) for value in set(values) if isinstance(value, str)}
            values = [held[value] if isinstance(value, str) else value for value in values]
        top, formulas = first_row(part), self._formulas(column, part)
        return Strip(top, part.column(position), values, formulas, column.format, column.key)

    def _formulas(self, column: Column, part: Part) -> list[str]:
        """Each row's formula. One that the rows share has its references looked up only once."""
        template, values = column.formula, column.values
        if not isinstance(template, str):
            return [self._formula(template[row], v, part, row) for row, v in enumerate(values)]
        try:
            pieces = list(self._pieces(template, part, in_row=True))
        except _Absent:
            pieces = []
        if not any(pieces):
            return [""] * len(values)
        size = min([len(values), *(each.size for each in pieces if isinstance(each, _SameRow))])
        texts = (
            repeat(each, size)
            if isinstance(each, str)
            else [f"{each.column}{row}" for row in range(each.top, each.top + size)]
            for each in pieces
        )
        rows = zip(values, map("".join, zip(*texts, strict=True)), strict=False)
        return ["" if value is None else text for value, text in rows] + [""] * (len(values) - size)

    def _formula(self, template: str, value: Value, part: Part, row: int | None) -> str:
        if not template or value is None:
            return ""
        try:
            pieces = self._pieces(template, part, in_row=row is not None)
            return "".join(each if isinstance(each, str) else _at(each, row) for each in pieces)
        except _Absent:
            return ""

    def _pieces(self, template: str, part: Part, *, in_row: bool) -> Iterator[str | _SameRow]:
        done = 0
        template = _LONG_NUMBER.sub(_shortened, template)
        for match in REFERENCE.finditer(template):
            yield template[done : match.start()]
            yield self._reference(match, part, in_row)
            done = match.end()
        yield template[done:]

    def _reference(self, match: re.Match[str], home: Part, in_row: bool) -> str | _SameRow:
        step, block_key, item, start, colon, stop = match.groups()
        key = (step or home.step, block_key or home.block.key)
        position = self._positions.get(key, {}).get(item)
        if position is None:
            raise _Absent
        sheet, part = self._places[key]
        prefix = "" if sheet == self._places[home.key][0] else f"{quoted(sheet)}!"
        top, table = first_row(part) + 1, part.shown
        if not isinstance(table, Table):
            return f"{prefix}${letters(part.column(1))}${top + position}"
        column, size = letters(part.column(position)), len(table)
        if isinstance(part.block, Figures):
            return f"{prefix}${column}${top}"
        if colon:
            first, last = int(start or 0), int(stop or size) - 1
            if not first <= last < size or part.role == "cut":
                raise _Absent
            return f"{prefix}${column}${top + first}:${column}${top + last}"
        moving = _SameRow(f"{prefix}{column}", top, size)
        if start:
            return _at(moving, int(start))
        if in_row:
            return moving
        if table.columns[position].total is None:
            raise _Absent
        return f"{prefix}${column}${top + size + part.gap}"


def _shortened(number: re.Match[str]) -> str:
    """Excel keeps 15 digits of a number in a formula, and drops the rest without rounding."""
    return f"{float(number[0]):.15G}"


def _at(reference: _SameRow, row: int | None) -> str:
    if row is None or row >= reference.size:
        raise _Absent
    return f"{reference.column}{reference.top + row}"


def _items(part: Part) -> Sequence[Column | Figure]:
    block = part.shown
    if isinstance(block, Table):
        return block.columns
    return block.figures if isinstance(block, Figures) else ()


def _held(value: Value) -> Value:
    return cell_text(value) or None if isinstance(value, str) else value


def _range_name(wanted: str, used: set[str]) -> str:
    """A name that Excel accepts, cannot take for a cell, and has not been given already."""
    name = re.sub(r"\W", "_", wanted, flags=re.ASCII)[:200]
    if re.match(r"\d|[A-Z]{1,3}\d+$|[RC]\d*(C\d*)?$|[RC]\d", name, re.IGNORECASE):
        name = f"_{name}"
    # Names ignore case, where actuarial notation does not: l and L.
    while name.casefold() in used:
        name += "_"
    used.add(name.casefold())
    return name
