"""With default settings a trend is right, or it asks."""

import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.sample import PORTFOLIO
from mortdesk.steps import Study
from mortdesk.steps.trends.stages import notices, scale_for
from mortdesk.study.run import Run
from mortdesk.trends.own import own_trend
from mortdesk.trends.shocks import shocks
from tests.trends.population import YEARS, exact, frame, noisy
from tests.trends.test_own import cells

OLD, DECADE = np.arange(60, 101), np.arange(2015, 2025)


def run_on(data, **settings):
    given = {f"trends.{name}": value for name, value in settings.items()}
    return Run(changed(Study(), {"data.files": ["data"], **given}), frames={"data": data})


def codes(data, **settings):
    found = notices(run_on(data, **settings))
    return [each.code for each in found if each.kind in ("question", "correction")]


def asked(data, **options):
    with pytest.raises(InputError) as caught:
        mortdesk.forecast(data, **options)
    return caught.value.questions


def shocked(data, excesses):
    return data.assign(deaths=data["deaths"] * (1 + data["year"].map(excesses).fillna(0)))


def mixed(column, light, heavy):
    """Each kind improves by 1% a year. The heavier, at twice the rate, goes from 80% to 20%."""
    data = frame(exact(OLD, DECADE, improvement=0.01))
    share = 0.8 - 0.6 * (data["year"] - 2015) / 9
    parts = [
        data.assign(deaths=data["deaths"] * part * times, exposure=data["exposure"] * part)
        for part, times in ((1 - share, 0.5), (share, 1))
    ]
    return pd.concat([parts[0].assign(**{column: light}), parts[1].assign(**{column: heavy})])


@pytest.mark.parametrize(
    "kinds", [("Sexo", "F", "M"), ("Gender", "2", "1"), ("Smoker", "N", "Y"), ("duration", 0, 7)]
)
def test_a_changing_mix_is_no_improvement(kinds, tmp_path):
    mixed(*kinds).to_csv(path := tmp_path / "book.csv", index=False)
    found = mortdesk.forecast(path, own_trend=True, trend="lc", horizon=1)
    assert found.own_trend["improvement"].item() == pytest.approx(0.01)
    rates = found.rates.set_index(["age", "year"])["rate"]
    assert rates[60, 2025] == pytest.approx(0.01 * 0.6 * 0.99**10, rel=1e-3)


def test_the_allowance_for_the_mix_is_a_correction_that_can_be_undone():
    data = mixed("sex", "F", "M")
    assert codes(data, own=True, model="lc") == ["trend-allows-for-mix", "forecast-allows-for-mix"]
    assert codes(data, own=True, model="lc", allow_for=["age"]) == []
    pooled = mortdesk.forecast(data, allow_for="age").own_trend["improvement"].item()
    assert pooled == pytest.approx(1 - 0.99 * (0.6 / 0.9) ** (1 / 9), abs=0.001)


def test_any_other_column_can_be_allowed_for():
    found = mortdesk.forecast(mixed("product", "A", "B"), allow_for="product")
    assert found.own_trend["improvement"].item() == pytest.approx(0.01)


def test_one_year_of_issue_cannot_tell_a_trend_from_selection():
    data = frame(exact(OLD, DECADE[:4]))
    with pytest.raises(InputError, match="cannot be told apart from the effect of duration"):
        mortdesk.forecast(data.assign(duration=data["year"] - 2015))


@pytest.mark.parametrize(
    "excesses",
    [{2014: 0.15}, {2012: 0.16, 2013: 0.12, 2014: 0.09}, {1990: 0.2}, {2014: -0.3}],
)
def test_an_exceptional_year_at_either_end_is_asked_about(excesses):
    data = shocked(frame(noisy(OLD)), excesses)
    (question,) = asked(data, trend="lc")
    (answer,) = question.remedies
    assert question.code == "exceptional-year"
    assert answer.changes == {"trends.skip_years": list(excesses)}
    assert "cohort life expectancy at 65" in answer.figures
    assert codes(data, model="lc", skip_years=list(excesses)) == []


def test_an_epidemic_some_years_back_matters_only_where_a_mean_starts_from_it():
    data = shocked(frame(noisy(OLD)), {2004: 0.3})
    assert codes(data, model="lc") == []
    assert codes(data, model="lc", long_term="1.5%") == ["exceptional-year"]


def test_a_surface_is_told_to_give_the_year_no_weight():
    data = shocked(frame(exact(OLD)), {2014: 0.2})
    surface = {"over": "year", "formula": "whittaker", "lambda": 10, "lambda_over": 10}
    questions = {each.code: each for each in asked(data, long_term="1%", **surface)}
    assert questions["exceptional-year"].remedies[0].changes == {
        "graduation.year_weights": {"2014": 0}
    }


