"""Earlier studies said "age last birthday, whatever the file says" with a second setting."""

import json
import math
import runpy
import zipfile

import pytest

import mortdesk
from mortdesk.core.settings import changed
from mortdesk.project.file import open_project, save_project
from mortdesk.project.project import Project
from mortdesk.project.script import write_script
from mortdesk.project.study_file import read_study, write_study
from mortdesk.steps import Study

# The force doubles each year, so half a year of age multiplies it by √2.
AS_THE_FILE_SAYS, OVERRULED = 60, 60 * math.sqrt(2)


@pytest.fixture
def files(tmp_path):
    data, table = tmp_path / "data.csv", tmp_path / "table.csv"
    data.write_text("Age nearest birthday,deaths,exposure\n60,20,1000\n61,40,1000\n", "utf-8")
    table.write_text("age,mu\n59,0.01\n60,0.02\n61,0.04\n62,0.08\n", "utf-8")
    return {"data": {"files": [str(data)]}, "standard": {"table": str(table)}}


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({}, AS_THE_FILE_SAYS),
        ({"exposure": {"age": "last"}}, AS_THE_FILE_SAYS),
        ({"exposure": {"age_given": "last"}}, OVERRULED),
        ({"format": 1, "exposure": {"age": "last", "age_given": "last"}}, OVERRULED),
        ({"exposure": {"age": "nearest", "age_given": "last"}}, AS_THE_FILE_SAYS),
        ({"format": 2, "exposure": {"age": "last"}}, OVERRULED),
    ],
)
def test_a_study_keeps_the_meaning_of_its_format(files, more, expected):
    assert mortdesk.run(files | more).comparison.total["expected"] == pytest.approx(expected)


def test_the_choice_survives_a_study_file_and_a_script(files, tmp_path):
    named = {"data.files": files["data"]["files"], "standard.table": files["standard"]["table"]}
    study = changed(Study(), named | {"exposure.age": "last", "exposure.count_age": "last"})
    write_study(study, tmp_path / "study.toml")
    assert read_study(tmp_path / "study.toml") == study
    write_script(study, tmp_path / "study.py")
    ran = runpy.run_path(tmp_path / "study.py")["investigation"]
    assert ran.comparison.total["expected"] == pytest.approx(OVERRULED)


@pytest.mark.parametrize("given", [None, "last"])
def test_an_earlier_project_keeps_its_choice(tmp_path, given):
    path = tmp_path / "old.mortdesk"
    save_project(Project(Study()), path)
    with zipfile.ZipFile(path) as archive:
        record = json.loads(archive.read("project.json"))
    record["header"]["written_by"] = "0.2.0"
    for name in ("age", "count_age"):
        record["study"]["exposure"] |= {name: "last", f"{name}_given": given}
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("project.json", json.dumps(record))
    exposure = open_project(path).study.exposure
    assert (exposure.age, exposure.count_age) == (given, given)
