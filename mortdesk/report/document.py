"""A study's results as the worksheets of a report."""

import hashlib
import re
from collections.abc import Iterator
from typing import NamedTuple

from msgspec.structs import replace

from mortdesk.core.notices import listed
from mortdesk.exhibits import export, xlsx
from mortdesk.exhibits.model import (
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
from mortdesk.report import front
from mortdesk.report.layout import is_wide, placed
from mortdesk.report.plots import Plot
from mortdesk.report.record import RECORD_SHEET, Origin
from mortdesk.report.sheets import Part, PartKey, Sheet, parts_by_key, text_parts
from mortdesk.steps.results import Results

_CHART_SHEET = "Chart data"
# A table with more rows than this gets a sheet of its own.
_LONG = 30
# Kept free on a full sheet for its titles, note, header and total.
_SPARE_ROWS = 10


class ReportContent(NamedTuple):
    """`overflow` holds, by file name, the CSV of the rows that no worksheet had room for."""

    sheets: tuple[Sheet, ...]
    plots: dict[PartKey, Plot]
    overflow: dict[str, bytes]


def document(results: Results, origin: Origin) -> ReportContent:
    """The same results and origin always give the same document."""
    overflow: dict[str, bytes] = {}
    cuts: list[str] = []
    body = []
    for sheet in step_sheets(results):
        *_, last = sheet.parts
        if isinstance(last.block, Table) and len(last.block) > xlsx.MAX_ROWS - _SPARE_ROWS:
            name = f"{origin.name} (rest {len(overflow) + 1}).csv"
            table, overflow[name], said = _cut(last.block, name)
            cuts.append(f"{sheet.name}: {said}")
            sheet = replace(sheet, parts=(*sheet.parts[:-1], Part(last.step, table, "cut")))
        body.append(sheet)
    parts = parts_by_key(body)
    plots = {
        key: Plot(part.step, part.block, parts)
        for key, part in parts.items()
        if isinstance(part.block, Chart)
    }
    sources = [part for sheet in body if sheet.name == front.BASIS for part in sheet.parts[1:]]
    body = [sheet for sheet in body if sheet.name != front.BASIS]
    sheets = [front.basis(results, sources), *body, front.audit_trail(results, origin)]
    sheets.insert(0, front.summary(results, origin, sheets, cuts))
    if data := tuple(Part(step, plot.data) for (step, _), plot in plots.items() if len(plot.data)):
        sheets.append(Sheet(_CHART_SHEET, "", data, "hidden"))
    return ReportContent(tuple(map(placed, sheets)), plots, overflow)


def step_sheets(results: Results) -> list[Sheet]:
    """The sheets of the steps' own results, without personal details unless the study asks."""
    families: dict[str, list[tuple[str, Section]]] = {}
    for step, exhibit in results.exhibits.items():
        for section in exhibit.sections:
            if section.sheet:
                families.setdefault(section.sheet, []).append((step, section))
    taken = [*front.CONTENTS, _CHART_SHEET, RECORD_SHEET, *families]
    return [
        sheet
        for name, sections in families.items()
        for sheet in _family(name, sections, taken, results)
    ]


def _family(
    name: str, sections: list[tuple[str, Section]], taken: list[str], results: Results
) -> Iterator[Sheet]:
    """The sheet called `name`, followed by one for each of its long tables."""
    personal = results.study.report.personal_details
    short: list[Part] = []
    long: list[Part] = []
    titles = []
    for step, section in sections:
        parts = [part for block in section.blocks for part in _parts(step, block, personal)]
        long += filter(_stands_alone, parts)
        if kept := [part for part in parts if not _stands_alone(part)]:
            titles.append(section.title)
            if len(sections) > 1 and section.title not in (kept[0].block.title, name):
                heading = Text(f"{section.key}#heading", "", section.title)
                short.append(Part(step, heading, "heading"))
            short += kept
    if short and name == DATA_SHEET:
        short.insert(0, Part("", front.fingerprints("data", results, data_only=True)))
    names = [name] if long and not short and name != front.BASIS else []
    for part in long[len(names) :]:
        free = (tab for tab in _tabs(name, part.block.title) if tab not in taken)
        names.append(xlsx.sheet_name(next(free, f"{name} {len(names) + 1}"), taken))
        taken.append(names[-1])
    if short:
        title = Part("", Text(f"{name}#title", "", name), "title")
        more = f"Its tables continue on the next sheets: {listed(names)}." if names else ""
        warnings = "" if name == front.BASIS else _warnings(results.exhibits[sections[0][0]])
        parts = [
            title,
            *text_parts(f"{name}#warnings", warnings, "warning"),
            *text_parts(f"{name}#more", more, "note"),
            *short,
        ]
        yield Sheet(name, "; ".join(dict.fromkeys(titles)), tuple(parts))
    for tab, part in zip(names, long, strict=True):
        yield Sheet(tab, f"{name} — {part.block.title}".rstrip(" —"), (part,), "list")


def _warnings(exhibit: Exhibit) -> str:
    return "\n".join(each.text for each in (*exhibit.notices, *exhibit.inherited) if each.warning)


def _stands_alone(part: Part) -> bool:
    """Long tables need a frozen header, wide ones a page, and named ranges unmerged cells."""
    table = part.block
    return isinstance(table, Table) and (
        len(table) > _LONG or is_wide(table) or bool(table.range_name)
    )


def _tabs(family: str, title: str) -> Iterator[str]:
    """Names for a table's sheet, best first: its title, and then shorter forms of it."""
    subject, colon, group = title.partition(": ")
    group = re.sub(r"[()]", " ", group).strip()  # In a formula, "SORT(" would pass for a function.
    forms = [subject]
    if " by " in subject and subject.startswith(family):
        forms.append(f"{family} by {subject.rpartition(' by ')[2]}")
    while phrases := re.fullmatch(r"(.+)(,| and| at| by| for| in| of| with) .+", subject):
        forms.append(subject := phrases[1])
    forms += [family] if colon else []
    names = (f"{form} ({group})" if colon else form for form in forms if form)
    return (name for name in names if len(name) <= xlsx.MAX_SHEET_NAME)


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
    elif (table := block if personal else _impersonal(block)).columns:
        if table.range_name:
            table = replace(table, note=f"{table.note} Named range: {table.range_name}.".strip())
        yield Part(step, table)


def _impersonal(table: Table) -> Table:
    hidden = [column.title for column in table.columns if column.personal]
    if not hidden:
        return table
    note = f"{table.note} Left out as personal details: {listed(hidden)}.".strip()
    return replace(table, columns=tuple(c for c in table.columns if not c.personal), note=note)


def _grid_table(heat_map: HeatMap) -> Table:
    sizes = [abs(z) for row in heat_map.z for z in row if isinstance(z, int | float)]
    largest = max(sizes, default=0)
    style = "#,##0" if largest >= 100 else "0.00" if largest >= 2 else "0.0000"
    columns = [Column("y", heat_map.y_title, heat_map.y, LABEL)]
    for across, x in enumerate(heat_map.x):
        columns.append(Column(f"x{x}", str(x), tuple(row[across] for row in heat_map.z), style))
    note = f"{heat_map.z_title}. The columns are by {heat_map.x_title.lower()}."
    return Table(heat_map.key, heat_map.title, tuple(columns), note)


def _cut(table: Table, name: str) -> tuple[Table, bytes, str]:
    """The rows that fit, a CSV file of the rest, and a sentence to say so."""
    kept = xlsx.MAX_ROWS - _SPARE_ROWS
    rest = export.csv_text(export.part(table, range(kept, len(table)))).encode("utf-8-sig")
    said = (
        f"A worksheet has room for {kept:,} of the {len(table):,} rows. The other "
        f"{len(table) - kept:,} are in “{name}”, beside this workbook (SHA-256 "
        f"{hashlib.sha256(rest).hexdigest()}). Any totals are of all the rows."
    )
    columns = tuple(
        replace(
            column,
            values=column.values[:kept],
            formula=column.formula if isinstance(column.formula, str) else column.formula[:kept],
        )
        for column in table.columns
    )
    return replace(table, columns=columns, note=f"{table.note} {said}".strip()), rest, said
