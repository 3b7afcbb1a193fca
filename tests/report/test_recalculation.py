"""LibreOffice, as an independent calculator, works out every formula from scratch."""

import re
import zipfile
from functools import cache

import pandas as pd
import pytest

from mortdesk.core.settings import with_files
from mortdesk.report import reading
from mortdesk.report.edits import agree
from mortdesk.report.record import read_record
from mortdesk.report.verify import verify
from mortdesk.report.workbook import write_report
from mortdesk.steps import STEPS
from mortdesk.steps.results import complete_results
from mortdesk.study.run import Run
from tests.report.made import recalculated
from tests.report.portfolio import study_of, write_portfolio

STUDIES = {
    "every step": {
        "preparation.claims": ["claims.csv"],
        "preparation.reported_by": "2023-12-31",
        "comparison.ratio_by": ["sex"],
        "exposure.by": ["product"],
        "model.terms": ["sex"],
        "trends.own": True,
        "graduation.formula": "gompertz",
        "basis.by": ["sex"],
        "basis.fill": "ae",
        "values.ages": [80],
        "values.date": "2023-12-31",
        "decisions.accept": ["expiry-unknown", "product-benefit-unknown"],
        "survival.analyses": ["km", "test", "cox"],
        "survival.by": ["sex"],
        "survival.covariates": ["sex"],
    },
    "binomial": {
        "standard.improvement": "2%",
        "standard.base_year": 2014,
        "exposure.age": "nearest",
        "exposure.age_band": 5,
        "comparison.model": "binomial",
        "comparison.variance_ratio": 1.2,
        "graduation.formula": "linear",
    },
    "amounts": {
        "exposure.method": "census",
        "exposure.by": ["product"],
        "comparison.weighting": "amounts",
        "standard.adjustments": ["sex=F:70"],
        "standard.percent": 90,
    },
}
WRONG = b"123456.789"


def spoil_results(path, copy):
    """Copy a workbook with every formula's stored result wrong, so none can be passed through."""
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            spoilt = re.sub(rb"(</f><v>)[^<]*", rb"\g<1>" + WRONG, source.read(name))
            target.writestr(name, spoilt)
    return copy


@cache
def contents(path):
    return reading.contents(path, lambda *_: None).sheets


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """Each study's report as written, and as LibreOffice saved it."""
    folder = tmp_path_factory.mktemp("recalculation")
    data = write_portfolio(folder / "lives.csv")
    lives = pd.read_csv(data).query("status == 'death'")
    claims = lives[["policy_id"]].assign(dod=pd.to_datetime(lives["exit_date"]))
    claims["reported"] = claims["dod"] + pd.to_timedelta(lives.index % 90, "D")
    claims.to_csv(folder / "claims.csv", index=False)
    written = [folder / f"{name}.xlsx" for name in STUDIES]
    for path, settings in zip(written, STUDIES.values(), strict=True):
        study = with_files(study_of(data, settings), {"claims.csv": str(folder / "claims.csv")})
        results = complete_results(Run(study))
        assert path.stem != "every step" or list(results.exhibits) == list(STEPS)
        write_report(results, path)
    spoilt = [spoil_results(path, path.with_stem(f"spoilt {path.stem}")) for path in written]
    saved = recalculated(spoilt, folder / "saved")
    return dict(zip(STUDIES, zip(written, saved, strict=True), strict=True))


@pytest.mark.parametrize("name", STUDIES)
def test_every_formula_agrees_with_the_engine(reports, name):
    ours, theirs = map(contents, reports[name])
    formulas = [
        (sheet, place, cell.formula, cell.value, theirs[sheet][place].value)
        for sheet, cells in ours.items()
        for place, cell in cells.items()
        if cell.formula
    ]
    assert len(formulas) > 300
    assert not [row for row in formulas if not agree(*row[-2:], rel_tol=1e-9, abs_tol=1e-11)]


def test_the_arithmetic_of_each_step_is_live(reports):
    sheets = contents(reports["every step"][0])
    live = {name for name, cells in sheets.items() if any(c.formula for c in cells.values())}
    assert {
        "Summary",
        "Preparation",
        "Exposure",
        "Comparison",
        "Expected deaths",
        "Model",
        "Graduation",
        "Life table",
        "Proposed basis",
        "Values",
        "Survival analysis",
    } <= live
    formulas = " ".join(cell.formula for cells in sheets.values() for cell in cells.values())
    assert all(function in formulas for function in ("CHI", "EXP(", "SQRT(", "SUM("))


def test_no_formula_has_a_number_of_more_than_15_digits(reports):
    sheets = [cells for written, _ in reports.values() for cells in contents(written).values()]
    formulas = " ".join(cell.formula for cells in sheets for cell in cells.values())
    numbers = re.findall(r"[\d.]+", formulas)
    assert max(len(number.replace(".", "").lstrip("0")) for number in numbers) <= 15


def test_every_step_fits_on_about_twenty_sheets(reports):
    sheets = read_record(reports["every step"][0]).sheets
    assert sum(sheet.kind != "hidden" for sheet in sheets) <= 21


@pytest.mark.parametrize("name", ["every step", "binomial"])
def test_a_report_that_libreoffice_has_saved_still_verifies(reports, name):
    written, saved = reports[name]
    data = ["lives.csv", "claims.csv"] if name == "every step" else ["lives.csv"]
    outcome = verify(saved, [written.with_name(each) for each in data])
    assert outcome.agrees, outcome.verdict
