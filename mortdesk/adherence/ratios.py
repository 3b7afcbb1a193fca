"""Actual over expected, with its interval."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortdesk.adherence.cells import AMOUNT
from mortdesk.core.arrays import Floats
from mortdesk.exposure.rates import poisson_interval


@dataclass(frozen=True)
class Ratios:
    """A/E for some rows, by lives or by amounts; NaN where nothing is expected.

    `claim` is the size of the equal claims that would vary as much as these do: 1 for lives.
    `actual / (claim × variance ratio)` is then treated as a Poisson count.
    """

    actual: Floats
    expected: Floats
    claim: Floats
    value: Floats
    lower: Floats
    upper: Floats


def ratios(sums: pd.DataFrame, amounts: bool, confidence: float, variance_ratio: float) -> Ratios:
    """From sums of cells. The interval is Garwood's, on the equivalent count of deaths."""
    suffix = AMOUNT if amounts else ""
    actual, expected = (sums[name + suffix].to_numpy(float) for name in ("deaths", "expected"))
    claim = claim_size(sums) if amounts else np.ones(len(sums))
    unit = claim * variance_ratio
    low, high = poisson_interval(per(actual, unit), confidence)
    value, lower, upper = (per(deaths, expected) for deaths in (actual, low * unit, high * unit))
    return Ratios(actual, expected, claim, value, lower, upper)


def claim_size(sums: pd.DataFrame) -> Floats:
    """The mean amount of the expected claims, each weighted by its amount."""
    amounts, lives = (
        per(sums[f"variance{suffix}"].to_numpy(float), sums[f"expected{suffix}"].to_numpy(float))
        for suffix in (AMOUNT, "")
    )
    # Dividing by the same for lives removes the binomial's 1 − q, which Garwood's has no use for.
    return per(amounts, lives)


def per(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)
