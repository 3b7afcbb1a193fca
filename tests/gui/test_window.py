"""The frame around the pages: steps, menus, themes, help and faults."""

import re
from datetime import date

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDropEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QMessageBox

from mortdesk.core.errors import Cancelled
from mortdesk.core.places import MANUAL, user_folder
from mortdesk.gui import preferences, prompts
from mortdesk.gui.pages import PAGES
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import theme
from mortdesk.gui.widgets.dialogs import TABLE_FILES, save_file
from mortdesk.gui.window import MainWindow

LEFT = Qt.MouseButton.LeftButton
RECORDS = """id,birth date,entry date,exit date,status
1,1950-03-01,2010-01-01,2016-05-05,death
2,1955-07-01,2012-01-01,,in force
"""


@pytest.fixture
def records(tmp_path):
    path = tmp_path / "records.csv"
    path.write_text(RECORDS, encoding="utf-8")
    return path


def in_the_dialog(act):
    """Act on the next modal dialog; it is closed even if that fails."""

    def visit():
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            return QTimer.singleShot(10, visit)
        try:
            return act(dialog)
        finally:
            dialog.close()

    QTimer.singleShot(0, visit)


def test_the_sidebar_tells_each_steps_state_in_words(window, session, settle, records):
    def words(*names):
        window.sidebar.refresh()
        return [window.sidebar.statuses[name].words.partition(",")[0] for name in names]

    assert words("data", "report") == ["not set up", "no results yet"]
    session.change({"data.files": [str(records)], "standard.table": "no such table"})
    assert words("data", "report") == ["calculating", "waiting"]
    settle()
    assert words("data", "standard", "comparison", "report") == [
        "done",
        "needs attention",
        "waiting",
        "incomplete",
    ]


def test_cancel_and_resume(qtbot, window, session, settle, records):
    session.change({"data.files": [str(records)]})
    window.status.cancel.click()
    settle()
    assert session.results is None
    qtbot.mouseClick(window.alerts.answers("work")["Resume"], LEFT)
    settle()
    assert "exposure" in session.results.exhibits
    assert not window.alerts.isVisible()


def test_a_slow_file_can_be_given_up(qtbot, window):
    def endless(progress):
        while True:
            progress("Copying", 0.5)

    in_the_dialog(lambda dialog: dialog.reject())
    with pytest.raises(Cancelled):
        window.document.wait("Saving", endless)
    qtbot.waitUntil(lambda: window.document.worker.idle)


def test_a_dropped_file_opens_and_joins_the_recent_files(qtbot, window, session, records):
    dragged = QMimeData()
    dragged.setUrls([QUrl.fromLocalFile(records)])
    plain = Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, dragged, LEFT, plain))
    qtbot.waitUntil(lambda: session.study.data.files == (str(records),), timeout=60_000)
    assert window.pages.name == "data"
    window.pages.turn_to("welcome")
    assert [link.text() for link in window.welcome.recent_buttons] == ["records.csv"]


