import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from mortdesk.adherence.settings import ComparisonSettings
from mortdesk.core.errors import InputError
from mortdesk.graduation.laws import GM, LAWS, Span
from mortdesk.graduation.methods import Recipe, recipe, with_variance_ratio
from mortdesk.graduation.settings import GraduationSettings
from mortdesk.graduation.task import Task
from tests.graduation.simulation import (
    AGES,
    DEATHS,
    EXPOSURE,
    fitted,
    lives,
    makeham_experience,
    parameters,
    pensioners,
)


def powers(x, terms):
    return np.vander(x, terms, increasing=True)


def errors(graduation):
    return [se for _, _, se in graduation.estimate.parameters]


def test_known_makeham_parameters_are_recovered_and_their_intervals_cover():
    truth = np.array([0.0007, 0.00002, 1.105])
    fits = [fitted(makeham_experience(seed), "makeham") for seed in range(60)]
    found = np.array([list(parameters(fit).values()) for fit in fits])
    z = (found - truth) / np.array([errors(fit) for fit in fits])
    assert found.mean(axis=0) == pytest.approx(truth, rel=0.02)
    assert np.abs(z.mean(axis=0)).max() < 3 / np.sqrt(60)
    assert z.std(axis=0) == pytest.approx([1, 1, 1], abs=0.25)


@pytest.mark.parametrize("shift", [0, -0.5, -1, 0.5])
def test_gompertz_matches_a_poisson_glm_at_the_middle_of_the_rate_interval(shift):
    design = powers(AGES + shift + 0.5, 2)
    glm = sm.GLM(DEATHS, design, sm.families.Poisson(), exposure=EXPOSURE).fit(tol=1e-12)
    fit = fitted(pensioners(shift=shift), "gompertz")
    assert list(parameters(fit).values()) == pytest.approx(np.exp(glm.params), rel=1e-8)
    assert errors(fit) == pytest.approx(glm.bse * np.exp(glm.params), rel=1e-6)
    assert (fit.deviance, fit.aic, fit.bic) == pytest.approx((glm.deviance, glm.aic, glm.bic_llf))
    band = glm.get_prediction(design).conf_int()
    assert np.column_stack([fit.lower, fit.upper]) == pytest.approx(band, rel=1e-6)
    assert fit.tests.outcomes["chi_square"].df == 18


def test_gm_parameters_are_for_plain_ages():
    design = powers(AGES + 0.5, 3)
    glm = sm.GLM(DEATHS, design, sm.families.Poisson(), exposure=EXPOSURE).fit(tol=1e-12)
    fit = fitted(pensioners(), "gm:0,3")
    assert parameters(fit) == pytest.approx(dict(zip(["b0", "b1", "b2"], glm.params, strict=True)))
    assert errors(fit) == pytest.approx(glm.bse, rel=1e-5)
    (test,) = fit.estimate.nested
    gain = fitted(pensioners(), "gompertz").deviance - glm.deviance
    assert test == ("Gompertz", pytest.approx(gain), pytest.approx(stats.chi2.sf(gain, 1)))


@pytest.mark.parametrize(
    ("formula", "link", "offset"),
    [("lgm:0,2", sm.families.links.Logit, 0), ("gm:0,2", sm.families.links.CLogLog, 0.5)],
)
def test_binomial_fits_match_a_binomial_glm(formula, link, offset):
    outcomes = np.column_stack([DEATHS, EXPOSURE - DEATHS])
    glm = sm.GLM(outcomes, powers(AGES + offset, 2), sm.families.Binomial(link())).fit(tol=1e-12)
    fit = fitted(pensioners(binomial=True), formula)
    assert list(parameters(fit).values()) == pytest.approx(glm.params, rel=1e-6)
    assert errors(fit) == pytest.approx(glm.bse, rel=1e-5)
    assert fit.fitted == pytest.approx(glm.fittedvalues, rel=1e-6)
    assert (fit.deviance, fit.aic) == pytest.approx((glm.deviance, glm.aic))


@pytest.mark.parametrize(("fit", "weights"), [("ols", np.ones(20)), ("wls", EXPOSURE)])
def test_least_squares_matches_curve_fit(fit, weights):
    def gompertz(x, level, slope):
        return np.exp(level + slope * x)

    crude, sigma = DEATHS / EXPOSURE, weights**-0.5
    found, _ = optimize.curve_fit(gompertz, AGES + 0.5, crude, (-12, 0.1), sigma, ftol=1e-14)
    ours = parameters(fitted(pensioners(), "gompertz", fit=fit))
    assert list(ours.values()) == pytest.approx(np.exp(found), rel=1e-5)


def test_the_exponential_is_deaths_over_exposure():
    fit = fitted(lives([60, 61], [3, 6], [100, 200]), "exponential")
    assert fit.estimate.parameters == (("mu", pytest.approx(0.03), pytest.approx(0.01)),)


@pytest.mark.parametrize(
    ("formula", "truth", "force"),
    [
        ("makeham", {"A": -0.001, "B": 1e-4, "c": 1.09}, lambda A, B, c, x: A + B * c**x),
        ("kannisto", {"B": 1e-5, "c": 1.12}, lambda B, c, x: B * c**x / (1 + B * c**x)),
        (
            "beard",
            {"B": 1e-5, "c": 1.12, "D": 2e-5},
            lambda B, c, D, x: B * c**x / (1 + D * c**x),
        ),
        (
            "perks",
            {"A": 0.002, "B": 1e-5, "c": 1.12, "D": 2e-5},
            lambda A, B, c, D, x: (A + B * c**x) / (1 + D * c**x),
        ),
        (
            "gm:2,2",
            {"a0": 0.004, "a1": -1e-4, "b0": -9, "b1": 0.085},
            lambda a0, a1, b0, b1, x: a0 + a1 * x + np.exp(b0 + b1 * x),
        ),
    ],
)
def test_exact_deaths_give_back_their_law(formula, truth, force):
    age = np.arange(45, 105)
    observed = lives(age, 1e5 * force(x=age + 0.5, **truth), np.full(60, 1e5))
    assert parameters(fitted(observed, formula)) == pytest.approx(truth, rel=1e-6)


