from itertools import combinations
from math import exp, log, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gammaln

from mortdesk.core.errors import InputError
from mortdesk.core.progress import silent
from mortdesk.survival.concordance import concordance
from mortdesk.survival.cox import fit_cox
from mortdesk.survival.exact import exact_point
from mortdesk.survival.risk import RiskSets
from tests.survival import made
from tests.survival.made import groups, lives, terms

# With r = e^β: at time 1 the risk set weighs 3r + 2, and one life of each kind dies. The last row
# enters just too late for that, and leaves before time 3, when the set weighs 2r + 1.
SIX = lives([4, 1, 3, 1, 4, 2], [0, 1, 1, 1, 0, 0], [0, 0, 0, 0, 0, 1])
X = [1, 0, 1, 1, 0, 0]
BRESLOW = (1 + sqrt(7)) / 3  # The root of 3r² − 2r − 2.
EFRON = max(np.roots([30, 0, -31, -12]).real)
EXACT = (3 + sqrt(21)) / 6  # The root of 3r² − 3r − 1.


def fitted(ties):
    return fit_cox(SIX, terms(x=X), ties=ties)


def test_breslow_by_hand():
    fit, r = fitted("breslow"), BRESLOW
    first, second = 3 * r / (3 * r + 2), 2 * r / (2 * r + 1)
    information = 2 * first * (1 - first) + second * (1 - second)
    likelihood = r / (3 * r + 2) ** 2 * r / (2 * r + 1)
    assert fit.coefficients.value == pytest.approx([log(r)])
    assert fit.coefficients.se == pytest.approx([information**-0.5])
    assert fit.log_likelihood == pytest.approx(log(likelihood))
    assert fit.likelihood_ratio.statistic == pytest.approx(2 * log(likelihood * 5 * 5 * 3))
    assert fit.wald.statistic == pytest.approx(log(r) ** 2 * information)
    assert fit.score.statistic == pytest.approx((2 - 6 / 5 - 2 / 3) ** 2 / (2 * 6 / 25 + 2 / 9))
    hazard = np.cumsum([2 / (3 * r + 2), 1 / (2 * r + 1)])
    assert fit.baseline().cumulative_hazard == pytest.approx(hazard)


def test_efron_by_hand():
    fit, r = fitted("efron"), EFRON
    sets = np.array([3 * r + 2, 2.5 * r + 1.5, 2 * r + 1])
    means = np.array([3 * r, 2.5 * r, 2 * r]) / sets
    assert fit.coefficients.value == pytest.approx([log(r)])
    assert fit.coefficients.se == pytest.approx([(means @ (1 - means)) ** -0.5])
    assert fit.log_likelihood == pytest.approx(log(r * r / sets.prod()))
    assert fit.baseline().cumulative_hazard == pytest.approx(np.cumsum(1 / sets)[1:])


def test_exact_by_hand():
    fit, r = fitted("exact"), EXACT
    pairs = 3 * r * r + 6 * r + 1
    tied = (12 * r * r + 6 * r) / pairs - ((6 * r * r + 6 * r) / pairs) ** 2
    assert fit.coefficients.value == pytest.approx([log(r)])
    assert fit.coefficients.se == pytest.approx([(tied + 2 * r / (2 * r + 1) ** 2) ** -0.5])
    assert fit.log_likelihood == pytest.approx(log(r / pairs * r / (2 * r + 1)))


def test_efron_residuals_by_hand():
    fit, r = fitted("efron"), EFRON
    a, b, c = 1 / (3 * r + 2), 1 / (2.5 * r + 1.5), 1 / (2 * r + 1)
    # The tied deaths are only half there for the second of them.
    expected = np.array(
        [r * (a + b + c), a + b / 2, r * (a + b + c), r * (a + b / 2), a + b + c, 0]
    )
    found = fit.residuals
    assert found.cox_snell == pytest.approx(expected)
    assert found.martingale == pytest.approx([0, 1, 1, 1, 0, 0] - expected)
    assert found.deviance[0] == pytest.approx(-sqrt(2 * expected[0]))
    assert found.deviance[1] == pytest.approx(sqrt(-2 * (1 - expected[1] + log(expected[1]))))
    assert found.deviance[5] == 0
    tied_mean = (3 * r * a + 2.5 * r * b) / 2
    schoenfeld = np.array([0 - tied_mean, 1 - tied_mean, 1 - 2 * r * c])
    assert found.dying.tolist() == [1, 3, 2]
    assert found.schoenfeld[0] == pytest.approx(schoenfeld)
    means = np.array([3 * r * a, 2.5 * r * b, 2 * r * c])
    assert found.scaled_schoenfeld[0] == pytest.approx(
        log(r) + 3 * schoenfeld / (means @ (1 - means))
    )


