"""Counts of z between the whole numbers, and their exact distribution."""

import numpy as np
from scipy import special

from mortdesk.core.arrays import Floats, Ints

BAND_LIMITS = (-2, -1, 0, 1, 2)
BAND_SHARES: Floats = np.diff(special.ndtr([-np.inf, *BAND_LIMITS, np.inf]))


def band_counts(z: Floats) -> Ints:
    """How many z fall in each band; a band includes its upper limit."""
    return np.bincount(np.searchsorted(BAND_LIMITS, z), minlength=len(BAND_SHARES))


def exact_tail(statistic: float, m: int) -> float:
    """The multinomial probability that m normal z give Pearson's statistic or more.

    Counts are taken as independent Poisson, given that they add up to m. The bands mirror each
    other, so they are handled in pairs, and only counts that stay under the statistic are listed.
    """
    limit = statistic * (1 - 1e-9)
    outer, middle, inner = (_pairs(m * share, m, limit) for share in BAND_SHARES[:3])
    left = m - np.add.outer(outer[0], middle[0]).ravel()
    spent = np.add.outer(outer[1], middle[1]).ravel()
    chance = np.multiply.outer(outer[2], middle[2]).ravel()
    # Ordered by total and then by cost, the inner pairs that complete a case are one slice.
    position = inner[0] + inner[1] / limit
    order = np.argsort(position)
    running = np.append(0.0, np.cumsum(inner[2][order]))
    ends = left, left + np.maximum(0.0, 1 - spent / limit)
    start, stop = (running[np.searchsorted(position[order], end)] for end in ends)
    return max(0.0, 1 - float(chance @ (stop - start) / _poisson(np.array(m), m)))


def _pairs(mean: float, m: int, limit: float) -> tuple[Floats, Floats, Floats]:
    """The total, cost and probability of each two counts that together cost under the limit."""
    counts = np.arange(m + 1.0)
    cost, chance = (counts - mean) ** 2 / mean, _poisson(counts, mean)
    one, other = np.nonzero(np.add.outer(cost, cost) < limit)
    return counts[one] + counts[other], cost[one] + cost[other], chance[one] * chance[other]


def _poisson(count: Floats, mean: float) -> Floats:
    return np.asarray(np.exp(count * np.log(mean) - mean - special.gammaln(count + 1)))
