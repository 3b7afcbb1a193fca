"""Whether deaths that are blank, or have no row, can be taken as none."""

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints

# A row that expects this many has none less than once in 10,000, even if it is a quarter lighter.
_MANY = 12
# Rows are blank because they had none, so between them they may expect a few each.
_USUAL = 4
_NEAREST_AGES = 6


def expected_in(gap: Bools, age: Ints, deaths: Floats, central: Floats) -> Floats:
    """The deaths that the nearest ages suggest for each row of the `gap`; 0 for the others."""
    expected = np.zeros(len(age))
    # Infants say nothing of children. Mortality rises by about 9% a year from age 30.
    known = ~gap & (central > 0) & (age > 0)
    risk = central * np.exp(0.09 * np.maximum(age, 30))
    ages = np.unique(age[known])
    for own in np.unique(age[gap]) if len(ages) else ():
        nearest = ages[np.argsort(np.abs(ages - own), kind="stable")[:_NEAREST_AGES]]
        near, rows = known & np.isin(age, nearest), gap & (age == own)
        expected[rows] = risk[rows] * deaths[near].sum() / risk[near].sum()
    return expected


def withheld(gap: Bools, expected: Floats) -> Bools:
    """The rows of the gap that expect too many deaths to have had none."""
    if expected.sum() >= max(_USUAL * gap.sum(), _MANY):
        return gap
    return expected >= _MANY
