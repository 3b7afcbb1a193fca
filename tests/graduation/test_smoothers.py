import numpy as np
import pytest

from mortdesk.core.errors import InputError
from mortdesk.graduation.splines import read_points, with_points
from tests.graduation.simulation import (
    AGES,
    DEATHS,
    EXPOSURE,
    fitted,
    lives,
    parameters,
    pensioners,
    random_experience,
)

ROWS = [0, 9, 19]


# From mgcv 1.8-41: gam(d ~ X - 1 + offset(log(E)), poisson, method = "REML",
# paraPen = list(X = list(crossprod(D)))), with X the identity and D its differences.
@pytest.mark.parametrize(
    ("order", "smoothing", "edf", "rates", "errors"),
    [
        (2, 1457.122, 4.465112, [0.007868696, 0.02225925, 0.0969412], [0.10183, 0.04688, 0.07146]),
        (3, 12520.44, 4.355116, [0.008389116, 0.02219238, 0.0942903], [0.11028, 0.04335, 0.07717]),
    ],
)
def test_whittaker_matches_mgcv(order, smoothing, edf, rates, errors):
    fit = fitted(pensioners(), f"whittaker:auto,{order}")
    assert parameters(fit) == pytest.approx({"lambda": smoothing}, rel=1e-3)
    assert fit.estimate.edf == pytest.approx(edf, rel=1e-4)
    assert fit.fitted[ROWS] == pytest.approx(rates, rel=1e-4)
    assert (fit.estimate.se / fit.fitted)[ROWS] == pytest.approx(errors, rel=1e-3)


@pytest.mark.parametrize("binomial", [False, True])
def test_whittaker_runs_from_the_crude_rates_to_gompertz(binomial):
    observed = pensioners(binomial=binomial)
    assert fitted(observed, "whittaker:0.001").fitted == pytest.approx(DEATHS / EXPOSURE, rel=1e-4)
    stiff = fitted(observed, "whittaker:1e14")
    assert stiff.fitted == pytest.approx(fitted(observed, "gompertz").fitted, rel=1e-7)
    assert stiff.estimate.edf == pytest.approx(2)


def test_whittaker_says_when_lambda_is_unbounded():
    fit = fitted(lives(AGES, EXPOSURE * 1e-5 * 1.1**AGES, EXPOSURE), "whittaker")
    assert "straight line" in fit.notices[0].text


def test_the_spline_matches_r():
    # glm(d ~ splines::ns(age + 0.5, knots = c(66, 73)) + offset(log(E)), poisson) in R 4.2.
    fit = fitted(pensioners(), "spline:66,73")
    assert (fit.deviance, fit.aic, fit.bic) == pytest.approx(
        (9.994240724, 141.8145722, 145.7975013)
    )
    assert fit.fitted[ROWS] == pytest.approx([0.008517125362, 0.02214636664, 0.09593643647])


def test_a_moving_average_by_hand():
    # Symmetrical deaths on level exposure have a level trend, so the average is a plain one.
    fit = fitted(lives(np.arange(60, 65), [2, 8, 5, 8, 2], [100] * 5), "moving-average:3")
    assert fit.fitted == pytest.approx([0.05, 0.05, 0.07, 0.05, 0.05])


def test_a_kernel_by_hand():
    near = np.exp(-0.5)
    fit = fitted(lives([60, 61, 62], [2, 8, 2], [100] * 3), "kernel:1")
    assert fit.fitted[1] == pytest.approx((8 + 4 * near) / (100 + 200 * near))


@pytest.mark.parametrize("formula", ["moving-average", "kernel:3"])
def test_averages_have_no_bias_at_the_ends(formula):
    force = 1e-5 * 1.1**AGES
    assert fitted(lives(AGES, EXPOSURE * force, EXPOSURE), formula).fitted == pytest.approx(force)


@pytest.mark.parametrize("formula", ["moving-average:5", "kernel:3", "whittaker:100"])
def test_effective_parameters_are_the_pull_of_each_age_on_its_own_fit(formula):
    fit = fitted(pensioners(), formula)
    nudged = [fitted(lives(AGES, DEATHS + row, EXPOSURE), formula) for row in 0.01 * np.eye(20)]
    pulls = [(one.fitted - fit.fitted) * EXPOSURE / 0.01 for one in nudged]
    assert fit.estimate.edf == pytest.approx(np.trace(pulls), rel=1e-3)


@pytest.mark.parametrize("formula", ["whittaker", "spline", "kernel", "graphical"])
def test_smoothers_bridge_empty_ages_and_ages_without_deaths(formula):
    for seed in range(25):
        observed = random_experience(seed)
        fit = fitted(observed, formula)
        assert np.all((fit.fitted > 0) & np.isfinite(fit.fitted))
        assert fit.fitted @ observed.exposure == pytest.approx(observed.deaths.sum(), rel=0.03)


def test_the_graphical_curve_passes_through_its_points():
    points = ((60.5, 0.008), (69.5, 0.02), (79.5, 0.1))
    fit = fitted(pensioners(), "graphical", points=points)
    assert fit.fitted[ROWS] == pytest.approx([0.008, 0.02, 0.1])
    assert fit.tests.outcomes["chi_square"].df == 17
    assert np.isnan(fit.lower).all()


def test_control_points_are_kept_by_group():
    texts = with_points(["60=0.01", "a: b:60=0.02", "M:60=0.03"], "a: b", ((70.5, 0.04),))
    assert read_points(texts) == {"": ((60, 0.01),), "M": ((60, 0.03),), "a: b": ((70.5, 0.04),)}


@pytest.mark.parametrize("text", ["60", "60=0", "60=nan", "sixty=0.1", "60=0.1=2"])
def test_a_bad_control_point_is_refused(text):
    with pytest.raises(InputError, match="not a control point"):
        read_points([text])


@pytest.mark.parametrize(
    ("formula", "basis", "says"),
    [
        ("spline:50", {}, "between exact ages 60.5 and 79.5"),
        ("moving-average:4", {}, "no middle age"),
        ("graphical", {"points": ((60, 0.01),)}, "two control points"),
        ("graphical", {"points": ((60, 0.01), (60, 0.02))}, "its own age"),
    ],
)
def test_bad_tuning_is_refused(formula, basis, says):
    with pytest.raises(InputError, match=says):
        fitted(pensioners(), formula, **basis)


def test_a_window_with_no_deaths_is_refused():
    observed = lives(np.arange(60, 68), [1, 2, 0, 0, 0, 3, 2, 4], [100] * 8)
    with pytest.raises(InputError, match=r"no positive rate at exact ages 63\.5"):
        fitted(observed, "moving-average:3")
