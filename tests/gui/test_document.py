"""Work is never lost: saving, reopening, moved and changed data, autosave and recovery."""

import subprocess
import sys

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, Qt

from mortdesk.core.places import user_folder
from mortdesk.core.settings import changed
from mortdesk.gui import preferences
from mortdesk.gui.pages import PAGES
from mortdesk.gui.session import Session, State
from mortdesk.gui.window import MainWindow
from mortdesk.project.file import open_project, save_project
from mortdesk.steps import Study

GROUPED = "age,deaths,exposure\n60,10,1000\n61,12,1000\n62,15,1000\n"

CRASH = """
import os
from PySide6.QtWidgets import QApplication
from mortdesk.gui.pages import PAGES
from mortdesk.gui.session import Session
from mortdesk.gui.window import MainWindow
from pathlib import Path
import sys

application = QApplication([])
window = MainWindow(Session())
window.document.save_to(Path(sys.argv[1]))
window.session.change({"report.notes": "an afternoon's work"})
from mortdesk.core.places import user_folder
while not any(file.stat().st_size for file in user_folder("autosave").glob("*.origin")):
    application.processEvents()
os._exit(1)
"""


@pytest.fixture
def data(tmp_path, window, settle):
    path = tmp_path / "grouped.csv"
    path.write_text(GROUPED, encoding="utf-8")
    window.open_files([str(path)])
    settle()
    return path


@pytest.fixture
def do(window, answers, settle):
    """Choose a menu item, with the replies to the dialogs that it opens."""

    def choose(key, *replies):
        answers.give(*replies)
        assert window.commands.actions[key].isEnabled()
        window.commands.actions[key].trigger()
        assert not answers.replies
        settle()

    return choose


@pytest.fixture
def saved(data, do):
    path = data.with_name("work.mortdesk")
    do("save", path)
    return path


def press(qtbot, window, alert, caption):
    qtbot.mouseClick(window.alerts.answers(alert)[caption], Qt.MouseButton.LeftButton)


def autosaves(qtbot, window):
    window.document.autosave()
    qtbot.waitUntil(lambda: window.document.worker.idle, timeout=60_000)
    return list(user_folder("autosave").glob("*.mortdesk"))


def test_a_saved_project_reopens_as_it_was(window, session, saved, do):
    before = session.results
    assert not window.isWindowModified()
    do("new")
    assert session.study == Study()
    do("open", saved)
    assert session.results == before
    assert window.windowTitle().startswith("work")
    assert not window.isWindowModified()
    assert preferences.recall().recent[0] == str(saved)


def test_undoing_to_the_saved_state_leaves_nothing_to_save(window, session, saved, do):
    session.change({"exposure.age_band": 2})
    assert window.isWindowModified()
    do("undo")
    assert not window.isWindowModified()


@pytest.mark.parametrize(
    ("answer", "closes", "band"), [("Save", True, 2), ("Don't save", True, 1), ("Cancel", False, 1)]
)
def test_closing_asks_about_unsaved_changes(qtbot, window, answers, saved, answer, closes, band):
    window.session.change({"exposure.age_band": 2})
    (copy,) = autosaves(qtbot, window)
    answers.give(answer)
    assert window.close() is closes
    assert copy.exists() is not closes
    assert open_project(saved).study.exposure.age_band == band


def test_a_save_that_fails_keeps_the_window_and_the_work(window, answers, data):
    answers.give("Save", data.parent / "no such folder" / "work.mortdesk")
    assert not window.close()
    assert "folder does not exist" in answers.shown[-1]
    assert window.isWindowModified()


def test_a_damaged_project_is_refused_and_the_open_one_stays(session, answers, saved, do):
    damaged, before = saved.with_name("damaged.mortdesk"), session.results
    damaged.write_bytes(saved.read_bytes()[:200])
    do("open", damaged)
    assert "damaged.mortdesk" in answers.shown[-1]
    assert session.results is before


def test_locating_a_file_keeps_undo_and_redo(qtbot, window, session, settle, answers, data, saved):
    for band in (2, 5):
        session.change({"exposure.age_band": band})
    session.undo()
    settle()
    moved = data.rename(data.with_name("moved.csv"))
    session.check_inputs()
    settle()
    answers.give(moved)
    press(qtbot, window, "work", "Locate it…")
    for move, band in ((session.undo, 1), (session.redo, 2), (session.redo, 5)):
        move()
        settle()
        assert (session.study.exposure.age_band, session.study.data.files) == (band, (str(moved),))
        assert session.outcome("exposure").state is State.DONE


def test_a_project_whose_data_moved_shows_its_results_and_can_locate_it(
    qtbot, window, session, settle, answers, data, saved, do
):
    before = session.outcome("exposure").exhibit
    do("new")
    moved = data.rename(data.with_name("moved.csv"))
    do("open", saved)
    assert session.outcome("exposure").state is State.STORED
    assert session.outcome("exposure").exhibit == before
    for page in PAGES:
        do(page)
    assert answers.shown == []

    other = data.with_name("other.csv")
    other.write_text(GROUPED.replace("15", "51"), encoding="utf-8")
    answers.give(other, moved)
    press(qtbot, window, "work", "Locate it…")
    settle()
    assert "other.csv has changed" in window.alerts.banners["work"].label.text()
    press(qtbot, window, "work", "Locate the original…")
    settle()
    assert session.outcome("exposure").state is State.DONE
    assert session.study.data.files == (str(moved),)
    assert window.isWindowModified()
    assert not window.alerts.isVisible()


