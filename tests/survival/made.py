"""Small cohorts for the tests."""

import numpy as np

from mortdesk.core.factors import Factor, crossed
from mortdesk.stats.design import Number, design
from mortdesk.survival.lives import Lives


def lives(time, died, entry=None):
    entry = None if entry is None else np.array(entry, float)
    return Lives(np.array(time, float), np.array(died, bool), entry)


def variable(name, values):
    if isinstance(values[0], str):
        levels, codes = np.unique(list(values), return_inverse=True)
        return Factor(name, codes, tuple(levels.tolist()))
    return Number(name, np.array(values, float))


def terms(**columns):
    return design([variable(*each) for each in columns.items()], len(next(iter(columns.values()))))


def no_terms(cohort):
    return design([], len(cohort))


def groups(values):
    return crossed([variable("g", values)], len(values), named=True)


def simulated(count, seed):
    """Gompertz deaths after late entry, with B = 0.0001, c = e^0.09 and β = (0.5, −0.3)."""
    random = np.random.default_rng(seed)
    entry = random.uniform(50, 80, count)
    a, b = random.integers(0, 2, count), random.normal(2, 1, count)
    force = 1e-4 * np.exp(0.09 * entry + 0.5 * a - 0.3 * b)
    death = entry + np.log1p(0.09 * random.exponential(size=count) / force) / 0.09
    lost = entry + random.uniform(0, 25, count)
    return lives(np.minimum(death, lost), death < lost, entry), a, b


# Weeks in remission in the 6-MP leukaemia trial (Freireich and others, Blood, 1963).
TREATED = [6, 6, 6, 7, 10, 13, 16, 22, 23, 6, 9, 10, 11, 17, 19, 20, 25, 32, 32, 34, 35]
PLACEBO = [1, 1, 2, 2, 3, 4, 4, 5, 5, 8, 8, 8, 8, 11, 11, 12, 12, 15, 17, 22, 23]
LEUKAEMIA = lives(TREATED + PLACEBO, [1] * 9 + [0] * 12 + [1] * 21)
ARM = ["6-MP"] * 21 + ["placebo"] * 21

# Late entry, ties within and across two strata, a number and a category.
MIXED = lives(
    [9, 4, 7, 4, 12, 6, 7, 10, 3, 7, 11, 5, 9, 4, 8, 12, 6, 9, 7, 10],
    [1, 1, 1, 1, 0, 1, 0, 1, 1, 1, 1, 0, 1, 1, 0, 1, 1, 1, 1, 0],
    [4, 0, 2, 1, 7, 0, 3, 4, 0, 0, 6, 1, 0, 3, 4, 5, 2, 7, 0, 1],
)
MIXED_X = [
    0.5,
    1.8,
    -0.2,
    0.9,
    0.1,
    1.1,
    -1,
    0.3,
    0.4,
    1.5,
    -0.6,
    0.2,
    -0.4,
    0,
    1.2,
    -1.3,
    2,
    0.7,
    -0.8,
    0.6,
]
MIXED_G = "abcabcabcbacbacabcab"
MIXED_STRATA = "uuuuuuuuuuvvvvvvvvvv"
