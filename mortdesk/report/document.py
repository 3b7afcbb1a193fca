"""A study's results as the worksheets of a report."""

import hashlib
from typing import NamedTuple

from msgspec.structs import replace

from mortdesk.exhibits import export, xlsx
from mortdesk.exhibits.model import Chart, Table
from mortdesk.report import front
from mortdesk.report.arranging import CHART_SHEET, step_sheets
from mortdesk.report.chaining import chained
from mortdesk.report.filters import with_filters
from mortdesk.report.layout import placed
from mortdesk.report.plots import Plot
from mortdesk.report.record import Origin
from mortdesk.report.sheets import Part, PartKey, Sheet, parts_by_key
from mortdesk.steps.results import Results

__all__ = ["ReportContent", "document", "step_sheets"]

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
    for sheet in step_sheets(chained(results)):
        *_, last = sheet.parts
        alone = len(sheet.parts) == 1
        if alone and isinstance(last.block, Table) and len(last.block) > _room():
            name = f"{origin.name} (rest {len(overflow) + 1}).csv"
            table, overflow[name], said = _cut(last.block, name)
            cuts.append(f"{sheet.name}: {said}")
            sheet = replace(sheet, parts=(*sheet.parts[:-1], Part(last.step, table, "cut")))
        body.append(sheet)
    sources = [part for sheet in body if sheet.name == front.SETTINGS for part in sheet.parts[1:]]
    body = [sheet for sheet in body if sheet.name != front.SETTINGS]
    sheets = [front.settings(results, sources), *body, front.audit_trail(results, origin)]
    sheets.insert(0, front.summary(results, origin, sheets, cuts))
    parts = parts_by_key(sheets)
    plots = {
        key: Plot(part.step, part.block, parts)
        for key, part in parts.items()
        if isinstance(part.block, Chart)
    }
    if data := tuple(Part(step, plot.data) for (step, _), plot in plots.items() if len(plot.data)):
        sheets.append(Sheet(CHART_SHEET, "", data, "hidden"))
    return ReportContent(tuple(map(placed, with_filters(sheets))), plots, overflow)


def _room() -> int:
    return xlsx.MAX_ROWS - _SPARE_ROWS


def _cut(table: Table, name: str) -> tuple[Table, bytes, str]:
    """The rows that fit, a CSV file of the rest, and a sentence to say so."""
    kept = _room()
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
