"""With default settings, values on a graduation or a model are right past the ends of the data."""

import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.core.factors import Group
from mortdesk.core.settings import changed
from mortdesk.graduation.choosing import rank
from mortdesk.graduation.extension import complete
from mortdesk.graduation.methods import graduate, recipe
from mortdesk.graduation.observed import Observed
from mortdesk.graduation.settings import GraduationSettings
from mortdesk.graduation.surface import Grid
from mortdesk.graduation.task import Task
from mortdesk.graduation.whittaker_surface import smoothed
from mortdesk.steps import Study
from mortdesk.steps.comparison.tested import tested as compared
from mortdesk.steps.graduation import basis
from mortdesk.steps.graduation.stages import graduated
from mortdesk.steps.model import stages as model
from mortdesk.study.run import Run
from tests.graduation.simulation import lives, standard, standard_force

EVERY_AGE = np.arange(121)


def logistic(age):
    """The mean force over the year from each age."""
    return 1 / (1 + np.exp(11 - 0.11 * (np.asarray(age) + 0.5)))


def expectation(force):
    return 0.5 + np.exp(-np.cumsum(force)).sum()


def cells(force, ages=range(40, 75), years=1e6, **other):
    """Deaths exactly as expected, by age and by any other columns."""
    frame = pd.MultiIndex.from_product([ages, *other.values()], names=["age", *other]).to_frame(
        False
    )
    return frame.assign(exposure=years, deaths=years * force(*frame.to_numpy().T))


def by_chance(frame, seed):
    return frame.assign(deaths=np.random.default_rng(seed).poisson(frame["deaths"]))


@pytest.fixture
def table(tmp_path):
    q = np.append(1 - np.exp(-logistic(EVERY_AGE[:-1])), 1)
    pd.DataFrame({"age": EVERY_AGE, "qx": q}).to_csv(path := tmp_path / "table.csv", index=False)
    return str(path)


def run_on(frame, tmp_path, **settings):
    frame.to_csv(file := tmp_path / "cells.csv", index=False)
    paths = {name.replace("__", "."): value for name, value in settings.items()}
    return Run(changed(Study(), {"data.files": [str(file)], **paths}))


def valued(frame, age=65, **options):
    return mortdesk.value(frame, at_age=[age], **options).values.iloc[-1]


FITS = [{"formula": "gompertz"}, {"formula": "whittaker"}, {"term": ["age"]}]


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("age", [20, 65, 90])
def test_with_no_standard_a_logistic_truth_is_recovered_at_every_age(fit, age):
    found = valued(cells(logistic), age, **fit)
    assert found["e"] == pytest.approx(expectation(logistic(np.arange(age, 120))), rel=0.04)


@pytest.mark.parametrize("fit", [{"graduation__formula": "beard"}, {"model__terms": ["age"]}])
def test_rates_blend_into_the_standard_at_both_ends(tmp_path, table, fit):
    run = run_on(cells(lambda x: 0.8 * logistic(x)), tmp_path, standard__table=table, **fit)
    own = basis.as_standard(run) if "graduation__formula" in fit else model.as_standard(run)
    ages = np.array([0, 30, 35, 40, 74, 79, 84, 110])
    ratio = own.curve().force(ages) / logistic(ages)
    assert ratio == pytest.approx(0.8 ** np.array([0, 0, 0.5, 1, 1, 0.5, 0, 0]), rel=2e-3)


def test_a_heavy_experience_blends_so_slowly_that_its_rates_never_fall():
    ages = np.arange(40, 70)
    task = Task(lives(ages, 5e4 * standard_force(ages), np.full(30, 1e4)), standard=standard())
    for formula in ("makeham", "proportional"):
        found = complete(task, graduate(task, recipe(formula)), GraduationSettings(), Group())
        assert (np.diff(found.q) > 0).all()
        assert found.q[115] == pytest.approx(1 - np.exp(-standard_force(115)))