def test_the_proportional_hazards_test_by_hand():
    r = BRESLOW
    first, second = 3 * r / (3 * r + 2), 2 * r / (2 * r + 1)
    early, late = 2 * first * (1 - first), second * (1 - second)
    # With two times of death, any g that differs between them gives the same statistic.
    by_hand = (1 - second) ** 2 * (1 / early + 1 / late)
    assert fitted("breslow").proportional_hazards.overall.statistic == pytest.approx(by_hand)


def test_one_time_of_death_leaves_proportional_hazards_untested():
    fit = fit_cox(lives([1, 1, 2, 2, 2], [1, 1, 0, 0, 0]), terms(x=[0, 1, 0, 1, 1]))
    assert fit.proportional_hazards.overall.df == 0
    assert np.isnan(fit.proportional_hazards.overall.p)


def test_concordance_by_hand():
    # At 1, the death with x = 0 ties one survivor and loses to two; that with x = 1 beats one
    # and ties two. At 3, the death beats one and ties one.
    assert fitted("efron").concordance == pytest.approx((0.5 + 2 + 1.5) / 8)


def test_prediction_and_relative_risk_by_hand():
    fit, r = fitted("breslow"), BRESLOW
    one, zero = (fit.design.profile({"X": value}, "") for value in ("1", "0"))
    assert fit.predict(one).survival[0] == pytest.approx(exp(-2 * r / (3 * r + 2)))
    margin = exp(1.959964 * fit.coefficients.se[0])
    assert fit.relative_risk(one, zero, 0.95) == pytest.approx((r, r / margin, r * margin))


@pytest.mark.parametrize(
    ("ties", "beta"), [("breslow", 1.50919141), ("efron", 1.57212515), ("exact", 1.62824395)]
)
def test_the_leukaemia_trial_as_r_survival_gives_it(ties, beta):
    fit = fit_cox(made.LEUKAEMIA, terms(arm=made.ARM), ties=ties)
    assert fit.coefficients.terms == ("arm=placebo",)
    assert fit.coefficients.value == pytest.approx([beta])


def test_late_entry_strata_and_ties_as_r_survival_3_5_gives_them():
    model = made.MIXED, terms(x=made.MIXED_X, g=made.MIXED_G), groups(made.MIXED_STRATA)
    fit = fit_cox(*model)
    assert fit.coefficients.value == pytest.approx([0.930125716, -1.094449931, -0.126489801])
    assert fit.coefficients.se == pytest.approx([0.466412379, 0.877061181, 0.827375451])
    assert (fit.null_log_likelihood, fit.log_likelihood) == pytest.approx(
        (-20.836365925, -18.179742124)
    )
    assert (fit.score.statistic, fit.wald.statistic) == pytest.approx((5.401225530, 4.780152341))
    assert fit.concordance == pytest.approx(0.653061224)
    drift = fit.proportional_hazards
    assert [(t.statistic, t.df) for t in (*drift.covariates.values(), drift.overall)] == [
        (pytest.approx(0.420089695), 1),
        (pytest.approx(0.950161345), 2),
        (pytest.approx(0.976498867), 3),
    ]
    assert fit.residuals.martingale[:3] == pytest.approx([-0.703187117, 0.493900610, 0.367561748])
    assert fit.residuals.scaled_schoenfeld[:, 0] == pytest.approx(
        [-1.33746367, 1.11441188, 4.89336930]
    )
    curve = fit.predict(fit.design.profile({"x": "1", "g": "b"}, ""))
    assert curve.time.tolist() == [3, 4, 6, 7, 9, 10, 4, 6, 7, 9, 11, 12]
    at_7 = curve.survival[8], curve.lower[8], curve.upper[8]
    assert at_7 == pytest.approx((0.630644803, 0.158463303, 0.891039215))
    exact = fit_cox(*model, "exact").coefficients.value
    assert exact == pytest.approx([1.002218161, -1.261447765, -0.149603513])


def test_splitting_a_life_into_start_stop_rows_changes_nothing():
    cohort, a, b = made.simulated(200, seed=1)
    cut = (cohort.entry + cohort.time) / 2
    split = lives([*cut, *cohort.time], [0] * 200 + [*cohort.died], [*cohort.entry, *cut])
    whole = fit_cox(cohort, terms(a=a, b=b))
    parts = fit_cox(split, terms(a=[*a, *a], b=[*b, *b]))
    assert parts.coefficients.value == pytest.approx(whole.coefficients.value)
    assert parts.concordance == pytest.approx(whole.concordance)


def test_a_simulation_recovers_its_coefficients_whatever_their_units():
    cohort, a, b = made.simulated(20_000, seed=2)
    beta = fit_cox(cohort, terms(a=a * 1e9, b=b * 1e-6 + 2000)).coefficients
    assert (np.abs(beta.value - [0.5e-9, -0.3e6]) < 3 * beta.se).all()


def test_vast_late_risks_do_not_swamp_the_early_risk_sets():
    # A copy of the six rows, later and with x larger by 500, has weights 10^43 times theirs.
    both = lives([*SIX.time, *SIX.time + 9], [*SIX.died] * 2, [*SIX.entry, *SIX.entry + 9])
    fit = fit_cox(both, terms(x=[*X, *np.add(X, 500)]), ties="breslow")
    assert fit.coefficients.value == pytest.approx([log(BRESLOW)])
    assert fit.residuals.cox_snell == pytest.approx([*fitted("breslow").residuals.cox_snell] * 2)