def test_a_file_dropped_on_the_standard_page_becomes_the_table(window, session, tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text("age,qx\n60,0.01\n61,0.011\n", encoding="utf-8")
    window.pages.turn_to("standard")
    window.opener.dropped([str(path)])
    assert (session.study.standard.table, session.study.data.files) == (str(path), ())


def test_a_file_that_is_gone_is_refused_by_name(window, answers, tmp_path):
    window.open_files([str(tmp_path / "gone.mortdesk")])
    assert "gone.mortdesk does not exist" in answers.shown[-1]


def test_roll_forward_starts_a_new_project_a_year_on(qtbot, window, session, answers, records):
    period = {"exposure.start": date(2015, 1, 1), "exposure.end": date(2018, 12, 31)}
    session.change({"data.files": [str(records)], **period})
    window.document.save_to(records.with_name("2018.mortdesk"))
    later = records.with_name("later.csv")
    later.write_text(f"{RECORDS}3,1960-02-01,2020-01-06,,in force\n", encoding="utf-8")
    answers.give(later)
    in_the_dialog(lambda dialog: (dialog.choose.click(), dialog.go.click()))
    window.commands.actions["roll_forward"].trigger()
    study = session.study
    assert (study.exposure.start, study.exposure.end) == (date(2016, 1, 1), date(2019, 12, 31))
    assert (study.data.files, window.document.path) == ((str(later),), None)
    assert window.isWindowModified()


def test_the_change_log_lists_changes_and_their_undoing(window, session):
    session.change({"exposure.age_band": 5})
    session.undo()
    listed = []
    in_the_dialog(lambda dialog: listed.extend(dialog.table["change"].values))
    window.commands.actions["log"].trigger()
    assert [text.partition(": ")[2] for text in listed] == ["5 → 1", "1 → 5"]


def test_ctrl_z_in_a_text_box_undoes_the_setting_just_entered(qtbot, window, session):
    window.pages.turn_to("exposure")
    line = window.pages.page("exposure").form.editor("exposure.age_band").control
    window.activateWindow()
    line.setFocus()
    qtbot.waitUntil(line.hasFocus)
    line.selectAll()
    qtbot.keyClicks(line, "10\r")
    assert session.study.exposure.age_band == 10
    qtbot.keyClick(line, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert (session.study.exposure.age_band, line.text()) == (1, "1")


def test_no_two_commands_share_a_shortcut(window):
    actions = window.commands.actions.values()
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert len(keys) == len(set(keys))
    assert QKeySequence("F1") in window.commands.actions["help"].shortcuts()


def test_the_theme_and_the_size_are_remembered(window):
    window.commands.actions["dark"].trigger()
    window.resize(790, 590)
    size = window.size()
    window.close()
    theme.apply_theme("light")
    again = MainWindow(Session())
    remembered = theme.colours(), again.size()
    again.shut_down()
    again.deleteLater()
    theme.apply_theme("light")
    assert remembered == (theme.DARK, size)


def test_damaged_preferences_fall_back_to_the_defaults():
    preferences.remember(theme="dark")
    (user_folder("window") / "preferences.json").write_bytes(b'{"recent": 3')
    assert preferences.recall() == preferences.Preferences()


def test_f1_opens_each_pages_part_of_the_manual(window):
    for name, page in PAGES.items():
        window.pages.name = name
        title = (MANUAL / page.manual).read_text(encoding="utf-8").partition("\n")[0]
        assert window.show_help().browser.toPlainText().startswith(title.removeprefix("# "))


def test_the_manual_is_searched_and_never_leaves_the_computer(window):
    manual = window.show_help("tables.md")
    manual.search.setText("preferences.json")
    assert manual.browser.textCursor().selectedText() == "preferences.json"
    shown = manual.browser.toPlainText()
    manual.browser.anchorClicked.emit(QUrl("https://example.org/input.md"))
    assert manual.browser.toPlainText() == shown
    assert QApplication.clipboard().text() == "https://example.org/input.md"


def test_the_manuals_pictures_exist():
    pages = (path.read_text(encoding="utf-8") for path in MANUAL.glob("*.md"))
    pictures = [name for text in pages for name in re.findall(r"!\[.*?\]\((.*?)\)", text)]
    assert pictures
    assert [name for name in pictures if not (MANUAL / name).is_file()] == []


def test_a_fault_is_logged_and_shown_once_and_the_work_survives(qtbot, answers, records):
    window = MainWindow(Session())
    try:
        window.session.change({"report.notes": "keep me"})
        for key in "ab":
            window.session.submit(key, lambda run: 1 / 0, print, lambda error: None)
        qtbot.waitUntil(lambda: window.session.results is not None, timeout=180_000)
        qtbot.waitUntil(lambda: window.document.worker.idle, timeout=60_000)
        assert len(answers.shown) == 1
        assert "window.log" in answers.shown[0]
        assert "ZeroDivisionError" in (user_folder("logs") / "window.log").read_text("utf-8")
        assert window.session.results.study.report.notes == "keep me"
        assert len(list(user_folder("autosave").glob("*.mortdesk"))) == 1
    finally:
        window.shut_down()
        window.deleteLater()


@pytest.mark.parametrize(("key", "chosen"), [(Qt.Key.Key_Return, "Yes"), (Qt.Key.Key_Escape, "No")])
def test_a_question_is_plain_text_and_answered_by_keyboard(qtbot, key, chosen):
    formats = []

    def answer(box: QMessageBox):
        formats.append(box.textFormat())
        qtbot.keyClick(box, key)

    in_the_dialog(answer)
    assert prompts.ask(None, "Save <b>x</b>?", "", ("Yes", "Later", "No")) == chosen
    assert formats == [Qt.TextFormat.PlainText]


def test_nothing_is_saved_over_the_data(window, settle, records, monkeypatch):
    window.open_files([str(records)])
    settle()
    dialog, other = QDialog(window), records.with_name("other.csv")
    other.touch()
    chosen = iter([records, records.with_suffix(""), other])
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(next(chosen)), "*.csv"))
    assert [save_file(dialog, "Save", "table", TABLE_FILES) for _ in range(3)] == [
        None,
        None,
        other,
    ]
    said = [box.text() for box in window.findChildren(QMessageBox)]
    assert said == ["records.csv is one of the study's input files. Choose another name."] * 2
