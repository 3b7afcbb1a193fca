"""Filling in, overriding, grading, improving and checking a basis."""

import math

import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.mortality.improvement import rescaled
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.table import MortalityTable, Provenance, Scale
from tests.basis import office


@pytest.fixture
def cells():
    """On the table, each sex expects 400 deaths. Women have 271 and men 1,200."""
    ages = np.tile([60, 61], 2)
    deaths, exposure = [135, 136, 600, 600], 200 / office.force(ages)
    return pd.DataFrame({"age": ages, "sex": list("FFMM"), "deaths": deaths, "exposure": exposure})


def percentages(cells, **options):
    return mortdesk.set_basis(cells, segment_by="sex", **options).segments["percent"].tolist()


def force_at(basis, age, **levels):
    rates = basis.rates
    rates = rates[rates["age"] == age]
    for name, level in ({"duration": None} | levels).items():
        rates = rates[rates[name].isna() if level is None else rates[name] == level]
    return -math.log1p(-rates["q"].item())


def test_filling_from_experience_and_rounding(cells, table):
    assert percentages(cells, table=table, fill="ae") == pytest.approx([67.75, 300])
    assert percentages(cells, table=table, fill="ae", round_to=5) == pytest.approx([70, 300])


def test_credibility_towards_the_table_and_towards_the_current_basis(cells, table):
    z = math.sqrt(271 / (1.6448536 / 0.05) ** 2)
    found = percentages(cells, table=table, fill="base")
    assert found == pytest.approx([z * 67.75 + (1 - z) * 100, 300])
    found = percentages(cells, table=table, adjust="sex=F:80", base="table", fill="current")
    assert found == pytest.approx([z * 67.75 + (1 - z) * 80, 300])


@pytest.mark.parametrize("weighting", ["lives", "amounts"])
def test_filling_from_a_model_balances_each_of_its_factors(records, table, weighting):
    both = ["sex", "smoker"]
    options = {"table": table, "weighting": weighting, **office.STUDY}
    found = mortdesk.set_basis(
        records, term=both, segment_by=both, fill="model", **options
    ).segments
    for name in both:
        sums = found.groupby(name).sum(numeric_only=True)
        assert sums["expected"].tolist() == pytest.approx(sums["actual"].tolist())
    a, b, c, d = found["percent"]
    assert a * d == pytest.approx(b * c)


def test_an_override_keeps_its_reason_in_the_file(cells, table, tmp_path):
    override = "sex=M;percent=250;reason=One bad winter"
    basis = mortdesk.set_basis(cells, table=table, segment_by="sex", fill="ae", segment=override)
    assert basis.segments["ratio"].tolist() == pytest.approx([1, 1.2])
    basis.save_basis(tmp_path / "b.mdbasis")
    assert "One bad winter" in (tmp_path / "b.mdbasis").read_text("utf-8")


def test_grading_over_ages_and_durations(table):
    basis = mortdesk.set_basis(table=table, segment="sex=M;percent=200", grade_ages="80-90")
    for age, times in {80: 2, 84: 1.6, 90: 1}.items():
        assert force_at(basis, age, sex="M") == pytest.approx(times * office.force(age))
    basis = mortdesk.set_basis(table=table, segment="sex=M;percent=60", grade_durations=(0, 4))
    assert force_at(basis, 70, sex="M", duration=1) == pytest.approx(0.7 * office.force(70))
    assert force_at(basis, 70, sex="M") == pytest.approx(office.force(70))


def test_a_prudent_basis_has_its_margins(table):
    options = {"margin": -10, "improvement_margin": 0.5, "basis_year": 2020, "prudent": True}
    basis = mortdesk.set_basis(table=table, export_years=(2030, 2030), **options)
    q = -math.expm1(-0.9 * office.force(70)) * 0.995**10
    assert force_at(basis, 70) == pytest.approx(-math.log1p(-q))


def test_a_segment_has_its_own_table_rating_and_improvement(table, tmp_path):
    heavy = office.write_table(tmp_path / "heavy.csv", 2)
    basis = mortdesk.set_basis(
        table=table,
        basis_improvement="1%",
        basis_year=2020,
        segment=[f"sex=M;table={heavy};rating=2", "sex=F;improvement=3%;base_year=2018"],
        export_years=(2022, 2022),
    )
    rates = {
        "M": -math.expm1(-2 * office.force(72)) * 0.99**2,
        "F": office.q(70) * 0.97**4,
        "(other)": office.q(70) * 0.99**2,
    }
    for sex, q in rates.items():
        assert force_at(basis, 70, sex=sex) == pytest.approx(-math.log1p(-q))


@pytest.mark.parametrize(("switch", "factor"), [(2022, 0.9**2 * 0.5**2), (2019, 0.5**5 / 0.9)])
def test_a_new_scale_takes_over_from_the_old_after_the_base_year(switch, factor):
    rates = MortalityTable(Provenance("t"), 60, np.array([0.1, 0.2]))
    old = TableRates(rates, scale=Scale.flat(0.1), base_year=2020)
    new = rescaled(old, Scale.flat(0.5), switch, "basis")
    assert new.q(60, None, 2024) == pytest.approx(0.1 * factor)
    assert new.q(60, None, 2017) == pytest.approx(0.1 / 0.9**3)


