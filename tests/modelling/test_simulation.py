"""Seeded simulation: the intervals cover, the tests have their size, and shrinking helps."""

import numpy as np
import pytest

from mortdesk.modelling.effects import profile
from tests.modelling.made import fitted

SIZE_EFFECTS = np.log([1, 0.9, 0.8, 0.65])


@pytest.mark.parametrize("by_amounts", [False, True], ids=["lives", "amounts"])
def test_intervals_cover_in_every_size_band_and_an_idle_factor_is_seldom_significant(by_amounts):
    random, count, trials = np.random.default_rng(1), 40_000, 1000
    amount = random.lognormal(11, 1, count)
    size = np.searchsorted([50_000, 150_000, 400_000], amount)
    # The idle factor goes with size, so that its one-way A/E does vary.
    idle = np.minimum((random.random(count) * 2 + size * 0.5).astype(int), 2)
    pairs, cell = np.unique([size, idle], axis=1, return_inverse=True)
    due = random.uniform(0.02, 0.18, count)
    means = np.cumsum(due * np.exp(SIZE_EFFECTS[size]))
    sums = {
        "expected": np.bincount(cell, due),
        "expected_amount": np.bincount(cell, due * amount),
        "variance_amount": np.bincount(cell, due * amount**2),
    }
    covered, significant = [], []
    for _ in range(trials):
        dead = np.searchsorted(means, np.sort(random.random(random.poisson(means[-1]))) * means[-1])
        sums["deaths"] = np.bincount(cell[dead], minlength=pairs.shape[1])
        sums["deaths_amount"] = np.bincount(cell[dead], amount[dead], pairs.shape[1])
        model = fitted({"size": pairs[0], "idle": pairs[1]}, sums, by_amounts)
        found = model.coefficients
        covered.append(np.abs(found.value[:4] - SIZE_EFFECTS) < 1.959964 * found.se[:4])
        significant.append(model.tests[1].test.p < 0.05)
    assert list(np.mean(covered, axis=0)) == pytest.approx([0.95] * 4, abs=0.02)
    assert np.mean(significant) == pytest.approx(0.05, abs=0.02)


def thin(random, spread, levels=40):
    truth, due = random.normal(0, spread, levels), random.uniform(1, 40, levels)
    sums = {"deaths": random.poisson(due * np.exp(truth)), "expected": due, "exposure": due}
    return truth, sums, {"scheme": np.arange(levels)}


def test_shrinking_finds_the_true_spread_and_beats_the_crude_ratios():
    random, spreads, ours, crude = np.random.default_rng(1), [], [], []
    for _ in range(30):
        truth, sums, codes = thin(random, 0.2)
        model = fitted(codes, sums, shrunk=("scheme",))
        spreads.append(model.penalties["scheme"] ** -0.5)
        ours.append((model.multipliers - np.exp(truth)) ** 2)
        crude.append((sums["deaths"] / sums["expected"] - np.exp(truth)) ** 2)
    assert np.mean(spreads) == pytest.approx(0.2, abs=0.025)
    assert np.mean(ours) < 0.4 * np.mean(crude)


def test_levels_that_do_not_differ_are_shrunk_almost_to_one():
    random = np.random.default_rng(1)
    trials = (thin(random, 0) for _ in range(100))
    models = [fitted(codes, sums, shrunk=("scheme",)) for _, sums, codes in trials]
    assert np.median([model.edf for model in models]) < 3
    assert np.mean([model.tests[0].test.p < 0.05 for model in models]) <= 0.1


def test_shrinking_does_not_depend_on_the_reference_and_copes_with_no_deaths():
    _, sums, codes = thin(np.random.default_rng(1), 0.3)
    sums["deaths"][0], sums["expected"][0] = 0, 0.5
    first = fitted(codes, sums, shrunk=("scheme",))
    other = fitted(codes, sums, shrunk=("scheme",), references={"scheme": "7"})
    assert first.multipliers == pytest.approx(other.multipliers, rel=1e-4)
    assert 0.8 < first.multipliers[0] < 1.1
    assert np.isfinite(profile(first, first.codings[0], 0.95).adjusted.upper).all()
