"""Tables written a column at a time, against XlsxWriter writing each cell."""

import zipfile

import openpyxl
from msgspec.structs import replace

from mortdesk.exhibits.model import GENERAL, STATISTIC, TEXT, Chart, column, series
from mortdesk.report import long_sheet, workbook
from tests.report.made import rates, results_of

ROWS = 40


def awkward():
    def repeated(*values):
        return (values * ROWS)[:ROWS]

    more = (
        column("text", "Text", repeated("a<b & c", None, "=1+1", "long " * 60, "", "\0"), TEXT),
        column("mixed", "Mixed", repeated(1, 1.0, 0.5, 1e-7, None, "x", -1e22), GENERAL),
        column("count", "Count", repeated(3, 3.0), STATISTIC),
        column("p", "p", repeated(0.5, None), formula="CHISQ.DIST.RT({deaths},1)"),
        column("said", "Said", repeated("a", "b&"), TEXT, formula='IF({deaths}<2,"a","b&")'),
        column("some", "Some", repeated(2.0), formula=repeated("", "{deaths[0]}*2", "{absent}")),
    )
    table = rates(ROWS)
    return replace(table, columns=(*table.columns, *more))


def seen(path):
    sheet, results = (openpyxl.load_workbook(path, data_only=x)["Exposure"] for x in (False, True))
    cells = [
        (c.coordinate, c.value, c.data_type, results[c.coordinate].value, c.number_format)
        for row in sheet.iter_rows()
        for c in row
    ]
    looks = [repr((c.font, c.border, c.alignment)) for row in sheet.iter_rows() for c in row]
    return cells, looks, {row: size.height for row, size in sheet.row_dimensions.items()}


def test_a_table_is_the_same_whichever_way_it_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(long_sheet, "_ROWS_AT_ONCE", 7)
    workbook.write_report(results_of(awkward()), tmp_path / "columns.xlsx")
    monkeypatch.setattr(workbook._Writer, "_is_plain", lambda *_: False)
    workbook.write_report(results_of(awkward()), tmp_path / "cells.xlsx")
    cells, looks, heights = seen(tmp_path / "cells.xlsx")
    assert len(cells) > 10 * ROWS
    assert len(set(heights.values())) > 1
    assert seen(tmp_path / "columns.xlsx") == (cells, looks, heights)


def test_a_chart_of_a_long_table_keeps_its_own_copy_of_the_points(tmp_path):
    table = rates(ROWS)
    chart = Chart("c", "Deaths", "Age", "Deaths", (series("", table, "age", "deaths"),))
    workbook.write_report(results_of(table, chart), tmp_path / "report.xlsx")
    with zipfile.ZipFile(tmp_path / "report.xlsx") as archive:
        assert b'<c:pt idx="39"><c:v>99</c:v>' in archive.read("xl/charts/chart1.xml")
