"""Graduations over age and a second dimension, against dense algebra and statsmodels."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import linalg, optimize

import mortdesk
from mortdesk.stats.banded import inverse_band

AGES = np.arange(50, 80)
FACTORS = (0.4, 0.6, 0.8, 1, 1, 1, 1)


def made(over, across, force, seed=1, lives=20_000):
    age, other = (each.ravel() for each in np.meshgrid(AGES, across, indexing="ij"))
    exposure = lives * np.exp(-0.04 * (age - 50))
    deaths = np.random.default_rng(seed).poisson(exposure * force(age + 0.5, other))
    return pd.DataFrame({"age": age, over: other, "deaths": deaths, "central_exposure": exposure})


def select(factors=FACTORS, **more):
    def force(age, duration):
        return 4e-5 * 1.1**age * np.take(factors, duration)

    return made("duration", np.arange(len(factors)), force, **more)


def by_year(years=range(2010, 2018), **more):
    def force(age, year):
        return 4e-5 * 1.1**age * 0.98 ** (year - 2010) * np.exp(np.sin(age / 4 + year / 2) / 9)

    return made("year", np.array(years), force, **more)


def graduated(data, formula, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mortdesk.StudyWarning)
        return mortdesk.graduate(data, formula, **options)


def dense(data, smoothing, weights=1.0):
    """ln μ, its covariance, the edf and −2 ln(marginal likelihood), with full matrices."""
    deaths, exposure = (data[name].to_numpy() * weights for name in ("deaths", "central_exposure"))
    rows, columns = len(AGES), len(data) // len(AGES)
    along, across = (np.diff(np.eye(count), 2, axis=0) for count in (rows, columns))
    penalty = smoothing[0] * np.kron(along.T @ along, np.eye(columns))
    penalty += smoothing[1] * np.kron(np.eye(rows), across.T @ across)
    logs = np.log(4e-5 * 1.1 ** data["age"].to_numpy())
    for _ in range(8):
        due = exposure * np.exp(logs)
        logs += np.linalg.solve(np.diag(due) + penalty, deaths - due - penalty @ logs)
    covariance = np.linalg.inv(np.diag(due) + penalty)
    marginal = 2 * (due.sum() - deaths @ logs) + logs @ penalty @ logs
    marginal -= np.linalg.slogdet(covariance)[1] + np.log(np.linalg.eigvalsh(penalty)[4:]).sum()
    return logs, covariance, np.diag(covariance) @ due, marginal


@pytest.mark.parametrize(("size", "width"), [(12, 3), (13, 4), (5, 4), (9, 1)])
def test_the_band_of_an_inverse(size, width):
    lower = np.tril(np.triu(np.random.default_rng(size).random((size, size)), -width)) + np.eye(
        size
    )
    matrix = lower @ lower.T
    band = np.array([np.pad(np.diag(matrix, k), (0, k)) for k in range(width + 1)])
    found, inverse = inverse_band(linalg.cholesky_banded(band, lower=True)), np.linalg.inv(matrix)
    for k in range(width + 1):
        assert found[k, : size - k] == pytest.approx(np.diag(inverse, k))


@pytest.mark.parametrize("years", [range(2010, 2018), range(1980, 2012)])
def test_smoothing_agrees_with_dense_algebra_even_where_cells_are_empty(years):
    data = by_year(years)
    data.loc[[3, 40, 41, len(data) - 1], ["deaths", "central_exposure"]] = 0
    found = graduated(data, "whittaker", over="year", smoothing=500, lambda_over=40)
    logs, covariance, edf, _ = dense(data, (500, 40))
    assert np.log(found.surface["fitted"]).to_numpy() == pytest.approx(logs, abs=1e-7)
    errors = (found.surface["se"] / found.surface["fitted"]).to_numpy()
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-5)
    assert found.summary["edf"][0] == pytest.approx(edf, rel=1e-6)
    last = np.exp(logs.reshape(len(AGES), -1)[:, -1])
    assert found.table["q"][: len(AGES)].to_numpy() == pytest.approx(1 - np.exp(-last))


def test_both_lambdas_maximise_the_marginal_likelihood():
    data = by_year()
    chosen = graduated(data, "whittaker", over="year").parameters["value"].to_numpy()
    options = {"xatol": 2e-3, "fatol": 1e-4}
    best = optimize.minimize(
        lambda logs: dense(data, np.exp(logs))[3], [7, 7], method="Nelder-Mead", options=options
    )
    assert chosen == pytest.approx(np.exp(best.x), rel=0.01)


def test_a_year_with_no_weight_changes_nothing_and_is_counted():
    data = by_year()
    data.loc[data["year"] == 2014, "deaths"] *= 2
    given = {"over": "year", "smoothing": 500, "lambda_over": 400}
    found = graduated(data, "whittaker", year_weight={"2014": 0, "2015": 0.5}, **given)
    weights = data["year"].map({2014: 0, 2015: 0.5}).fillna(1).to_numpy()
    assert np.log(found.surface["fitted"]).to_numpy() == pytest.approx(
        dense(data, (500, 400), weights)[0]
    )
    deaths = data["deaths"][data["year"] == 2014].sum()
    assert any(f"2014 ({deaths:,} deaths) is 0" in text for text in found.notices)
    assert found.surface["z"][data["year"] == 2014].min() > 4


def test_overdispersion_is_noticed_and_estimated():
    data = by_year(range(2000, 2020), lives=400_000)
    noise = np.random.default_rng(5).standard_normal(len(data))
    data["deaths"] = (data["deaths"] + noise * np.sqrt(5 * data["deaths"])).round()
    rough = mortdesk.graduate(data, "whittaker", over="year", variance_ratio=1)
    found = mortdesk.graduate(data, "whittaker", over="year")
    assert any("times as much as Poisson" in text for text in found.notices)
    assert not any("times as much as Poisson" in text for text in rough.notices)
    assert found.summary["variance_ratio"][0] == pytest.approx(6, rel=0.2)
    assert found.summary["edf"][0] < 0.6 * rough.summary["edf"][0]


def regression(data, columns):
    design = np.column_stack([np.ones(len(data)), data["age"] + 0.5, *columns])
    return sm.GLM(
        data["deaths"], design, sm.families.Poisson(), exposure=data["central_exposure"]
    ).fit(tol=1e-12)


def test_gompertz_with_select_factors_is_a_poisson_regression():
    data = select()
    found = graduated(data, "gompertz", over="duration", select_period=3)
    theirs = regression(data, [data["duration"] == at for at in range(3)])
    ours = pd.concat([found.parameters, found.select.rename(columns={"factor": "value"})])
    assert ours["value"].to_numpy() == pytest.approx(np.exp(theirs.params), rel=1e-5)
    assert (ours["se"] / ours["value"]).to_numpy() == pytest.approx(theirs.bse, rel=1e-4)
    b, c, first = np.exp(theirs.params[:3])
    rates = found.select_table.set_index(["entry_age", "duration"])["q"]
    assert rates[60, 0] == pytest.approx(
        1 - np.exp(-first * b * c**60 * (c - 1) / np.log(c)), rel=1e-5
    )
    assert found.table["q"].iloc[-1] == 1


def test_factors_rise_to_one_unless_they_are_freed():
    data = select((0.7, 0.5, 0.9, 1.2, 1, 1))
    held = graduated(data, "gompertz", over="duration", select_period=4).select["factor"]
    early, third = np.exp(
        regression(data, [data["duration"] < 2, data["duration"] == 2]).params[2:]
    )
    assert held.to_numpy() == pytest.approx([early, early, third, 1], rel=1e-5)
    free = graduated(data, "gompertz", over="duration", select_period=4, free_factors=True)
    assert free.select["factor"].to_numpy() == pytest.approx([0.7, 0.5, 0.9, 1.2], abs=0.03)


@pytest.mark.parametrize("formula", ["makeham", "spline", "proportional", "shift", "whittaker"])
def test_other_methods_find_the_select_factors(formula):
    found = graduated(select(), formula, over="duration", select_period=3, table="us_2014_male")
    rates = found.surface.pivot_table("fitted", "age", "duration").loc[65]
    assert (rates / rates[3]).to_numpy() == pytest.approx([0.4, 0.6, 0.8, 1], abs=0.04)
    assert set(found.select_table["duration"]) == {0, 1, 2}


def test_intervals_of_select_rates_cover():
    hits = []
    for seed in range(40):
        cells = graduated(
            select(seed=seed, lives=2000), "gompertz", over="duration", select_period=3
        ).surface
        truth = 4e-5 * 1.1 ** (cells["age"] + 0.5) * np.take(FACTORS, cells["duration"])
        hits.append(np.mean(np.abs(cells["fitted"] - truth) < 1.96 * cells["se"]))
    assert 0.91 < np.mean(hits) < 0.98


def test_the_evidence_for_a_select_period_and_the_whole_report(tmp_path, cli):
    data = select()
    data.to_csv(file := tmp_path / "select.csv", index=False)
    report = tmp_path / "report.xlsx"
    ran = cli(
        "graduate", file, "--formula", "gompertz", "--over", "duration", "--json", "--xlsx", report
    )
    periods = ran.json["select_periods"]
    ages = [data["age"] == age for age in AGES[2:]]
    two, three = (
        regression(data, [*ages, *(data["duration"] == d for d in range(n))]) for n in (2, 3)
    )
    assert periods[3]["statistic"] == pytest.approx(two.deviance - three.deviance, rel=1e-6)
    assert "3 years is taken" in ran.err
    assert mortdesk.verify(report).empty


def test_a_surface_is_a_basis_whose_improvement_stops_at_its_last_year():
    data = made(
        "year", np.arange(2010, 2018), lambda x, y: 4e-5 * 1.1**x * 0.98 ** (y - 2010), lives=1e9
    )
    options = {"formula": "whittaker", "over": "year", "lambda": 1e12, "lambda_over": 1e12}
    found = mortdesk.value(data, at_age=[60], year=[2012], years=10, interest=0, **options)
    force = 4e-5 * 1.1 ** np.arange(60.5, 70) * 0.98 ** np.minimum(np.arange(2, 12), 7)
    assert found.values["kind"][0] == "cohort"
    assert found.values["assurance"][0] == pytest.approx(1 - np.exp(-force.sum()), rel=1e-3)


@pytest.mark.parametrize(
    ("data", "options", "says"),
    [
        (by_year(range(2010, 2012)), {"over": "year"}, "3 years or more"),
        (by_year(range(1400, 2000)), {"over": "year"}, "the most is 16,000"),
        (by_year(), {"over": "duration"}, "has no duration"),
        (by_year(), {"over": "year", "formula": "gompertz"}, "cannot graduate over year"),
        (by_year(), {"over": "year", "year_weight": {"2030": 0}}, "from 2010 to 2017"),
        (select(), {"over": "duration", "formula": "kernel"}, "cannot graduate over duration"),
        (select(), {"over": "duration", "select_period": 9}, "the data has 0 to 6"),
        (
            select((0, 0.5, 1, 1)),
            {"over": "duration", "formula": "gompertz"},
            "no deaths at duration 0",
        ),
    ],
)
def test_refusals_name_the_cause(data, options, says):
    with pytest.raises(mortdesk.InputError, match=says):
        graduated(data, **{"formula": "whittaker", **options})


def test_a_year_that_the_trend_skips_has_no_weight_in_the_surface():
    data = by_year()
    data.loc[data["year"] == 2017, "deaths"] *= 2
    options = {"over": "year", "trend": "lc", "basis_improvement": "forecast", "base": "graduation"}
    with warnings.catch_warnings(action="ignore", category=mortdesk.StudyWarning):
        skipped, weighted = (
            mortdesk.value(data, at_age=[60], year=[2018], **options, **given).values["e"].iloc[-1]
            for given in ({"skip_year": [2017]}, {"year_weight": {"2017": 0}})
        )
    assert skipped == pytest.approx(weighted)


def test_a_select_basis_expects_the_deaths_that_it_was_fitted_to(tmp_path):
    data, file = select(), tmp_path / "own.mdbasis"
    mortdesk.set_basis(data, formula="gompertz", over="duration", select_period=3).save_basis(file)
    assert mortdesk.compare(data, file).total["ratio"] == pytest.approx(1, abs=1e-3)


def test_doubtful_durations_are_asked_about():
    data = select().assign(duration=lambda rows: rows["duration"] + 1)
    with pytest.raises(mortdesk.InputError, match="durations-start-at-one"):
        graduated(data, "gompertz", over="duration")
    random = np.random.default_rng(2)
    issued = pd.Series(
        pd.Timestamp("2010-01-01") + pd.to_timedelta(random.integers(0, 3000, 900), "D")
    )
    entry = issued.clip(lower=pd.Timestamp("2015-01-01"))
    died = (entry + pd.to_timedelta(random.integers(1, 4000, 900), "D")).where(lambda x: x < "2021")
    records = pd.DataFrame(
        {
            "birth_date": pd.Timestamp("1940-01-01") + pd.to_timedelta(np.arange(900) * 7, "D"),
            "issue_date": issued.mask(issued < "2012"),
            "entry_date": entry,
            "death_date": died,
        }
    )
    with pytest.raises(mortdesk.InputError, match=f"for the {(issued < '2012').sum()} "):
        graduated(records, "gompertz", over="duration", end="2020-12-31")
