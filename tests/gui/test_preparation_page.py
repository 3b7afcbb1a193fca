"""An office's files are joined, banded and grouped by pointing and choosing."""

import pytest
from PySide6.QtWidgets import QDialog

from mortdesk.gui.pages.preparation import RowsDialog
from mortdesk.gui.parts import PartsDialog
from mortdesk.gui.session import State
from mortdesk.sample import OFFICE

FILES = sorted(map(str, OFFICE.iterdir()))


@pytest.fixture
def turn(window, settle):
    def to(name):
        window.pages.turn_to(name)
        settle()
        settle()
        return window.pages.page(name)

    return to


def opened(window, settle, files):
    window.open_files(files)
    dialog = window.findChild(PartsDialog)
    parts = [file.part for file in dialog.files]
    dialog.go.click()
    settle()
    settle()
    # The sample's claims go back less far than its policies.
    (asked,) = window.session.outcome("exposure").questions
    assert asked.code == "deaths-start-late"
    window.session.apply_remedy(asked.remedies[0])
    settle()
    settle()
    return parts


def test_dropping_the_files_together_gives_each_its_part(window, settle, turn):
    assert opened(window, settle, FILES) == ["changes", "claims", "lookups", "policies"]
    session, page = window.session, turn("preparation")
    assert session.outcome("exposure").state is State.DONE
    card = page.view.block("join0")
    assert card.table["rows"].values[:3] == (3032, 3, 2)
    card.grid.clicked.emit(card.grid.model().index(2, 0))
    settle()
    assert sorted(page.findChild(RowsDialog).table.table["source_0"].values) == [
        "9999991",
        "9999992",
    ]
    assert "had not been reported" in session.outcome("preparation").exhibit.conclusions[-1]
    assert page.form.editor("preparation.no_allowance").isVisibleTo(page)
    (late,) = [n for n in session.outcome("exposure").exhibit.notices if n.code == "late-reporting"]
    session.apply_remedy(late.remedies[0])
    settle()
    assert "had not been reported" not in session.outcome("preparation").exhibit.conclusions[-1]
    assert "product" in turn("exposure").shape.columns


def test_a_files_columns_are_shown_as_detected_and_can_be_changed(window, settle, turn):
    opened(window, settle, FILES)
    editor = turn("preparation").form.editor("preparation.claims")
    editor.edit(0)
    settle()
    dialog = editor.dialog
    assert dialog.rows["reported"].editor.control.currentText() == "date_notified (detected)"
    assert "3,035 of its 3,037 rows" in dialog.helper.verdict.text()
    dialog.rows["reported"].editor.edited.emit("-")
    dialog.accept()
    assert window.session.study.preparation.claims[0].reported == "-"


def test_banding_on_a_histogram_and_regrouping(window, settle, turn):
    opened(window, settle, FILES)
    page = turn("exposure")
    page.form.editor("exposure.bands").edit(None)
    dialog = page.form.editor("exposure.bands").dialog
    dialog.set_value("name", "size")
    dialog.set_value("column", "sum_assured")
    settle()
    settle()
    deaths = dialog.helper.shown.bands["deaths"].values
    assert (len(deaths), sum(deaths)) == (4, 3032)
    assert all(550 < each < 950 for each in deaths)
    assert all(edge % 5000 == 0 for edge in dialog.values["edges"])
    dialog.accept()
    settle()

    page.form.editor("exposure.groupings").edit(None)
    dialog = page.form.editor("exposure.groupings").dialog
    dialog.set_value("column", "product")
    settle()
    table = dialog.helper.table
    for row in (0, 2):
        table.item(row, 2).setText("Savings")
    table.setCurrentCell(1, 0)
    dialog.helper.up.click()
    dialog.accept()
    assert dialog.result() == QDialog.DialogCode.Accepted
    assert window.session.study.exposure.groupings[0].levels == (
        "Term",
        "Savings=Endowment|Whole life",
    )


def test_a_range_is_typed_into_a_filter(qtbot, window, settle, turn):
    opened(window, settle, FILES)
    editor = turn("exposure").form.editor("exposure.without")
    editor.control.activated.emit(editor.control.findData("sum_assured"))
    settle()
    box = editor.filters["sum_assured"].range
    box.setText("1,000,000+")
    box.editingFinished.emit()
    settle()
    assert window.session.study.exposure.without == {"sum_assured": ("1,000,000+",)}
    assert window.session.outcome("exposure").state is State.DONE
