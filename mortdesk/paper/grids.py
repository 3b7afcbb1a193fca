"""An exhibit's table as text that fits the page."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, groupby
from typing import NamedTuple

from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfbase.ttfonts import TTFont

from mortdesk.core.notices import listed
from mortdesk.exhibits.formats import marked, shown
from mortdesk.exhibits.model import Column, Table
from mortdesk.paper.fonts import bundled, is_western
from mortdesk.paper.model import CELL_PADDING, CROWDED_SIZE, INDENT, TABLE_SIZE, Grid, tidy

MOST_ROWS = 200
MOST_COLUMNS = 40
# In points: a word longer than the first is broken, and text is not squeezed below the second.
_LONGEST_WORD, _READABLE = 130.0, 75.0
_SLACK = 2 * CELL_PADDING + 1.5


class _Strip(NamedTuple):
    """A column and its widths: the least, the least at full size in any font, and unwrapped."""

    title: str
    cells: tuple[str, ...]
    numeric: bool
    least: float
    safe: float
    most: float


def grids(table: Table, width: float, *, personal: bool) -> Iterator[Grid]:
    """The table, in several parts if it is too wide. Each part repeats the columns of labels."""
    notes = [table.note]
    columns = [each for each in table.columns if personal or not each.personal]
    if hidden := [each.title for each in table.columns if each.personal and not personal]:
        notes.append(f"Left out as personal details: {listed(hidden)}.")
    if not columns:
        return
    if len(table) > MOST_ROWS:
        notes.append(f"These are the first {MOST_ROWS} of {len(table):,} rows; see the workbook.")
    if len(columns) > MOST_COLUMNS:
        notes.append(f"These are the first {MOST_COLUMNS} of {len(columns):,} columns.")
    total = any(each.total is not None for each in columns)
    strips = [_strip(each, total, at == 0) for at, each in enumerate(columns[:MOST_COLUMNS])]
    parts = _parts(strips, width)
    for number, part in enumerate(parts, 1):
        yield Grid(
            tidy(table.title + (f" (part {number} of {len(parts)})" if parts[1:] else "")),
            tuple(strip.title for strip in part),
            tuple(zip(*(strip.cells for strip in part), strict=True)),
            tuple(strip.numeric for strip in part),
            _widths(part, width),
            total,
            tidy(" ".join(notes)) if number == len(parts) else "",
            sum(strip.safe for strip in part) > width,
        )


def _strip(column: Column, total: bool, first: bool) -> _Strip:
    values = column.values[:MOST_ROWS]
    marks = column.marks or ("",) * len(values)
    cells = [tidy(marked(shown(v, column.format), m)) for v, m in zip(values, marks, strict=False)]
    if total:
        cells.append(tidy(shown(column.total, column.format)) or ("Total" if first else ""))
    title = tidy(column.title)
    numeric = not first and any(isinstance(value, int | float) for value in values)
    whole = max(map(_measure, cells), default=0.0)
    words = [*title.split(), *(word for cell in cells for word in cell.split())]
    least = min(max(map(_measure, words), default=0.0), _LONGEST_WORD)
    least = max(least, whole if numeric else min(whole, _READABLE), min(_measure(title) / 4, 60))
    widest = max(
        _widest(title.split(), bold=True),
        _widest(cells if numeric else " ".join(cells).split(), bold=False),
        _widest((cells[-1:] if numeric else cells[-1].split()) if total else (), bold=True),
    )
    safe, least = max(least, widest), max(least, widest * CROWDED_SIZE / TABLE_SIZE)
    most = max(safe, whole, _measure(title))
    slack = _SLACK + (0.0 if numeric or first else INDENT)
    return _Strip(title, tuple(cells), numeric, least + slack, safe + slack, most + slack)


def _measure(text: str) -> float:
    """In bold Helvetica, which has Arial's widths, and generously for any other font."""
    if is_western(text):
        return float(stringWidth(text, "Helvetica-Bold", TABLE_SIZE))
    return TABLE_SIZE * sum(1.0 if unicodedata.east_asian_width(c) in "WF" else 0.68 for c in text)


def _widest(words: Iterable[str], *, bold: bool) -> float:
    """In DejaVu Sans, which is a fifth wider than Arial and stands in where that is missing."""
    widths = (float(_stand_in(bold).stringWidth(word, TABLE_SIZE)) for word in words)
    return min(max(widths, default=0.0), _LONGEST_WORD)


@cache
def _stand_in(bold: bool) -> TTFont:
    return TTFont("stand-in", bundled(bold=bold))


def _parts(strips: Sequence[_Strip], width: float) -> list[list[_Strip]]:
    labels = [strips[0]]
    for strip in strips[1:3]:
        # As many as it takes to tell the rows apart.
        distinct = len(set(zip(*(each.cells for each in labels), strict=True))) == len(strip.cells)
        if distinct or _least(labels, [strip]) > width / 2:
            break
        labels.append(strip)
    room = width - _least(labels)
    # Columns such as "2020: Deaths" and "2020: A/E" stay together.
    rest = strips[len(labels) :]
    sets = [list(each) for _, each in groupby(rest, lambda strip: strip.title.partition(":")[0])]
    parts: list[list[list[_Strip]]] = [[]]
    for whole in sets:
        for unit in [whole] if _least(whole) <= room else [[strip] for strip in whole]:
            if parts[-1] and _least(unit, *parts[-1]) > room:
                parts.append([])
            parts[-1].append(unit)
    # A last part of one column would look like a mistake.
    while parts[1:] and len(parts[-1]) < len(parts[-2]) - 1:
        if _least(parts[-2][-1], *parts[-1]) > room:
            break
        parts[-1].insert(0, parts[-2].pop())
    return [[*labels, *chain(*part)] for part in parts]


def _least(*strips: Sequence[_Strip]) -> float:
    return sum(strip.least for strip in chain(*strips))


def _widths(strips: Sequence[_Strip], width: float) -> tuple[float, ...]:
    """Spare room goes to text that would wrap, then to headings, and then to all alike."""
    crowded = sum(strip.safe for strip in strips) > width
    widths = [strip.least if crowded else strip.safe for strip in strips]
    for numeric in (False, True):
        wants = [
            (strip.most - has) if strip.numeric == numeric else 0.0
            for strip, has in zip(strips, widths, strict=True)
        ]
        share = min(1.0, max(0.0, width - sum(widths)) / (sum(wants) or 1.0))
        widths = [each + share * want for each, want in zip(widths, wants, strict=True)]
    return tuple(each * width / sum(widths) for each in widths)
