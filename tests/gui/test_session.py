import os
import threading
import time

import pytest

from mortdesk.core.errors import InputError
from mortdesk.gui.session import State
from mortdesk.steps import STEPS
from mortdesk.steps.results import results
from mortdesk.study.run import Run

GROUPED = "age,deaths,exposure\n60,10,1000\n61,12,1000\n62,15,1000\n"


@pytest.fixture
def data(tmp_path, session, settle):
    path = tmp_path / "grouped.csv"
    path.write_text(GROUPED, encoding="utf-8")
    session.change({"data.files": [str(path)]})
    settle()
    return path


class Endless:
    """Work that goes on until it is cancelled or released."""

    def __init__(self):
        self.started, self.released = threading.Event(), threading.Event()

    def __call__(self, run):
        self.started.set()
        while not self.released.is_set():
            run.progress("Waiting", 0.5)
            time.sleep(0.001)
        return run.study

    def occupy(self, session, done, **more):
        session.submit("endless", self, done, **more)
        assert self.started.wait(60)
        return self


def states(session):
    return {session.outcome(step).state for step in STEPS}


def test_work_runs_off_the_windows_thread_and_is_answered_on_it(session, settle):
    seen = []
    session.submit(
        "which",
        lambda run: threading.current_thread(),
        lambda worker: seen.extend([worker, threading.current_thread()]),
    )
    settle()
    assert seen[0] is not threading.main_thread()
    assert seen[1] is threading.main_thread()


def test_a_change_withdraws_the_results_at_once(session, settle, data):
    assert session.outcome("exposure").current
    session.change({"exposure.age": "next"})
    assert session.results is None
    assert not any(session.outcome(step).current for step in STEPS)
    settle()
    assert session.results == results(Run(session.study))


def test_a_change_recomputes_only_what_depends_on_it(session, settle, data):
    before = session.outcome("data").exhibit, session.outcome("exposure").exhibit
    session.change({"exposure.confidence": 0.9})
    settle()
    assert session.outcome("data").exhibit is before[0]
    assert session.outcome("exposure").exhibit != before[1]


def test_a_result_finished_before_a_change_is_not_delivered_after_it(session, settle):
    heard, finished = [], threading.Event()
    session.submit("quick", lambda run: finished.set(), heard.append)
    assert finished.wait(60)
    session.change({"exposure.age": "next"})
    settle()
    assert heard == []


def test_a_change_cancels_work_under_way(session, settle):
    heard = []
    Endless().occupy(session, heard.append, cancelled=lambda: heard.append("cancelled"))
    session.change({"exposure.age": "next"})
    settle()
    assert heard == ["cancelled"]


def test_kept_work_finishes_on_the_study_it_began_with(session, settle):
    heard = []
    work = Endless().occupy(session, heard.append, keep=True)
    session.change({"exposure.age": "next"})
    work.released.set()
    settle()
    assert [study.exposure.age for study in heard] == [None]


def test_cancel_leaves_the_steps_out_of_date_until_resumed(session, settle, data):
    Endless().occupy(session, pytest.fail, keep=True)
    session.change({"exposure.age": "next"})
    session.cancel()
    settle()
    assert (session.paused, session.results, states(session)) == (True, None, {State.STALE})
    session.resume()
    settle()
    assert not session.paused
    assert session.results == results(Run(session.study))


def test_close_stops_and_joins_the_worker(session):
    Endless().occupy(session, pytest.fail)
    session.close()
    assert "mortdesk-worker" not in {thread.name for thread in threading.enumerate()}


def test_undo_and_redo_walk_the_changes_and_a_new_change_ends_redo(session):
    for band in (2, 5, 5, 10):
        session.change({"exposure.age_band": band})
    assert "Age band" in session.history.undo_label
    bands = []
    for move in (session.undo,) * 4 + (session.redo,):
        move()
        bands.append(session.study.exposure.age_band)
    assert bands == [5, 2, 1, 1, 2]
    session.change({"exposure.age_band": 3})
    session.redo()
    assert session.study.exposure.age_band == 3


def test_a_refused_value_changes_nothing(session):
    with pytest.raises(InputError):
        session.change({"exposure.age": "next", "exposure.age_band": 0})
    assert (session.study.exposure.age, session.history.undo_label) == (None, "")


def test_an_error_is_laid_at_the_first_step_that_meets_it(session, settle, tmp_path):
    session.focus("comparison")
    session.change({"data.files": [str(tmp_path / "absent.csv")], "standard.table": "us_2014_male"})
    settle()
    assert session.outcome("data").state is State.FAILED
    assert "absent.csv" in str(session.outcome("data").error)
    for step in ("exposure", "comparison"):
        assert (session.outcome(step).state, session.outcome(step).blocked_by) == (
            State.BLOCKED,
            "data",
        )


@pytest.mark.parametrize("noticed_by", ["watching", "a change"])
def test_data_changed_on_disk_is_not_used_until_accepted(session, settle, data, noticed_by):
    before = session.outcome("exposure").exhibit
    data.write_text(GROUPED.replace("15", "51"), encoding="utf-8")
    if noticed_by == "watching":
        session.check_inputs()
    else:
        session.change({"exposure.confidence": 0.9})
    settle()
    assert (session.changed_input.path, session.results) == (str(data), None)
    assert session.outcome("exposure").exhibit is before
    expected = State.STORED if noticed_by == "watching" else State.STALE
    assert session.outcome("exposure").state is expected

    session.accept([str(data)])
    settle()
    assert session.results == results(Run(session.study))
    assert "grouped.csv has changed" in session.project.log[-1].text


def test_a_file_saved_again_unchanged_is_not_announced(session, settle, data):
    os.utime(data, (1, 1))
    session.check_inputs()
    settle()
    assert session.changed_input is None


def test_a_file_that_comes_back_is_taken_up_again(session, settle, data):
    away = data.rename(data.with_name("away.csv"))
    session.check_inputs()
    settle()
    assert session.changed_input.missing
    away.rename(data)
    session.check_inputs()
    settle()
    assert (session.changed_input, session.outcome("exposure").state) == (None, State.DONE)


def test_editing_the_wording_keeps_the_results(session, data):
    before, outcome = session.results, session.outcome("exposure")
    session.change({"report.notes": "Draft", "paper.prepared_by": "The actuary"})
    assert session.worker.idle
    assert session.outcome("exposure") is outcome
    assert session.results.exhibits is before.exhibits
    assert session.results.study.report.notes == "Draft"
    session.undo()
    assert session.worker.idle
    assert session.results.study == before.study


def test_editing_the_wording_lets_a_calculation_go_on(session, settle, data):
    session.change({"graduation.formula": "gompertz"})
    jobs = session.worker.jobs
    session.change({"report.title": "Annuitants"})
    assert session.worker.jobs == jobs
    settle()
    assert session.results.study.report.title == "Annuitants"
    assert "graduation" in session.project.current_results.exhibits
