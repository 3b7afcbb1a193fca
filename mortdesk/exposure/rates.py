"""Crude rates and their exact intervals."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mortdesk.core.arrays import Floats


def poisson_interval(
    deaths: ArrayLike, confidence: float, variance_ratio: ArrayLike = 1.0
) -> tuple[Floats, Floats]:
    """Garwood's exact interval for the mean of a Poisson count.

    Deaths divided by their variance ratio vary as a count of independent lives does.
    """
    from scipy.special import gammaincinv

    unit = np.asarray(variance_ratio, float)
    count, tail = np.asarray(deaths, float) / unit, (1 - confidence) / 2
    lower = np.where(count > 0, gammaincinv(np.where(count > 0, count, 1), tail), 0.0)
    return np.asarray(unit * lower), np.asarray(unit * gammaincinv(count + 1, 1 - tail))


def binomial_interval(deaths: Floats, lives: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Clopper and Pearson's exact interval for q; NaN where deaths exceed the exposure."""
    from scipy.special import betaincinv

    tail, survivors = (1 - confidence) / 2, lives - deaths
    possible = (lives > 0) & (survivors >= 0)
    died, survived = possible & (deaths > 0), possible & (survivors > 0)
    lower, upper = np.where(possible, 0.0, np.nan), np.where(possible, 1.0, np.nan)
    lower[died] = betaincinv(deaths[died], survivors[died] + 1, tail)
    upper[survived] = betaincinv(deaths[survived] + 1, survivors[survived], 1 - tail)
    return lower, upper


def crude_rates(
    cells: pd.DataFrame, confidence: float, variance_ratio: float = 1.0
) -> pd.DataFrame:
    """`cells` with crude μ and q and their intervals; NaN where there is no exposure."""
    deaths, central, initial = (
        cells[name].to_numpy(float) for name in ("deaths", "central", "initial")
    )
    low, high = poisson_interval(deaths, confidence, variance_ratio)
    q_lower, q_upper = binomial_interval(
        deaths / variance_ratio, initial / variance_ratio, confidence
    )
    rates = {
        "mu": _per(deaths, central),
        "mu_lower": _per(low, central),
        "mu_upper": _per(high, central),
        "q": _per(deaths, initial),
        "q_lower": q_lower,
        "q_upper": q_upper,
    }
    if "central_amount" in cells:
        claims = cells["deaths_amount"].to_numpy(float)
        rates["mu_amount"] = _per(claims, cells["central_amount"].to_numpy(float))
        rates["q_amount"] = _per(claims, cells["initial_amount"].to_numpy(float))
    return cells.assign(**rates)


def _per(deaths: Floats, exposure: Floats) -> Floats:
    return np.asarray(deaths / np.where(exposure != 0, exposure, np.nan))
