import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mortdesk.exposure.rates import crude_rates, poisson_interval


def test_garwood_limits_are_the_tabulated_ones():
    lower, upper = poisson_interval([0, 1, 10], 0.95)
    assert lower == pytest.approx([0, 0.0253, 4.7954], abs=5e-5)
    assert upper == pytest.approx([3.6889, 5.5716, 18.3904], abs=5e-5)


@pytest.mark.parametrize("deaths", [0, 3, 20])
def test_q_has_the_exact_binomial_interval(deaths):
    cells = pd.DataFrame({"deaths": [deaths], "central": [10.0], "initial": [20.0]})
    found = crude_rates(cells, 0.9).iloc[0]
    expected = stats.binomtest(deaths, 20).proportion_ci(0.9, "exact")
    assert (found["q_lower"], found["q_upper"]) == pytest.approx(tuple(expected))
    assert (found["mu"], found["q"]) == (deaths / 10, deaths / 20)


def test_no_exposure_gives_no_rate():
    cells = pd.DataFrame({"deaths": [1], "central": [0.0], "initial": [0.5]})
    found = crude_rates(cells, 0.95).iloc[0]
    assert np.isnan(found[["mu", "mu_upper", "q_lower", "q_upper"]]).all()
