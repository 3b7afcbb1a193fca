"""With default settings, a basis fits the experience that it was set from."""

import math

import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.core.settings import changed
from mortdesk.steps import Study
from mortdesk.steps.basis.stages import grid, headline
from mortdesk.study.run import Run
from tests.basis import office
from tests.basis.test_setting import force_at
from tests.valuation.test_own_terms import asked

AGES = np.arange(60, 100)


def exact(times, expected=10.0, **factors):
    """Cells with just the deaths due, each of which expects so many on the table."""
    index = pd.MultiIndex.from_product([*factors.values(), AGES], names=[*factors, "age"])
    cells = index.to_frame(index=False)
    cells["exposure"] = expected / office.force(cells["age"])
    return cells.assign(deaths=expected * times(cells))


def by_credibility(cells, table):
    return mortdesk.set_basis(cells, table=table, segment_by="area", fill="credibility").segments


def test_small_groups_are_drawn_towards_their_own_portfolio(table):
    found = by_credibility(exact(lambda _: 0.7, area=list("abcdefgh")), table)
    assert found["percent"].tolist() == pytest.approx([70] * 8)
    assert found["credibility"].tolist() == pytest.approx([math.sqrt(280 / 1082.2)] * 8, rel=1e-4)


def test_credibility_keeps_the_total_and_groups_that_plainly_differ(table):
    found = by_credibility(exact(lambda x: np.where(x["area"] == "a", 0.7, 3), area=[*"ab"]), table)
    assert found["expected"].sum() == pytest.approx(found["actual"].sum())
    assert found["percent"].tolist() == pytest.approx([70, 300], rel=0.005)


def test_a_small_portfolio_is_blended_with_the_table(table):
    """36 deaths where 40 are expected are no evidence against the table."""
    found, z = by_credibility(exact(lambda _: 0.9, 1, area=["a"]), table), math.sqrt(36 / 1082.2)
    assert found["percent"].item() == pytest.approx(90 * z + 100 * (1 - z), rel=1e-5)


@pytest.mark.parametrize("on_q", [False, True])
def test_the_percentage_is_solved_with_the_grading_in_place(table, on_q):
    cells = exact(lambda x: 1 - 0.3 * np.clip((100 - x["age"]) / 20, 0, 1), 100)
    options = {"table": table, "fill": "ae", "grade_ages": (80, 100), "adjust_q": on_q}
    found = mortdesk.set_basis(cells, **options).segments
    assert found["ratio"].item() == pytest.approx(1, abs=1e-5)
    assert found["percent"].item() == pytest.approx(70, rel=0.02 if on_q else 1e-6)


def test_grading_that_leaves_no_fit_is_asked_about(table):
    options = {"table": table, "fill": "ae", "grade_ages": (60, 65)}
    assert "grading-too-early" in asked(mortdesk.set_basis, exact(lambda _: 0.6), **options)


@pytest.fixture(scope="module")
def improving():
    years, sexes = range(2016, 2025), ["F", "M"]
    return exact(lambda x: 0.8 * 0.98 ** (x["year"] - 2020), 100, sex=sexes, year=years)


@pytest.mark.parametrize("fit", [{"formula": "gompertz"}, {"term": "sex"}, {"term": "year"}])
def test_fitted_rates_improve_from_the_centre_of_their_experience(improving, table, fit):
    options = {"table": table, "basis_improvement": "2%", **fit}
    basis = mortdesk.set_basis(improving, **options)
    assert basis.segments["ratio"].tolist() == pytest.approx([1] * len(basis.segments), abs=1e-3)
    rates = basis.rates.query("age == 60 and year == 2030")["q"]
    assert rates.mean() == pytest.approx(0.8 * 0.98**10 * office.q(60), rel=0.005)


def test_a_base_year_far_from_the_experience_is_asked_about(improving):
    options = {"formula": "gompertz", "basis_improvement": "2%"}
    found = asked(mortdesk.set_basis, improving, basis_year=2010, **options)
    assert found == ["base-year-off-centre"]
    kept = mortdesk.set_basis(improving, basis_year=2010, accept=found, **options)
    assert kept.segments["ratio"].item() == pytest.approx(0.98**-10, rel=0.03)


