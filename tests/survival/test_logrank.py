import numpy as np
import pytest

from mortdesk.core.errors import InputError
from mortdesk.survival.logrank import compare_groups
from tests.survival.made import ARM, LEUKAEMIA, MIXED, MIXED_G, MIXED_STRATA, groups, lives

# time   at risk (in a)   deaths (in a)
#   1        6 (3)            2 (1)
#   3        4 (2)            1 (1)
#   4        2 (1)            1 (0)
SIX, ARMS = lives([3, 1, 4, 5, 1, 3], [1, 1, 1, 0, 1, 0]), groups("abbaab")
EXCESS = np.array([1 - 2 / 2, 1 - 1 / 2, 0 - 1 / 2])
VARIANCE = np.array([2 * 4 / 5 / 4, 1 / 4, 1 / 4])
PETO = [5 / 7, 5 / 7 * 4 / 5, 5 / 7 * 4 / 5 * 2 / 3]
WEIGHTS = {
    "logrank": [1, 1, 1],
    "gehan": [6, 4, 2],
    "tarone-ware": np.sqrt([6, 4, 2]),
    "peto": [6 / 7, PETO[0] * 4 / 5, PETO[1] * 2 / 3],
    "peto-peto": PETO,
    "fh": [0, (2 / 3) ** 2 * (1 / 3), (1 / 2) ** 2 * (1 / 2)],
}


@pytest.mark.parametrize("name", WEIGHTS)
def test_each_weighting_by_hand(name):
    found, w = compare_groups(SIX, ARMS, p=2, q=1).tests[name], np.array(WEIGHTS[name])
    assert found.observed == pytest.approx([w @ [1, 1, 0], w @ [1, 0, 1]])
    assert found.expected == pytest.approx([w @ [1, 1 / 2, 1 / 2]] * 2)
    assert found.test.statistic == pytest.approx((w @ EXCESS) ** 2 / (w**2 @ VARIANCE))
    assert found.test.df == 1


def test_the_leukaemia_trial_as_r_survival_gives_it():
    test = compare_groups(LEUKAEMIA, groups(ARM)).tests["logrank"].test
    assert test.statistic == pytest.approx(16.792941)
    assert test.p == pytest.approx(4.17e-5, rel=1e-3)


def test_weights_start_afresh_in_each_stratum_as_in_r_survdiff():
    from_zero = lives(MIXED.time, MIXED.died)
    test = compare_groups(from_zero, groups(MIXED_G), groups(MIXED_STRATA)).tests["fh"].test
    assert (test.statistic, test.df) == (pytest.approx(0.643374848), 2)


def test_with_late_entry_it_is_the_score_test_of_r_coxph_with_exact_ties():
    test = compare_groups(MIXED, groups(MIXED_G)).tests["logrank"].test
    assert test.statistic == pytest.approx(1.53890997)


def test_a_group_gone_before_the_first_death_costs_a_degree_of_freedom():
    more = lives([*SIX.time, 0.5], [*SIX.died, 0])
    test = compare_groups(more, groups("abbaabc")).tests["gehan"].test
    assert (test.statistic, test.df) == (pytest.approx(1 / 19.4), 1)


@pytest.mark.parametrize(
    ("cohort", "labels", "words"),
    [
        (SIX, "aaaaaa", "single group"),
        (lives([1, 2], [0, 0]), "ab", "no events"),
        (lives([1, 2, 6, 7], [1, 0, 1, 0], [0, 0, 5, 5]), "aabb", "never at risk together"),
    ],
)
def test_impossible_comparisons_are_explained(cohort, labels, words):
    with pytest.raises(InputError, match=words):
        compare_groups(cohort, groups(labels))
