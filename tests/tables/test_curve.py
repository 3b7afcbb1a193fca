from math import exp, log, sqrt

import numpy as np
import pytest

from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.table import MortalityTable, Provenance, Scale, Select

H60, H61, H62 = -log(0.99), -log(0.98), -log(0.96)


def table(rates=(0.01, 0.02, 0.04), **more):
    return MortalityTable(Provenance("T"), 60, np.array(rates), **more)


@pytest.mark.parametrize(
    ("basis", "start", "force"),
    [
        ("exact", 61, H61),
        ("exact", 60.5, (H60 + H61) / 2),
        ("exact", 60.25, 0.75 * H60 + 0.25 * H61),
        ("last", 61.5, H61),
        ("last", 61, (H60 + H61) / 2),
        ("calendar", 61, (H61 + H62) / 2),
        ("next", 60.5, H61),
    ],
)
def test_force_is_the_mean_over_the_rate_interval(basis, start, force):
    curve = TableRates(table(basis=basis))
    assert curve.force(start) == pytest.approx(force, rel=1e-14)
    assert curve.q(start) == pytest.approx(1 - exp(-force), rel=1e-13)


def test_an_interval_that_is_only_half_covered_has_no_rate():
    assert np.isnan(TableRates(table()).force([59, 59.5, 62.5, 63, -3])).all()
    assert TableRates(table()).ages.tolist() == [60, 61, 62]
    assert TableRates(table(basis="last")).ages.tolist() == [61, 62]


def test_a_central_rate_is_the_force():
    assert TableRates(table(measure="m")).force([61, 60.5]) == pytest.approx([0.02, 0.015])


def test_a_table_of_mu_is_read_at_the_middle_in_logs():
    curve = TableRates(table(measure="mu"))
    assert curve.force([60, 60.5]) == pytest.approx([sqrt(0.01 * 0.02), 0.02])
    assert curve.mu(61) == pytest.approx(0.02)
    assert table(measure="mu").as_q().rates == pytest.approx(curve.q([60, 61]))


def test_select_mu_is_read_half_way_to_the_next_duration():
    select = table(measure="mu", select=Select(60, np.array([[0.005]])))
    assert TableRates(select).force(60, 0) == pytest.approx(sqrt(0.005 * 0.02))
    assert select.as_q().select.rates[0, 0] == pytest.approx(1 - exp(-sqrt(0.005 * 0.02)))


def test_mu_lies_between_the_middles_of_the_years():
    assert TableRates(table()).mu([60.5, 61]) == pytest.approx([H60, sqrt(H60 * H61)])


def test_a_closing_q_survives_adjustment_and_gives_no_force():
    curve = TableRates(table((0.5, 0.8, 1.0)), percent=50)
    assert curve.q([60, 61, 62]).tolist() == [0.25, 0.4, 1.0]
    assert np.isnan(curve.force([61.5, 62])).all()
    assert curve.force(61) == pytest.approx(-log(0.6))
    assert TableRates(table((0.5, 0.8, 1.0)), percent=150).q(61) == 1


def test_a_rating_makes_a_life_older():
    assert TableRates(table(), rating=2).q(59) == 0.02
    assert TableRates(table(), rating=-0.5).force(61) == pytest.approx((H60 + H61) / 2)
    assert TableRates(table(), 90, -1).name == "90% of T, rated -1 year"


def test_flat_improvement_runs_both_ways_from_the_base_year():
    curve = TableRates(table(), scale=Scale.flat(0.02), base_year=2010)
    assert curve.q(61) == 0.02
    assert curve.q([61] * 3, year=[2010, 2015, 2007]) == pytest.approx(
        [0.02, 0.02 * 0.98**5, 0.02 / 0.98**3]
    )


def test_a_scale_by_year_applies_each_years_rate_on_entering_it():
    rates = np.array([[0.5, 0.5, 0.5], [0.01, 0.02, 0.03]])
    curve = TableRates(table(), scale=Scale(Provenance("S"), 60, rates, 2011), base_year=2011)
    years = [2009, 2011, 2012, 2013, 2015]
    factors = [1 / 0.99**2, 1, 0.98, 0.98 * 0.97, 0.98 * 0.97**3]
    assert curve.q([61] * 5, year=years) == pytest.approx(0.02 * np.array(factors))
    assert curve.q(62, year=2012) == pytest.approx(0.04 * 0.98)


def test_improvement_follows_the_lifes_own_age_not_its_rated_one():
    scale = Scale(Provenance("S"), 60, np.array([[0.1], [0.2]]))
    assert TableRates(table(), 100, 1, scale, 2000, 2001).q(60) == pytest.approx(0.02 * 0.9)
