"""A student's exercise: a few lives typed, corrected, counted in months and kept."""

import shutil

import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication

from mortdesk.core.places import user_folder
from mortdesk.gui.pages.data_grid import GridDialog

LIVES = [
    "A\t1/4/1950\t1/1/2020\t1/9/2020\tdied",
    "B\t1/10/1949\t1/3/2020\t1/12/2020\tleft",
    "C\t1/7/1950\t1/1/2020\t1/1/2021\talive",
]


@pytest.fixture
def grid(qtbot, window):
    QLocale.setDefault(QLocale("en_GB"))

    def shown():
        (dialog,) = (each for each in window.findChildren(GridDialog) if each.isVisible())
        dialog.activateWindow()
        qtbot.waitUntil(dialog.sheet.hasFocus)
        return dialog

    return shown


def type_(qtbot, text):
    for letter in text:
        qtbot.keyClick(QApplication.focusWidget(), letter)
        QApplication.processEvents()


def months(session):
    (section,) = (s for s in session.outcome("exposure").exhibit.sections if s.key == "months")
    keys = ("age", "deaths", "central", "initial")
    return list(zip(*(section.blocks[0][key].values for key in keys), strict=True))


def test_lives_are_typed_corrected_and_kept(qtbot, window, session, settle, grid, tmp_path):
    window.welcome.buttons["type_data"].click()
    dialog = grid()
    type_(qtbot, "\r".join(LIVES))
    assert dialog.sheet.rows[2][:4] == ["B", "1 Oct 1949", "1 Mar 2020", "1 Dec 2020"]
    dialog.months.click()
    dialog.use.click()
    settle()
    # By hand. At 69: A 3, C 6. At 70: A 5, and 7 more to his birthday; B 7; C 6. At 71: B 2.
    first = [(69, 0, 9, 9), (70, 1, 18, 25), (71, 0, 2, 2)]
    assert months(session) == first

    window.pages.page("data").files.grid.click()
    dialog = grid()
    dialog.sheet.setCurrentCell(1, 3)
    type_(qtbot, "16/9/2020\r")
    dialog.use.click()
    settle()
    corrected = [first[0], (70, 1, 18.5, 25), first[2]]
    assert months(session) == corrected
    session.undo()
    settle()
    assert months(session) == first
    session.redo()
    settle()

    window.document.save_to(tmp_path / "exercise.mortdesk")
    window.opener.new()
    shutil.rmtree(user_folder("typed"))
    window.open_files([str(tmp_path / "exercise.mortdesk")])
    settle()
    assert months(session) == corrected
    assert not session.project.embed_data
    assert not window.isWindowModified()
    window.pages.turn_to("data")
    window.pages.page("data").files.grid.click()
    assert grid().sheet.rows[1][3] == "16 Sep 2020"


@pytest.mark.parametrize("kind", [1, 2, 3])
def test_a_small_table_is_pasted_under_each_kind_of_heading(
    qtbot, window, session, settle, grid, kind
):
    window.commands.actions["type_data"].trigger()
    dialog = grid()
    dialog.kind.setCurrentIndex(kind)
    rate = "\t0.02" if kind == 3 else ""
    QGuiApplication.clipboard().setText(f"60\t3\t100{rate}\r\n61\t5\t200{rate}\r\n")
    qtbot.keyClick(dialog.sheet, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    dialog.use.click()
    settle()
    session.change({"exposure.months": True})
    settle()
    given = [(age, deaths, both[kind > 1]) for age, deaths, *both in months(session)]
    assert given == [(60, 3, 1200), (61, 5, 2400)]
    assert ("comparison" in session.results.exhibits) == (kind == 3)


def test_american_dates_give_the_same_months(qtbot, window, session, settle, grid):
    QLocale.setDefault(QLocale("en_US"))
    window.commands.actions["type_data"].trigger()
    dialog = grid()
    type_(qtbot, "A\t4/1/1950\t1/1/2020\t9/1/2020\tdied\r")
    dialog.months.click()
    dialog.use.click()
    settle()
    assert months(session) == [(69, 0, 3, 3), (70, 1, 5, 12)]
    # With a gap, the days cannot be laid end to end. April has 30, so 123 of the 153 are left.
    session.change({"exposure.exclude": ["2020-04-01:2020-04-30"]})
    settle()
    assert months(session)[1][2] == pytest.approx(12 * 123 / 365.25)


def test_a_date_in_the_other_order_or_an_empty_grid_is_refused(qtbot, window, answers, grid):
    window.commands.actions["type_data"].trigger()
    dialog = grid()
    dialog.use.click()
    assert "nothing under the headings" in dialog.message.text()
    type_(qtbot, "A\t4/25/1950\r")
    dialog.use.click()
    assert "Row 2: “4/25/1950”" in dialog.message.text()
    answers.give("Carry on")
    qtbot.keyClick(dialog.sheet, Qt.Key.Key_Escape)
    assert dialog.isVisible()
