"""An analysis of change as a workbook, with its waterfall, or as a CSV file."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from mortdesk.change import tables
from mortdesk.change.analysis import Analysis
from mortdesk.change.walk import Walk
from mortdesk.change.waterfall import FALL, RISE, TOTAL, waterfall
from mortdesk.core.errors import InputError
from mortdesk.core.guard import guard
from mortdesk.exhibits.export import TABLE_SUFFIXES, check_format, export_table, write_cells
from mortdesk.exhibits.model import TEXT, Column, Table, column
from mortdesk.exhibits.xlsx import cell_text, new_workbook
from mortdesk.report.diff import Change, Changes

_COLOURS = {TOTAL: "#7f8a99", RISE: "#d55e00", FALL: "#0072b2"}
_CHART_DATA = "Chart data"
_CHART_ROWS = 18
_WIDEST, _LINE = 60, 90


def check_target(path: str | Path) -> None:
    check_format(path, TABLE_SUFFIXES)
    guard(path)


def export_analysis(analysis: Analysis, changes: Changes, path: str | Path) -> None:
    """A CSV file has the steps alone."""
    check_target(path)
    guard(path, analysis.files)
    if not analysis.walks:
        raise InputError("There is no analysis to export.", "Both studies need an A/E.")
    if Path(path).suffix.lower() == ".csv":
        export_table(tables.long_table(analysis), path)
        return
    with new_workbook(path) as workbook:
        names = ("Analysis of change", "By segment", "Steps", "Detail", _CHART_DATA)
        front, by_segment, steps, detail, data = (_Sheet(workbook, name) for name in names)
        front.text("Analysis of change in A/E", bold=True)
        front.text("From {} to {}".format(*changes.names))
        front.text(tables.headline(analysis))
        for notice in analysis.notices:
            front.text(f"{'Warning' if notice.warning else 'Note'}: {notice.text}")
        ends = []
        for weighting in tables.weightings(analysis):
            walk = tables.segments(analysis, weighting)[0]
            front.row += 1
            front.table(tables.walk_table(analysis, walk))
            front.sheet.insert_chart(front.row, 0, _chart(workbook, walk, data))
            front.row += _CHART_ROWS
            ends.append(front.row)
            by_segment.table(tables.segment_table(analysis, weighting))
        steps.listing(tables.long_table(analysis))
        detail.listing(_detail(changes))
        front.sheet.set_portrait()
        front.sheet.set_h_pagebreaks(ends[:-1])
        data.sheet.hide()


def _detail(changes: Changes) -> Table:
    found: list[tuple[str, Change]] = [(k, c) for k, each in changes.kinds.items() for c in each]
    columns: dict[str, Iterable[str]] = {
        "Kind": (change.step or kind.capitalize() for kind, change in found),
        "What": (change.subject for _, change in found),
        "Before": (change.before for _, change in found),
        "After": (change.after for _, change in found),
        "Change": (change.detail for _, change in found),
    }
    return Table("detail", "", tuple(column(n, n, items, TEXT) for n, items in columns.items()))


class _Sheet:
    """A worksheet that is filled from the top down."""

    def __init__(self, workbook: Any, name: str) -> None:
        self._workbook, self.sheet, self.row = workbook, workbook.add_worksheet(name), 0
        self._widths: dict[int, int] = {}
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)

    def text(self, text: str, bold: bool = False) -> None:
        style = self._workbook.add_format({"bold": bold, "text_wrap": True, "valign": "top"})
        self.sheet.merge_range(self.row, 0, self.row, 4, "", style)
        self.sheet.write_string(self.row, 0, cell_text(text), style)
        self.sheet.set_row(self.row, 15 * (len(text) // _LINE + 1) + 1)
        self.row += 1

    def table(self, table: Table) -> None:
        self.text(table.title, bold=True)
        self.cells(table)
        self.text(table.note)
        self.row += 1

    def listing(self, table: Table) -> None:
        self.cells(table)
        self.sheet.freeze_panes(1, 0)
        self.sheet.repeat_rows(0)
        self.sheet.autofilter(0, 0, len(table), len(table.columns) - 1)

    def cells(self, table: Table) -> None:
        write_cells(self.sheet, table, self._styles, self.row)
        for across, each in enumerate(table.columns):
            texts = (min(len(x) + 2, _WIDEST) for x in each.values if isinstance(x, str))
            self._widths[across] = max(len(each.title) + 3, self._widths.get(across, 15), *texts)
            self.sheet.set_column(across, across, self._widths[across])
        self.row += len(table) + 1

    def _styles(self, each: Column) -> tuple[Any, Any]:
        side = "left" if each.format == TEXT else "right"
        heading = self._workbook.add_format({"bold": True, "bottom": 1, "align": side})
        return heading, self._workbook.add_format({"num_format": each.format})


def _chart(workbook: Any, walk: Walk, data: _Sheet) -> Any:
    """Stacked columns, of which the lowest is unseen and the highest carries the labels."""
    found = waterfall(walk)
    count = len(found.labels)
    heights: dict[str, list[float]] = {k: [0.0] * count for k in ("base", *_COLOURS, "label")}
    texts = [" "] * count
    for bar in found.bars:
        base = 0.0 if bar.kind == TOTAL else min(bar.start, bar.end)
        heights["base"][bar.place] = base
        heights[bar.kind][bar.place] = max(bar.start, bar.end) - base
        heights["label"][bar.place] = (found.high - found.low) / 10
        texts[bar.place] = bar.text
    first, last = data.row + 1, data.row + count
    columns = (column(kind, kind, items) for kind, items in heights.items())
    data.cells(Table("bars", "", (column("step", "step", found.labels, TEXT), *columns)))
    chart = workbook.add_chart({"type": "column", "subtype": "stacked"})
    for across, kind in enumerate(heights, 1):
        labels = {"value": True, "position": "center", "custom": [{"value": t} for t in texts]}
        chart.add_series(
            {
                "categories": [_CHART_DATA, first, 0, last, 0],
                "values": [_CHART_DATA, first, across, last, across],
                "fill": {"color": _COLOURS[kind]} if kind in _COLOURS else {"none": True},
                "border": {"none": True},
                "gap": 50,
                "data_labels": labels if kind == "label" else None,
            }
        )
    grid = {"visible": True, "line": {"color": "#e3e6ea"}}
    scale = {"min": found.low, "max": found.high, "num_format": "0.0%", "major_gridlines": grid}
    chart.set_y_axis({"name": f"A/E by {walk.weighting}", **scale})
    chart.set_legend({"none": True})
    chart.set_title({"none": True})
    chart.set_size({"width": 660, "height": 330})
    chart.show_hidden_data()
    return chart
