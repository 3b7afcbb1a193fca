"""Where each part goes on its worksheet: rows, columns, their sizes, and page breaks.

A list sheet has a column for each of its table's. A page stacks unlike blocks, so it has equal
columns, and a cell that needs more room spans several.
"""

import math
import textwrap
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate, count, pairwise
from typing import NamedTuple

from msgspec.structs import replace

from mortdesk.exhibits.formats import shown
from mortdesk.exhibits.model import Chart, Column, Figures, Table, Text
from mortdesk.report.grid import Addresses, Cell, first_row, has_total
from mortdesk.report.sheets import Part, Sheet, as_table, runs_of, whole_table
from mortdesk.report.styles import font_size

ROW_POINTS = 14.25
CHART_ROWS = 16
# A table with more rows than this needs a filter, and is better under a frozen header.
LONG = 30
MARGIN_INCHES = {"left": 0.5, "right": 0.5, "top": 0.75, "bottom": 0.75}

# Widths are in Excel's unit, a digit of the default font, which is a little larger than ours.
_POINTS_PER_WIDTH = 5.25
_PAGE_COLUMNS, _COLUMN_WIDTH = 10, 11
_MOST_PAGE_COLUMNS, _MOST_LEAD = 13, 4
_LABEL_SPAN, _FIGURE_SPAN = 4, 2
_LIST_WIDTH = 125
_WIDEST_UPRIGHT = 180
_WIDEST_PAGE = 280
_NARROWEST_TEXT, _WIDEST_TEXT = 22, 70
_TALLEST_ROW = 409
_A4_POINTS = (595, 842)
_NUMBER = (int, float)


class _Need(NamedTuple):
    """The least width that a column can do with, and the width at which no text would wrap."""

    least: float
    wanted: float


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

    @property
    def column_breaks(self) -> list[int]:
        """Where pages across begin. They share the columns equally, so that none is orphaned."""
        ends, pages = list(accumulate(self.widths)), self.pages_across
        return [bisect(ends, ends[-1] * page / pages) for page in range(1, pages)]

    @property
    def scale(self) -> int:
        """The per cent at which the widest page across fits, with the first column repeated."""
        starts = [1, *self.column_breaks, len(self.widths)]
        widest = self.widths[0] + max(sum(self.widths[a:b]) for a, b in pairwise(starts))
        paper = _A4_POINTS[1] - 72 * (MARGIN_INCHES["left"] + MARGIN_INCHES["right"])
        # Programs and fonts differ by a third in how wide they make a column.
        return max(int(70 * paper / (widest * _POINTS_PER_WIDTH)), 10)

    def last_column(self, part: Part, cell: Cell) -> int:
        """Where a cell's span ends. Prose runs on to the sheet's right edge."""
        if cell.kind in ("title", "note", "text") or (cell.kind == "figure" and is_prose(part)):
            return len(self.widths) - 1
        return next((edge for edge in part.edges if edge > cell.column), cell.column + 1) - 1


def placed(sheet: Sheet) -> Sheet:
    """The sheet with each part in its rows and columns, and a blank row between most."""
    runs, spanned = runs_of(sheet.parts), sheet.kind == "page"
    tables = [whole_table(r) if spanned and isinstance(r[0].shown, Table) else None for r in runs]
    least = [_spans(table, 0) if table is not None else [] for table in tables]
    plain = [
        table is not None and _is_unmerged(run[0], table, spans)
        for run, table, spans in zip(runs, tables, least, strict=True)
    ]
    leads = (
        _lead(table) for table, is_plain in zip(tables, plain, strict=True) if table and is_plain
    )
    lead = max(leads, default=1)
    widths = (sum(spans[1:]) + max(spans[0], lead) for spans in least if spans)
    # One more than the widest needs, for its text.
    room = max([_PAGE_COLUMNS, *(max(min(w + 1, _MOST_PAGE_COLUMNS), w) for w in widths)])
    parts: list[Part] = []
    row = 0
    for run, table, is_plain in zip(runs, tables, plain, strict=True):
        spans: Sequence[int] = ()
        if table is not None and not is_plain:
            spans = _spans(table, _MOST_PAGE_COLUMNS if len(table) > LONG else room, lead)
        elif isinstance(run[0].shown, Figures):
            spans = _LABEL_SPAN, _FIGURE_SPAN
        edges = tuple(edge - lead + 1 for edge in accumulate(spans))
        for part in run:
            if part.half == 2:
                row = parts[-1].row
            elif parts and not _follows_on(parts[-1], part):
                row += 1
            parts.append(replace(part, row=row, edges=edges))
            row = end_row(parts[-1])
    return replace(sheet, parts=tuple(parts), lead=lead)


