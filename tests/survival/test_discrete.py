from math import ceil, floor, log, sqrt

import numpy as np
import pytest
from statsmodels.discrete.discrete_model import Logit

from mortdesk.core.errors import InputError
from mortdesk.survival.discrete import fit_discrete, person_periods
from tests.survival import made
from tests.survival.made import lives, no_terms, terms

# In periods of 10: two of 7 die in the first, one of 4 in the second, none of 1 in the third.
SEVEN = lives([20, 10, 25, 0, 10, 11, 20], [1, 1, 0, 1, 0, 0, 0])


def fitted(baseline):
    return fit_discrete(person_periods(SEVEN, no_terms(SEVEN), 10), baseline)


def test_a_constant_baseline_is_deaths_over_person_periods():
    fit = fitted("constant")
    assert fit.parameters.value == pytest.approx([log(3 / 9)])
    assert fit.parameters.se == pytest.approx([sqrt(1 / 3 + 1 / 9)])
    assert fit.log_likelihood == pytest.approx(3 * log(1 / 4) + 9 * log(3 / 4))
    assert fit.expected == pytest.approx([7 / 4, 1, 1 / 4])


def test_a_free_baseline_counts_but_does_not_list_a_period_with_no_deaths():
    fit = fitted("free")
    assert (fit.parameters.terms, fit.size) == (("period=1", "period=2"), 3)
    assert fit.parameters.value == pytest.approx([log(2 / 5), log(1 / 3)])
    by_hand = 2 * log(2 / 7) + 5 * log(5 / 7) + log(1 / 4) + 3 * log(3 / 4)
    assert fit.log_likelihood == pytest.approx(by_hand)


def test_a_linear_baseline_through_two_periods_fits_both():
    cohort = lives([2, 1, 2, 1, 2, 2], [1, 1, 0, 1, 0, 0])
    fit = fit_discrete(person_periods(cohort, no_terms(cohort), 1), "linear")
    first, second = log(2 / 4), log(1 / 3)
    assert fit.parameters.value == pytest.approx([2 * first - second, second - first])


@pytest.mark.parametrize("baseline", ["constant", "linear", "free"])
def test_it_matches_statsmodels_on_a_row_for_every_person_period(baseline):
    cohort, a, b = made.simulated(600, seed=4)
    b, rows = b.round(), []
    for entry, time, died, *x in zip(cohort.entry, cohort.time, cohort.died, a, b, strict=True):
        last = ceil(time / 15)
        rows += [(died and k == last, k, *x) for k in range(floor(entry / 15) + 1, last + 1)]
    died, period, *x = np.array(rows, float).T
    own = {
        "constant": [period**0],
        "linear": [period**0, period],
        "free": [period == k for k in np.unique(period)],
    }
    peer = Logit(died, np.transpose([*own[baseline], *x])).fit(disp=False)
    fit = fit_discrete(person_periods(cohort, terms(a=a, b=b), 15), baseline)
    assert [*fit.parameters.value, *fit.coefficients.value] == pytest.approx(peer.params)
    assert [*fit.parameters.se, *fit.coefficients.se] == pytest.approx(peer.bse)
    assert fit.log_likelihood == pytest.approx(peer.llf)


def test_a_trend_needs_two_periods():
    with pytest.raises(InputError, match="shorter period"):
        fit_discrete(person_periods(SEVEN, no_terms(SEVEN), 100), "linear")


def test_a_level_with_no_deaths_is_named():
    with pytest.raises(InputError, match="g=b is running to infinity"):
        fit_discrete(person_periods(SEVEN, terms(g="aabaabb"), 10), "constant")
