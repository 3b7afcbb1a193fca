"""Ages past a table, at either end, against laws whose every rate is known."""

import numpy as np
import pytest

from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.bundled import bundled_table
from mortdesk.tables.contingencies import expectation
from mortdesk.tables.populations import unlike_any_population
from mortdesk.tables.table import MortalityTable, OpenGroup, Provenance
from mortdesk.tables.tail import tail_of

AGES = np.arange(121)
FORCE = 1 / (1 + np.exp(-0.11 * (AGES - 105)))
Q = 1 - np.exp(-FORCE)


def curve(first, q, **more):
    return TableRates(MortalityTable(Provenance("t"), first, np.array(q), **more))


def test_a_table_that_stops_at_80_goes_on_along_its_own_law():
    force = curve(20, Q[20:81]).closed(AGES[20:], None, None, 120)
    assert force[:-1] == pytest.approx(FORCE[20:-1])
    assert force[-1] == np.inf


@pytest.mark.parametrize("group", [OpenGroup(85, np.nan), None])
def test_a_q_of_1_at_85_does_not_kill_everyone_that_year(group):
    force = curve(0, [*Q[:85], 1], open_group=group).closed(AGES[:100], None, None, 120)
    assert force == pytest.approx(FORCE[:100])


def test_a_table_that_runs_on_to_a_q_of_1_closes_there():
    force = curve(0, [*Q[:105], 1]).closed(AGES, None, None, 120)
    assert np.isfinite(force[:105]).all()
    assert np.isinf(force[105:]).all()


def test_an_open_group_keeps_its_own_central_rate():
    table = curve(0, [*Q[:85], 1], open_group=OpenGroup(85, 0.125))
    alive = np.exp(-np.cumsum(table.closed(AGES[85:], None, None, 120)))
    assert alive.sum() + 0.5 == pytest.approx(8, rel=0.002)


def test_crude_rates_do_not_hang_the_tail_on_their_last():
    noisy = FORCE[:81] * np.exp(np.random.default_rng(1).normal(0, 0.1, 81))
    noisy[-1] = FORCE[80] * 1.3
    assert tail_of(AGES[:81], noisy).force(81) == pytest.approx(FORCE[81], rel=0.12)


def test_younger_ages_follow_the_national_table_and_age_0_keeps_its_own_rate():
    national = bundled_table("us_2014_male").rates
    half = 1 - np.sqrt(1 - national)
    table = TableRates(MortalityTable(Provenance("t", sex="male"), 50, half[50:]))
    force = table.closed(AGES[:60], None, None, 120, from_birth=True)
    assert force == pytest.approx(-np.log(1 - national[:60]) / 2)
    assert np.isnan(table.closed(AGES[:50], None, None, 120)).all()


def test_the_expectation_of_life_by_hand():
    assert expectation(np.array([0.5, 0.5, 1.0])) == 0.5 + 0.5 + 0.25


def test_rates_that_no_population_has():
    assert unlike_any_population(AGES[55:90], Q[55:90]) is None
    assert "at 65" in unlike_any_population(AGES[55:90], Q[55:90] / 100)
    assert "at 65" in unlike_any_population(AGES[55:70], Q[55:70] * 40)
    assert unlike_any_population(AGES[20:90], np.full(70, 0.002)) is None
