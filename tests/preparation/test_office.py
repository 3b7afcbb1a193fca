"""The sample office: its stated mortality is recovered from its raw files, and can be replayed."""

import shutil
import zipfile
from datetime import date

import openpyxl
import pytest

import mortdesk
from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed, with_files
from mortdesk.project.file import open_project, save_project
from mortdesk.project.inputs import named_files
from mortdesk.project.project import Project
from mortdesk.project.roll_forward import rolled_forward
from mortdesk.project.study_file import read_study, write_study
from mortdesk.sample import OFFICE, office_study

TRUTH = {"Non-smoker": 0.85, "Smoker": 1.7}


@pytest.fixture
def study(tmp_path):
    shutil.copytree(OFFICE, tmp_path / "files")
    moves = {
        name: name.replace(str(OFFICE), str(tmp_path / "files"))
        for name in named_files(office_study())
    }
    return with_files(office_study(), moves)


def test_the_true_mortality_is_recovered_with_no_warning(cli):
    ran = cli("demo", "--office", "--json")
    assert "Warning" not in ran.err
    for group in ran.json["comparison"]["groups"]:
        ratio = group["ratio"]
        assert ratio["lower"] < TRUTH[group["label"]] < ratio["upper"]
        assert ratio["upper"] - ratio["lower"] < 0.3


def test_the_last_year_is_right_only_with_the_allowance(study, tmp_path):
    def last_year(**changes):
        plain = {"exposure.by": ["year"], "exposure.where": {"smoker": "Non-smoker"}}
        plain["model.terms"] = []
        write_study(changed(study, plain | changes), tmp_path / "study.toml")
        by_year = mortdesk.run(tmp_path / "study.toml").comparison.by["year"]
        return by_year.iloc[-1]

    allowed = last_year()
    assert allowed["lower"] < 0.85 < allowed["upper"]
    by_default = last_year(**{"preparation.reported_by": None})
    assert by_default["ratio"] == pytest.approx(allowed["ratio"])
    assert last_year(**{"preparation.no_allowance": True})["ratio"] < 0.93 * allowed["ratio"]


def test_it_is_saved_reported_and_verified_without_personal_rows(study, tmp_path, cli):
    write_study(study, tmp_path / "study.toml")
    assert read_study(tmp_path / "study.toml") == study
    save_project(Project(study), tmp_path / "office.mortdesk")
    assert open_project(tmp_path / "office.mortdesk").study == study
    with zipfile.ZipFile(tmp_path / "office.mortdesk") as archive:
        assert archive.namelist() == ["project.json"]
    report = tmp_path / "report.xlsx"
    assert cli("run", tmp_path / "study.toml", "--xlsx", report).code == 0
    cells = {cell for row in openpyxl.load_workbook(report)["Preparation"].values for cell in row}
    assert {"unmatched", "A/E before"} <= cells
    assert "9999991" not in cells
    assert cli("verify", report).code == 0
    with (tmp_path / "files" / "synthetic_claims.csv").open("a", encoding="utf-8") as file:
        file.write("14,2020-01-01,2020-01-02,Other\n")
    assert "synthetic_claims.csv differs" in cli("verify", report).out


def test_rolling_forward_needs_the_new_claims_and_changes(study):
    with pytest.raises(InputError, match="synthetic_claims"):
        rolled_forward(study, ["new.csv"])
    ready = study.preparation
    joined = {ready.claims[0].file: "claims.csv", ready.changes[0].file: "changes.csv"}
    later = rolled_forward(study, ["new.csv"], joined=joined).preparation
    assert [item.file for item in later.side_files] == [*joined.values(), ready.lookups[0].file]
    assert later.reported_by == date(2026, 1, 31)
