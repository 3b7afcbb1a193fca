"""What every step gets from its one declaration."""

import pickle
import re
import zipfile

import openpyxl
import pandas as pd
import pytest

import mortdesk
from mortdesk.core.places import MANUAL
from mortdesk.core.settings import changed
from mortdesk.exhibits import model
from mortdesk.project.file import save_project
from mortdesk.project.project import Project
from mortdesk.sample import sample_study
from mortdesk.steps import STEPS, Study, results
from mortdesk.study.run import Run

GROUPED = "age,deaths,exposure\n" + "".join(
    f"{age},{round(100 * 1.1 ** (age - 60))},10000\n" for age in range(60, 90)
)


@pytest.mark.parametrize("name", STEPS)
def test_a_step_is_whole(name):
    from mortdesk.gui.pages import page_class

    step = STEPS[name]
    assert step.name == name == page_class(name).step
    assert (MANUAL / step.manual).is_file()
    assert step.functions == tuple(function.__name__ for function in step.work.functions)
    assert set(step.rests_on(sample_study())) <= set(list(STEPS)[: list(STEPS).index(name)])


def test_a_run_builds_no_exhibit_until_its_report_is_written(tmp_path, monkeypatch):
    (tmp_path / "data.csv").write_text(GROUPED, encoding="utf-8")
    study = {
        "data": {"files": [str(tmp_path / "data.csv")]},
        "standard": {"table": "us_2014_male"},
        "graduation": {"formula": "gompertz"},
    }
    # Loaded first, or they would import the patched name and keep it.
    assert all(step.work for step in STEPS.values())
    with monkeypatch.context() as patched:
        patched.setattr(model, "values", None)
        found = mortdesk.run(study)
    assert found.comparison.total["actual"] == pd.read_csv(tmp_path / "data.csv")["deaths"].sum()
    pickle.loads(pickle.dumps(found)).write_report(tmp_path / "report.xlsx")
    assert mortdesk.verify(tmp_path / "report.xlsx").empty


def test_a_warning_shows_on_every_page_and_sheet_that_rests_on_it(tmp_path):
    from mortdesk.report.workbook import write_report

    (tmp_path / "data.csv").write_text(GROUPED, encoding="utf-8")
    rates = "".join(f"{age},{0.01 * 1.1 ** (age - 60) * (age > 22)}\n" for age in range(20, 101))
    (tmp_path / "table.csv").write_text(f"age,qx\n{rates}", encoding="utf-8")
    settings = {"standard.table": tmp_path / "table.csv", "graduation.formula": "gompertz"}
    found = results.results(
        Run(changed(Study(), {"data.files": tmp_path / "data.csv", **settings}))
    )
    warned = {
        step
        for step, exhibit in found.exhibits.items()
        if any(
            re.match("Standard table: .*rate is zero", notice.text) for notice in exhibit.inherited
        )
    }
    assert warned == {"comparison", "graduation", "life_table"}
    write_report(found, tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    for sheet in ("Comparison", "Graduation"):
        assert any("rate is zero" in str(cell.value) for cell in book[sheet]["A"])


@pytest.mark.parametrize("spelling", ["book.csv", "./sub/../book.csv"])
def test_a_personal_file_is_not_embedded_although_a_table_is_read_from_it(tmp_path, spelling):
    (tmp_path / "sub").mkdir()
    (tmp_path / "book.csv").write_text(GROUPED, encoding="utf-8")
    files = {"data.files": str(tmp_path / "book.csv"), "standard.table": f"{tmp_path}/{spelling}"}
    save_project(Project(changed(Study(), files)), tmp_path / "p.mortdesk")
    with zipfile.ZipFile(tmp_path / "p.mortdesk") as archive:
        assert archive.namelist() == ["project.json"]
