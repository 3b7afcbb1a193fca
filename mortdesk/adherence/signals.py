"""Which differences in A/E are more than chance, and which factors make the most."""

from typing import NamedTuple

import numpy as np
from scipy import special

from mortdesk.adherence.credibility import credibility
from mortdesk.adherence.ratios import Ratios, per

HIGH, LOW, THIN = "high", "low", "thin"
FEWEST_DEATHS = 5


class Variation(NamedTuple):
    """How A/E varies across a factor's levels. `lowest` and `highest` are among the solid ones.

    `spread` is the standard deviation of the levels' true A/E, over their mean. `p` tests that
    they are all alike.
    """

    spread: float
    p: float
    lowest: int | None
    highest: int | None


def is_thin(ratios: Ratios, variance_ratio: float) -> np.ndarray:
    """Too few equivalent deaths, actual or expected, for A/E to mean much."""
    most = per(np.maximum(ratios.actual, ratios.expected), ratios.claim * variance_ratio)
    return ~(most >= FEWEST_DEATHS)


def signals(ratios: Ratios, usual: float, variance_ratio: float) -> list[str]:
    """For each row: THIN; HIGH or LOW if its interval leaves out the `usual` A/E; or nothing."""
    cases = [is_thin(ratios, variance_ratio), ratios.lower > usual, ratios.upper < usual]
    return list(map(str, np.select(cases, [THIN, HIGH, LOW], "")))


def variation(ratios: Ratios, variance_ratio: float) -> Variation:
    found = credibility(ratios, variance_ratio, 1.0)
    solid = np.flatnonzero(~is_thin(ratios, variance_ratio) & np.isfinite(ratios.value))
    order = solid[np.argsort(ratios.value[solid])].tolist() or [None]
    if not found.buhlmann or not (mean := found.buhlmann.complement) > 0:
        return Variation(0.0, np.nan, order[0], order[-1])
    # Thin levels are tested as one, since χ² needs a few deaths in each.
    small = mean * found.expected < FEWEST_DEATHS
    deaths, expected = (
        np.append(each[~small], each[small].sum()) for each in (found.deaths, mean * found.expected)
    )
    used = expected > 0
    chi_square = ((deaths - expected)[used] ** 2 / expected[used]).sum()
    p = special.chdtrc(used.sum() - 1, chi_square) if used.sum() > 1 else np.nan
    return Variation(float(np.sqrt(found.between or 0) / mean), float(p), order[0], order[-1])
