"""Intervals cover the truth, and the short cuts agree with the long way round."""

import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.valuation import condensing
from tests.basis import office

AGES = np.arange(60, 95)
TRIALS = 100
ANNUITIES = {"benefit": "annuity", "expiry": "life"}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return office.write_table(tmp_path_factory.mktemp("values") / "table.csv")


def annuities(age, times):
    """On the table with its force multiplied, at 4%."""
    hazard = np.append(0, np.cumsum(office.force(np.arange(age, 120))))
    return np.exp(-np.multiply.outer(times, hazard)) @ 1.04 ** -np.arange(len(hazard), dtype=float)


@pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"formula": "gompertz", "by": "trial"},
        {"term": "trial"},
        {"segment_by": "trial", "fill": "ae"},
    ],
    ids=["graduation", "model", "A/E"],
)
def test_95_per_cent_intervals_cover_the_true_annuity(table, options):
    """Each trial is a group with its own deaths, and so its own estimate."""
    random, z = np.random.default_rng(18), []
    for _ in range(TRIALS // 25):
        trials = [f"t{at}" for at in range(25)]
        cells = pd.DataFrame({"age": np.tile(AGES, 25), "trial": np.repeat(trials, len(AGES))})
        cells["exposure"] = 3000 * np.exp(-0.1 * (cells["age"] - 60))
        cells["deaths"] = random.poisson(0.8 * cells["exposure"] * office.force(cells["age"]))
        found = mortdesk.value(cells, table=table, at_age=65, specimen={"trial": trials}, **options)
        own = found.values.dropna(subset="annuity_due_se")
        z += ((own["annuity_due"] - annuities(65, 0.8)) / own["annuity_due_se"]).tolist()
    assert len(z) == TRIALS
    assert 0.89 <= np.mean(np.abs(z) < 1.96) <= 0.99
    assert np.std(z) == pytest.approx(1, abs=0.18)


def test_the_loading_matches_a_plain_simulation(table):
    policies = office.policies(1_500)
    options = {"table": table, "segment_by": ["sex", "smoker"], "fill": "ae", **office.STUDY}
    options |= {"weighting": "lives"}
    segments = mortdesk.set_basis(policies, **options).segments
    found = mortdesk.value(policies, date="2023-12-31", **ANNUITIES, **options).portfolio.iloc[-1]
    alive = policies[policies["status"] == "active"]
    born = pd.to_datetime(alive["birth_date"]).dt
    amounts = alive.groupby(["sex", "smoker", 2023 - born.year + (born.month <= 6)])["amount"].sum()
    random, totals, centre = np.random.default_rng(1), np.zeros(400_000), 0.0
    grid = np.linspace(-5.5, 5.5, 1001)
    for each in segments.itertuples():
        times = each.percent / 100 * np.exp(grid / np.sqrt(each.deaths))
        worth = sum(x * annuities(age, times) for age, x in amounts[each.sex, each.smoker].items())
        totals += np.interp(random.standard_normal(len(totals)), grid, worth)
        centre += worth[500]
    assert found["value"] == pytest.approx(centre)
    assert found["se"] == pytest.approx(totals.std(), rel=0.01)
    assert found["loading"] == pytest.approx(np.quantile(totals, 0.995) - centre, rel=0.015)


@pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"reversion": 0.5, "frequency": 12, "improvement_margin": 0.5, "basis_year": 2020}
        | ANNUITIES,
        {"product": "product=Term;expiry=age 95", "expiry": "life", "benefit": "assurance"},
    ],
)
def test_many_factors_are_valued_as_if_one_by_one(table, monkeypatch, options):
    policies, found = office.policies(3_000, factors=3), []
    terms = ["sex", "smoker", "product", "f0", "f1", "f2", "age"]
    for few in (10, 10**9):
        monkeypatch.setattr(condensing, "FEW", few)
        found.append(
            mortdesk.value(
                policies, table=table, term=terms, date="2023-12-31", **office.STUDY, **options
            )
        )
    short, long = found
    assert short.portfolio["value"].tolist() != long.portfolio["value"].tolist()
    pd.testing.assert_frame_equal(short.portfolio, long.portfolio, rtol=1e-7)
    pd.testing.assert_frame_equal(short.sensitivities, long.sensitivities, rtol=1e-7)


@pytest.mark.filterwarnings("ignore:Rates fall")
@pytest.mark.parametrize(
    "options", [{"formula": "gompertz"}, {"fill": "ae", "grade_ages": (70, 110)}]
)
def test_one_record_has_the_error_of_its_specimen(table, options):
    """The two are found apart: one by formula, and one by moving the rates."""
    policies = office.policies(2_000)
    policies = policies[policies["status"] != "active"]
    policies.loc[-1] = [9999, "1953-12-31", "2015-01-01", "", "active", 1, "M", "N", "Term"]
    found = mortdesk.value(
        policies,
        table=table,
        date="2023-12-31",
        at_age=70,
        reversion=0.5,
        **ANNUITIES,
        **office.STUDY,
        **options,
    )
    assert found.portfolio["se"].iloc[-1] == pytest.approx(
        found.values["annuity_due_se"].iloc[-1], rel=1e-4
    )


@pytest.mark.parametrize("by", [["sex"], ["sex", "product"]])
def test_percentages_of_a_graduation_do_not_count_its_level_twice(by):
    """Products that are alike, weighted as their deaths are, tell nothing new of the total."""
    options = {"formula": "gompertz", "by": "sex", "date": "2023-12-31", **office.STUDY}
    options |= {"data": office.policies().assign(amount=1), "first_age": 50, **ANNUITIES}
    alone = mortdesk.value(**options).portfolio["se"].item()
    filled = mortdesk.value(**options, segment_by=by, fill="ae").portfolio["se"].item()
    assert filled == pytest.approx(alone, rel=0.02)
