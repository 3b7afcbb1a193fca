import runpy
import shutil

import pandas as pd

import mortdesk
from mortdesk.project.script import write_script
from mortdesk.project.study_file import study_from, write_study
from tests.report.portfolio import study_of, write_portfolio


def test_the_script_repeats_the_study_from_wherever_its_folder_is_moved(tmp_path, recwarn):
    work, moved = tmp_path / "work", tmp_path / "moved"
    work.mkdir()
    awkward = {
        "report.title": '""" + print("no") + """ {x} \\N χ² 😀',
        "report.notes": "two\nlines\x00",
        "graduation.formula": "gompertz",
        "exposure.where": {"product": ["=1+1"]},
    }
    study = study_of(write_portfolio(work / "lives.csv"), awkward)
    write_script(study, work / "study.py")
    write_study(study, work / "study.toml")
    expected = mortdesk.run(work / "study.toml")
    shutil.move(work, moved)

    script = runpy.run_path(str(moved / "study.py"), run_name="__main__")
    assert study_from(script["study"]) == study_of(moved / "lives.csv", awkward)
    pd.testing.assert_frame_equal(
        script["investigation"].graduation.table, expected.graduation.table, check_exact=True
    )
