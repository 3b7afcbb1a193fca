import numpy as np
import pytest
import statsmodels.api as sm

import mortdesk
from mortdesk.core.errors import InputError
from mortdesk.trends.own import Cells, own_trend
from tests.trends import population
from tests.trends.population import AGES, YEARS, exact, force, frame


def cells(random, years=10, size=300, swing=0.0):
    """An ageing book, in which mortality falls by 2% a year."""
    age, year = np.meshgrid(AGES, YEARS[:years], indexing="ij")
    exposure = size * np.exp(-(((age - 68 - (year - YEARS[0])) / 10) ** 2))
    shocks = np.exp(random.normal(0, swing, years))
    deaths = random.poisson(exposure * force(years=YEARS[:years]) * shocks)
    return Cells(age.ravel(), year.ravel(), deaths.ravel().astype(float), exposure.ravel())


def test_it_agrees_with_a_regression_on_each_age():
    given = cells(np.random.default_rng(2), size=3000)
    x = np.column_stack([given.years - 1995, given.strata[:, None] == AGES]).astype(float)
    peer = sm.GLM(given.deaths, x, sm.families.Poisson(), exposure=given.expected).fit()
    found = own_trend(given)
    assert [found.improvement, found.upper, found.lower] == pytest.approx(
        1 - np.exp([peer.params[0], *peer.conf_int()[0]])
    )


@pytest.mark.parametrize(
    ("size", "swing", "least"),
    [(30, 0, 0.935), (300, 0, 0.935), (5e3, 0.03, 0.9), (1e5, 0.03, 0.93)],
)
def test_the_interval_covers_the_truth(size, swing, least):
    random = np.random.default_rng(5)
    found = [own_trend(cells(random, 10, size, swing)) for _ in range(600)]
    assert least < np.mean([x.lower <= 0.02 <= x.upper for x in found]) < 0.975


def test_thin_or_short_data_is_called_so():
    random = np.random.default_rng(1)
    assert own_trend(cells(random, 5, 100)).too_short
    assert own_trend(cells(random, 2, 1e7)).too_short
    assert not own_trend(cells(random, 10, 1e4)).too_short
    with pytest.raises(InputError, match="too short to show a trend: it has 1 whole year"):
        own_trend(cells(random, 1))


@pytest.mark.parametrize("table", [{}, {"table": "us_2014_male", "base_year": 2014}])
def test_the_scale_assumed_stands_beside_it(table):
    data = frame(exact(AGES[:10], improvement=0.03))
    found = mortdesk.forecast(data, improvement="1%", **table).own_trend.iloc[0]
    assert found["improvement"] == pytest.approx(0.03)
    # A scale multiplies q, so it moves the force by a little more.
    assert found["assumed"] == pytest.approx(0.01, rel=0.02)


def test_a_pandemic_year_is_named():
    data = population.frame(population.noisy(years=np.arange(2012, 2024)))
    data.loc[data["year"] == 2020, "deaths"] *= 1.3
    with pytest.raises(InputError, match=r"exceptional-year. Mortality in 2020 is 30% above"):
        mortdesk.forecast(data, own_trend=True)
