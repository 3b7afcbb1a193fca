from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.tsa.arima.model import ARIMA

from mortdesk.core.errors import InputError
from mortdesk.trends.converging import converged
from mortdesk.trends.forecasting import Forecast, back_test
from mortdesk.trends.models import fit
from mortdesk.trends.series import autoregression, walk
from tests.trends.population import AGES, YEARS, exact, force, frame, noisy

FEW_AGES, FEW_YEARS = AGES[:12], YEARS[:14]


def design(cells, model):
    x = (cells["age"] - FEW_AGES.mean()).to_numpy()[:, None]
    age, year, born = (
        pd.get_dummies(each).to_numpy(float)
        for each in (cells["age"], cells["year"], cells["year"] - cells["age"])
    )
    parts = {"cbd": [year, year * x], "apc": [age, year, born]}
    whole = np.hstack(parts.get(model, [year, year * x, year * x**2, born]))
    basis, sizes, _ = np.linalg.svd(whole, full_matrices=False)
    return basis[:, sizes > 1e-8]


@pytest.mark.parametrize("binomial", [False, True])
@pytest.mark.parametrize("model", ["cbd", "apc", "m7"])
def test_the_linear_models_agree_with_statsmodels(model, binomial):
    history = noisy(FEW_AGES, FEW_YEARS, binomial=binomial).without_cohorts(2)
    cells = frame(history)[history.weighted.ravel()]
    assert len(cells) == 12 * 14 - 6
    x, deaths, exposure = design(cells, model), cells["deaths"].values, cells["exposure"].values
    if binomial:
        peer = sm.GLM(np.column_stack([deaths, exposure - deaths]), x, sm.families.Binomial()).fit()
    else:
        peer = sm.GLM(deaths, x, sm.families.Poisson(), exposure=exposure).fit()
    found = fit(history, model)
    assert found.parameter_count == x.shape[1]
    assert (found.deviance, found.bic) == pytest.approx((peer.deviance, peer.bic_llf), rel=1e-7)
    rates = Forecast(found).fitted(FEW_YEARS)[history.weighted]
    assert rates == pytest.approx(peer.mu / (1 if binomial else exposure), rel=1e-7)


def test_lee_carter_agrees_with_one_parameter_at_a_time():
    """Goodman's iteration, as Brouhns, Denuit and Vermunt apply it."""
    history = noisy(size=5e3)
    d, e = history.deaths, history.exposure
    a, b, k = np.log(d.sum(1) / e.sum(1)), np.ones(len(AGES)), np.zeros(len(YEARS))

    def expected():
        return e * np.exp(a[:, None] + np.outer(b, k))

    for _ in range(400):
        a += np.log(d.sum(1) / expected().sum(1))
        k += b @ (d - expected()) / (b**2 @ expected())
        b += (d - expected()) @ k / (expected() @ k**2)
    found = fit(history, "lc")
    assert Forecast(found).fitted(YEARS) * e == pytest.approx(expected(), rel=1e-8)
    assert found.b[0] == pytest.approx(b / b.sum(), rel=1e-7)
    assert found.k[:, 0] == pytest.approx((k - k.mean()) * b.sum(), abs=1e-6)
    assert found.parameter_count == 2 * 30 + 25 - 2


@pytest.mark.parametrize("model", ["lc", "cbd", "apc", "m7"])
def test_a_steady_fall_goes_on_through_years_with_no_weight(model):
    history, pandemic = exact(), np.isin(YEARS, [2005, 2013, 2014])
    history = replace(
        history, deaths=history.deaths * (1 + pandemic), weighted=history.weighted & ~pandemic
    )
    years = np.arange(1990, 2040)
    found = Forecast(fit(history.without_cohorts(3), model))
    assert found.origin == 2012
    assert found.central(years) == pytest.approx(force(years=years), rel=1e-6)


def test_an_observed_start_keeps_the_last_crude_rates_and_the_fitted_pace():
    history = noisy()
    found, ahead = fit(history, "lc"), np.array([2020])
    pace = np.exp(found.b[0] * 6 * (found.k[-1] - found.k[0]) / 24)
    assert Forecast(found, True).central(ahead)[:, 0] == pytest.approx(history.crude[:, -1] * pace)


def test_a_walk_allows_for_a_missing_year():
    found = walk(np.array([0, 1, 3, 4]), np.array([[0.0], [-2], [-3], [-4]]))
    assert found.drift == pytest.approx([-1])
    assert found.covariance[0, 0] == pytest.approx((1 + 1 / 2 + 0) / 2)


@pytest.mark.parametrize("order", [1, 2])
def test_an_autoregression_agrees_with_statsmodels(order):
    shocks = np.random.default_rng(3).normal(size=82)
    seen = 0.3 + shocks[2:] + 0.6 * shocks[1:-1] + 0.4 * shocks[:-2]
    peer, found = ARIMA(seen, order=(order, 0, 0)).fit(), autoregression(seen, order)
    assert [found.mean, *found.coefficients, found.deviation**2] == pytest.approx(
        peer.params, abs=1e-3
    )
    assert found.continued(seen, np.zeros((6, 1)))[:, 0] == pytest.approx(
        peer.forecast(6), abs=1e-3
    )


def test_the_fan_has_the_variance_of_a_walk_with_an_estimated_drift():
    found = fit(noisy(), "lc")
    forecast, year = Forecast(found), np.array([2034])
    spread = found.b[0, 5] * np.diff(found.k[:, 0]).std(ddof=1) * np.sqrt(20 + 20**2 / 24)
    bounds = np.log(
        forecast.quantiles(5, year, np.array([0.025, 0.975])) / forecast.central(year)[5]
    )
    assert bounds[:, 0] == pytest.approx([-1.96 * spread, 1.96 * spread], rel=0.08)


def test_a_back_test_does_not_see_the_years_held_out():
    history = exact()
    history = replace(history, deaths=history.deaths * np.where(YEARS > 2009, 1.1, 1))
    found = back_test(history, "apc", 5, 2, False, 0.95)
    assert (found.fitted_to, found.inside) == (2009, 0)
    assert found.actual / found.forecast == pytest.approx([1.1] * 5)
    with pytest.raises(InputError, match="Holding out 21 of 25 years"):
        back_test(history, "lc", 21, 0, False, 0.95)


def test_convergence_by_hand():
    ages = np.arange(50, 101)
    found = converged(ages, (ages - 50) / 1000, {60: 0.02, 100: 0.0}, 25)
    # At 70, five years on: h(½) = ½ along the age; h(¼) = 27/32 for the cohort, from 65 to 85.
    assert found[20, 4] == pytest.approx((0.0175 + 0.0075 + 0.0075 * 27 / 32) / 2)
    assert found[20, 19:] == pytest.approx([0.015] * 6)


def test_what_cannot_be_fitted_is_named():
    history = noisy()
    with pytest.raises(InputError, match="at least 5 years, and there is weight in 4"):
        fit(history.until(1993), "cbd")
    history.deaths[0, -1] = 0
    with pytest.raises(InputError, match="no deaths among those born in 1954"):
        fit(history, "apc")
    history.deaths[-1, 1:] = 0
    with pytest.raises(InputError, match="did not converge: the deaths at ages 89"):
        fit(history, "lc")
    history.deaths[-1] = 0
    with pytest.raises(InputError, match="no deaths at ages 89"):
        fit(history, "lc")
