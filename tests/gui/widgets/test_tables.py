import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog

from mortdesk.exhibits.model import COUNT, LABEL, PROBABILITY, RATE, TEXT, Column, Table
from mortdesk.gui.widgets import dialogs, theme
from mortdesk.gui.widgets.rows import RowsView
from mortdesk.gui.widgets.table import TableView

LEFT = Qt.MouseButton.LeftButton
TABLE = Table(
    "cells",
    "Cells",
    (
        Column("age", "Age", (60, 61, 62), LABEL),
        Column("band", "Band", ("10–14", "5–9", "=1+1"), TEXT),
        Column("deaths", "Deaths", (1200, 9, None), COUNT, total=1209),
        Column("mu", "Crude μ", (1 / 3, -0.25, 2.0), RATE),
    ),
    cell_keys=("age", "band"),
)


def column(view, across):
    return [view.model.index(row, across).data() for row in range(view.model.rowCount())]


def click_heading(qtbot, view, across):
    header = view.grid.horizontalHeader()
    at = header.rect().center()
    at.setX(header.sectionViewportPosition(across) + header.sectionSize(across) // 2)
    qtbot.mouseClick(header.viewport(), LEFT, pos=at)


def cell(view, row, across):
    return view.grid.visualRect(view.model.index(row, across)).center()


def test_values_and_totals_take_their_formats(show):
    view = show(TableView(TABLE))
    assert column(view, 2) == ["1,200", "9", ""]
    assert column(view, 3) == ["0.333333", "−0.250000", "2.000000"]
    assert view.totals.texts == ["Total", "", "1,209", ""]


def test_a_tiny_probability_is_not_shown_as_zero(show):
    view = show(TableView(Table("t", "", (Column("p", "p", (1e-9, 0.00006, 0.0), PROBABILITY),))))
    assert column(view, 0) == ["<0.0001", "0.0001", "<0.0001"]


def test_decimal_points_line_up_without_a_format(show):
    view = show(TableView(Table("t", "", (Column("x", "x", (1.5, 20.125, 300)),))))
    width = view.grid.fontMetrics().horizontalAdvance
    tails = [width(text.lstrip("0123456789")) for text in column(view, 0)]
    assert max(tails) - min(tails) <= 1


def test_clicks_sort_up_then_down_then_restore_with_blanks_last(qtbot, show):
    view, orders = show(TableView(TABLE)), []
    for _ in range(3):
        click_heading(qtbot, view, 2)
        orders.append(column(view, 2))
    assert orders == [["9", "1,200", ""], ["1,200", "9", ""], ["1,200", "9", ""]]
    assert view.grid.horizontalHeader().sortIndicatorSection() == -1
    click_heading(qtbot, view, 1)
    assert column(view, 1)[:2] == ["5–9", "10–14"]


def test_copy_gives_headers_full_precision_and_no_formula(qtbot, show):
    view = show(TableView(TABLE))
    click_heading(qtbot, view, 3)
    qtbot.mouseClick(view.buttons["Copy"], LEFT)
    assert QGuiApplication.clipboard().text().splitlines() == [
        "Age\tBand\tDeaths\tCrude μ",
        "61\t5–9\t9\t-0.25",
        "60\t10–14\t1200\t0.3333333333333333",
        "62\t'=1+1\t\t2.0",
        "Total\t\t1209\t",
    ]


def test_ctrl_c_copies_the_selection_under_its_headers(qtbot, show):
    view = show(TableView(TABLE))
    view.activateWindow()
    qtbot.mouseClick(view.grid.viewport(), LEFT, pos=cell(view, 0, 2))
    qtbot.mouseClick(
        view.grid.viewport(), LEFT, Qt.KeyboardModifier.ShiftModifier, cell(view, 1, 2)
    )
    qtbot.waitUntil(view.grid.hasFocus)
    qtbot.keyClick(view.grid, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QGuiApplication.clipboard().text() == "Deaths\n1200\n9\n"


def test_save_adds_the_suffix_of_the_type_chosen(qtbot, show, monkeypatch, tmp_path):
    chosen = (str(tmp_path / "ages 60.62"), dialogs.TABLE_FILES.split(";;")[0])
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: chosen)
    qtbot.mouseClick(show(TableView(TABLE)).buttons["Save…"], LEFT)
    sheet = openpyxl.load_workbook(tmp_path / "ages 60.62.xlsx").active
    assert [c.value for c in sheet[2]] == [60, "10–14", 1200, pytest.approx(1 / 3, rel=1e-15)]


def test_drilling_names_the_row_on_show_even_when_sorted(qtbot, show):
    view, cells = show(TableView(TABLE)), []
    view.drilled.connect(cells.append)
    click_heading(qtbot, view, 3)
    qtbot.mouseClick(view.grid.viewport(), LEFT, pos=cell(view, 0, 3))
    qtbot.mouseDClick(view.grid.viewport(), LEFT, pos=cell(view, 0, 3))
    qtbot.keyClick(view.grid, Qt.Key.Key_Down)
    qtbot.keyClick(view.grid, Qt.Key.Key_Return)
    assert cells == [{"age": "61", "band": "5–9"}, {"age": "60", "band": "10–14"}]


def test_verdicts_carry_a_mark_as_well_as_a_colour(show):
    verdicts = Column("verdict", "Verdict", ("Pass", "Fails", "Too few ages"), TEXT)
    view = show(TableView(Table("t", "", (verdicts,))))
    assert column(view, 0) == ["✓ Pass", "✗ Fails", "Too few ages"]
    assert view.model.index(1, 0).data(Qt.ItemDataRole.ForegroundRole).name() == theme.LIGHT.error


def test_long_text_wraps_and_a_short_table_shows_every_row(show):
    words = Column("words", "Words", ("a long remark " * 20,) * 5, TEXT)
    grid = show(TableView(Table("t", "", (words,))), 500, 700).grid
    assert grid.rowHeight(0) > 2 * grid.row_height
    assert not grid.horizontalScrollBar().isVisible()
    assert grid.rowViewportPosition(4) + grid.rowHeight(4) <= grid.viewport().height()


class Numbered:
    header = ("Row", "Double")

    def __init__(self):
        self.fetched = 0

    def __len__(self):
        return 10_000_000

    def cells(self, start, stop):
        self.fetched += stop - start
        return [[str(row), str(2 * row)] for row in range(start, stop)]


def test_of_ten_million_rows_only_those_in_view_are_fetched(qtbot, show):
    view, source = show(RowsView("Rows")), Numbered()
    view.show_rows(source, "Rows")
    qtbot.mouseClick(view.grid.viewport(), LEFT, pos=cell(view, 0, 0))
    view.grid.selectAll()
    qtbot.keyClick(view.grid, Qt.Key.Key_End, Qt.KeyboardModifier.ControlModifier)
    view.grab()
    qtbot.keyClick(view.grid, Qt.Key.Key_Up)
    view.copy_selection()
    assert QGuiApplication.clipboard().text() == "Double\n19999996\n"
    assert view.grid.rowAt(0) > 9_999_900
    assert source.fetched < 500