def test_changed_data_is_announced_and_used_only_on_request(
    qtbot, window, session, settle, data, saved, do
):
    before = session.outcome("exposure").exhibit
    do("new")
    data.write_text(GROUPED.replace("15", "51"), encoding="utf-8")
    do("open", saved)
    assert (session.results, session.outcome("exposure").exhibit) == (None, before)
    press(qtbot, window, "work", "Use the changed file")
    settle()
    assert session.results.exhibits["exposure"] != before
    assert window.isWindowModified()


def test_embedded_data_outlives_the_original(session, data, saved, do):
    before = session.outcome("exposure").exhibit
    do("embed")
    do("save")
    do("new")
    data.unlink()
    do("open", saved)
    assert session.results.exhibits["exposure"] == before


def test_the_autosave_lasts_only_while_there_is_something_to_lose(qtbot, window, session, data, do):
    (copy,) = autosaves(qtbot, window)
    assert open_project(copy).study == session.study
    do("save", data.with_name("work.mortdesk"))
    assert autosaves(qtbot, window) == []


def test_a_second_window_leaves_a_live_windows_autosave_alone(qtbot, window, data):
    copies = autosaves(qtbot, window)
    second = MainWindow(Session())
    offered = list(second.alerts.banners)
    second.shut_down()
    second.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert offered == []
    assert copies[0].exists()


def test_work_is_recovered_after_the_process_dies(qtbot, request, tmp_path):
    path = tmp_path / "work.mortdesk"
    died = subprocess.run([sys.executable, "-c", CRASH, path], capture_output=True, timeout=180)
    assert (died.returncode, open_project(path).study.report.notes) == (1, "")

    window = request.getfixturevalue("window")
    assert "work.mortdesk" in window.alerts.banners["recovery"].label.text()
    press(qtbot, window, "recovery", "Recover")
    assert window.isWindowModified()
    window.commands.actions["save"].trigger()
    assert open_project(path).study.report.notes == "an afternoon's work"
    assert autosaves(qtbot, window) == []


def test_an_exported_study_opens_as_the_same_study(session, data, do):
    session.change({"exposure.age": "nearest"})
    study, path = session.study, data.with_name("study.toml")
    do("export_study", path)
    do("new", "Don't save")
    do("open", path)
    assert session.study == study


def test_an_exported_script_runs_from_another_folder(session, data, do):
    session.change({"exposure.age": "nearest"})
    path, elsewhere = data.with_name("study.py"), data.with_name("elsewhere")
    do("export_script", path)
    elsewhere.mkdir()
    subprocess.run([sys.executable, path], cwd=elsewhere, check=True, capture_output=True)
    assert "nearest" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(("answer", "age"), [("Start afresh", None), ("Keep the settings", "next")])
def test_other_data_starts_afresh_or_keeps_the_settings(session, data, do, answer, age):
    session.change({"exposure.age": "next"})
    do("save", data.with_name("work.mortdesk"))
    other = data.with_name("other.csv")
    other.write_text(GROUPED, encoding="utf-8")
    do("open_data", other, answer)
    assert (session.study.data.files, session.study.exposure.age) == ((str(other),), age)


@pytest.mark.parametrize("answer", ["Cancel", "Replace", "Save as…"])
def test_a_save_from_another_window_is_not_overwritten_unasked(window, answers, tmp_path, answer):
    path, other = tmp_path / "shared.mortdesk", tmp_path / "mine.mortdesk"
    window.document.save_to(path)
    theirs = open_project(path)
    save_project(theirs.with_study(changed(theirs.study, {"report.notes": "theirs"})), path)
    window.session.change({"report.title": "mine"})
    answers.give(answer, other)
    assert window.document.save() == (answer != "Cancel")
    assert "saved from elsewhere" in answers.shown[0]
    assert (open_project(path).study.report.notes == "theirs") == (answer != "Replace")
    assert other.exists() == (answer == "Save as…")


def test_a_changed_original_is_offered_in_place_of_the_embedded_copy(
    window, data, settle, tmp_path, cli
):
    path = tmp_path / "embedded.mortdesk"
    window.document.embed(True)
    window.document.save_to(path)
    data.write_text(GROUPED + "63,20,1000\n", encoding="utf-8")
    kept, accepted = cli("run", path, "--json"), cli("run", path, "--json", "--accept-changes")
    assert "Warning: grouped.csv has changed" in kept.err
    assert [ran.json["exposure"]["totals"]["deaths"] for ran in (kept, accepted)] == [37, 57]
    window.open_files([str(path)])
    settle()
    window.alerts.answers("originals")["Use the changed file"].click()
    settle()
    assert window.session.study.data.files == (str(data),)
    assert "57 deaths" in window.session.outcome("exposure").exhibit.conclusions[0]
    assert not window.alerts.banners
