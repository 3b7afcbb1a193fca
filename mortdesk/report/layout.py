"""Where each part goes on its worksheet: rows, column widths, row heights and page breaks."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec.structs import replace

from mortdesk.exhibits.formats import shown
from mortdesk.exhibits.model import Chart, Column, Figures, Table, Text, Value
from mortdesk.report.grid import Cell, Grid, first_row, has_total
from mortdesk.report.sheets import Part, Sheet
from mortdesk.report.styles import font_size

ROW_POINTS = 15.0
CHART_ROWS = 16
MARGIN_INCHES = {"left": 0.5, "right": 0.5, "top": 0.75, "bottom": 0.75}

# Widths are in Excel's unit, a digit of the default font.
_POINTS_PER_WIDTH = 5.25
_PAGE_WIDTH = 100
_WIDEST_UPRIGHT = 128
_WIDEST_PAGE = 250
_WIDEST_TEXT = 66
_NARROWEST_TEXT = 24
_TALLEST_ROW = 409
_A4_POINTS = (595, 842)


class _Need(NamedTuple):
    """The width that a column would like, and the least that it can do with."""

    wanted: float
    least: float


@dataclass
class Page:
    """A sheet's measurements. `heights` holds the rows that are not of the usual height."""

    widths: list[float]
    heights: dict[int, float] = field(default_factory=dict)
    breaks: list[int] = field(default_factory=list)

    @property
    def landscape(self) -> bool:
        return sum(self.widths) > _WIDEST_UPRIGHT

    @property
    def points(self) -> float:
        return sum(self.widths) * _POINTS_PER_WIDTH

    @property
    def pages_across(self) -> int:
        """More than one only where shrinking to fit would make the print too small to read."""
        return math.ceil(sum(self.widths) / _WIDEST_PAGE)

    def last_column(self, part: Part, cell: Cell) -> int:
        """Prose, and long text that ends a row, run on to the sheet's right edge."""
        block = part.block
        runs_on = cell.kind in ("title", "note", "text") or (
            cell.kind == "figure" and _is_long(cell.value)
            if isinstance(block, Figures)
            else isinstance(block, Table)
            and cell.column == len(block.columns) - 1
            and _ends_in_prose(block)
        )
        return len(self.widths) - 1 if runs_on else cell.column


def placed(sheet: Sheet) -> Sheet:
    """The sheet with each part at its row, and a blank row between those that are not prose."""
    parts: list[Part] = []
    row = 0
    for part in sheet.parts:
        if parts and sheet.kind != "list" and not _follows_on(parts[-1], part):
            row += 1
        parts.append(replace(part, row=row))
        row = end_row(parts[-1])
    return replace(sheet, parts=tuple(parts))


def end_row(part: Part) -> int:
    """The row after a part's last."""
    block = part.block
    if isinstance(block, Chart):
        return part.row + CHART_ROWS
    if isinstance(block, Table):
        return first_row(part) + len(block) + has_total(block)
    return first_row(part) + (len(block.figures) if isinstance(block, Figures) else 1)


def measured(sheet: Sheet, grid: Grid) -> Page:
    page = Page(_widths(sheet))
    for part in sheet.parts:
        for cell in grid.cells(part):
            if isinstance(cell.value, str):
                width = sum(page.widths[cell.column : page.last_column(part, cell) + 1])
                height = _height(cell.value, width, font_size(cell, part.role))
                if height > page.heights.get(cell.row, ROW_POINTS):
                    page.heights[cell.row] = min(height, _TALLEST_ROW)
    if sheet.kind == "page":
        page.breaks = list(_breaks(sheet.parts, page))
    return page


def is_numeric(column: Column) -> bool:
    return any(isinstance(value, int | float) for value in column.values)


def _follows_on(earlier: Part, part: Part) -> bool:
    if not isinstance(part.block, Text) or part.block.title or part.role == "heading":
        return False
    return isinstance(earlier.block, Text) or part.role == "note"


def _is_long(value: Value) -> bool:
    return isinstance(value, str) and len(value) > 12


def _ends_in_prose(table: Table) -> bool:
    # The first rows settle it: this is asked for every cell of the column.
    return any(_is_long(value) for value in table.columns[-1].values[:50])


