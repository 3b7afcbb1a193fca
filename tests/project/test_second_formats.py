"""Files that the second release wrote. They must always open whole: never regenerate them."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from mortdesk.core.settings import changed
from mortdesk.project.file import open_project, save_project
from mortdesk.project.project import Project
from mortdesk.project.words import departures
from mortdesk.report.diff import diff, read_investigation
from mortdesk.report.record import project_of
from mortdesk.report.verify import verify
from mortdesk.report.workbook import write_report
from mortdesk.tables.references import library_file
from tests.basis import office

FILES = Path(__file__).resolve().parent / "formats" / "second"
PROJECT, REPORT = FILES / "study.mortdesk", FILES / "report.xlsx"


def test_the_project_opens_with_its_results_its_warning_and_its_log():
    project = open_project(PROJECT)
    study, exhibits = project.study, project.current_results.exhibits
    assert (study.model.terms, study.basis.base) == (("sex", "smoker"), "model")
    assert {"comparison", "model", "basis", "values"} <= exhibits.keys()
    (warning,) = [each for each in exhibits["data"].notices if each.warning]
    assert (warning.heading, warning.text[:22]) == ("Warning", "1 of 700 rows in lives")
    assert [entry.text for entry in project.log] == ["Opened lives.csv"]
    assert project.input_problems() == []


def test_what_was_left_to_the_defaults_takes_todays(tmp_path):
    for study in (open_project(PROJECT).study, project_of(REPORT).study):
        assert {name: set(chosen) for name, chosen in departures(study).items()} == {
            "data": {"files"},
            "exposure": {"start", "end"},
            "standard": {"table"},
            "model": {"terms"},
            "basis": {"base", "by"},
            "values": {"ages", "date"},
        }
    # Stored by this release, the same value is a choice.
    chosen = changed(study, {"values.benefit": "annuity"})
    save_project(Project(chosen), tmp_path / "new.mortdesk")
    assert open_project(tmp_path / "new.mortdesk").study == chosen


def test_the_project_can_be_saved_again_and_reported_as_it_was(tmp_path):
    folder = shutil.copytree(FILES, tmp_path / "copy")
    project = open_project(folder / PROJECT.name)
    save_project(project, folder / PROJECT.name)
    again = open_project(folder / PROJECT.name)
    assert (again.study, again.log, again.inputs) == (project.study, project.log, project.inputs)
    write_report(again.results, folder / REPORT.name)
    found = diff(read_investigation(REPORT), read_investigation(folder / REPORT.name))
    assert found.none, found.verdict


def test_the_study_still_runs(cli):
    lives = pd.read_csv(FILES / "lives.csv")
    deaths = ((lives["status"] == "death") & (lives["exit_date"] >= "2018-01-01")).sum()
    ran = cli("run", PROJECT, "--accept", "all", "--json")
    assert ran.json["exposure"]["totals"]["deaths"] == deaths


def test_the_report_verifies_or_is_said_to_be_superseded():
    outcome = verify(REPORT)
    assert outcome.agrees or outcome.superseded, outcome.verdict


def test_the_report_and_the_project_can_be_compared():
    found = diff(read_investigation(REPORT), read_investigation(PROJECT))
    assert found.verdict.endswith("have the same settings, data and results.")


@pytest.mark.parametrize(
    "name", ["rates.csv", "rates_long.csv", "rates.xlsx", "rates.xml", "basis.mdbasis"]
)
def test_a_basis_and_its_exported_rates_read_back(cli, tmp_path, name):
    """Smokers at 200%, improving by 2% a year from 2020."""
    again = tmp_path / "again.csv"
    options = ("--export-years", "2023-2023", "--export", again)
    assert cli("basis", "--table", FILES / name, *options).code == 0
    row = pd.read_csv(again).set_index(["smoker", "age"]).loc["S", 70]
    for column, q in (("ultimate", office.q(70)), ("q[age]+1", 0.8 * office.q(71))):
        assert row[column] == pytest.approx(1 - (1 - q * 0.98**3) ** 2, rel=2e-4)


def test_a_library_table_opens_with_its_select_rates(cli):
    kept = library_file("Synthetic select")
    kept.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(FILES / "select.mdtable", kept)
    rates = cli("table", "library:Synthetic select", "--entry-age", 60, "--json").json["rates"]
    by_age = {each["age"]: each["q"] for each in rates}
    due = [0.6 * office.q(60), 0.8 * office.q(61), office.q(62)]
    assert [by_age[age] for age in (60, 61, 62)] == pytest.approx(due, abs=6e-7)
