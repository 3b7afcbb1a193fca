import pytest
from msgspec.structs import replace

import mortdesk
from mortdesk.core.errors import InputError
from mortdesk.core.files import Fingerprint
from mortdesk.core.settings import changed
from mortdesk.exhibits.model import COUNT, Figure, Figures
from mortdesk.project.file import save_project
from mortdesk.project.project import Project
from mortdesk.report.diff import diff, of_project, read_investigation
from mortdesk.steps.results import complete_results
from mortdesk.study.run import Run
from tests.report.made import rates, results_of
from tests.report.portfolio import study_of


def side(results):
    return of_project(Project(results.study, results), "study")


def saved(study, path):
    save_project(Project(study).with_results(complete_results(Run(study))), path)
    return path


def test_figures_rows_columns_and_totals_are_each_compared():
    def made(table, deaths):
        totals = Figures("totals", "Totals", (Figure("deaths", "Deaths", deaths, COUNT),))
        return side(results_of(totals, table))

    later = rates(3)
    age, deaths, years, _ = later.columns
    later = replace(later, columns=(age, replace(deaths, values=(2, 7, 3), total=12), years))
    assert diff(made(rates(2), 3), made(later, 12)).results == [
        ("Deaths (Totals)", "3", "12", "+300%", "Exposure"),
        ("Rows (Crude rates)", "2", "3", "added [Age 62]", "Exposure"),
        ("Deaths (Crude rates)", "2", "7", "2 rows changed; shown for Age 61", "Exposure"),
        ("Total of Deaths (Crude rates)", "3", "12", "+300%", "Exposure"),
        ("Total of Years (Crude rates)", "200.00", "300.00", "+50%", "Exposure"),
        ("Crude μ (Crude rates)", "present", "(none)", "", "Exposure"),
    ]


def test_rows_are_matched_by_age_and_not_by_position():
    whole = rates(3)
    older = replace(whole, columns=tuple(replace(c, values=c.values[1:]) for c in whole.columns))
    (change,) = diff(side(results_of(whole)), side(results_of(older))).results
    assert change.detail == "removed [Age 60]"


def test_data_is_compared_by_content_and_not_by_folder():
    def using(path, content):
        results = results_of(rates(), settings={"data.files": [path]})
        return side(replace(results, inputs=(Fingerprint(path, 10, content * 64),)))

    assert "have the same" in diff(using("x/a.csv", "0"), using("y/a.csv", "0")).verdict
    found = diff(using("x/a.csv", "0"), using("x/a.csv", "1"))
    assert [(change.subject, change.detail) for change in found.data] == [("a.csv", "changed")]


def test_out_of_date_results_are_not_compared():
    results = results_of(rates())
    stale = Project(changed(results.study, {"exposure.age": "next"}), results)
    found = diff(side(results), of_project(stale, "stale"))
    assert (len(found.settings), found.results) == (1, [])
    assert "stale holds no up-to-date results" in found.notices[0].text


def test_a_project_and_its_report_are_the_same(report, cli, tmp_path):
    project = saved(study_of(report.with_name("lives.csv")), tmp_path / "study.mortdesk")
    assert cli("diff", report, project, "--json").json == {
        "settings": [],
        "data": [],
        "results": [],
    }


def test_a_setting_is_shown_with_the_results_that_it_moved(report, cli, tmp_path):
    study = study_of(report.with_name("lives.csv"), {"standard.percent": 125})
    project = saved(study, tmp_path / "study.mortdesk")
    assert "Standard table, Percentage of table: 100 → 125" in cli("diff", report, project).out
    steps = mortdesk.diff(report, project).query("kind == 'results'")["step"]
    assert set(steps) == {"Standard table", "Compare"}


def test_other_files_are_refused(report):
    with pytest.raises(InputError, match="neither a project nor a report"):
        read_investigation(report.with_name("lives.csv"))