def _is_unmerged(part: Part, table: Table, spans: Sequence[int]) -> bool:
    """Named ranges need cells that are not merged, and so do filters."""
    wants_filter = part.share is not None or len(table) > LONG
    return bool(table.range_name) or (wants_filter and sum(spans[1:]) == len(spans) - 1)


def _lead(table: Table) -> int:
    return min(math.ceil(_need(table.columns[0]).wanted / _COLUMN_WIDTH - 0.1), _MOST_LEAD) or 1


def end_row(part: Part) -> int:
    """The row after a part's last."""
    block = part.shown
    if isinstance(block, Chart):
        return part.row + CHART_ROWS
    if isinstance(block, Table):
        return first_row(part) + len(block) + part.gap + has_total(block)
    return first_row(part) + (len(block.figures) if isinstance(block, Figures) else 1)


def measured(sheet: Sheet, grid: Addresses) -> Page:
    if sheet.kind == "list":
        page = Page(_list_widths(whole_table(sheet.parts)))
    else:
        tables = (part for part in sheet.parts if isinstance(part.shown, Table))
        edges = [part.column(len(as_table(part.shown).columns)) for part in tables]
        others = max([_PAGE_COLUMNS - sheet.lead + 1, *edges]) - 1
        page = Page([_COLUMN_WIDTH * sheet.lead, *[_COLUMN_WIDTH] * others])
        # A number in a cell that is not merged would show as ### if its column were too narrow.
        for run in runs_of(sheet.parts):
            if isinstance(run[0].shown, Table) and not run[0].edges:
                for at, column in enumerate(whole_table(run).columns):
                    page.widths[at] = max(page.widths[at], math.ceil(_need(column).least))
    for part in sheet.parts:
        for row, height in _text_heights(part, grid, page):
            if height > page.heights.get(row, ROW_POINTS):
                page.heights[row] = min(height, _TALLEST_ROW)
    if sheet.kind == "page":
        page.breaks = list(_breaks(sheet.parts, page))
    return page


def is_numeric(column: Column) -> bool:
    return any(isinstance(value, _NUMBER) for value in column.values)


def is_prose(part: Part) -> bool:
    """Whether a part is figures with text too long to line up as numbers do."""
    figures = part.shown.figures if isinstance(part.shown, Figures) else ()
    return any(isinstance(figure.value, str) and len(figure.value) > 22 for figure in figures)


def is_wide(table: Table) -> bool:
    """Whether a table would make a page too wide to print upright."""
    return sum(_spans(table, 0)) > _MOST_PAGE_COLUMNS


def _text_heights(part: Part, grid: Addresses, page: Page) -> Iterator[tuple[int, float]]:
    """The row of each text that may wrap, and the height that it needs."""

    def height(cell: Cell) -> float:
        width = sum(page.widths[cell.column : page.last_column(part, cell) + 1])
        return _height(str(cell.value), width, font_size(cell, part.role))

    for cell in grid.cells(part, strips=False):
        if isinstance(cell.value, str):
            yield cell.row, height(cell)
    for strip in grid.strips(part):
        # A long column repeats a few texts, and few of those wrap.
        places = dict(zip(strip.values, count())) if str in set(map(type, strip.values)) else {}
        needs = {
            text: height(strip.cell(at)) for text, at in places.items() if isinstance(text, str)
        }
        if tall := {text: need for text, need in needs.items() if need > ROW_POINTS}:
            for row, value in enumerate(strip.values, strip.top):
                if isinstance(value, str) and value in tall:
                    yield row, tall[value]


