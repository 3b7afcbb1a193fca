"""A basis and its values, through a study file and the workbook."""

from pathlib import Path

import pytest

import mortdesk
from mortdesk.core.settings import from_plain
from mortdesk.project.file import save_project
from mortdesk.project.project import Project
from mortdesk.project.study_file import write_study
from mortdesk.steps import Study
from tests.basis import office
from tests.report.made import cells, recalculated


@pytest.fixture(scope="module")
def saved(folder, records, select):
    override = {"where": {"product": ["Whole life, par"]}, "percent": 95, "reason": "=Judgement"}
    plain = {
        "data": {"files": [records]},
        "exposure": office.STUDY,
        "standard": {"table": select},
        "basis": {
            "by": ["sex"],
            "fill": "credibility",
            "segments": [override],
            "improvement": "1.5%",
            "base_year": 2020,
            "margin": -10,
        },
        "values": {
            "ages": [65],
            "date": "2023-12-31",
            "benefit": "annuity",
            "expiry": "life",
            "frequency": 12,
            "escalation": 0.02,
            "deferral": 2,
            "reversion": 0.5,
        },
    }
    write_study(from_plain(plain, Study), folder / "study.toml")
    return mortdesk.run(folder / "study.toml")


def test_a_study_file_gives_what_the_command_does(saved, study, select):
    options = (
        "--segment-by sex --fill credibility --basis-improvement 1.5% --basis-year 2020 "
        "--date 2023-12-31 --frequency 12 --escalation 0.02 --deferral 2 --reversion 0.5 "
        "--benefit annuity --expiry life"
    )
    override = ("--segment", "product=Whole life, par;percent=95")
    found = study("value", "--table", select, *options.split(), *override)["portfolio"]
    assert saved.values.portfolio["value"][1] == pytest.approx(found["value"])


def test_the_workbooks_formulas_give_the_values(saved, tmp_path):
    path = tmp_path / "report.xlsx"
    saved.write_report(path)
    assert mortdesk.verify(path).empty
    formulas = [
        (sheet, at)
        for (sheet, at), cell in cells(path).items()
        if cell.data_type == "f" and sheet.startswith(("Values", "Proposed"))
    ]
    assert len(formulas) > 1000
    ours = cells(path, results=True)
    theirs = cells(recalculated([path], tmp_path / "again")[0], results=True)
    assert [theirs[at].value for at in formulas] == pytest.approx(
        [ours[at].value for at in formulas], rel=1e-9, abs=1e-12
    )


def test_a_project_carries_its_bases_to_another_machine(table, tmp_path):
    pricing, own = tmp_path / "pricing.mdbasis", Path(office.write_table(tmp_path / "own.csv", 2))
    mortdesk.set_basis(table=table, adjust="sex=M:120", basis_name="Pricing").save_basis(pricing)
    basis = {"others": [str(pricing)], "segments": [{"where": {"sex": ["M"]}, "table": str(own)}]}
    plain = {"standard": {"table": table}, "basis": basis, "values": {"ages": [65]}}
    before = mortdesk.run(plain).values.values
    save_project(Project(from_plain(plain, Study)), tmp_path / "ours.mortdesk")
    pricing.unlink()
    own.unlink()
    assert before["basis"].unique().tolist() == ["Current", "Proposed", "Pricing"]
    assert mortdesk.run(tmp_path / "ours.mortdesk").values.values.equals(before)