ROW = st.tuples(
    st.integers(0, 5), st.integers(1, 5), st.booleans(), st.integers(-4, 4), st.sampled_from("uv")
)
ROWS = st.lists(ROW, min_size=2, max_size=12).filter(lambda rows: any(row[2] for row in rows))


def laid_out(rows):
    entry, length, died, score, stratum = map(np.array, zip(*rows, strict=True))
    cohort = lives(entry + length, died, entry)
    times = sorted({(s, t) for s, t in zip(stratum[died], cohort.time[died], strict=True)})
    at_risk = np.array([(stratum == s) & (entry < t) & (t <= cohort.time) for s, t in times])
    dying = np.array([(stratum == s) & died & (t == cohort.time) for s, t in times])
    return RiskSets(cohort, groups(stratum.tolist())), score.astype(float), at_risk, dying


@given(ROWS, st.booleans())
def test_risk_set_totals_match_a_direct_count(rows, careful):
    risk, score, at_risk, _ = laid_out(rows)
    amounts = np.arange(len(risk)) + 0.5
    assert risk.sums(score, careful) == pytest.approx(at_risk @ score)
    assert risk.accrued(amounts, careful) == pytest.approx(amounts @ at_risk)


@given(ROWS)
def test_concordance_matches_a_count_of_every_pair(rows):
    risk, score, at_risk, dying = laid_out(rows)
    wins = [
        (np.sign(mine - theirs) + 1) / 2
        for present, dead in zip(at_risk, dying, strict=True)
        for mine in score[dead]
        for theirs in score[present & ~dead]
    ]
    assert concordance(risk, score) == pytest.approx(np.mean(wins) if wins else np.nan, nan_ok=True)


@given(ROWS)
def test_the_exact_likelihood_matches_a_list_of_every_subset(rows):
    risk, x, at_risk, dying = laid_out(rows)
    listed = np.zeros(3)
    for present, dead in zip(at_risk, dying, strict=True):
        sums = np.array([sum(subset) for subset in combinations(x[present], dead.sum())])
        chance = np.exp(0.3 * (sums - x[dead].sum()))
        mean, square = (np.average(sums**k, weights=chance) for k in (1, 2))
        listed += -log(chance.sum()), x[dead].sum() - mean, square - mean**2
    value, score, information = exact_point(risk, x[None], 0.3 * x, silent)
    assert [value, score[0], information[0, 0]] == pytest.approx(listed, abs=1e-9)


def test_the_exact_likelihood_holds_at_its_limit_of_ties():
    count, tied = 6000, 1000
    risk, x = RiskSets(lives([1] * count, np.arange(count) < tied)), np.arange(count) % 2.0
    value, _, information = exact_point(risk, x[None], 0 * x, silent)
    assert value == pytest.approx(
        gammaln(tied + 1) + gammaln(count - tied + 1) - gammaln(count + 1)
    )
    assert information[0, 0] == pytest.approx(tied / 4 * (count - tied) / (count - 1))


TEN = lives(range(1, 11), [1, 1, 0, 1, 1, 1, 0, 1, 0, 0])
NOISE = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3]


@pytest.mark.parametrize("ties", ["efron", "exact"])
@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"x": [7] * 10}, "x is constant"),
        ({"g": "aaaaaaaaaa"}, "g is constant"),
        ({"x": NOISE, "u": [0, 1] * 5, "y": np.multiply(NOISE, 0.1) + 2}, "y is collinear with x:"),
        ({"x": NOISE, "g": "aabaaababa"}, "of g=b is running to infinity"),
        ({"x": range(10)}, "of x is running to infinity"),
    ],
)
def test_covariates_that_cannot_be_fitted_are_named(columns, words, ties):
    with pytest.raises(InputError, match=words):
        fit_cox(TEN, terms(**columns), ties=ties)


def test_a_covariate_that_is_also_the_strata_is_explained():
    with pytest.raises(InputError, match="g=b is constant among the lives at risk together"):
        fit_cox(TEN, terms(x=NOISE, g="ababababab"), groups("ababababab"))


def test_too_many_ties_for_the_exact_method():
    with pytest.raises(InputError, match="too many ties") as caught:
        fit_cox(lives([1] * 2400, [0, 1] * 1200), terms(x=[0, 1, 1] * 800), ties="exact")
    assert caught.value.setting == "survival.ties"


@pytest.mark.parametrize(
    ("given", "words"),
    [({"z": "1"}, "not a covariate"), ({"g": "d"}, "a, b, c"), ({"x": "nan"}, "Give a number")],
)
def test_a_profile_outside_the_model_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        terms(x=made.MIXED_X, g=made.MIXED_G).profile(given, "survival.profile")