def test_age_0_keeps_its_own_rate_and_is_asked_about_if_it_has_none():
    nation = cells(lambda x: np.where(x == 0, 0.006, 2e-4 + logistic(x)), range(90))
    found = mortdesk.graduate(nation, "makeham", ages="1-89", first_age=0)
    assert found.table["q"][0] == pytest.approx(1 - np.exp(-0.006))
    with pytest.raises(mortdesk.InputError, match="no-infant-rate"):
        mortdesk.graduate(nation[1:], "makeham", first_age=0)


@pytest.mark.parametrize(
    "fit", [{"formula": "proportional"}, {"formula": "kannisto"}, {"term": ["age"]}]
)
def test_the_standards_improvement_goes_on_from_the_centre_of_the_experience(table, fit):
    def force(age, year):
        return -np.log(1 - (1 - np.exp(-logistic(age))) * 0.98 ** (year - 2005))

    data = cells(force, range(60, 100), year=range(2015, 2025))
    found = valued(data, table=table, improvement="2%", base_year=2005, year=[2030], **fit)
    truth = expectation(force(np.arange(65, 120), np.arange(2030, 2085)))
    assert (found["kind"], found["e"]) == ("cohort", pytest.approx(truth, rel=0.002))


@pytest.mark.parametrize("fit", [{"term": ["duration"]}, {"over": "duration"}])
def test_a_thin_last_duration_is_not_the_ultimate(table, fit):
    def force(age, duration):
        return logistic(age) * np.where(duration < 2, 0.5, 1)

    data = cells(force, range(55, 95), 2000, duration=range(12))
    thin = np.where(data["duration"] > 8, 1e-3, 1)
    data = by_chance(data.assign(exposure=data["exposure"] * thin, deaths=data["deaths"] * thin), 1)
    data.loc[(data["duration"] == 11) & (data["age"] < 58), "deaths"] = 1
    found = valued(data, table=table, **fit)
    assert found["e"] == pytest.approx(expectation(logistic(np.arange(65, 120))), rel=0.015)


def test_with_no_standard_a_model_has_age_in_it():
    old, young = (cells(logistic, ages) for ages in (range(65, 90), range(50, 75)))
    found = mortdesk.fit_model(pd.concat([old.assign(sex="F"), young.assign(sex="M")]), ["sex"])
    assert found.coefficients.set_index("term")["value"]["sex=M"] == pytest.approx(0, abs=0.005)


def test_overdispersion_widens_a_models_intervals_and_a_wrong_table_does_not(table):
    data = cells(lambda x, _: logistic(x) * (x / 70) ** 2, range(55, 95), 4e4, region=range(4))
    data["region"] = data["region"].map(dict(enumerate("NSEW")))
    # Each life has nine policies, so the variance is nine times the mean.
    clumped = by_chance(data.assign(deaths=data["deaths"] / 9), 1).eval("deaths = 9 * deaths")

    def error(frame, **options):
        return mortdesk.fit_model(frame, ["region"], table=table, **options).coefficients["se"][1]

    poisson = np.sqrt(8 / data["deaths"].sum())
    assert error(by_chance(data, 1)) == pytest.approx(poisson, rel=0.02)
    assert error(clumped) == pytest.approx(3 * poisson, rel=0.15)
    assert error(clumped, variance_ratio=1) == pytest.approx(poisson, rel=0.02)


def test_each_step_keeps_its_own_ages(tmp_path, table):
    def deaths(**ages):
        asked = {
            "standard__table": table,
            "graduation__formula": "gompertz",
            "model__terms": ["age"],
        }
        run = run_on(cells(lambda x: 0 * x + 0.01, years=1e3), tmp_path, **asked, **ages)
        return [
            round(compared(run).cells.measures["deaths"].sum()),
            round(graduated(run).groups[0].graduation.observed.deaths.sum()),
            round(model.modelled(run).model.cube.sums["deaths"].sum()),
        ]

    assert deaths(graduation__ages="50-59", model__ages="50-69") == [350, 100, 200]
    assert deaths(comparison__ages="50-59") == [100, 100, 100]
    assert deaths(comparison__ages="50-59", graduation__ages="0+", model__ages="0+") == [
        100,
        350,
        350,
    ]


