"""Each test of adherence against a hand calculation, an enumeration or SciPy."""

from itertools import combinations, groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mortdesk.adherence.bands import exact_tail
from mortdesk.adherence.battery import battery
from mortdesk.adherence.settings import ComparisonSettings, age_range
from mortdesk.core.errors import InputError

SHARES = np.diff(stats.norm.cdf([-np.inf, -2, -1, 0, 1, 2, np.inf]))
Z = np.array([0.5, 1.2, 2.6, -0.3, -1.5, -0.8, 0.1, -2.2, -0.6, 0.9, 1.4, 0.2])


def applied(deaths, expected, *, parameters=0, rates=None, ages=None, **settings):
    expected = np.array(expected, float)
    ages = 60 + np.arange(len(expected)) if ages is None else np.array(ages)
    chosen = ComparisonSettings(**settings)
    return battery(
        ages, np.array(deaths), expected, expected, chosen, parameters=parameters, rates=rates
    )


def with_z(z, **more):
    return applied(100 + 10 * np.array(z), np.full(len(z), 100), **more)


def test_ages_pool_from_the_youngest_and_the_remainder_joins_the_last_group():
    groups = applied([1, 2, 3, 4, 5, 6, 7], [1, 2, 2, 6, 4, 3, 1]).groups
    assert [groups.label(row) for row in range(len(groups))] == ["60–62", "63", "64–66"]
    assert groups.deaths.tolist() == [6, 4, 18]
    assert groups.expected.tolist() == [5, 6, 8]


def test_expected_deaths_that_reach_the_minimum_only_on_paper_close_a_group():
    assert len(applied([0] * 100, [0.1] * 100).groups) == 2


def test_an_age_that_expects_nothing_is_pooled_even_with_pooling_off():
    found = applied([1, 3, 2], [0, 4, 1], min_expected=0)
    assert np.isnan(found.ages.z[0])
    assert found.groups.z.tolist() == [0, 1]


@given(
    st.lists(st.tuples(st.integers(0, 30), st.floats(0.001, 20)), min_size=1, max_size=40),
    st.sampled_from([0, 1, 5, 50]),
)
def test_pooling_loses_nothing_and_every_p_is_a_probability(rows, least):
    deaths, expected = zip(*rows, strict=True)
    found = applied(deaths, expected, min_expected=least)
    assert found.groups.deaths.sum() == sum(deaths)
    assert found.groups.expected.sum() == pytest.approx(sum(expected))
    assert len(found.groups) == 1 or found.groups.expected.min() > least - 1e-9
    assert all(0 <= test.p <= 1 for test in found.outcomes.values() if test.p is not None)


@pytest.mark.parametrize("parameters", [0, 3, 2.5])
def test_chi_square_loses_a_degree_of_freedom_for_each_parameter(parameters):
    test = with_z(Z, parameters=parameters).outcomes["chi_square"]
    assert (test.statistic, test.df) == (pytest.approx(19.45), 12 - parameters)
    assert test.p == pytest.approx(stats.chi2.sf(19.45, 12 - parameters))


def test_standardised_deviations_counts_each_band_and_names_the_outliers():
    reference = stats.chisquare([1, 1, 3, 4, 2, 1], 12 * SHARES)
    test = with_z(Z).outcomes["standardised_deviations"]
    assert (test.statistic, test.p) == pytest.approx(tuple(reference))
    assert "62 (+2.6), 67 (−2.2)" in test.finding
    assert "rough" in test.finding


def every_set_of_counts(m):
    counts = np.array([np.diff([-1, *bars, m + 5]) - 1 for bars in combinations(range(m + 5), 5)])
    return counts, stats.multinomial.pmf(counts, m, SHARES)


@pytest.mark.parametrize("m", [6, 9])
def test_the_exact_tail_equals_a_sum_over_every_set_of_counts(m):
    counts, chances = every_set_of_counts(m)
    statistics = ((counts - m * SHARES) ** 2 / (m * SHARES)).sum(axis=1)
    for seen in np.unique(statistics[statistics < 50])[::7]:
        assert exact_tail(seen, m) == pytest.approx(chances[statistics > seen - 1e-9].sum())


def test_the_verdict_on_small_counts_keeps_its_level_where_chi_square_would_not():
    counts, chances = every_set_of_counts(6)
    tests = [
        with_z(np.repeat(np.arange(-2.5, 3), row), significance=0.01).outcomes[
            "standardised_deviations"
        ]
        for row in counts
    ]
    assert chances @ [test.p < 0.01 for test in tests] > 0.015
    assert 0.005 < chances @ [test.verdict == "fail" for test in tests] <= 0.01


@pytest.mark.parametrize("positive", range(11))
def test_signs_is_the_exact_two_sided_binomial_test(positive):
    test = with_z([1] * positive + [-1] * (10 - positive)).outcomes["signs"]
    assert test.statistic == positive
    assert test.p == pytest.approx(stats.binomtest(positive, 10).pvalue)


