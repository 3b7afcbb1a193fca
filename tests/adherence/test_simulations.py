"""Seeded simulations: when lives die by the table, the comparison must say so."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.adherence.battery import battery
from mortdesk.adherence.ratios import ratios
from mortdesk.adherence.settings import ComparisonSettings
from mortdesk.exposure.ages import AGE_DEFINITIONS

AGES = np.arange(131)
FORCE = 0.0005 + 0.00001 * 1.11**AGES
TABLE = pd.DataFrame({"age": AGES, "mx": FORCE})[:115]
START, END = np.datetime64("2012-01-01"), np.datetime64("2019-12-31")


@pytest.fixture(scope="module")
def lives():
    random, count = np.random.default_rng(5), 60_000
    entry = START + random.integers(-3000, 2500, count)
    birth = entry - (random.uniform(60, 88, count) * 365.25).astype(int)
    hazard = np.append(0, np.cumsum(FORCE))[:-1]
    at_entry = np.interp((entry - birth).astype(int) / 365.25, AGES, hazard)
    at_death = np.interp(at_entry + random.exponential(size=count), hazard, AGES)
    death = np.maximum(entry, birth + (at_death * 365.25).astype(int))
    lapse = entry + 1 + random.exponential(8000, count).astype(int)
    status = np.where(death < lapse, "died", "lapsed")
    exits = np.minimum(death, lapse)
    return pd.DataFrame({"birth": birth, "entry": entry, "exit": exits, "status": status})


@pytest.mark.parametrize("model", ["poisson", "binomial"])
@pytest.mark.parametrize("age", AGE_DEFINITIONS)
@pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")
def test_the_ratio_is_one_under_every_age_definition(lives, age, model):
    period = {"start": str(START), "end": str(END)}
    total = mortdesk.compare(lives, TABLE, age=age, model=model, ages="60-100", **period).total
    error = total["actual"] ** -0.5
    # A table lined up half a year wrongly would be 5% out.
    assert error < 0.01
    assert abs(total["ratio"] - 1) < 2.5 * error


def rejections(exposure, trials, draw, **settings):
    ages, chosen = AGES[50:96], ComparisonSettings(**settings)
    expected, random = exposure * FORCE[ages], np.random.default_rng(11)
    failed = Counter()
    for _ in range(trials):
        failed.update(battery(ages, draw(random, expected), expected, expected, chosen).failed)
    return {name: count / trials for name, count in failed.items()}


def poisson(random, expected):
    return random.poisson(expected)


def with_duplicates(random, expected):
    """Half the policies are held singly and half in threes: a variance ratio of 2."""
    return random.poisson(expected / 2) + 3 * random.poisson(expected / 6)


def allowed(level, trials):
    return level + 3 * np.sqrt(level * (1 - level) / trials)


@pytest.mark.parametrize(("exposure", "level"), [(20_000, 0.05), (20_000, 0.01), (500, 0.05)])
def test_a_true_table_is_rejected_no_more_often_than_the_level_allows(exposure, level):
    rates = rejections(exposure, 2000, poisson, significance=level)
    assert len(rates) == 6
    assert max(rates.values()) < allowed(level, 2000)


def test_the_variance_ratio_restores_the_level_when_policies_are_duplicated():
    assert rejections(20_000, 200, with_duplicates)["chi_square"] > 0.8
    given = rejections(20_000, 600, with_duplicates, variance_ratio=2)
    estimated = rejections(20_000, 600, with_duplicates, estimate_variance_ratio=True)
    assert max(*given.values(), *estimated.values()) < allowed(0.05, 600)


def test_each_fault_is_caught_by_the_tests_that_claim_to_detect_it():
    bias = rejections(20_000, 100, lambda random, e: random.poisson(1.04 * e))
    assert min(bias["cumulative_deviations"], bias["signs"]) > 0.8
    tilt = np.linspace(0.75, 1.12, 46)
    shape = rejections(20_000, 100, lambda random, e: random.poisson(tilt * e))
    assert min(shape["grouping_of_signs"], shape["serial_correlation"]) > 0.8


def test_the_estimated_variance_ratio_ignores_a_smooth_misfit():
    random, ages = np.random.default_rng(3), AGES[50:96]
    expected, settings = 20_000 * FORCE[ages], ComparisonSettings(estimate_variance_ratio=True)
    true = expected * np.linspace(1.5, 3, 46)
    found = [
        battery(ages, with_duplicates(random, true), expected, expected, settings)
        for _ in range(500)
    ]
    assert np.mean([each.variance_ratio for each in found]) == pytest.approx(2, abs=0.1)
    assert all("chi_square" in each.failed for each in found)


def test_the_interval_by_amounts_covers_the_truth_with_skewed_amounts():
    random, trials, force = np.random.default_rng(8), 1000, 0.03
    amounts = random.lognormal(10, 1.2, 3000)
    deaths = random.poisson(force, (trials, len(amounts)))
    sums = pd.DataFrame(
        {
            "deaths_amount": deaths @ amounts,
            "expected": force * len(amounts),
            "variance": force * len(amounts),
            "expected_amount": force * amounts.sum(),
            "variance_amount": force * amounts @ amounts,
        }
    )
    found = ratios(sums, True, 0.95, 1.0)
    assert 0.94 < np.mean((found.lower < 1) & (found.upper > 1)) < 0.99