@pytest.mark.parametrize(
    ("force", "last_age", "code"),
    [
        # Rates that stopped younger would be given a tail of the usual force.
        (lambda x: 0.002 * 1.02**x, 90, "unlikely-tail"),
        (lambda x: 0.012 * 1.05**x * 2, 74, "impossible-graduation"),
    ],
)
def test_a_table_that_no_population_has_is_asked_about(force, last_age, code):
    with pytest.raises(mortdesk.InputError) as raised:
        mortdesk.graduate(cells(force, range(40, last_age + 1), years=1e4), "gompertz")
    assert code in [each.code for each in raised.value.questions]


def test_light_mortality_at_the_oldest_ages_is_no_alarm():
    found = mortdesk.graduate(cells(lambda x: logistic(x - 13), range(60, 99)), "kannisto")
    assert found.table.set_index("age")["q"][100] == pytest.approx(
        1 - np.exp(-logistic(87)), rel=0.01
    )


def test_a_thin_group_is_recommended_the_standards_shape():
    ages = np.arange(55, 96)
    exposure = 90 * np.exp(-(((ages - 78) / 10) ** 2))
    for seed in range(8):
        deaths = np.random.default_rng(seed).poisson(exposure * 0.9 * standard_force(ages))
        task = Task(lives(ages, deaths, exposure), standard=standard())
        found = complete(task, rank(task).recommended.graduation, GraduationSettings(), Group())
        assert 0.6 < -np.log(1 - found.q[60]) / (0.9 * standard_force(60)) < 1.6


def test_the_smoothing_of_a_surface_does_not_depend_on_the_last_digits():
    ages, random = np.arange(40, 90), np.random.default_rng(3)
    exposure = np.outer(np.full(50, 300.0), [1, 1, 1, 8])
    deaths = random.poisson(exposure * 4e-5 * 1.1 ** ages[:, None]).astype(float)
    observed = Observed(ages, deaths.sum(axis=1), exposure.sum(axis=1), np.ones(50))

    def chosen(noise):
        nudged = exposure * (1 + noise * random.standard_normal(exposure.shape))
        grid = Grid(observed, "duration", np.arange(4), deaths, nudged, np.ones(4))
        return smoothed(Task(observed), grid, (None, None), 2, lambda *_: None).estimate.parameters

    assert chosen(0) == chosen(1e-15) == chosen(1e-9)


def test_a_surface_with_an_estimated_ratio_is_reported_and_verifies(tmp_path, cli):
    data = cells(lambda x, _: logistic(x) / 4, range(60, 80), 5e3, year=range(2015, 2021))
    by_chance(data, 2).eval("deaths = 4 * deaths").to_csv(file := tmp_path / "c.csv", index=False)
    options = ["--over", "year", "--estimate-variance-ratio", "--xlsx", tmp_path / "r.xlsx"]
    assert cli("graduate", file, *options).code == 0
    assert cli("verify", tmp_path / "r.xlsx").code == 0


def test_a_value_on_a_smoothed_select_surface_has_the_error_of_its_select_rate():
    shares = np.array([0.5, 0.7, 0.85, 1])
    data = cells(lambda x, d: logistic(x) * shares[d], range(55, 80), 1500, duration=range(4))
    data.loc[data["duration"] == 3, ["exposure", "deaths"]] *= 10
    data, options = (
        by_chance(data, 1),
        {"over": "duration", "select_period": 3, "lambda": 1e3, "lambda_over": 30},
    )
    surface = mortdesk.graduate(data, "whittaker", **options).surface
    cell = surface.set_index(["age", "duration"]).loc[60, 0]
    found = valued(data, 60, entry_age=60, years=1, interest=0, **options)
    assert found["assurance_se"] == pytest.approx(cell["se"] * np.exp(-cell["fitted"]), rel=0.01)
