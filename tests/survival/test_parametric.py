from math import log, sqrt

import numpy as np
import pytest
from scipy.optimize import brentq
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from mortdesk.core.errors import InputError
from mortdesk.survival.parametric import fit_parametric
from tests.survival import made
from tests.survival.made import lives, no_terms, terms

# x = 0 has one death in 4 + 1 + 3 years; x = 1 has two in 2 + 2 + 1.
SIX = lives([3, 4, 2, 2, 5, 6], [1, 0, 1, 1, 0, 0], [1, 0, 0, 1, 2, 5])
X = [1, 0, 1, 0, 0, 1]


def test_the_exponential_is_deaths_over_exposure():
    fit = fit_parametric(SIX, terms(x=X), "exponential")
    assert (fit.parameters.value, fit.parameters.se) == (
        pytest.approx([1 / 8]),
        pytest.approx([1 / 8]),
    )
    assert fit.coefficients.value == pytest.approx([log((2 / 5) / (1 / 8))])
    assert fit.coefficients.se == pytest.approx([sqrt(1 + 1 / 2)])
    likelihood = log(1 / 8) + 2 * log(2 / 5) - 3
    assert (fit.log_likelihood, fit.aic) == pytest.approx((likelihood, 4 - 2 * likelihood))


def test_residuals_by_hand():
    found = fit_parametric(SIX, terms(x=X), "exponential").residuals
    expected = np.array([4 / 5, 4 / 8, 4 / 5, 1 / 8, 3 / 8, 2 / 5])
    assert found.cox_snell == pytest.approx(expected)
    assert found.martingale == pytest.approx([1, 0, 1, 1, 0, 0] - expected)
    assert found.deviance[[1, 3]] == pytest.approx([-1, sqrt(-2 * (7 / 8 + log(1 / 8)))])
    # The hazard ratio is 3.2. At time 2, two of each kind are at risk; at 3, one against two.
    schoenfeld = np.array([1 - 6.4 / 8.4, 0 - 6.4 / 8.4, 1 - 3.2 / 5.2])
    assert found.schoenfeld[0] == pytest.approx(schoenfeld)
    assert found.scaled_schoenfeld[0] == pytest.approx(log(3.2) + 3 * 1.5 * schoenfeld)


def test_the_fitted_curve_follows_the_mean_hazard_of_those_at_risk():
    fit = fit_parametric(SIX, terms(x=X), "exponential")
    low, high = 1 / 8, 2 / 5
    hazards = [0, (low + high) / 2, (low + high) / 2, (2 * low + high) / 3, low]
    assert fit.survival(np.arange(5.0)) == pytest.approx(np.exp(-np.cumsum(hazards)))


def test_the_weibull_solves_its_score_equation_with_late_entry():
    t, s = SIX.time, SIX.entry
    late = s[s > 0]

    def score(k):
        slope = (t**k @ np.log(t) - late**k @ np.log(late)) / (t**k - s**k).sum()
        return 3 / k + log(3 * 2 * 2) - 3 * slope

    k = brentq(score, 0.1, 9)
    fit = fit_parametric(SIX, no_terms(SIX), "weibull")
    assert fit.parameters.value == pytest.approx([3 / (t**k - s**k).sum(), k])
    assert fit.residuals.cox_snell == pytest.approx(3 * (t**k - s**k) / (t**k - s**k).sum())


def test_the_gompertz_solves_its_score_equation_with_late_entry():
    t, s = SIX.time, SIX.entry

    def total(g):
        return (np.exp(g * t) - np.exp(g * s)).sum()

    g = brentq(lambda g: 7 + 3 / g - 3 * (t @ np.exp(g * t) - s @ np.exp(g * s)) / total(g), -3, 2)
    fit = fit_parametric(SIX, no_terms(SIX), "gompertz")
    assert fit.parameters.value == pytest.approx([3 * g / total(g), np.exp(g)])


@pytest.mark.parametrize("distribution", ["weibull", "gompertz"])
def test_estimates_and_errors_match_the_likelihood_written_out(distribution):
    cohort, x = made.MIXED, np.array(made.MIXED_X)
    t, s = cohort.time, cohort.entry

    def likelihood(value):
        level, shape, beta = value
        if distribution == "weibull":
            hazard, total = shape * t ** (shape - 1), t**shape - s**shape
        else:
            hazard, total = shape**t, (shape**t - shape**s) / log(shape)
        risk = level * np.exp(beta * x)
        return cohort.died @ np.log(risk * hazard) - risk @ total

    fit = fit_parametric(cohort, terms(x=x), distribution)
    best = np.append(fit.parameters.value, fit.coefficients.value)
    assert fit.log_likelihood == pytest.approx(likelihood(best))
    assert approx_fprime(best, likelihood, centered=True) == pytest.approx([0, 0, 0], abs=1e-3)
    se = np.sqrt(np.diag(np.linalg.inv(-approx_hess(best, likelihood, 1e-4 * best))))
    assert np.append(fit.parameters.se, fit.coefficients.se) == pytest.approx(se, rel=1e-3)


def test_the_leukaemia_trial_as_r_survreg_gives_it():
    fit = fit_parametric(made.LEUKAEMIA, terms(arm=made.ARM), "weibull")
    assert fit.parameters.value == pytest.approx([np.exp(-4.80157583), 1.36575750])
    assert (*fit.coefficients.value, fit.log_likelihood) == pytest.approx(
        (1.73087172, -106.57949158)
    )


def test_a_simulation_recovers_gompertz_law_and_prefers_it():
    cohort, a, b = made.simulated(20_000, seed=3)
    fit, rival = (fit_parametric(cohort, terms(a=a, b=b), d) for d in ("gompertz", "weibull"))
    for found, true in ((fit.parameters, [1e-4, np.exp(0.09)]), (fit.coefficients, [0.5, -0.3])):
        assert (np.abs(found.value - true) < 3 * found.se).all()
    assert fit.aic < rival.aic


def test_a_death_at_time_zero_counts_but_rules_out_the_weibull():
    cohort = lives([2, 0, 3, 0], [1, 1, 0, 0])
    assert fit_parametric(
        cohort, no_terms(cohort), "exponential"
    ).parameters.value == pytest.approx([0.4])
    with pytest.raises(InputError, match="death at time 0"):
        fit_parametric(cohort, no_terms(cohort), "weibull")


@pytest.mark.parametrize(
    ("cohort", "words"),
    [
        (lives([1, 2, 3], [0, 0, 1]), "shape runs to infinity"),
        (lives([0, 0], [0, 1]), "no exposure"),
        (lives([1.1, 1.2, 50, 90], [1, 1, 0, 0], [1] * 4), "faster than any Weibull"),
    ],
)
def test_impossible_fits_are_explained(cohort, words):
    with pytest.raises(InputError, match=words):
        fit_parametric(cohort, no_terms(cohort), "weibull")


def test_a_level_with_no_deaths_is_named():
    with pytest.raises(InputError, match="g=b is running to infinity"):
        fit_parametric(SIX, terms(g="abaabb"), "exponential")
