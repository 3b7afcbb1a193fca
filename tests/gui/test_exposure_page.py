import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from mortdesk.core.settings import changed
from mortdesk.gui.pages.exposure import ExposurePage
from mortdesk.gui.pages.trace import CellDialog, LivesDialog
from mortdesk.steps import Study

LEFT = Qt.MouseButton.LeftButton
# In 2021, A is aged 60 for 365 days, B for 181 and then 61 for 184, and C is 60 for 31.
RECORDS = """policy,sex,birth,entry,exit,status
A,F,1961-01-01,2019-01-01,,active
B,M,1960-07-01,2019-01-01,,active
C,F,1960-12-01,2019-01-01,2021-01-31,death
"""
YEAR = {"exposure.start": "2021-01-01", "exposure.end": "2021-12-31"}


@pytest.fixture
def load(session, settle, tmp_path):
    def loaded(text, changes):
        path = tmp_path / f"data{len(text)}.csv"
        path.write_text(text, encoding="utf-8")
        session.load(changed(Study(), {"data.files": [str(path)], **changes}))
        settle()

    return loaded


@pytest.fixture
def page(qtbot, session, load):
    page = ExposurePage(session)
    qtbot.addWidget(page)
    page.resize(1160, 700)
    page.show()
    load(RECORDS, YEAR)
    return page


def cells(view, block, *keys):
    table = view.block(block).table
    return list(zip(*(table[key].values for key in keys), strict=True))


def tick(boxes, text):
    boxes.findItems(text, Qt.MatchFlag.MatchExactly)[0].setCheckState(Qt.CheckState.Checked)


def drill(qtbot, page, settle):
    table = page.view.block("cells")
    at = table.grid.visualRect(table.model.index(0, 2)).center()
    qtbot.mouseClick(table.grid.viewport(), LEFT, pos=at)
    qtbot.mouseDClick(table.grid.viewport(), LEFT, pos=at)
    settle()
    return page.findChild(CellDialog)


def test_results_follow_a_split_and_are_stale_meanwhile(page, settle):
    assert cells(page.view, "cells", "age", "days") == [(60, 577), (61, 184)]
    splits = page.form.editor("exposure.by").control
    assert not splits.findItems("birth", Qt.MatchFlag.MatchExactly)
    tick(splits, "sex")
    assert page.exhibit is None
    assert not page.view.block("cells").buttons["Copy"].isEnabled()
    settle()
    expected = [(60, "F", 396), (60, "M", 181), (61, "M", 184)]
    assert cells(page.view, "cells", "age", "sex", "days") == expected


def test_a_filter_is_added_ticked_and_removed(qtbot, session, page, settle):
    editor = page.form.editor("exposure.where")
    editor.control.activated.emit(editor.control.findText("sex"))
    settle()
    tick(editor.filters["sex"].values.control, "M")
    settle()
    assert cells(page.view, "cells", "age", "days") == [(60, 181), (61, 184)]
    qtbot.mouseClick(editor.filters["sex"].remove, LEFT)
    assert session.study.exposure.where == {}
    assert not editor.filters
    session.undo()
    assert editor.filters["sex"].values.control.item(0).checkState() == Qt.CheckState.Checked


def test_an_error_shows_beside_its_setting_in_place_of_results(session, page, settle):
    session.change({"exposure.by": ["region"]})
    settle()
    assert "region" in page.form.rows["exposure.by"].message.text()
    assert page.view.exhibit is None


def test_a_fault_in_the_data_leads_to_the_data_page(qtbot, session, page, load):
    load("a,b\n1,2\n", {})
    with qtbot.waitSignal(session.page_requested) as request:
        qtbot.mouseClick(page.view.placeholder.findChildren(QPushButton)[-1], LEFT)
    assert request.args == ["data"]


def test_a_cancelled_calculation_stays_marked_as_out_of_date(qtbot, session, page):
    session.change({"exposure.age": "next"})
    session.cancel()
    qtbot.waitUntil(page.view.veil.isVisible)
    assert page.view.veil.text == "Out of date"


def test_a_double_click_lists_the_policies_and_draws_those_picked(qtbot, page, settle):
    dialog = drill(qtbot, page, settle)
    assert cells(dialog.records, "records", "id", "days") == [("A", 365), ("B", 181), ("C", 31)]
    assert cells(dialog.lives, "life_cells", "id", "age", "days") == [("A", 60, 365)]
    grid = dialog.table.grid
    grid.sortByColumn(1, Qt.SortOrder.DescendingOrder)
    grid.selectRow(0)
    qtbot.keyClick(grid, Qt.Key.Key_Down, Qt.KeyboardModifier.ShiftModifier)
    expected = [("B", 60, 181), ("B", 61, 184), ("C", 60, 31)]
    qtbot.waitUntil(lambda: cells(dialog.lives, "life_cells", "id", "age", "days") == expected)


def test_a_trace_follows_the_settings_and_closes_with_the_data(qtbot, session, page, settle):
    dialog = drill(qtbot, page, settle)
    session.change({"exposure.end": "2021-01-10"})
    assert dialog.records.stale
    settle()
    assert cells(dialog.records, "records", "days") == [(10,), (10,), (10,)]
    assert cells(dialog.lives, "life_cells", "days") == [(10,)]
    with qtbot.waitSignal(dialog.rejected):
        session.change({"data.merge": True})


def test_policies_are_looked_up_by_identifier(qtbot, page, settle):
    for text in ("C, A", "nobody"):
        page.lookup.setText(text)
        qtbot.keyClick(page.lookup, Qt.Key.Key_Return)
        settle()
    found, missing = page.findChildren(LivesDialog)
    assert cells(found.lives, "life_cells", "id", "days") == [("A", 365), ("C", 31)]
    assert "nobody" in missing.lives.placeholder.text.text()


def test_grouped_data_has_no_record_settings_and_no_drill_down(qtbot, page, load, settle):
    load("age,deaths,exposure\n60,3,100\n61,4,90\n", {})
    shown = {path for path, row in page.form.rows.items() if row.isVisible()}
    assert "exposure.age" in shown
    assert not shown & {"exposure.start", "exposure.method", "exposure.count_age"}
    assert drill(qtbot, page, settle) is None
    assert "Double-click" not in page.view.block("cells").note.text()


def test_the_heat_map_is_one_click_away(qtbot, page, settle):
    qtbot.mouseClick(page.view.block("heat_map").buttons["Split by year"], LEFT)
    settle()
    assert page.view.block("heat_map").block.x == (2021,)
