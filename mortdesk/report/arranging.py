"""Which of a study's blocks go in its report, and on which sheets.

Each step has a page, and five long tables have sheets of their own. While the report has fewer than
MOST_SHEETS, further pages and long tables get theirs too. The rest follow on their step's page or,
if they are too wide for it, share one more sheet.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from msgspec.structs import replace

from mortdesk.core.guard import RECORD_SHEET
from mortdesk.core.notices import listed
from mortdesk.exhibits import xlsx
from mortdesk.exhibits.model import (
    BASIS_SHEET,
    DATA_SHEET,
    LABEL,
    Chart,
    Column,
    Exhibit,
    Figures,
    HeatMap,
    Section,
    Table,
    Text,
)
from mortdesk.project.personal import impersonal
from mortdesk.report import front
from mortdesk.report.chaining import LEVELS
from mortdesk.report.layout import LONG, is_wide
from mortdesk.report.plots import Plot
from mortdesk.report.sharing import Piece, kind_of, shared
from mortdesk.report.sheets import Part, Sheet, text_parts, whole_table
from mortdesk.report.sorting import RATES
from mortdesk.steps.comparison import chain
from mortdesk.steps.results import Results

MOST_SHEETS = 20
CHART_SHEET, FURTHER = "Chart data", "Further tables"
# A table with more rows than this has its own sheet, however many there are.
_HUGE = 5000

_OWN_SHEETS = {
    ("exposure", "cells"): "Exposure and crude rates",
    ("comparison", chain.KEY): "Expected deaths",
    ("comparison", "all_ages"): "Actual and expected by age",
    ("graduation", "ages"): "Crude and graduated rates",
    ("life_table", "table"): "Life table",
}
# For tables whose titles are too long for a tab, or would say too little there.
_NAMES = {
    ("exposure", "amounts"): "Exposure by amounts",
    ("standard", "rates"): "Standard rates",
    ("comparison", "group_ages"): "A-E by group and age",
    ("comparison", "group_tests"): "Comparison tests by group",
    ("comparison", "all_groups"): "Comparison, ages pooled",
    ("comparison", "group_groups"): "Comparison, pooled by group",
    ("graduation", "groups"): "Graduation, ages pooled",
    ("graduation", "candidates"): "Graduation candidates",
    ("graduation", "table"): "Graduated rates by exact age",
    ("life_table", "standard"): "Standard life table",
    ("basis", "rates"): "Proposed rates",
    ("values", "reserves"): "Net premium reserves",
    ("values", "working"): "Values, year by year",
    ("survival", "km_curve_"): "Kaplan–Meier estimates",
    ("survival", "km_life_"): "Life-table estimates",
    ("survival", "cox_curves"): "Cox baseline hazard",
    ("data", "rejected"): "Rejected rows",
}
_SHARED = (DATA_SHEET, front.SETTINGS)
# Their pages are named after them, so they stay there unless they are too wide.
_AT_HOME = (("standard", "rates"), ("basis", "rates"))
# Working of which only so many rows are set to print.
PRINTED_ROWS = {("comparison", chain.KEY): chain.PRINTED, ("values", "working"): 40}


@dataclass
class _Page:
    name: str
    step: str
    sections: list[tuple[Section, list[Piece]]] = field(default_factory=list)
    lists: list[tuple[str, Piece]] = field(default_factory=list)
    long: list[Piece] = field(default_factory=list)
    wide: list[Piece] = field(default_factory=list)


def step_sheets(results: Results) -> list[Sheet]:
    """The sheets of the steps' own results, without personal details unless the study asks."""
    sheets: list[Sheet] = []
    further: list[Part] = []
    for page in _Plan(*_pages(results)).settled():
        sheets += _sheets(page, results)
        further += [_heading(f"{page.name}#further", page.name, page.step)] if page.wide else []
        further += [part for piece in page.wide for part in piece]
    if further:
        titles = (part.shown.title for part in further if part.shown.title)
        sheets.append(Sheet(FURTHER, "; ".join(titles), (_title(FURTHER), *further)))
    return sheets