def _follows_on(earlier: Part, part: Part) -> bool:
    if part.follows:
        return True
    if not isinstance(part.shown, Text) or part.shown.title or part.role == "heading":
        return False
    return isinstance(earlier.shown, Text) or part.role == "note"


def _spans(table: Table, room: int, lead: int = 1) -> list[int]:
    """Each column's span: its least, and then a share of the `room` left if its text wraps."""
    needs = [_need(column) for column in table.columns]
    spans = [math.ceil(need.least / _COLUMN_WIDTH) for need in needs]
    spans[0] = max(spans[0], lead)
    while sum(spans) < room:
        lines = [
            need.wanted / (span * _COLUMN_WIDTH) for need, span in zip(needs, spans, strict=True)
        ]
        if max(lines) <= 1:
            break
        spans[lines.index(max(lines))] += 1
    return spans


def _list_widths(table: Table) -> list[float]:
    needs = [_need(column) for column in table.columns]
    texts = [not is_numeric(column) for column in table.columns]
    widths = [
        math.ceil(min(need.wanted, _WIDEST_TEXT) if is_text else need.least)
        for need, is_text in zip(needs, texts, strict=True)
    ]
    spare = min(max(_LIST_WIDTH - sum(widths), 0) // len(widths), 12)
    return [width + spare for width in widths]


def _need(column: Column) -> _Need:
    items = (*column.values, column.total)
    numbers = [value for value in items if isinstance(value, _NUMBER)]
    sample = [min(numbers), max(numbers), *numbers[:20]] if numbers else []
    digits = max((_width(shown(value, column.format)) + 0.5 for value in sample), default=0)
    text = max((_width(value) + 1 for value in set(items) if isinstance(value, str)), default=0)
    word = max(map(_width, column.title.split()), default=0) + (0.5 if numbers else 1.5)
    title = _width(column.title)
    least = max(digits, min(max(text, word, title / 3), _NARROWEST_TEXT), _width("Total") + 1)
    return _Need(least, max(least, text, title / 2))


def _width(text: str) -> float:
    return _length(text) + 1


def _length(text: str) -> float:
    """Roughly how wide text is."""
    return sum(map(_letter_width, text))


@cache
def _letter_width(letter: str) -> float:
    if letter in " .,:;'!()-fijlrtI":
        return 0.55
    if letter >= "\u2e80":
        return 1.9
    return 1.5 if letter in "mwMW%—" else 1.1 if letter.isupper() else 0.96


def _height(text: str, width: float, size: int) -> float:
    """Excel fits no row to a merged cell, so lines are counted here, erring on the tall side."""
    room = (width - 1) * 10 / size
    lines = 0
    for line in text.split("\n"):
        if (length := _length(line)) <= room:
            lines += 1
        else:
            lines += len(textwrap.wrap(line, max(int(len(line) * room / length), 1))) or 1
    return lines * size * 1.275 + 1.5


def _breaks(parts: Sequence[Part], page: Page) -> Iterator[int]:
    """Page breaks that split no chart or short table, and leave no heading behind."""
    across, down = reversed(_A4_POINTS) if page.landscape else _A4_POINTS
    across -= int(72 * (MARGIN_INCHES["left"] + MARGIN_INCHES["right"]))
    down -= int(72 * (MARGIN_INCHES["top"] + MARGIN_INCHES["bottom"]))
    capacity = 0.98 * down * max(page.points / page.pages_across / across, 1.0)

    rows = range(end_row(parts[-1]) + 1)
    tops = [0.0, *accumulate(page.heights.get(row, ROW_POINTS) for row in rows)]

    def points(start: int, stop: int) -> float:
        return tops[stop] - tops[start]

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
        leads_on = part.role in ("title", "heading") or (
            following and (following.half == 2 or _follows_on(part, following))
        )
        if not (following and leads_on):
            yield start, end_row(part)
            start = following.row if following else 0