def _widths(sheet: Sheet) -> list[float]:
    """Stacked blocks share the sheet's columns, so each is as wide as its widest need."""
    needs: list[_Need] = []
    prose: list[tuple[int, float]] = []
    for part in sheet.parts:
        block_needs, runs_on = _block_needs(part)
        if runs_on:
            prose.append((len(block_needs) - 1, block_needs[-1].wanted))
            block_needs[-1] = _Need(10, 10)
        needs += [_Need(0, 0)] * (len(block_needs) - len(needs))
        for across, need in enumerate(block_needs):
            needs[across] = _Need(*map(max, zip(needs[across], need, strict=True)))
    needs = needs or [_Need(_PAGE_WIDTH, _PAGE_WIDTH)]
    for across, wanted in prose:
        rest = sum(need.least for need in needs[across:-1])
        last = needs[-1]
        needs[-1] = _Need(max(last.wanted, wanted - rest), max(last.least, min(wanted, 40) - rest))
    wanted, least = (sum(column) for column in zip(*needs, strict=True))
    room = _WIDEST_UPRIGHT - 10 if least < _WIDEST_UPRIGHT - 10 else least
    share = min(1.0, (room - least) / (wanted - least)) if wanted > least else 0.0
    widths = [float(round(need.least + share * (need.wanted - need.least))) for need in needs]
    spare = (_PAGE_WIDTH if sheet.kind == "page" else _PAGE_WIDTH * 0.7) - sum(widths)
    return [width + max(spare, 0) // len(widths) for width in widths]


def _block_needs(part: Part) -> tuple[list[_Need], bool]:
    """What each of a block's columns needs, and whether the last runs on to the right edge."""
    block = part.block
    if isinstance(block, Table):
        narrow = part.role == "shaded"
        return [_column_need(column, narrow) for column in block.columns], _ends_in_prose(block)
    if not isinstance(block, Figures):
        return [], False
    label = _text_need([figure.label for figure in block.figures])
    texts = [shown(f.value, f.format) for f in block.figures if not _is_long(f.value)]
    value = max(map(len, texts), default=0) + 2
    long = [str(figure.value) for figure in block.figures if _is_long(figure.value)]
    return [label, _Need(value, value), *([_text_need(long)] if long else [])], bool(long)


def _column_need(column: Column, narrow: bool) -> _Need:
    items = (*column.values, column.total)
    numbers = [value for value in items if isinstance(value, int | float)]
    sample = [min(numbers), max(numbers), *numbers[:20]] if numbers else []
    figures = max((len(shown(value, column.format)) for value in sample), default=0)
    word = max(map(len, column.title.split()), default=0)
    least = max(figures, min(word, 20), min(len(column.title) / 2.5, 20), 0 if narrow else 6) + 2
    text = _text_need([value for value in items if isinstance(value, str)])
    return _Need(max(least, text.wanted), max(least, text.least))


def _text_need(texts: Sequence[str]) -> _Need:
    longest = max(map(len, texts), default=0) * 0.95 + 3
    return _Need(min(longest, _WIDEST_TEXT), min(longest, _NARROWEST_TEXT))


def _height(text: str, width: float, size: int) -> float:
    """Excel fits no row to a merged cell, so lines are counted here, erring on the tall side."""
    # Prose averages narrower than digits do; a hash or a code does not.
    density = 1.16 if " " in text else 1.04
    room = max(int((width - 2) * density * 10 / size), 1)
    if len(text) <= room and "\n" not in text:
        lines = 1
    else:
        lines = sum(len(textwrap.wrap(line, room)) or 1 for line in text.split("\n"))
    return lines * size * 1.28 + 2


def _breaks(parts: Sequence[Part], page: Page) -> Iterator[int]:
    """Page breaks that split no chart or short table, and leave no heading behind."""
    across, down = reversed(_A4_POINTS) if page.landscape else _A4_POINTS
    across -= int(72 * (MARGIN_INCHES["left"] + MARGIN_INCHES["right"]))
    down -= int(72 * (MARGIN_INCHES["top"] + MARGIN_INCHES["bottom"]))
    capacity = 0.96 * down * max(page.points / across, 1.0)

    def points(start: int, stop: int) -> float:
        return sum(page.heights.get(row, ROW_POINTS) for row in range(start, stop))

    top = 0
    for start, stop in _kept_together(parts):
        fits_alone = points(start, stop) <= capacity
        crowded = points(top, start) > 0.8 * capacity
        if start > top and points(top, stop) > capacity and (fits_alone or crowded):
            top = start
            yield top
        while points(top, stop) > capacity:
            top = next(row for row in range(top + 1, stop + 1) if points(top, row + 1) > capacity)
            yield top


def _kept_together(parts: Sequence[Part]) -> Iterator[tuple[int, int]]:
    start = 0
    for part, following in zip(parts, [*parts[1:], None], strict=True):
        leads_on = part.role in ("title", "heading") or (following and following.role == "note")
        if not (following and leads_on):
            yield start, end_row(part)
            start = following.row if following else 0
