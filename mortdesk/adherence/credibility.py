"""How far each group's own A/E can be believed.

Both methods work on equivalent counts: deaths, or amounts over the claim size, divided by the
variance ratio. These vary as Poisson counts do.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from mortdesk.adherence.ratios import Ratios, per
from mortdesk.core.arrays import Floats


@dataclass(frozen=True)
class Blend:
    """Each group's multiplier: `weight` on its own A/E, and the rest on the `complement`."""

    weight: Floats
    complement: float
    multiplier: Floats


@dataclass(frozen=True)
class Credibility:
    """`between` is the estimated variance of the groups' true multipliers.

    It and `buhlmann` are None with fewer than two groups.
    """

    deaths: Floats
    expected: Floats
    limited: Blend
    buhlmann: Blend | None
    between: float | None


def full_credibility(error: float, probability: float) -> float:
    """The Poisson count that is within `error` of its mean, relatively, with this probability."""
    return float((special.ndtri((1 + probability) / 2) / error) ** 2)


def credibility(ratios: Ratios, variance_ratio: float, full: float) -> Credibility:
    """Limited fluctuation towards the table, and Bühlmann–Straub towards the groups' mean."""
    known = np.isfinite(ratios.value)
    deaths, expected = (
        np.where(known, per(amount, ratios.claim * variance_ratio), 0.0)
        for amount in (ratios.actual, ratios.expected)
    )
    own = np.where(known, ratios.value, 0.0)
    limited = _blend(np.sqrt(np.clip(deaths / full, 0, 1)), own, 1.0)
    if known.sum() < 2:
        return Credibility(deaths, expected, limited, None, None)
    size = expected.sum()
    mean = float(deaths.sum() / size)
    # The spread of the groups' A/E, less what Poisson noise alone would give.
    excess = expected @ (own - mean) ** 2 - (known.sum() - 1) * mean
    between = max(0.0, float(excess / (size - expected @ expected / size)))
    weight = expected / (expected + mean / between) if between else np.zeros(len(own))
    return Credibility(deaths, expected, limited, _blend(weight, own, mean), between)


def _blend(weight: Floats, own: Floats, complement: float) -> Blend:
    return Blend(weight, complement, weight * own + (1 - weight) * complement)
