"""Whether a count is too far from what clean data would give to be chance."""

import math

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.records.dataset import Records

_UNLIKELY = math.log(1e-4)


def is_unlikely(count: float, expected: float) -> bool:
    """Whether a Poisson count this far out, on its own side, comes under once in 10,000 times."""
    if expected <= 0 or count == expected:
        return count > expected
    here = count * math.log(expected) - expected - math.lgamma(count + 1)
    # Further out, the terms fall at least as fast as this, which bounds their sum.
    fall = expected / (count + 1) if count > expected else count / expected
    return here - math.log1p(-fall) < _UNLIKELY


def pairs(sizes: Ints) -> float:
    """The pairs that can be made within groups of these sizes."""
    return float((sizes * (sizes - 1.0)).sum() / 2)


def equal_pairs(values: np.ndarray) -> float:
    return pairs(np.unique(values, return_counts=True)[1])


def years_observed(records: Records) -> float:
    """The exposure to the latest date in the data, against which a doubt is sized."""
    days = np.minimum(records.exit, records.latest).sum(dtype=np.int64)
    return max(int(days) - int(records.entry.sum(dtype=np.int64)), 1) / DAYS_IN_YEAR