def test_a_perfect_fit_is_not_rejected_for_having_no_positive_sign():
    outcomes = with_z([0] * 20).outcomes
    for name in ("signs", "grouping_of_signs", "serial_correlation"):
        assert (outcomes[name].verdict, outcomes[name].p) == ("not tested", None)
    assert "overfitting" in outcomes["chi_square"].finding


@pytest.mark.parametrize(
    ("side", "p"), [("either", 0.0455003), ("heavier", 0.0227501), ("lighter", 0.9772499)]
)
def test_cumulative_deviations_on_each_side(side, p):
    test = with_z([1, 1, 1, 1], alternative=side).outcomes["cumulative_deviations"]
    assert (test.statistic, test.p) == pytest.approx((2, p), abs=1e-7)


def test_cumulative_deviations_over_chosen_ages():
    found = with_z([1, 1, 1, 1, -4], cumulative_ages=("60-63", "64+", "10-20"))
    young, old, absent = found.outcomes["cumulative_deviations"].further
    assert (young.statistic, old.statistic, absent.statistic) == (2, -4, None)


def test_a_total_forced_to_zero_is_no_evidence():
    found = with_z([1, -1, 2, -2], parameters=1)
    assert "forces" in found.outcomes["cumulative_deviations"].finding
    assert "cumulative_deviations" not in found.applied
    assert "cumulative_deviations" in with_z([1, -1, 2, -2]).applied


def test_grouping_of_signs_equals_a_count_of_every_arrangement():
    arrangements = [
        [1 if place in chosen else -1 for place in range(9)] for chosen in combinations(range(9), 4)
    ]
    runs = np.array([sum(sign > 0 for sign, _ in groupby(signs)) for signs in arrangements])
    for signs, count in zip(arrangements, runs, strict=True):
        test = with_z(signs).outcomes["grouping_of_signs"]
        assert (test.statistic, test.p) == (count, pytest.approx(np.mean(runs <= count)))


def test_serial_correlation_at_three_lags():
    test = with_z(Z).outcomes["serial_correlation"]
    for lag, reading in enumerate((test.reading, *test.further), 1):
        statistic = stats.pearsonr(Z[:-lag], Z[lag:]).statistic * np.sqrt(12)
        assert (reading.statistic, reading.p) == pytest.approx(
            (statistic, stats.norm.sf(statistic))
        )


def test_gompertz_rates_are_smooth_and_a_kink_is_not():
    rates = 0.01 * 1.1 ** np.arange(12)
    smooth = with_z(Z, rates=rates).outcomes["smoothness"]
    assert (smooth.verdict, smooth.statistic) == ("pass", pytest.approx(0.1**3))
    rates[6] *= 1.02
    kinked = with_z(Z, rates=rates)
    assert kinked.outcomes["smoothness"].verdict == "fail"
    assert "smoothness" not in kinked.failed


def test_third_differences_do_not_reach_across_a_missing_age():
    ages = np.array([60, 61, 62, 63, 70, 71, 72, 73])
    test = with_z(Z[:8], ages=ages, rates=1e-5 * 1.1**ages).outcomes["smoothness"]
    assert test.statistic == pytest.approx(0.1**3)


def test_too_few_groups_gives_no_p_value():
    outcomes = applied([1, 2], [1, 1], parameters=1).outcomes
    assert [name for name, test in outcomes.items() if test.p is not None] == [
        "cumulative_deviations"
    ]
    assert "Too few groups" in outcomes["chi_square"].finding


def test_the_variance_ratio_divides_z_by_its_root():
    assert with_z(Z, variance_ratio=4).ages.z == pytest.approx(Z / 2)


def test_the_significance_level_sets_the_verdict():
    # Σz² = 19.45 on 12 degrees of freedom has p = 0.078.
    assert with_z(Z).failed == ()
    assert with_z(Z, significance=0.1).failed == ("chi_square",)


def test_a_variance_ratio_is_not_estimated_from_a_handful_of_ages():
    found = with_z(Z[:5], estimate_variance_ratio=True, variance_ratio=1.5)
    assert found.variance_ratio == 1.5
    assert found.notices[0].warning


@pytest.mark.parametrize(
    ("text", "shown"),
    [("40-90", "40–90"), (" 40 to 90", "40–90"), ("60+", "60+"), ("65", "65"), ("-9", "0–9")],
)
def test_age_ranges(text, shown):
    assert str(age_range(text)) == shown


@pytest.mark.parametrize("text", ["90-40", "old", "40.5-60", "1-2-3", "60+70"])
def test_bad_age_ranges_are_refused(text):
    with pytest.raises(InputError, match="not a range") as refused:
        ComparisonSettings(ages=text)
    assert refused.value.setting == "comparison.ages"
