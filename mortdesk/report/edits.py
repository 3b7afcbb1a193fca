"""Comparing the cells in a workbook with the cells that were written to it."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mortdesk.core.guard import RECORD_SHEET
from mortdesk.core.notices import age_ranges, listed
from mortdesk.core.progress import Progress
from mortdesk.exhibits.model import GENERAL, PROBABILITY, TEXT
from mortdesk.report import reading
from mortdesk.report.concealed import Concealed, concealed
from mortdesk.report.grid import Addresses, Cell, address
from mortdesk.report.reading import Content
from mortdesk.report.sheets import Sheet
from mortdesk.report.styles import cell_format

# Spreadsheets keep 15 digits of a number, and their functions differ from ours in the last few.
_STORED = {"rel_tol": 2e-14}
_RECALCULATED = {"rel_tol": 1e-8, "abs_tol": 1e-10}

_TOKEN = re.compile(r"""("(?:[^"]|"")*")|((?<![\w$.])\d*\.?\d+(?:E[-+]?\d+)?)|([^"\d]|\d)""", re.I)
_KNOCK_ON = "shows a different result"


class Difference(NamedTuple):
    """`place` is a sheet, a file or a named range; `cell` is "" for the whole of it."""

    place: str
    cell: str
    problem: str
    found: str = ""
    expected: str = ""

    def __str__(self) -> str:
        where = f"Sheet “{self.place}”, cell {self.cell}" if self.cell else self.place
        detail = f": it holds {self.found} instead of {self.expected}" if self.found else ""
        return f"{where} {self.problem}{detail}."


def described(value: Any) -> str:
    if value is None:
        return "nothing"
    text = f"“{value}”" if isinstance(value, str) else f"{value}"
    return text if len(text) <= 200 else f"{text[:199]}…"


def agree(found: Any, expected: Any, **tolerance: float) -> bool:
    if type(found) in (int, float) and type(expected) in (int, float):
        return math.isclose(found, expected, **tolerance)
    return type(found) is type(expected) and bool(found == expected)


def edits(path: str | Path, sheets: Sequence[Sheet], progress: Progress) -> list[Difference]:
    """Edits first; then the formulas that are intact but whose results have moved."""
    grid = Addresses(sheets)
    actual = reading.contents(path, progress)
    known = {RECORD_SHEET, *(sheet.name for sheet in sheets)}
    found = [
        Difference(f"Sheet “{name}”", "", "has been added")
        for name in actual.sheets
        if name not in known
    ]
    visible = [sheet.name for sheet in sheets if sheet.kind != "hidden"]
    out_of_sight = dict(concealed(path, visible))
    for sheet in sheets:
        if sheet.name not in actual.sheets:
            found.append(Difference(f"Sheet “{sheet.name}”", "", "has been deleted or renamed"))
            continue
        cells = (cell for part in sheet.parts for cell in grid.cells(part))
        written = {(cell.row, cell.column): cell for cell in cells if cell.value is not None}
        found += _sheet_edits(sheet.name, written, actual.sheets[sheet.name])
        if sheet.name in out_of_sight:
            found += _hiding(sheet.name, written, out_of_sight[sheet.name])
            found += _disguises(sheet.name, written, actual.sheets[sheet.name])
    for name, target in grid.names().items():
        now = actual.names.get(name)
        if not _is_same(now or "", target):
            place = f"The named range {name}"
            found.append(Difference(place, "", "has been changed", described(now), target))
    return sorted(found, key=lambda difference: difference.problem == _KNOCK_ON)


def _sheet_edits(
    name: str, written: dict[tuple[int, int], Cell], actual: dict[tuple[int, int], Content]
) -> Iterator[Difference]:
    # Nearly every cell is as it was written, so only the others are sorted and described.
    changed = [place for place, cell in written.items() if _problem(cell, actual.get(place))]
    for place in sorted([*changed, *(place for place in actual if place not in written)]):
        cell, content = written.get(place), actual.get(place)
        if problem := _problem(cell, content):
            values = problem == _KNOCK_ON
            now, then = (_shown(each, values) for each in (content, cell))
            yield Difference(name, address(*place), problem, now, then)


def _hiding(
    name: str, used: Collection[tuple[int, int]], hidden: Concealed
) -> Iterator[Difference]:
    place = f"Sheet “{name}”"
    if hidden.sheet:
        yield Difference(place, "", "has been hidden")
    if hidden.rows and (rows := hidden.rows & {row for row, _ in used}):
        yield Difference(place, "", f"has hidden rows: {age_ranges(row + 1 for row in rows)[:200]}")
    if hidden.columns and (columns := sorted(hidden.columns & {column for _, column in used})):
        letters = listed(address(0, column).rstrip("1") for column in columns)
        yield Difference(place, "", f"has hidden columns: {letters}")
    for cells in hidden.rules:
        yield Difference(name, cells, "has a conditional format that changes what is shown")


def _disguises(
    name: str, written: dict[tuple[int, int], Cell], actual: dict[tuple[int, int], Content]
) -> Iterator[Difference]:
    for place, cell in written.items():
        if (content := actual.get(place)) is None:
            continue
        if content.faint:
            yield Difference(name, address(*place), "has been made too faint or small to read")
        due = cell_format(cell)
        if content.format == due:
            continue
        others: tuple[str, ...] = (GENERAL, TEXT) if isinstance(cell.value, str) else (cell.format,)
        # The first release gave a p-value its plain format, and a tiny one an exponent.
        if cell.format == PROBABILITY and isinstance(cell.value, float) and cell.value < 1e-4:
            others = (cell.format, "0.0E+00")
        if _bare(content.format) not in map(_bare, (due, *others)):
            problem = "has had its number format changed"
            yield Difference(name, address(*place), problem, *map(described, (content.format, due)))


def _bare(number_format: str) -> str:
    """A number format without what spreadsheet programs respell."""
    bare = re.sub(r'["\\]', "", number_format.upper()).removesuffix(";GENERAL")
    return re.sub(
        r"\[<([0-9]\.?[0-9]*(?:E-[0-9]+)?)\]", lambda limit: f"[<{float(limit[1]):g}]", bare
    )


def _problem(cell: Cell | None, content: Content | None) -> str:
    if cell is None:
        return "has been added"
    if content is None:
        return "has been deleted"
    if content.formula != cell.formula and not _is_same(content.formula, cell.formula):
        return "has had its formula edited" if content.formula else "has been overwritten"
    if content.value == cell.value and type(content.value) is type(cell.value):
        return ""
    if not cell.formula:
        return "" if agree(content.value, cell.value, **_STORED) else "has been edited"
    # Some programs save a formula without its result, and leave that to be worked out on opening.
    if content.value is None or agree(content.value, cell.value, **_RECALCULATED):
        return ""
    return _KNOCK_ON


def _shown(cell: Cell | Content | None, as_value: bool) -> str:
    if cell and cell.formula and not as_value:
        return f"={cell.formula[:200]}"
    return described(cell and cell.value)


def _is_same(found: str, written: str) -> bool:
    (words, numbers), (due_words, due) = _canonical(found), _canonical(written)
    pairs = zip(numbers, due, strict=False)
    return words == due_words and all(math.isclose(*pair, **_STORED) for pair in pairs)


def _canonical(formula: str) -> tuple[str, list[float]]:
    """A formula without what spreadsheets respell (spaces, quotes, prefixes), and its numbers."""
    numbers = []

    def respelt(token: re.Match[str]) -> str:
        text, number, other = token.groups()
        if number:
            numbers.append(float(number))
        return text or ("\0" if number else other.strip(" \n'").upper())

    formula = _TOKEN.sub(respelt, formula.replace("_xlfn.", ""))
    return formula.replace("TRUE()", "TRUE").replace("FALSE()", "FALSE"), numbers
