import openpyxl
import pytest
from PySide6.QtCore import Qt

from mortdesk.gui.pages.diff import compare_files
from mortdesk.gui.pages.report import ReportPage
from mortdesk.gui.pages.verify import verify_report
from mortdesk.report.record import read_record
from mortdesk.steps import Study
from tests.report.portfolio import study_of, write_portfolio


@pytest.fixture
def page(qtbot, session):
    made = ReportPage(session)
    qtbot.addWidget(made)
    made.show()
    return made


@pytest.fixture
def export(qtbot, page, session, settle, answers, tmp_path):
    """Loads a study; call it to click the button and write report.xlsx."""
    session.load(study_of(write_portfolio(tmp_path / "lives.csv")))
    settle()

    def click():
        answers.give(tmp_path / "report.xlsx")
        qtbot.mouseClick(page.export_button, Qt.MouseButton.LeftButton)
        settle()
        return tmp_path / "report.xlsx"

    return click


def test_an_empty_page_says_what_to_do(page):
    assert not page.export_button.isEnabled()
    assert "Start with the data" in page.view.placeholder.text.text()


def test_the_page_lists_the_sheets_that_it_then_writes(page, export):
    listed = page.view.exhibit.sections[0].blocks[0]["sheet"].values
    workbook = openpyxl.load_workbook(export())
    assert listed == tuple(sheet.title for sheet in workbook if sheet.sheet_state == "visible")
    assert page.outcome.kind == "good"


def test_an_export_holds_the_latest_changes_even_before_they_are_calculated(
    qtbot, page, session, export
):
    session.change({"exposure.age": "nearest"})
    qtbot.keyClicks(page.notes.box, "Signed off")
    record = read_record(export())
    assert (record.study.exposure.age, record.study.report.notes) == ("nearest", "Signed off")
    assert any("Age nearest birthday" in entry.text for entry in record.origin.log)
    session.undo()
    assert page.notes.box.toPlainText() == ""


def test_a_failed_export_is_explained_on_the_page(page, export):
    export().chmod(0o444)
    export()
    assert page.outcome.kind == "error"
    assert "read-only" in page.outcome.label.text()


def test_verifying_asks_for_moved_data_and_lists_an_edit(
    page, session, settle, answers, export, tmp_path
):
    path = export()
    session.load(Study())
    moved = (tmp_path / "lives.csv").rename(tmp_path / "moved.csv")
    dialog = verify_report(page, session, path)
    settle()
    assert "could not be fully verified" in dialog.verdict
    answers.give(moved)
    dialog.locate.click()
    settle()
    assert "report.xlsx verifies" in dialog.verdict

    workbook = openpyxl.load_workbook(path)
    workbook["Summary"]["A1"] = "<b>Other</b>"
    workbook.save(path)
    answers.give(path)
    dialog = verify_report(page, session)
    settle()
    table = dialog.view.exhibit.sections[0].blocks[0]
    assert (table["place"].values, table["cell"].values) == (("Summary",), ("A1",))


def test_a_report_is_compared_with_the_open_study_or_another_file(
    page, session, settle, answers, export
):
    path = export()
    session.change({"standard.percent": 90})
    settle()
    answers.give(path)
    dialog = compare_files(page, session)
    settle()
    tabs = [section.title for section in dialog.view.exhibit.sections]
    assert tabs == ["By segment", "Settings", "Standard table", "Compare"]
    assert page.outcome is None
    answers.give(path)
    dialog.choosers[1].click()
    settle()
    assert "have the same settings, data and results" in dialog.verdict
