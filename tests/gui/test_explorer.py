import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from mortdesk.gui.pages import trace
from mortdesk.gui.widgets.editors import ChoiceEditor, ChoicesEditor


@pytest.fixture
def page(window, session, settle, tmp_path):
    """Plan B's 40 lives have 30 deaths, and plan A's 40 have 10. Half of each are women."""
    data, table = tmp_path / "data.csv", tmp_path / "table.csv"
    rows = [
        f"{n},Name {n}x,1950-01-{1 + n % 28:02},2010-01-01,"
        f"{'2020-12-31' if n % 40 < (10, 30)[n // 40] else ''},2009-03-{1 + n % 28:02},"
        f"{'FM'[n % 2]},{'AB'[n // 40]}"
        for n in range(80)
    ]
    header = "policy,holder,dob,entry,date of death,quoted,sex,plan"
    data.write_text("\n".join((header, *rows)), encoding="utf-8")
    table.write_text("age,mx\n69,0.5\n70,0.5\n71,0.5\n", encoding="utf-8")
    period = {"exposure.start": "2020-01-01", "exposure.end": "2020-12-31"}
    session.change({"data.files": [str(data)], "standard.table": str(table), **period})
    window.pages.turn_to("comparison")
    settle()
    return window.pages.page("comparison")


def pick(editor, text, settle):
    editor.control.setCurrentIndex(editor.control.findText(text))
    settle()


def test_from_the_overview_down_to_the_lives(page, settle):
    explorer = page.explorer
    assert page.view.current_tab == "explore"
    assert explorer.table.table["factor"].values[0] == "plan"
    explorer.table.grid.entered_row.emit(0)
    settle()
    assert explorer.table.table["deaths"].values == (10, 30)
    assert explorer.table.table["lives"].marks == ("low", "high")
    actions = {action.text(): action for action in explorer.menu_for(1, 1).actions()}
    assert not {"Split by plan", "Split by holder", "Split by quoted"} & {*actions}
    actions["Split by sex"].trigger()
    settle()
    assert explorer.table.table["deaths"].values == (15, 15)
    dialog = explorer.lives({"sex": "F"})
    settle()
    assert (len(dialog.table.table), dialog.table.table["deaths"].total) == (20, 15)
    explorer.bar.back.click()
    settle()
    assert explorer.view.rows == ("plan",)


def test_a_pivot_is_copied_exported_and_pinned(page, session, settle, answers, tmp_path):
    explorer = page.explorer
    pick(explorer.bar.rows, "plan", settle)
    pick(explorer.bar.columns, "sex", settle)
    explorer.change({"measures": ["deaths"]})
    settle()
    explorer.table.copy()
    lines = [line.split("\t") for line in QGuiApplication.clipboard().text().splitlines()]
    assert lines[0] == ["plan", "F", "M", "All: Deaths"]
    assert [[float(x) for x in line[1:]] for line in lines[1:]] == [
        [5, 5, 10],
        [15, 15, 30],
        [20, 20, 40],
    ]
    answers.give(path := tmp_path / "cells.csv")
    explorer.bar.export.click()
    settle()
    assert pd.read_csv(path)["Actual by lives"].tolist() == [5, 5, 15, 15]
    explorer.pin("Board")
    settle()
    assert "Board" in [section.title for section in page.exhibit.sections]
    explorer.bar.pin.click()
    assert session.study.comparison.views == ()


def test_filters_and_a_standard_kept_beside(page, session, settle):
    explorer = page.explorer
    pick(explorer.bar.rows, "plan", settle)
    explorer.bar.open_filters().edited.emit({"sex": ("M",)})
    page.form.editor("comparison.beside").keep.click()
    session.change({"standard.rating": 0, "standard.percent": 50})
    settle()
    table = explorer.table.table
    assert table["deaths"].values == (5, 15)
    assert table["beside0"].total == pytest.approx(20 / (40 * 366 / 365.25 * 0.5))
    assert table["lives"].total > 1.9 * table["beside0"].total


def test_any_number_of_lives_is_listed(page, settle, monkeypatch):
    monkeypatch.setattr(trace, "MOST_ROWS", 10)
    pick(page.explorer.bar.rows, "plan", settle)
    dialog = page.explorer.lives({"plan": "B"})
    settle()
    assert dialog.every.isVisible()
    assert (dialog.every.model.rowCount(), dialog.every.model.cell(39, 1)) == (40, "79")
    assert dialog.lives.exhibit is not None


def test_pickers_leave_out_names_and_dates(page):
    assert page.shape.columns == ("sex", "plan")


def test_long_pickers_search(qtbot):
    names = [f"factor {n}" for n in range(20)] + ["region"]
    ticks, one = ChoicesEditor(names), ChoiceEditor(names)
    qtbot.addWidget(ticks)
    qtbot.addWidget(one)
    ticks.search.setText("GIO")
    assert [n for n in range(21) if not ticks.control.isRowHidden(n)] == [20]
    one.show()
    one.control.showPopup()
    qtbot.keyClicks(one.control.view(), "gio")
    with qtbot.waitSignal(one.edited) as chosen:
        qtbot.keyClick(one.control.view(), Qt.Key.Key_Return)
    assert chosen.args == ["region"]


def test_a_pinned_view_that_no_longer_fits_can_be_unpinned(page, session, settle):
    session.change(
        {"comparison.views": "sex;where=plan=B;name=Old", "exposure.where": {"plan": "A"}}
    )
    settle()
    (notice,) = (each for each in page.exhibit.notices if "“Old”" in each.text)
    session.apply_remedy(notice.remedies[0])
    assert session.study.comparison.views == ()


def test_a_standard_beside_on_other_lives_is_warned_of(page, session, settle, tmp_path):
    (short := tmp_path / "short.csv").write_text("age,mx\n68,0.5\n69,0.5\n", encoding="utf-8")
    session.change({"comparison.beside": str(short)})
    settle()
    assert any("the part covered" in each.text for each in page.exhibit.notices)
