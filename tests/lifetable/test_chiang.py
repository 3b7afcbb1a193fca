"""Life tables against hand calculations, identities and the delta method."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mortdesk.core.errors import InputError
from mortdesk.lifetable.chiang import Rates, life_table


def built(age, last_width=1, open_age=None, **columns):
    arrays = {name: np.array(items, float) for name, items in columns.items()}
    rates = Rates(name="rates", age=np.array(age), last_width=last_width, **arrays)
    return life_table(rates, 1000, open_age)


def said(table):
    return " ".join(notice.text for notice in table.notices)


def test_every_column_from_q_by_hand():
    table = built([90, 91, 92], q=[0.2, 0.5, 1])
    assert table.survivors.tolist() == [1000, 800, 400]
    assert table.dying.tolist() == [200, 400, 400]
    assert table.years_lived.tolist() == [900, 600, 200]
    assert table.years_ahead.tolist() == [1700, 800, 200]
    assert table.expectation == pytest.approx([1.7, 1, 0.5])
    assert table.curtate_expectation == pytest.approx([1.2, 0.5, 0])
    assert table.annuity_due(0.25) == pytest.approx([1 + 0.8 * 0.8 + 0.4 * 0.64, 1.4, 1])


@pytest.mark.parametrize("a", [[0.1, 0.4, np.nan], [0.1, 1.6, np.nan]], ids=["fractions", "years"])
def test_an_abridged_table_from_m_and_a_by_hand(a):
    table = built([0, 1, 5], None, m=[0.1, 0.05, 0.02], a=a)
    assert table.q == pytest.approx([0.1 / 1.09, 0.2 / 1.12, 1])
    assert table.years_lived == pytest.approx(table.dying / [0.1, 0.05, 0.02])
    assert table.expectation[-1] == 50
    assert np.isnan(table.annuity_due(0.04)).all()


@given(st.lists(st.tuples(st.integers(1, 10), st.floats(0, 1)), min_size=1, max_size=20))
def test_one_rate_at_every_age_gives_its_reciprocal_whatever_the_intervals(intervals):
    widths, a = zip(*intervals, strict=True)
    age = np.cumsum([0, *widths])
    table = built(age, None, m=[0.04] * len(age), a=[*a, np.nan])
    assert table.expectation == pytest.approx(25)
    assert table.dying.sum() == pytest.approx(1000)


def test_too_few_rates_for_a_tail_keep_their_last_q_and_continue_its_force():
    table = built([60, 61], q=[0.1, 0.2])
    assert (table.age.tolist(), table.q.tolist()) == ([60, 61, 62], [0.1, 0.2, 1])
    assert table.expectation[-1] == pytest.approx(-1 / np.log(0.8))
    assert table.curtate_expectation[-1] == pytest.approx(4)
    assert table.annuity_due(0.04)[-1] == pytest.approx(sum((0.8 / 1.04) ** np.arange(200)))
    assert "which 72% of lives reach" in said(table)


@pytest.mark.parametrize(
    ("more", "years"),
    [({"m": [np.nan, 0.8]}, 1.25), ({"a": [0.5, 1.4]}, 1.4), ({}, -1 / np.log(0.5))],
)
def test_an_open_interval_with_q_of_one_takes_m_or_a_or_the_last_force(more, years):
    assert built([109, 110], None, q=[0.5, 1], **more).expectation[-1] == pytest.approx(years)


def test_rows_after_a_q_of_one_are_left_out_aloud():
    table = built([98, 99, 100, 101], q=[0.5, 1, 1, 1])
    assert table.age.tolist() == [98, 99]
    assert "2 later rows" in said(table)


def test_a_rate_too_heavy_for_even_deaths_falls_back_on_a_constant_force():
    table = built([90, 95, 100], None, m=[0.2, 0.5, 0.6])
    assert table.q[:2] == pytest.approx([1 / 1.5, 1 - np.exp(-2.5)])
    assert "taken as constant" in said(table)


def test_an_open_interval_with_no_deaths_starts_earlier():
    table = built([80, 81, 82, 83], deaths=[5, 4, 0, 0], exposure=[50, 30, 10, 0])
    assert (table.age.tolist(), table.open_rate) == ([80, 81], 0.1)
    assert "from age 81, the last age with a death" in said(table)


def test_the_open_interval_can_be_chosen():
    table = built([80, 81, 82], open_age=81, deaths=[5, 4, 6], exposure=[50, 30, 10])
    assert table.expectation[-1] == 4


def test_standard_errors_equal_the_delta_method_done_numerically():
    age, deaths, exposure = [60, 65, 70, 75], np.array([20, 35, 50, 400]), [2000, 1800, 1500, 3000]
    table = built(age, None, deaths=deaths, exposure=exposure)
    q = table.q[:3]
    lives = deaths[:3] / q
    assert table.q_error[:3] == pytest.approx(np.sqrt(q * (1 - q) / lives))

    def expectations(values):
        return built(age, None, q=[*values[:3], 1], m=[0, 0, 0, values[3]]).expectation

    at = np.array([*q, 400 / 3000])
    variances = np.array([*(q * (1 - q) / lives), 400 / 3000**2])
    slopes = (
        np.array([expectations(at + h) - expectations(at - h) for h in 1e-6 * np.eye(4)]) / 2e-6
    )
    assert table.expectation_error == pytest.approx(np.sqrt(variances @ slopes**2))


def test_the_standard_error_of_e_matches_its_spread_in_simulation():
    random, age = np.random.default_rng(4), np.arange(0, 90, 5)
    mean = 5000 * (0.0005 + 0.00003 * 1.1 ** (age + 2.5))
    tables = [
        built(age, None, deaths=random.poisson(mean), exposure=[5000] * 18) for _ in range(600)
    ]
    spread = np.std([table.expectation[0] for table in tables])
    assert np.mean([t.expectation_error[0] for t in tables]) == pytest.approx(spread, rel=0.1)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"deaths": [0, 0, 0], "exposure": [9, 9, 9]}, "no deaths"),
        ({"deaths": [1, 0, 1], "exposure": [9, 0, 9]}, "no exposure at ages 61"),
        ({"m": [0.1, 0.1, 0]}, "nobody would die"),
        ({"m": [9.5, 10.4, 11.3]}, "too high for a rate"),
        ({"m": [0.1, 1.5, 2], "a": [0.5, 0.9, 0.5]}, "q 1 or more at age 61"),
        ({"m": [0.1, 0.1, 0.1], "a": [0.5, 2.5, 0.5]}, "longer than the interval at age 61"),
        ({"q": [0.1, 0.1, 0]}, "no rate that could close"),
        ({"q": [0.1, 0.1, 0.1], "open_age": 61}, "cannot be added up"),
        ({"deaths": [1, 1, 1], "exposure": [9, 9, 9], "open_age": 85}, "starts at age 85"),
    ],
)
def test_rates_that_make_no_table_are_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        built([60, 61, 62], **columns)