class _Plan:
    """Shares out the sheets. `extra` pages follow on their step's first unless there is room."""

    def __init__(self, pages: list[_Page], extra: list[_Page]) -> None:
        self._pages, self._extra, self._every = pages, extra, [*pages, *extra]
        names = (*front.CONTENTS, CHART_SHEET, RECORD_SHEET, FURTHER)
        self._taken = {name.casefold() for name in (*names, *(p.name for p in self._every))}

    def settled(self) -> list[_Page]:
        first = {page.step: page for page in reversed(self._pages) if page.name not in _SHARED}
        for page, piece in self._waiting():
            name = _own_sheet(piece)
            if name and name.casefold() not in self._taken:
                self._set_apart(page, piece, name)
            elif _rows(piece) > min(_HUGE, xlsx.MAX_ROWS // 2):
                name = _name(piece, self._taken) or xlsx.sheet_name(page.name, self._taken)
                self._set_apart(page, piece, name)
        merged = []
        for page in self._extra:
            if page.sections and self._has_room():
                last = max(at for at, each in enumerate(self._pages) if each.step == page.step)
                self._pages.insert(last + 1, page)
            else:
                merged.append(page)
        for page, piece in self._waiting():
            if _kind(piece) in _AT_HOME and any(piece is each for each in page.long):
                continue
            if self._has_room() and (name := _name(piece, self._taken)):
                self._set_apart(page, piece, name)
        for page in merged:
            home = first[page.step]
            home.sections += page.sections
            home.lists += page.lists
            home.long += page.long
            home.wide += page.wide
        return self._pages

    def _waiting(self) -> list[tuple[_Page, Piece]]:
        """The tables with no sheet of their own: the wide ones, and then the longest first."""
        long = [(page, piece) for page in self._every for piece in page.long]
        wide = [(page, piece) for page in self._every for piece in page.wide]
        return wide + sorted(long, key=lambda pair: -_rows(pair[1]))

    def _set_apart(self, page: _Page, piece: Piece, name: str) -> None:
        page.long = [each for each in page.long if each is not piece]
        page.wide = [each for each in page.wide if each is not piece]
        page.lists.append((name, piece))
        self._taken.add(name.casefold())

    def _has_room(self) -> bool:
        pages = {*front.CONTENTS, *(page.name for page in self._pages)}
        lists = sum(len(page.lists) for page in self._every)
        return len(pages) + lists + any(page.wide for page in self._every) < MOST_SHEETS


def _pages(results: Results) -> tuple[list[_Page], list[_Page]]:
    """The pages that the report must have, and those that can follow on their step's first."""
    pages: dict[str, _Page] = {}
    extra: dict[str, _Page] = {}
    for step, exhibit in results.exhibits.items():
        for section in exhibit.sections:
            if not (pieces := list(_pieces(step, exhibit, section, results))):
                continue
            name = section.sheet
            has_page = any(p.step == step and p.name not in _SHARED for p in pages.values())
            where = extra if has_page and name not in (*pages, *_SHARED) else pages
            page = where.setdefault(name, _Page(name, step))
            short: list[Piece] = []
            for piece in pieces:
                wide = isinstance(piece[0].shown, Table) and is_wide(whole_table(piece))
                (page.wide if wide else page.long if _is_long(piece) else short).append(piece)
            page.sections += [(section, short)] if short else []
    return list(pages.values()), list(extra.values())


def _pieces(step: str, exhibit: Exhibit, section: Section, results: Results) -> Iterator[Piece]:
    settings = results.study.report
    blocks = [
        block
        for block in (section.blocks if section.sheet else ())
        if _appendices(step, exhibit, section, block) <= settings.included
    ]
    pieces = [list(_parts(step, block, settings.personal_details)) for block in blocks]
    pieces = list(filter(None, pieces))
    yield from pieces if section.sheet == BASIS_SHEET else shared(pieces, exhibit.noun)


def _appendices(
    step: str, exhibit: Exhibit, section: Section, block: Table | Figures | Text | Chart | HeatMap
) -> set[str]:
    """Those that a block is shown only with. Other workbooks may lean on a named range."""
    if section.sheet == BASIS_SHEET or (isinstance(block, Table) and block.range_name):
        return set()
    own = {
        ("data", "rejected"): "rejected",
        ("exposure", "cells"): "exposure",
        ("exposure", "amounts"): "exposure",
        **{("comparison", key): "expected" for key in (chain.KEY, RATES, LEVELS)},
    }
    if name := own.get((step, block.key)):
        return {name}
    long = isinstance(block, Table) and len(block) > LONG
    detail = block.group and exhibit.noun == "group" and (long or isinstance(block, Chart))
    working = not section.printed and section.sheet != DATA_SHEET
    return {name for name, holds in (("groups", detail), ("working", working)) if holds}


def _rows(piece: Piece) -> int:
    return sum(len(part.shown) for part in piece if isinstance(part.shown, Table))


def _is_long(piece: Piece) -> bool:
    always = _own_sheet(piece) in ("Expected deaths", "Life table")
    return always or _rows(piece) > LONG


def _kind(piece: Piece) -> tuple[str, str]:
    step, key = piece[0].step, kind_of(piece[0].block.key)
    return step, key.rpartition("_")[2] if step == "graduation" else key


def _own_sheet(piece: Piece) -> str:
    return _OWN_SHEETS.get(_kind(piece), "")


def _name(piece: Piece, taken: set[str]) -> str:
    """A name that is true of a table and that a tab can hold whole, if there is one."""
    title = piece[0].shown.title
    # In a formula, a name such as "SORT(a)" would pass for a function.
    telling = " " in title and "(" not in title and not piece[0].share
    for name in (_NAMES.get(_kind(piece), ""), title * telling):
        if name and xlsx.sheet_name(name, taken) == name:
            return name
    return ""


def _title(name: str) -> Part:
    return Part("", Text(f"{name}#title", "", name), "title")


def _heading(key: str, text: str, step: str) -> Part:
    return Part(step, Text(key, "", text), "heading")


def _sheets(page: _Page, results: Results) -> Iterator[Sheet]:
    name, lists = page.name, page.lists
    # Only the last table's header can be repeated on each printed page.
    longest = max(page.long, key=_rows, default=None)
    long = sorted(page.long, key=lambda piece: (piece[0].key in PRINTED_ROWS, piece is longest))
    parts: list[Part] = []
    for section, pieces in page.sections:
        step, opening = pieces[0][0].step, pieces[0][0].shown.title
        if len(page.sections) > 1 and section.title not in (opening, name):
            parts.append(_heading(f"{section.key}#heading", section.title, step))
        parts += [part for piece in pieces for part in piece]
    if long and parts:
        parts.append(_heading(f"{name}#long", "Longer tables", page.step))
    parts += [part for piece in long for part in piece]
    if parts and name == DATA_SHEET:
        parts.insert(0, Part("", front.fingerprints("data", results, data_only=True)))
    if parts:
        holds_figures = any(isinstance(part.block, Table | Figures) for part in parts)
        if not holds_figures and page.step in dict(_AT_HOME) and (lists or page.wide):
            name = f"{name}, chart"
        others = [f"“{tab}”" for tab in (*(tab for tab, _ in lists), *[FURTHER] * bool(page.wide))]
        more = f"More of its tables are on {listed(others, len(others))}." if others else ""
        warnings = "" if name == front.SETTINGS else _warnings(results.exhibits[page.step])
        notes = (
            *text_parts(f"{name}#warnings", warnings, "warning"),
            *text_parts(f"{name}#more", more, "note"),
        )
        titles = [section.title for section, _ in page.sections]
        titles += [piece[0].shown.title for piece in long]
        yield Sheet(name, "; ".join(dict.fromkeys(titles)), (_title(name), *notes, *parts))
    for tab, piece in lists:
        if not parts and len(lists) == 1 and not _own_sheet(piece) and name != front.SETTINGS:
            tab = name
        title = piece[0].shown.title
        by = f", for each {piece[0].share.titles[0].lower()}" if piece[0].share else ""
        yield Sheet(tab, f"{title}{by}", tuple(piece), "list")


def _warnings(exhibit: Exhibit) -> str:
    return "\n".join(each.text for each in (*exhibit.notices, *exhibit.inherited) if each.warning)


def _parts(
    step: str, block: Table | Figures | Text | Chart | HeatMap, personal: bool
) -> Iterator[Part]:
    if isinstance(block, HeatMap):
        yield Part(step, _grid_table(block), "shaded")
    elif isinstance(block, Text):
        for number, part in enumerate(text_parts(block.key, block.text, step=step)):
            yield part if number else Part(step, replace(part.block, title=block.title))
    elif isinstance(block, Chart):
        if Plot(step, replace(block, levels=()), {}).traces:
            yield Part(step, block)
            yield from text_parts(f"{block.key}#note", block.note, "note", step)
    elif isinstance(block, Figures):
        if block.figures:
            yield Part(step, block)
    elif (table := block if personal else impersonal(block)).columns:
        if len(table) > (most := PRINTED_ROWS.get((step, table.key), len(table))):
            note = f"{table.note} The report prints only the first {most} rows."
            table = replace(table, note=note.strip())
        if table.range_name:
            table = replace(table, note=f"{table.note} Named range: {table.range_name}.".strip())
        yield Part(step, table)


def _grid_table(heat_map: HeatMap) -> Table:
    sizes = [abs(z) for row in heat_map.z for z in row if isinstance(z, int | float)]
    largest = max(sizes, default=0)
    style = "#,##0" if largest >= 100 else "0.00" if largest >= 2 else "0.0000"
    columns = [Column("y", heat_map.y_title, heat_map.y, LABEL)]
    for across, x in enumerate(heat_map.x):
        columns.append(Column(f"x{x}", str(x), tuple(row[across] for row in heat_map.z), style))
    note = f"{heat_map.z_title}. The columns are by {heat_map.x_title.lower()}."
    return Table(heat_map.key, heat_map.title, tuple(columns), note)
