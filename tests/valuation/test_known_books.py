"""From a known truth, every route to a basis fits its experience and values the book rightly."""

from itertools import product

import numpy as np
import pytest

from tests.basis import office
from tests.valuation.known_books import KINDS, ROUTES, trial


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    table = office.write_table(tmp_path_factory.mktemp("known") / "table.csv")
    return {case: trial(*case, 1, table) for case in product(KINDS, ROUTES)}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("kind", KINDS)
def test_a_route_gives_100_per_cent_and_about_the_true_value(trials, kind, route):
    ratio, z, _ = trials[kind, route]
    # Credibility leans a little to the table, as a graduation does beyond the ages with deaths.
    assert ratio == pytest.approx(1, abs=1e-6 if route in ("A/E", "model", "grading") else 0.01)
    assert abs(z) < 3.3


def test_the_intervals_are_neither_too_narrow_nor_too_wide(trials):
    """The sum of 12 squared errors lies in this range 99 times in 100."""
    assert 3.07 < np.sum([z**2 for _, z, _ in trials.values()]) < 28.3