@pytest.mark.parametrize("make", [*(law.form for law in LAWS.values()), lambda s: GM(s, 2, 3)])
def test_analytic_derivatives_agree_with_differences(make):
    form = make(Span(60, 80))
    design, count = form.design(AGES + 0.5), len(form.terms)
    theta, weight = np.linspace(0.3, 0.8, count)[None], np.cos(AGES)[None]
    up, down = theta + 1e-6 * np.eye(count), theta - 1e-6 * np.eye(count)
    slopes = (form.value(up, design) - form.value(down, design)) / 2e-6
    bends = weight[0] @ (form.gradient(up, design) - form.gradient(down, design)) / 2e-6
    assert form.gradient(theta, design)[0] == pytest.approx(slopes.T, abs=1e-7)
    assert form.curvature(theta, design, weight)[0] == pytest.approx(bends, abs=1e-6)


def test_a_variance_ratio_widens_the_errors_and_leaves_the_fit():
    plain, wide = (fitted(pensioners(), "makeham", variance_ratio=r) for r in (1, 4))
    assert wide.fitted == pytest.approx(plain.fitted)
    assert errors(wide) == pytest.approx(2 * np.array(errors(plain)))
    assert wide.tests.ages.z == pytest.approx(plain.tests.ages.z / 2)
    assert wide.estimate.nested[0].statistic == pytest.approx(
        plain.estimate.nested[0].statistic / 4
    )


def test_every_death_counted_three_times_is_seen_as_overdispersion():
    basis, ratios = ComparisonSettings(estimate_variance_ratio=True), []
    for seed in range(10):
        single = makeham_experience(seed)
        tripled = lives(single.age, 3 * single.deaths, 3 * single.exposure)
        ratios.append(with_variance_ratio(Task(tripled, basis)).variance_ratio)
    assert np.mean(ratios) == pytest.approx(3, rel=0.2)


@pytest.mark.parametrize(
    ("deaths", "formula", "says"),
    [
        ([0] * 8, "gompertz", "no deaths"),
        ([4, 6], "makeham", "3 ages or more"),
        ([0, 0, 0, 0, 0, 0, 0, 9], "gompertz", "not identified"),
        ([5] * 8, "gm:2,2", "not identified"),
        ([0, 0, 0, 0, 9, 20, 33, 47], "gm:2,0", "negative or zero at age"),
        ([0, 0, 0, 0, 0, 0, 0, 9], "whittaker", "did not converge"),
    ],
)
def test_a_fit_that_does_not_exist_is_refused_with_its_reason(deaths, formula, says):
    observed = lives(60 + np.arange(len(deaths)), deaths, [500] * len(deaths))
    with pytest.raises(InputError, match=says):
        fitted(observed, formula)


def test_makeham_is_fitted_on_its_boundary_where_a_negative_constant_would_spoil_it():
    age, deaths = 60 + np.arange(8), np.array([0, 0, 0, 0, 9, 20, 33, 47])
    found = fitted(lives(age, deaths, [500] * 8), "makeham")
    glm = sm.GLM(
        deaths, sm.add_constant(age + 0.5), sm.families.Poisson(), exposure=[500] * 8
    ).fit()
    values = [parameter.value for parameter in found.estimate.parameters]
    assert values == pytest.approx([0, *np.exp(glm.params)], rel=1e-6, abs=0)
    assert "Makeham is fitted with A = 0" in found.notices[-1].text
    slopes = np.diag(np.exp(glm.params))
    expected = slopes @ glm.cov_params() @ slopes
    assert found.estimate.covariance.covariance[1:, 1:] == pytest.approx(expected, rel=1e-5, abs=0)


def test_weakly_identified_parameters_bring_a_warning():
    fit = fitted(lives(np.arange(60, 66), [5, 6, 5, 7, 7, 9], [500] * 6), "makeham")
    assert "weakly identified" in fit.notices[0].text


@pytest.mark.parametrize(
    ("text", "expected", "spelt"),
    [
        ("Makeham", Recipe("makeham"), "makeham"),
        ("GM(2, 3)", Recipe("gm", (2, 3)), "gm:2,3"),
        ("whittaker", Recipe("whittaker", (None, 2)), "whittaker"),
        ("whittaker:1e3", Recipe("whittaker", (1000, 2)), "whittaker:1000"),
        ("whittaker:auto,3", Recipe("whittaker", (None, 3)), "whittaker:auto,3"),
        ("spline:50,72.5", Recipe("spline", ((50, 72.5),)), "spline:50,72.5"),
    ],
)
def test_names_are_read_and_spelt(text, expected, spelt):
    assert recipe(text) == recipe(spelt) == expected
    assert str(expected) == spelt


def test_tuning_not_in_the_name_comes_from_the_settings():
    settings = GraduationSettings(smoothing=50, order=3)
    assert recipe("whittaker:7", settings).arguments == (7, 3)


@pytest.mark.parametrize(
    "text",
    ["weibull", "gm", "gm:1", "gm:0,0", "gm:1,1", "gm:0,40", "makeham:2", "kernel:-1", "spline:x"],
)
def test_a_bad_name_is_refused(text):
    with pytest.raises(InputError) as refused:
        recipe(text)
    assert refused.value.setting == "graduation.formula"