@pytest.mark.parametrize(("size", "swing"), [(20, 0), (3000, 0), (1e5, 0.03)])
def test_ordinary_years_are_not_taken_for_shocks(size, swing):
    random = np.random.default_rng(8)
    assert sum(bool(shocks(own_trend(cells(random, 12, size, swing)))) for _ in range(150)) <= 1


def test_convergence_starts_from_ten_years_and_not_from_one_swing():
    data = shocked(frame(exact(OLD)), {2013: 0.03})
    found = mortdesk.forecast(data, trend="lc", long_term="2%").improvement
    assert found.set_index(["age", "year"])["rate"][65, 2015] == pytest.approx(0.02, abs=0.0005)


def test_a_raw_scale_is_averaged_too(tmp_path):
    rates = {year: [0.05 if year % 2 else -0.01] * len(OLD) for year in YEARS}
    pd.DataFrame(rates, pd.Index(OLD, name="Age")).to_csv(path := tmp_path / "scale.csv")
    found = mortdesk.forecast(improvement=str(path), jump_off=2014, long_term="2%").improvement
    assert found.set_index(["age", "year"])["rate"][65, 2015] == pytest.approx(0.02, abs=0.001)


def test_a_forecast_or_a_trend_that_no_population_has_is_asked_about():
    light = frame(exact(OLD))
    assert "incredible-forecast" in codes(light.assign(deaths=light["deaths"] / 20), model="lc")
    assert codes(frame(exact(OLD, DECADE, improvement=0.15)), own=True) == ["incredible-trend"]


def test_a_basis_is_refused_the_scale_that_an_export_is(cli, tmp_path):
    data = shocked(frame(exact(OLD)), {2003: 0.5})
    data.to_csv(path := tmp_path / "data.csv", index=False)
    ran = cli("forecast", path, "--trend", "lc", "--export", tmp_path / "scale.csv")
    assert ran.code == 2
    assert "too large for a scale" in ran.err
    with pytest.raises(InputError, match=r"in 2003 is -4\d%, which is too large for a scale"):
        scale_for(run_on(data, model="lc"), None)


def test_the_interval_covers_the_truth_where_lives_hold_several_policies():
    random, covered = np.random.default_rng(3), 0
    for _ in range(300):
        given = cells(random, 10, 1000)
        found = own_trend(given._replace(deaths=given.deaths * 3, expected=given.expected * 3))
        covered += found.lower <= 0.02 <= found.upper
    assert 0.92 < covered / 300 < 0.98


def test_the_trend_keeps_its_own_ages():
    found = mortdesk.forecast(frame(exact(OLD)), trend="lc", ages="60-70", trend_ages="65+")
    assert (found.rates["age"].min(), found.rates["age"].max()) == (65, 100)


def test_records_allow_for_a_sex_that_no_option_names(cli):
    ran = cli("forecast", PORTFOLIO, "--start", "2021-01-01", "--end", "2024-12-31")
    assert "at constant age, sex, smoker" in ran.out


@pytest.mark.parametrize("model", ["lc", "apc"])
def test_a_forecast_runs_across_a_mistyped_age_that_is_left_out(model):
    data = frame(exact(OLD))
    data.loc[data["age"] == 75, "deaths"] *= 10
    (question,) = asked(data, trend=model)
    assert question.remedies[0].changes == {"exposure.without.age": ["75"]}
    found = mortdesk.forecast(data, trend=model, without={"age": ["75"]}, horizon=1)
    rate = found.rates.set_index(["age", "year"])["rate"][75, 2015]
    assert rate == pytest.approx(0.01 * np.exp(1.5) * 0.98**25, rel=1e-4)


@pytest.mark.parametrize("times", [1.15, 0.87])
def test_a_rebased_population_is_asked_about(times):
    data = frame(exact(OLD))
    scaled = np.where(data["year"] >= 2005, times, 1)
    rebased = data.assign(exposure=data["exposure"] * scaled)
    (question,) = asked(rebased, trend="lc")
    assert question.code == "exposure-rebased"
    assert question.remedies[0].changes == {"trends.first_year": 2005}
    rates = mortdesk.forecast(rebased, trend="lc", first_year=2005, horizon=10).rates
    rate = rates.set_index(["age", "year"])["rate"][60, 2024]
    assert rate == pytest.approx(0.01 * 0.98**34 / times, rel=1e-4)
    # A book that takes on a block of like lives has the deaths to match.
    assert codes(rebased.assign(deaths=data["deaths"] * scaled), model="lc") == []
