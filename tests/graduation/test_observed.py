import pandas as pd
import pytest

from mortdesk.core.errors import InputError
from mortdesk.exposure.ages import AGE_DEFINITIONS
from mortdesk.exposure.experience import Experience
from mortdesk.graduation.observed import observe
from tests.graduation.simulation import fitted


def experience(**cells):
    return Experience(pd.DataFrame({"initial": cells["central"], **cells}), AGE_DEFINITIONS["last"])


def test_empty_ages_are_filled_and_those_left_out_are_counted():
    cells = experience(age=[50, 60, 63, 64], deaths=[7, 1, 2, 3], central=[9.0, 10, 20, 0])
    observed = observe(cells, (55, 70))
    assert observed.age.tolist() == [60, 61, 62, 63]
    assert observed.exposure.tolist() == [10, 0, 0, 20]
    outside, unexposed = observed.notices
    assert "50 (7 deaths)" in outside.text
    assert "64 (3 deaths" in unexposed.text
    with pytest.raises(InputError, match="no exposure"):
        observe(cells, (20, 30))


def test_binomial_deaths_cannot_exceed_the_exposure():
    observed = observe(experience(age=[99, 100], deaths=[1, 1], central=[5.0, 0.4]), binomial=True)
    assert observed.exposure.tolist() == [5, 1]
    assert observed.notices[0].warning


def test_amounts_carry_the_variance_of_unequal_policies():
    # A hundred policy years of 1,000 and a hundred of 3,000.
    cells = experience(
        age=[60],
        deaths=[4],
        central=[200.0],
        deaths_amount=[6000.0],
        central_amount=[4e5],
        central_amount_squared=[1e9],
    )
    (mu,) = fitted(observe(cells, amounts=True), "exponential").estimate.parameters
    assert mu == ("mu", pytest.approx(0.015), pytest.approx((0.015 * 1e9) ** 0.5 / 4e5))


def test_amounts_must_be_there():
    with pytest.raises(InputError, match="no amounts"):
        observe(experience(age=[60], deaths=[1], central=[5.0]), amounts=True)
