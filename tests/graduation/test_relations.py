import numpy as np
import pytest
import statsmodels.api as sm

from mortdesk.core.errors import InputError
from tests.graduation.simulation import (
    AGES,
    DEATHS,
    EXPOSURE,
    fitted,
    lives,
    parameters,
    pensioners,
    standard,
    standard_force,
)

FORCE = standard_force(AGES)


def test_proportional_is_actual_over_expected():
    expected = EXPOSURE @ FORCE
    (b,) = fitted(pensioners(), "proportional", standard=standard()).estimate.parameters
    assert b == (
        "b",
        pytest.approx(sum(DEATHS) / expected),
        pytest.approx(sum(DEATHS) ** 0.5 / expected),
    )


@pytest.mark.filterwarnings("ignore:The Identity link")
@pytest.mark.parametrize(
    ("formula", "columns"),
    [("linear", [np.ones(20), FORCE]), ("age-linear", [FORCE, (AGES + 0.5) * FORCE])],
)
def test_relations_match_a_glm_with_the_identity_link(formula, columns):
    family = sm.families.Poisson(sm.families.links.Identity())
    glm = sm.GLM(DEATHS, (EXPOSURE * columns).T, family).fit(tol=1e-13)
    fit = fitted(pensioners(), formula, standard=standard())
    assert list(parameters(fit).values()) == pytest.approx(glm.params, rel=1e-5)
    assert [se for _, _, se in fit.estimate.parameters] == pytest.approx(glm.bse, rel=1e-5)


def test_weighted_least_squares_matches_polyfit():
    b, a = np.polyfit(FORCE, DEATHS / EXPOSURE, 1, w=EXPOSURE**0.5)
    fit = fitted(pensioners(), "linear", fit="wls", standard=standard())
    assert parameters(fit) == pytest.approx({"a": a, "b": b})


def test_under_the_binomial_model_the_relation_is_on_q():
    q = 0.002 + 1.3 * (1 - np.exp(-FORCE))
    observed = lives(AGES, EXPOSURE * q, EXPOSURE, binomial=True)
    assert parameters(fitted(observed, "linear", standard=standard())) == pytest.approx(
        {"a": 0.002, "b": 1.3}
    )


def test_age_nearest_takes_the_mean_of_two_table_years():
    force = (standard_force(AGES - 1) + FORCE) / 2
    observed = lives(AGES, 0.8 * EXPOSURE * force, EXPOSURE, shift=-0.5)
    assert parameters(fitted(observed, "proportional", standard=standard())) == pytest.approx(
        {"b": 0.8}
    )


@pytest.mark.parametrize(("whole", "part"), [(2, 0.3), (-4, 0.75), (3, 0)])
def test_a_shift_is_log_linear_between_ages(whole, part):
    force = standard_force(AGES + whole) ** (1 - part) * standard_force(AGES + whole + 1) ** part
    fit = fitted(lives(AGES, EXPOSURE * force, EXPOSURE), "shift", standard=standard())
    assert parameters(fit) == pytest.approx({"k": whole + part}, abs=1e-5)
    assert not fit.notices


def test_a_shift_past_the_end_of_the_table_is_flagged():
    observed = lives(AGES, EXPOSURE * standard_force(AGES + 1.5), EXPOSURE)
    (notice,) = fitted(observed, "shift", standard=standard(last=79)).notices
    assert notice.warning
    assert "78–79" in notice.text


def test_ages_that_the_table_lacks_are_left_out_and_counted():
    fit = fitted(pensioners(), "linear", standard=standard(first=62))
    assert fit.observed.age[0] == 62
    assert "ages 60–61 (86 deaths, exposure 10,300.0)" in fit.notices[0].text


def test_a_relation_needs_a_table():
    with pytest.raises(InputError) as refused:
        fitted(pensioners(), "shift")
    assert refused.value.setting == "standard.table"
