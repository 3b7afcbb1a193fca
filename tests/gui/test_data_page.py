import csv
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QPushButton

from mortdesk.core.settings import changed
from mortdesk.gui.pages.data import DataPage
from mortdesk.gui.pages.trace import LivesDialog
from mortdesk.gui.session import State
from mortdesk.steps import Study

LEFT = Qt.MouseButton.LeftButton
RECORDS = """policy,birth,entry,exit,status
007,1950-01-01,2020-01-01,2020-07-01,death
008,1960-01-01,2020-01-01,,active
009,1970-01-01,2020-01-01,2019-01-01,lapse
010,,2020-01-01,,active
011,1955-01-01,2020-01-01,2021-01-01,lapse
"""
CODED = RECORDS.replace("death", "X").replace("lapse", "Y").replace("active", "Z")


@pytest.fixture
def page(qtbot, session):
    page = DataPage(session)
    session.open_requested.connect(page.open_files)
    qtbot.addWidget(page)
    page.resize(1160, 700)
    page.show()
    return page


@pytest.fixture
def give(qtbot, page, answers, settle, tmp_path):
    """Write a file and choose it with one of the page's buttons, accepting its bad rows."""

    def opened(text, name="policies.csv", button=None, accept=True):
        if accept and not page.session.study.decisions.accept:
            page.session.load(changed(Study(), {"decisions.accept": [{"code": "rows-rejected"}]}))
        (tmp_path / name).write_text(text, encoding="utf-8")
        answers.give(tmp_path / name)
        qtbot.mouseClick(button or page.files.open, LEFT)
        settle()
        return tmp_path / name

    return opened


def press(qtbot, parent, text):
    (button,) = (b for b in parent.findChildren(QPushButton) if b.text() == text and b.isVisible())
    qtbot.mouseClick(button, LEFT)


def figure(page, key):
    return page.view.block("rows").values[key].text()


def rows(view):
    return [list(row) for row in view.model.source.cells(0, view.model.rowCount())]


def test_an_empty_page_says_what_to_do(page):
    assert page.view.placeholder.isVisible()
    assert "Open policy records" in page.view.placeholder.text.text()
    assert [path for path, row in page.form.rows.items() if row.isVisible()] == ["data.files"]


def test_a_file_is_previewed_with_its_guessed_roles_and_deaths(session, page, give, settle):
    give(RECORDS)
    assert page.view.current_tab == "preview"
    assert rows(page.preview_tab.rows)[0] == ["2", *RECORDS.splitlines()[1].split(",")]
    assert page.preview_tab.rows.model.titles[2] == "birth\n▸ Date of birth"
    assert page.mapping.pickers["id"].control.currentText() == "policy"
    boxes = page.statuses.control
    ticks = {boxes.item(n).text(): boxes.item(n).checkState().value > 0 for n in range(3)}
    assert ticks == {"active  ·  2 rows": False, "death  ·  1 row": True, "lapse  ·  2 rows": False}
    assert [row[1] for row in rows(page.records_tab.rows)] == ["007", "008", "011"]
    session.undo()
    settle()
    assert session.study.data == Study().data
    assert page.view.placeholder.isVisible()
    assert page.view.tabs.count() == 1


def test_unknown_status_codes_are_asked_about_over_the_preview(qtbot, session, page, give, settle):
    give(CODED)
    assert page.preview_tab.question.isVisible()
    assert page.form.rows["data.death"].message.isVisible()
    press(qtbot, page.preview_tab, "X")
    settle()
    assert session.study.data.death == ("X",)
    assert page.preview_tab.question is None
    assert figure(page, "deaths") == "1"


def test_ambiguous_dates_are_asked_about(qtbot, session, page, give, settle):
    give("birth,entry,exit,status\n01/02/1950,03/04/2020,05/06/2021,death\n")
    press(qtbot, page.preview_tab, "Month first")
    settle()
    assert session.study.data.date_order == "mdy"
    assert session.outcome("data").state is State.DONE


def test_ticking_another_status_adds_it_to_the_guess(session, page, give):
    give(RECORDS)
    page.statuses.control.item(2).setCheckState(Qt.CheckState.Checked)
    assert session.study.data.death == ("death", "lapse")


def test_a_mapping_is_corrected_and_remembered_for_next_year(session, page, give, settle):
    odd = RECORDS.replace("birth", "colA").replace("policy", "colB")
    give(odd)
    assert session.outcome("data").state is State.FAILED
    page.mapping.pickers["birth"].control.setCurrentText("colA")
    settle()
    page.preview_tab.offer_roles(1)
    next(a for a in page.preview_tab.menu.actions() if a.text() == "Identifier").trigger()
    page.preview_tab.menu.hide()
    settle()
    assert not page.remembered.isVisible()

    session.load(Study())
    give(odd.replace("2020", "2018"), "next year.csv")
    assert session.study.data.mapping == {"birth": "colA", "id": "colB"}
    assert session.outcome("data").state is State.DONE
    assert page.remembered.isVisible()