@pytest.mark.filterwarnings("ignore:Segments cross")
def test_a_scale_that_replaces_a_fitted_trend_may_start_before_the_data(improving, table):
    options = {"table": table, "term": "year", "segment": "sex=M;improvement=2%;base_year=2010"}
    ratios = mortdesk.set_basis(improving, **options).segments["ratio"]
    assert ratios.tolist() == pytest.approx([1] * len(ratios), abs=1e-3)


@pytest.mark.filterwarnings("ignore:Segments cross")
def test_a_segments_improvement_stands_for_a_fitted_trend(improving, table):
    options = {"table": table, "term": "year", "segment": "sex=M;improvement=2%;base_year=2020"}
    basis = mortdesk.set_basis(improving, **options)
    for sex, years in {"M": 10, "F": 4}.items():
        due = 0.8 * 0.98**years * office.force(60)
        assert force_at(basis, 60, sex=sex, year=2030) == pytest.approx(due, rel=0.003)


@pytest.mark.parametrize(
    "codes", [("F", "M", "U"), (2, 1), ("F", "H"), ("F", "H", "U"), ("M", "H")]
)
def test_each_life_takes_its_own_sexs_scale(table, tmp_path, codes):
    pd.DataFrame({"age": AGES, "male": 0.02, "female": 0.005}).to_csv(
        tmp_path / "s.csv", index=False
    )
    cells = exact(lambda _: 1, sex=codes, year=[2020])
    options = {"table": table, "basis_improvement": tmp_path / "s.csv", "basis_year": 2020}
    if codes[0] != "F":
        assert asked(mortdesk.set_basis, cells, **options) == ["which-code-is-male"]
        options["male"] = codes[1]
    rates = mortdesk.set_basis(cells, **options).rates.set_index(["sex", "age", "year"])["q"]
    for code, fall in zip(codes, (0.995, 0.98, 0.9875), strict=False):
        assert rates[str(code), 70, 2030] == pytest.approx(office.q(70) * fall**10)


def test_percentages_on_top_of_percentages_are_asked_about(table, tmp_path):
    cells, path = (
        exact(lambda x: np.where(x["sex"] == "M", 1.5, 1), sex=[*"FM"]),
        tmp_path / "b.mdbasis",
    )
    mortdesk.set_basis(cells, table=table, adjust="sex=M:150").save_basis(path)
    assert asked(mortdesk.compare, cells, basis=path, adjust="sex=M:150") == [
        "percentages-on-a-basis"
    ]
    options = {"table": table, "adjust": "sex=M:150", "segment": "sex=M;percent=150"}
    assert asked(mortdesk.set_basis, cells, **options) == ["override-on-percentages"]
    found = mortdesk.set_basis(cells, base="table", **options).segments
    assert found["ratio"].tolist() == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("given", "due"),
    [({"comparison.ages": "60-79"}, 0.75), ({"basis.ages": "80+", "comparison.ages": "60-69"}, 1)],
)
def test_a_basis_keeps_its_own_ages(table, given, due):
    cells = exact(lambda x: np.where(x["age"] < 80, 0.5, 1))
    study = changed(
        Study(), {"data.files": "x", "standard.table": table, "basis.fill": "ae"} | given
    )
    run = Run(study, frames={"data": cells})
    assert grid(run).stated.item() == pytest.approx(due)
    assert [each.value for each in headline(run)] == pytest.approx([1, due])
    typed = mortdesk.set_basis(cells, table=table, fill="ae", ages="60-79").segments
    assert typed["percent"].item() == pytest.approx(50)


@pytest.mark.parametrize("route", [{"fill": "ae"}, {"term": "sex"}, {"formula": "gompertz"}])
def test_a_schemes_basis_is_weighted_by_amounts(table, route):
    members = office.policies(2_000)
    members["amount"] *= np.where(members["smoker"] == "S", 1, 4)
    died = members[(members["status"] == "death") & (members["exit_date"] >= office.STUDY["start"])]
    options = {"table": table, "business": "pensions", **office.STUDY, **route}
    found = mortdesk.set_basis(members, **options).segments
    assert found["actual"].sum() == died["amount"].sum()
    assert found["expected"].sum() == pytest.approx(died["amount"].sum(), rel=0.003)
    by_lives = mortdesk.set_basis(members, weighting="lives", **options).segments
    assert by_lives["actual"].sum() == len(died)
