from math import exp, log, sqrt

import numpy as np
import pytest

from mortdesk.core.errors import InputError
from mortdesk.survival.curves import kaplan_meier, unobserved
from mortdesk.survival.periods import actuarial_table, round_step
from tests.survival.made import LEUKAEMIA, lives

Z = 1.959963984540054
# At 2, two of 7 die and one more is censored. At 5, one of 4 dies; at 8, one of 2.
SEVEN = lives([5, 2, 9, 2, 8, 2, 6], [1, 1, 0, 0, 1, 1, 0])
SURVIVAL = [5 / 7, 5 / 7 * 3 / 4, 5 / 7 * 3 / 4 / 2]
GREENWOOD = np.cumsum([2 / (7 * 5), 1 / (4 * 3), 1 / (2 * 1)])


def test_kaplan_meier_and_greenwood_keep_a_life_censored_at_a_death_at_risk():
    curve = kaplan_meier(SEVEN)
    assert curve.time.tolist() == [2, 5, 8]
    assert curve.at_risk.tolist() == [7, 4, 2]
    assert curve.events.tolist() == [2, 1, 1]
    assert curve.survival == pytest.approx(SURVIVAL)
    assert curve.se == pytest.approx(SURVIVAL * np.sqrt(GREENWOOD))


def test_nelson_aalen_and_fleming_harrington():
    curve, hazard = kaplan_meier(SEVEN), np.cumsum([2 / 7, 1 / 4, 1 / 2])
    assert curve.cumulative_hazard == pytest.approx(hazard)
    assert curve.hazard_se**2 == pytest.approx(np.cumsum([2 / 49, 1 / 16, 1 / 4]))
    assert curve.fleming_harrington == pytest.approx(np.exp(-hazard))


def test_the_three_kinds_of_interval():
    s, margin = 15 / 28, Z * sqrt(GREENWOOD[1])
    stretch = exp(margin / -log(s))
    by_hand = {
        "plain": (s - s * margin, s + s * margin),
        "log": (s * exp(-margin), 1),
        "log-log": (s**stretch, s ** (1 / stretch)),
    }
    for kind, limits in by_hand.items():
        curve = kaplan_meier(SEVEN, kind)
        assert (curve.lower[1], curve.upper[1]) == pytest.approx(limits)
    assert kaplan_meier(SEVEN, "plain").lower[2] == 0


def test_an_entrant_is_not_at_risk_for_a_death_at_its_entry():
    curve = kaplan_meier(lives([4, 2, 4, 6, 2], [1, 1, 1, 0, 0], [2, 0, 1, 4, 1]))
    assert curve.at_risk.tolist() == [3, 2]


def test_a_death_at_time_zero_counts():
    curve = kaplan_meier(lives([3, 0, 0, 1], [0, 1, 0, 1]))
    assert curve.survival == pytest.approx([3 / 4, 3 / 8])


def test_a_curve_at_zero_has_no_standard_error():
    curve = kaplan_meier(lives([2, 1, 2], [1, 1, 1]))
    assert curve.survival[-1] == 0
    assert np.isnan([curve.se[-1], curve.lower[-1], curve.upper[-1]]).all()


def test_quartiles_are_where_the_curve_and_its_limits_cross():
    curve = kaplan_meier(SEVEN, "plain")
    # The lower limits are 0.380, 0.142 and 0; the upper, 1, 0.929 and 0.688.
    assert curve.quantile(0.25) == (2, 2, 8)
    assert curve.quantile(0.5) == pytest.approx((8, 2, np.nan), nan_ok=True)
    assert curve.quantile(0.75) == pytest.approx((np.nan, 5, np.nan), nan_ok=True)


def test_a_curve_resting_on_a_half_gives_the_usual_median_of_an_even_sample():
    assert kaplan_meier(lives([9, 1, 4, 1, 7, 20], [1] * 6)).quantile(0.5).value == 5.5


def test_restricted_mean_and_its_variance():
    areas = [2, 3 * SURVIVAL[0], 3 * SURVIVAL[1], 1 * SURVIVAL[2]]
    variance = sum(areas[1:]) ** 2 * 2 / 35 + sum(areas[2:]) ** 2 / 12 + areas[3] ** 2 / 2
    assert kaplan_meier(SEVEN).restricted_mean(9) == pytest.approx((sum(areas), variance))


def test_restricted_mean_runs_from_first_entry_and_not_past_the_data():
    curve = kaplan_meier(lives([64, 62], [0, 1], [60, 61]))
    assert curve.restricted_mean(64)[0] == 2 + 2 * 0.5
    assert np.isnan(curve.restricted_mean(65)[0])


def test_the_leukaemia_trial_as_r_survival_gives_it():
    curve = kaplan_meier(LEUKAEMIA[np.arange(21)])
    survival = [0.857143, 0.806723, 0.752941, 0.690196, 0.627451, 0.537815, 0.448179]
    assert curve.survival == pytest.approx(survival, abs=1e-6)
    assert curve.quantile(0.5)[:2] == (23, 13)
    assert curve.restricted_mean(23) == pytest.approx((17.9092437, 1.55318998**2))
    assert kaplan_meier(LEUKAEMIA[np.arange(21, 42)]).quantile(0.5) == (8, 4, 11)


def test_stretches_with_nobody_at_risk_are_found():
    assert unobserved(lives([9, 2, 4, 3], [0] * 4, [6, 0, 3, 1])) == [(4, 6)]


def test_the_life_table_exposes_withdrawals_for_half_a_period():
    table = actuarial_table(SEVEN, 5)
    assert (table.start.tolist(), table.end.tolist()) == ([0, 5], [5, 10])
    assert table.exposed.tolist() == [7 - 1 / 2, 3 - 2 / 2]
    assert table.survival == pytest.approx([3.5 / 6.5, 3.5 / 6.5 / 2])
    assert table.se[1] == pytest.approx(3.5 / 13 * sqrt(3 / (6.5 * 3.5) + 1 / 2))


def test_the_life_table_exposes_entrants_in_full_only_from_the_start_of_a_period():
    table = actuarial_table(lives([62, 61.5, 60.5, 62], [1, 0, 1, 1], [60.2, 61, 60, 60]), 1)
    assert table.present.tolist() == [2, 3]
    assert table.exposed.tolist() == [2 + 1 / 2, 3 - 1 / 2]
    assert table.q == pytest.approx([1 / 2.5, 2 / 2.5])


def test_periods_of_a_tenth_are_not_upset_by_rounding():
    table = actuarial_table(lives([0.7, 0.3], [1, 1]), 0.1)
    assert table.end[table.deaths > 0].tolist() == [0.3, 0.7]


def test_a_tiny_period_is_refused():
    with pytest.raises(InputError, match="longer period"):
        actuarial_table(SEVEN, 1e-9)


@pytest.mark.parametrize(("span", "step"), [(1022, 100), (40, 2), (20, 1), (0.7, 0.05), (0, 1)])
def test_round_steps(span, step):
    assert round_step(span, 20) == step