def test_a_click_on_a_finding_shows_its_rows(qtbot, page, give, settle):
    give(RECORDS)
    findings, found = page.view.block("findings"), {}
    for row, rule in enumerate(findings.table["rule"].values):
        cell = findings.grid.visualRect(findings.model.index(row, 0))
        qtbot.mouseClick(findings.grid.viewport(), LEFT, pos=cell.center())
        settle()
        found[rule] = [cells[:2] for cells in rows(page.finding_rows)]
    assert found["missing_birth"] == [["5", "010"]]
    assert found["exit_before_entry"] == [["4", "009"]]


def test_rejected_rows_export_but_never_over_the_source(
    qtbot, session, page, give, answers, settle
):
    source = give(RECORDS)
    answers.give(source.with_name("rejected.csv"), source)
    export = page.view.block("findings").buttons["Export rejected rows…"]
    qtbot.mouseClick(export, LEFT)
    settle()
    with source.with_name("rejected.csv").open(encoding="utf-8-sig") as file:
        exported = [(row["policy"], row["Rule"]) for row in csv.DictReader(file)]
    assert exported == [("009", "exit_before_entry"), ("010", "missing_birth")]
    with qtbot.waitSignal(session.refused):
        qtbot.mouseClick(export, LEFT)
    assert source.read_text(encoding="utf-8") == RECORDS


def test_the_rows_stay_on_show_beside_a_question(qtbot, session, page, give, answers, settle):
    source = give(RECORDS, accept=False)
    assert [each.code for each in session.questions] == ["rows-rejected"]
    assert page.view.questions.isVisible()
    assert [row[1] for row in rows(page.records_tab.rows)] == ["007", "008", "011"]
    assert [row[3] for row in rows(page.rejected_tab.rows)] == ["009", "010"]
    page.view.show_tab("rejected_rows")
    answers.give(source.with_name("rejected.csv"))
    qtbot.mouseClick(page.rejected_tab.rows.buttons["Export…"], LEFT)
    settle()
    assert "missing_birth" in source.with_name("rejected.csv").read_text(encoding="utf-8")


def test_files_are_added_and_removed(qtbot, session, page, give, settle):
    give(RECORDS)
    second = give(RECORDS.replace("\n0", "\n1"), "more.csv", page.files.add)
    assert figure(page, "read") == "10"
    qtbot.mouseClick(page.files.removers[0], LEFT)
    settle()
    assert session.study.data.files == (str(second),)
    assert page.preview_tab.rows.title.text().endswith("more.csv")
    assert rows(page.records_tab.rows)[0][1] == "107"


def test_a_pasted_range_is_kept_as_a_file(qtbot, session, page, settle, user_home):
    QGuiApplication.clipboard().setText("just words")
    with qtbot.waitSignal(session.refused):
        qtbot.mouseClick(page.files.paste, LEFT)
    QGuiApplication.clipboard().setText("Age\tDeaths\tExposure\n60\t3\t100.5\n61\t4\t90\n")
    qtbot.mouseClick(page.files.paste, LEFT)
    settle()
    assert Path(session.study.data.files[0]).is_relative_to(user_home)
    assert figure(page, "deaths") == "7"
    assert not page.records_tab.rows.buttons["Trace"].isEnabled()


def test_census_counts_ask_for_their_deaths(qtbot, page, give, answers, settle, tmp_path):
    give("date,age,count\n2020-01-01,60,100\n2021-01-01,60,120\n")
    row = page.form.rows["data.deaths_file"]
    assert row.message.isVisible()
    (tmp_path / "deaths.csv").write_text("age,deaths\n60,2\n", encoding="utf-8")
    answers.give(tmp_path / "deaths.csv")
    press(qtbot, page.preview_tab, "Choose a file…")
    settle()
    assert figure(page, "deaths") == "2"


def test_duplicates_are_merged_at_a_tick(page, give, settle):
    give(RECORDS + RECORDS.splitlines()[1] + "\n")
    assert figure(page, "deaths") == "2"
    page.form.editor("data.merge").control.click()
    settle()
    assert (figure(page, "deaths"), figure(page, "merged")) == ("1", "1")
    assert len(rows(page.records_tab.rows)) == 3


def test_a_file_that_is_not_data_gets_a_message_and_no_old_rows(page, give):
    give(RECORDS)
    give("", "empty.csv")
    assert "empty.csv" in page.view.placeholder.text.text()
    assert page.view.placeholder.isVisible()
    assert page.view.tabs.count() == 1


def test_a_record_is_traced_from_the_list(qtbot, page, give, settle):
    give(RECORDS)
    grid = page.records_tab.rows.grid
    grid.selectRow(0)
    qtbot.keyClick(grid, Qt.Key.Key_Return)
    settle()
    # 1 January to 1 July 2020, the day of death included.
    assert page.findChild(LivesDialog).lives.block("life_cells").table["days"].total == 183


def test_a_changed_file_is_previewed_again_once_accepted(session, page, give, settle):
    source = give(RECORDS)
    source.write_text(RECORDS.replace("007", "A-7777"), encoding="utf-8")
    session.check_inputs()
    settle()
    assert not rows(page.records_tab.rows)
    session.accept([str(source)])
    settle()
    assert rows(page.preview_tab.rows)[0][1] == rows(page.records_tab.rows)[0][1] == "A-7777"