def test_a_models_trend_is_not_counted_twice(records, table):
    options = {"table": table, "term": "year", "export_years": (2020, 2024), **office.STUDY}
    alone = mortdesk.set_basis(records, **options)
    both = mortdesk.set_basis(records, basis_improvement="2%", basis_year=2020, **options)
    start = force_at(alone, 60, year=2020)
    assert force_at(alone, 60, year=2023) != pytest.approx(start, rel=1e-3)
    assert both.segments["ratio"].item() == pytest.approx(1)
    start = force_at(both, 60, year=2020)
    assert force_at(both, 60, year=2024) == pytest.approx(start * 0.98**4, rel=1e-3)
    assert any("not counted twice" in text for text in both.notices)


def test_each_group_may_have_its_own_formula(records):
    def rates(**options):
        return mortdesk.set_basis(records, by="sex", **office.STUDY, **options).rates.groupby("sex")

    mixed = rates(formula="gompertz", formula_for={"F": "gm:0,3"})
    for sex, formula in {"M": "gompertz", "F": "gm:0,3"}.items():
        alone = rates(formula=formula).get_group(sex)["q"].tolist()
        assert mixed.get_group(sex)["q"].tolist() == pytest.approx(alone)


def test_a_graduation_by_reference_keeps_its_standards_percentages(records, table):
    options = {"adjust": ["duration=0-1:50", "age=80+:120"], "formula": "linear", "by": "sex"}
    found = mortdesk.set_basis(records, table=table, **options, **office.STUDY).segments
    assert found["ratio"].tolist() == pytest.approx([1, 1], abs=1e-3)


def test_the_checks(select):
    options = ["age=70+:80", "duration=0:200"]
    with pytest.warns(mortdesk.StudyWarning):
        found = mortdesk.set_basis(table=select, adjust=[*options, "sex=M:90", "sex=M,age=80+:120"])
    checks = found.checks.groupby("check")["ages"].first()
    assert checks["Rates fall with age"] == "70"
    assert checks["Segments cross"] == "80"
    assert checks["Select above ultimate"].startswith("22–")
    assert mortdesk.set_basis(table=select, adjust="sex=M:90").checks.empty


def test_a_table_is_found_by_its_name():
    pytest.importorskip("pymort")
    ours, theirs = (mortdesk.value(table=x, at_age=65).values["e"] for x in ("s1ifa", "S1IFA"))
    assert ours.item() == theirs.item()
    assert "S1IFA" in mortdesk.value(table="s1ifa", at_age=65).values["basis"].item()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--basis-improvement 1.5%", "needs a base year"),
        ("--improvement-margin 0.5", "needs a base year"),
        ("--segment sex=M;improvement=1%", "needs a base year"),
        ("--basis-improvement 1.5 --basis-year 2020", "percent sign"),
        ("--fill ae", "no experience to fill"),
        ("--base graduation", "no graduation yet"),
        ("--segment sex=M", "changes nothing"),
        ("--segment age=60-69;rating=2", "Only a percentage can be overridden by age"),
        ("--segment age=old;percent=90", "'old' is no age"),
        ("--grade-ages 90-80", "is not a range"),
        ("--export-per 12", "cannot be per 12"),
        ("--prudent --export r.csv", "no prudent basis"),
        ("--export r.txt", "does not say which format"),
        ("--save-basis r.txt", "End it in .mdbasis"),
        ("--save-as Ours", "library holds single tables"),
        ("--other-basis missing.mdbasis", "missing.mdbasis"),
    ],
)
def test_bad_input_is_explained(cli, table, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    ran = cli("basis", "--table", table, *options.split())
    assert ran.code
    assert message in ran.err


def test_a_level_that_the_data_lacks_is_asked_about(cells, table):
    for options in ({"adjust": "sex=X:90"}, {"segment": "sex=X;percent=90"}):
        with pytest.raises(mortdesk.InputError, match="sex = X, but the data has no such level"):
            mortdesk.set_basis(cells, table=table, **options)


@pytest.fixture(scope="module")
def falling():
    """Mortality falls by exactly 2% a year for women and 3% for men."""
    index = pd.MultiIndex.from_product([["F", "M"], range(60, 85), range(2008, 2021)])
    cells = index.to_frame(index=False, name=["sex", "age", "year"]).assign(exposure=1e7)
    level = np.where(cells["sex"] == "F", 0.98, 0.97) ** (cells["year"] - 2020)
    return cells.assign(deaths=np.round(1e7 * level * office.force(cells["age"])))


@pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")
def test_the_studys_forecast_improves_each_sex(falling, table):
    options = {"table": table, "by": "sex", "trend": "lc", "horizon": 10, "basis_year": 2020}
    whole = mortdesk.set_basis(falling, basis_improvement="forecast", segment_by="sex", **options)
    for sex, fall in {"F": 0.98, "M": 0.97}.items():
        found = force_at(whole, 70, sex=sex, year=2025)
        assert found == pytest.approx(office.force(70) * fall**5, rel=3e-3)
    some = mortdesk.set_basis(falling, segment="sex=M;improvement=forecast", **options)
    assert force_at(some, 70, sex="M", year=2025) == pytest.approx(found)
    assert force_at(some, 70, sex="F", year=2025) == pytest.approx(office.force(70))


@pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")
def test_a_forecast_carries_on_from_a_surface(falling):
    options = {"formula": "whittaker", "over": "year", "jump_off": 2020, "long_term": "1%"}
    men = falling[falling["sex"] == "M"]
    basis = mortdesk.set_basis(men, basis_improvement="forecast", **options)
    assert force_at(basis, 70, year=2010) == pytest.approx(office.force(70) / 0.97**10, rel=2e-3)
    q = basis.rates.set_index(["age", "year"])["q"]
    assert q[70, 2051] / q[70, 2050] == pytest.approx(0.99)
