"""Whether rates could be those of any population, or must have been misread."""

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.tables.contingencies import expectation
from mortdesk.tables.tail import tail_of

# What misread rates may really be per, as answers to a question.
UNITS = {1: "Plain rates", 100: "Per cent", 1000: "Per 1,000", 100_000: "Per 100,000"}
_LAST_AGE = 130
# Fewer ages than this, or none as old as _PENSION_AGE, say too little of a lifetime to judge.
_FEWEST_AGES, _PENSION_AGE = 10, 60
_SHORTEST_AT_65 = 3.0
# The oldest mean age at death for lives of each age: on any table, and in any nation.
_OLDEST_MEAN = {0: 100.0, 65: 100.0, 80: 103.0}
_OLDEST_NATIONAL_MEAN = {65: 92.0, 80: 93.5}


def unlike_any_population(ages: Ints, q: Floats, *, national: bool = False) -> str | None:
    """Such as 'an expectation of life at 65 of 2.1 years', or None if the rates are credible.

    `q` is yearly, at ascending ages that may start and stop anywhere. Tables of annuitants may be
    projected far ahead, so the limits are wide unless the rates should be `national` ones.
    """
    known = (q > 0) & (q < 1)
    ages, force = ages[known], -np.log1p(-q[known])
    if len(ages) < _FEWEST_AGES or ages[-1] < _PENSION_AGE:
        return None
    tail, every = tail_of(ages, force), np.arange(max(ages[-1], _LAST_AGE) + 1)
    whole = np.where(every > ages[-1], tail.force(every), np.interp(every, ages, force))
    # Rates that do not double with age are of lapses or the like, and may be very light.
    rises = national or force[-1] > 2 * force.min()
    for age, oldest in (_OLDEST_NATIONAL_MEAN if national else _OLDEST_MEAN).items():
        if age < ages[0]:
            continue
        years = float(expectation(-np.expm1(-whole[age:])))
        if (rises and age + years > oldest) or (age == 65 and years < _SHORTEST_AT_65):
            return f"an expectation of life at {age} of {years:.1f} years"
    return None
