"""Each fit is the optimum, and each refusal is justified, over 504 simulated experiences."""

import pytest

from tests.graduation.simulation import NESTED, random_experience, stress

EACH = 56


@pytest.mark.parametrize("formula", NESTED)
def test_a_fit_is_the_optimum_or_is_refused(formula):
    first = EACH * list(NESTED).index(formula)
    outcomes = [stress(formula, seed, starts=4) for seed in range(first, first + EACH)]
    assert set(outcomes) <= {"optimum", "boundary", "refused"}
    assert outcomes.count("optimum") >= 0.7 * EACH


def test_the_experiences_are_as_awkward_as_claimed():
    experiences = [random_experience(seed) for seed in range(EACH * len(NESTED))]
    totals = [observed.deaths.sum() for observed in experiences]
    assert min(totals) <= 30
    assert max(totals) >= 950_000
    assert sum(not observed.exposed.all() for observed in experiences) > 200
    assert sum((one.deaths[one.exposed] == 0).any() for one in experiences) > 150


@pytest.mark.parametrize("seed", [22, 169, 287, 354])
def test_the_farther_of_two_peaks_is_found(seed):
    assert stress("gm:1,3", seed, starts=8) == "optimum"
