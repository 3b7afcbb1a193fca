"""A stage is reused until something it read has changed, and never afterwards."""

import gc
import weakref

import pytest

from mortdesk.core.errors import Cancelled, InputError
from mortdesk.core.settings import changed
from mortdesk.steps import Study
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.exposure.stages import exposure
from mortdesk.study.run import Cache, Run

HEADER = "birth,entry,exit,status\n"


@pytest.fixture
def runs(tmp_path):
    path, cache = tmp_path / "in.csv", Cache()
    path.write_text(HEADER + "1950-01-01,2020-01-01,2020-01-10,death\n")

    def run(progress=lambda *_: None, **changes):
        changes = {name.replace("__", "."): value for name, value in changes.items()}
        return Run(changed(Study(), {"data.files": [path], **changes}), cache, progress)

    return path, run


def test_only_what_depends_on_a_change_is_recomputed(runs):
    _, run = runs
    data, exposed = dataset(run()), exposure(run())
    assert exposure(run(exposure__confidence=0.9, report__title="New")) is exposed
    later = run(exposure__start="2020-01-06", exposure__age="next")
    assert exposure(later).experience.cells[["age", "days"]].values.tolist() == [[71, 5]]
    assert dataset(later) is data


def test_a_changed_file_is_read_again_and_the_old_data_let_go(runs):
    path, run = runs
    exposure(run())
    old = weakref.ref(dataset(run()))
    path.write_text(HEADER + "1950-01-01,2020-01-01,2020-01-20,deceased\n")
    assert exposure(run()).experience.cells["days"].sum() == 20
    gc.collect()
    assert old() is None


def test_two_digit_years_follow_the_study_period(runs):
    path, run = runs
    path.write_text(HEADER + "14/03/10,15/01/50,24/01/50,death\n")
    for year in (1950, 2050):
        period = run(exposure__start=f"{year}-01-01", exposure__end=f"{year}-12-31")
        assert exposure(period).experience.cells[["age", "days"]].values.tolist() == [[39, 10]]


def test_an_error_lasts_only_as_long_as_its_cause(runs):
    path, run = runs
    text = path.read_text()
    path.unlink()
    with pytest.raises(InputError, match="does not exist"):
        exposure(run())
    path.write_text(text)
    assert exposure(run()).reconciliation.used.records == 1


def test_cancelled_work_leaves_nothing_behind(runs):
    _, run = runs

    def cancel(task, fraction):
        if task == "Counting exposure":
            raise Cancelled

    with pytest.raises(Cancelled):
        exposure(run(cancel))
    assert exposure(run()).experience.cells["days"].sum() == 10


def test_a_reused_stage_still_declares_its_files(runs):
    path, run = runs
    exposure(run())
    again = run()
    exposure(again)
    assert again.files == (str(path),)
