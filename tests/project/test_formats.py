"""Files in the first version of each format. They must always open: never regenerate them."""

import shutil
from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from mortdesk.project.file import open_project
from mortdesk.project.study_file import read_study
from mortdesk.report import verify as verifying
from mortdesk.report.diff import diff, read_investigation
from mortdesk.report.record import project_of
from mortdesk.report.workbook import write_report
from mortdesk.steps import STEPS

FORMATS = Path(__file__).resolve().parent / "formats"
PROJECT, STUDY, REPORT = (FORMATS / f"version_1.{kind}" for kind in ("mortdesk", "toml", "xlsx"))


def deaths_in_the_data():
    lives = pd.read_csv(FORMATS / "synthetic_lives.csv")
    return ((lives["status"] == "death") & (lives["exit_date"] >= "2014-01-01")).sum()


def test_all_three_hold_the_same_study():
    study = read_study(STUDY)
    assert study.data.files == (str(FORMATS / "synthetic_lives.csv"),)
    assert (study.exposure.age, study.exposure.end) == ("nearest", date(2023, 12, 31))
    assert open_project(PROJECT).study == project_of(REPORT).study == study


def test_the_project_opens_alone_with_its_results_its_table_and_its_log(tmp_path):
    project = open_project(shutil.copy(PROJECT, tmp_path))
    assert [problem.state for problem in project.input_problems()] == ["missing"]
    assert Path(project.study.standard.table).read_bytes().startswith(b"age,q\n70,0.04000\n")
    assert project.log[0].text.endswith("synthetic_lives.csv")
    exhibits = project.current_results.exhibits
    assert exhibits.keys() <= STEPS.keys()
    blocks = {b.key: b for section in exhibits["exposure"].sections for b in section.blocks}
    assert blocks["cells"]["deaths"].total == deaths_in_the_data()


def test_its_results_are_reported_on_todays_sheets(tmp_path):
    write_report(open_project(PROJECT).results, tmp_path / "report.xlsx")
    names = set(openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames)
    assert {"Graduation", "Life table values"} <= names
    assert not names & {"Basis", "Table"}


@pytest.mark.parametrize("path", [PROJECT, STUDY])
def test_the_study_still_runs(cli, path):
    assert cli("run", path, "--json").json["exposure"]["totals"]["deaths"] == deaths_in_the_data()


def test_a_later_release_reproduces_the_reports_numbers():
    """But for the graduated table's ages past the data, which now blend into the standard."""
    outcome = verifying.verify(REPORT)
    assert outcome.superseded == "0.1.0"
    moved = {each.cell if each.place == "Summary" else each.place for each in outcome.differences}
    assert moved == {"Table", "Life table", "E34"}
    assert outcome.numbers - len(outcome.differences) == 1392


def test_the_report_and_the_project_can_be_compared():
    found = diff(read_investigation(REPORT), read_investigation(PROJECT))
    assert found.verdict.endswith("have the same settings, data and results.")


def test_a_result_that_a_later_release_corrects_is_not_called_an_edit(cli):
    """That release counted a row of totals, and so 66 deaths for 33."""
    ran = cli("verify", FORMATS / "version_1_corrected.xlsx")
    assert ran.code == 1
    assert "has not been edited" in ran.out
    assert "written by mortdesk 0.1.0, and this release corrects" in ran.out
    assert "are sums of other rows" in ran.err
