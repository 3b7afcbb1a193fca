"""Writing the report."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from mortdesk.core.errors import InputError
from mortdesk.core.files import Fingerprint, replacing
from mortdesk.core.guard import RECORD_SHEET, guard
from mortdesk.core.progress import Progress, silent
from mortdesk.exhibits.model import Chart, Table
from mortdesk.exhibits.xlsx import cell_text, new_workbook
from mortdesk.project import stored
from mortdesk.project.inputs import named_files, stored_path
from mortdesk.project.project import LogEntry
from mortdesk.report import layout
from mortdesk.report.arranging import PRINTED_ROWS
from mortdesk.report.charts import excel_chart
from mortdesk.report.document import ReportContent, document
from mortdesk.report.filters import add_filters
from mortdesk.report.front import CONTENTS
from mortdesk.report.grid import Addresses, Cell, first_row, quoted
from mortdesk.report.record import (
    VERSION,
    Origin,
    Record,
    portable,
    record_cells,
    recorded,
)
from mortdesk.report.rejected import with_rejected_rows
from mortdesk.report.sheets import Part, Sheet, runs_of
from mortdesk.report.size import check_size
from mortdesk.report.styles import PALETTE, Styles, look
from mortdesk.steps import STEPS
from mortdesk.steps.results import Results

_A4 = 9
_CELLS_PER_TICK = 10_000
_PIXELS_PER_POINT = 4 / 3
_PIXELS_PER_WIDTH = 7


def write_report(
    results: Results, path: str | Path, log: Sequence[LogEntry] = (), progress: Progress = silent
) -> tuple[Path, ...]:
    """Write the workbook, and return it with any CSV files of rows that did not fit in it."""
    path = Path(path)
    _check(results, path)
    inputs = (*named_files(results.study), *(file.path for file in results.inputs))
    guard(path, inputs, "report")
    results = with_rejected_rows(results, progress)
    check_size(results)
    folder = path.absolute().parent
    results = portable(results, {f: stored_path(f, folder) for f in named_files(results.study)})
    origin = Origin(path.stem, datetime.now(UTC).replace(microsecond=0), tuple(log))
    content = document(results, origin)
    grid = Addresses(content.sheets)
    with ExitStack() as files:
        # Entered first, so that they replace earlier ones only once the workbook has.
        for name, rows in content.overflow.items():
            files.enter_context(replacing(path.with_name(name), inputs)).write_bytes(rows)
        workbook = files.enter_context(new_workbook(path, "report"))
        title = cell_text(results.study.report.title)[:250]
        workbook.set_properties({"title": title, "created": origin.written})
        writer = _Writer(workbook, content, grid, title)
        for number, sheet in enumerate(content.sheets):
            writer.write(
                sheet, partial(progress, "Writing the report", number / len(content.sheets))
            )
        for name, cells in grid.names().items():
            workbook.define_name(name, f"={cells}")
        hidden = workbook.add_worksheet(RECORD_SHEET)
        hidden.hide()
        for row, text in enumerate(record_cells(_record(results, origin, content))):
            hidden.write_string(row, 0, text)
    return (path, *(path.with_name(name) for name in content.overflow))


def _check(results: Results, path: Path) -> None:
    if not results.exhibits:
        remedy = next(iter(results.errors.values()), "Choose the data first.")
        raise InputError("There are no results to report.", remedy)
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path} cannot be a report.", "Give it a name that ends in .xlsx.")


def _record(results: Results, origin: Origin, content: ReportContent) -> Record:
    sheets = recorded(content.sheets)
    beside = tuple(
        Fingerprint(name, len(rows), hashlib.sha256(rows).hexdigest())
        for name, rows in content.overflow.items()
    )
    header = stored.header("report", VERSION)
    return Record(header, origin, results.study, results.inputs, results.versions, sheets, beside)


def _write_cell(worksheet: Any, cell: Cell, style: Any) -> None:
    """Never XlsxWriter's `write`, which would guess formulas and links from users' text."""
    if cell.formula:
        worksheet.write_formula(cell.row, cell.column, f"={cell.formula}", style, cell.value)
    elif isinstance(cell.value, str):
        worksheet.write_string(cell.row, cell.column, cell.value, style)
    elif cell.value is None:
        worksheet.write_blank(cell.row, cell.column, None, style)
    else:
        worksheet.write_number(cell.row, cell.column, cell.value, style)


class _Writer:
    def __init__(self, workbook: Any, content: ReportContent, grid: Addresses, title: str) -> None:
        self._workbook, self._plots, self._grid = workbook, content.plots, grid
        self._styles = Styles(workbook)
        # In a page header, & starts a code.
        self._header = "&L&8 " + " ".join(title.split())[:100].replace("&", "&&") + "&R&8&A"

    def write(self, sheet: Sheet, tick: Callable[[], None]) -> None:
        """`tick` is called every so many cells, so that a long sheet can be cancelled."""
        worksheet = self._workbook.add_worksheet(sheet.name)
        if sheet.kind == "hidden":
            worksheet.hide()
            for part in sheet.parts:
                for cell in self._grid.cells(part):
                    _write_cell(worksheet, cell, None)
            return
        page = layout.measured(sheet, self._grid)
        for across, width in enumerate(page.widths):
            worksheet.set_column_pixels(across, across, round(width * _PIXELS_PER_WIDTH))
        worksheet.set_default_row(layout.ROW_POINTS)
        for row, height in page.heights.items():
            worksheet.set_row(row, height)
        add_filters(worksheet, sheet)
        for part in sheet.parts:
            if isinstance(part.shown, Chart):
                self._chart(worksheet, part, part.shown, page)
            else:
                self._block(worksheet, part, page, tick)
        self._set_up(worksheet, sheet, page)

    def _block(
        self, worksheet: Any, part: Part, page: layout.Page, tick: Callable[[], None]
    ) -> None:
        block = part.shown
        columns = block.columns if isinstance(block, Table) else ()
        numeric = {column.key for column in columns if layout.is_numeric(column)}
        figures_right = not columns and not layout.is_prose(part)
        for count, cell in enumerate(self._grid.cells(part)):
            if count % _CELLS_PER_TICK == 0:
                tick()
            right = cell.item in numeric or (cell.kind == "figure" and figures_right)
            style = self._styles.of(cell, part.role, right=right)
            if (last := page.last_column(part, cell)) > cell.column:
                worksheet.merge_range(cell.row, cell.column, cell.row, last, "", style)
            if look(cell, part.role) == "link":
                worksheet.write_url(cell.row, 0, f"internal:{quoted(str(cell.value))}!A1")
            _write_cell(worksheet, cell, style)
        if isinstance(block, Table) and len(block):
            self._highlight(worksheet, part, block)

    def _highlight(self, worksheet: Any, part: Part, table: Table) -> None:
        rules = []
        if part.role == "shaded":
            scale = {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": "#7FB8E0"}
            rules.append((part.column(1), part.column(len(table.columns)) - 1, scale))
        for position, column in enumerate(table.columns):
            if column.key.endswith("verdict"):
                failed = {"type": "text", "criteria": "begins with", "value": "fail"}
                across = part.column(position)
                rules.append((across, across, failed | {"format": self._styles.failure}))
        top = first_row(part)
        for left, right, rule in rules:
            worksheet.conditional_format(top, left, top + len(table) - 1, right, rule)

    def _chart(self, worksheet: Any, part: Part, chart: Chart, page: layout.Page) -> None:
        drawn = excel_chart(
            self._workbook,
            part.step,
            chart,
            self._plots[part.key],
            self._grid,
            small=bool(part.half),
        )
        width = page.points / page.pages_across * _PIXELS_PER_POINT - 4
        height = layout.CHART_ROWS * layout.ROW_POINTS * _PIXELS_PER_POINT - 4
        width = width / 2 - 2 if part.half else width
        drawn.set_size({"width": width, "height": height})
        left = 1 + (int(width) + 4) * (part.half == 2)
        place = {"x_offset": left, "y_offset": 2, "description": cell_text(chart.title)}
        worksheet.insert_chart(part.row, 0, drawn, place)

    def _set_up(self, worksheet: Any, sheet: Sheet, page: layout.Page) -> None:
        worksheet.hide_gridlines(2)
        worksheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        if steps := [part.step for part in sheet.parts if part.step and sheet.name not in CONTENTS]:
            worksheet.set_tab_color(PALETTE[list(STEPS).index(steps[0]) % len(PALETTE)])
        worksheet.set_paper(_A4)
        if page.landscape:
            worksheet.set_landscape()
        worksheet.set_margins(**layout.MARGIN_INCHES)
        if page.pages_across > 1:
            worksheet.set_print_scale(page.scale)
            worksheet.set_v_pagebreaks(page.column_breaks)
            worksheet.repeat_columns(0)
        else:
            worksheet.fit_to_pages(1, 0)
        end = layout.end_row(sheet.parts[-1])
        last = runs_of(sheet.parts)[-1][0]
        top = first_row(last)
        most = PRINTED_ROWS.get(last.key)
        if most and end > top + most + 1:
            end = top + most
        worksheet.set_h_pagebreaks([row for row in page.breaks if row < end])
        worksheet.print_area(0, 0, end - 1, len(page.widths) - 1)
        worksheet.set_header(self._header)
        worksheet.set_footer("&L&8&F&R&8Page &P of &N")
        if sheet.kind == "list":
            worksheet.freeze_panes(top, int(page.landscape))
        else:
            worksheet.freeze_panes(1, 0)
        if sheet.kind == "list" or (
            isinstance(last.shown, Table) and top <= max([0, *page.breaks])
        ):
            worksheet.repeat_rows(top - 1)
