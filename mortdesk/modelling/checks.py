"""Checks of a fitted model: the scatter of its cells, and lives that it has not seen."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdesk.adherence.cells import AMOUNT
from mortdesk.adherence.ratios import Ratios, ratios
from mortdesk.core.arrays import Bools, Floats, sums_by
from mortdesk.core.errors import InputError
from mortdesk.modelling.cube import Cube
from mortdesk.modelling.fitting import Model, fit
from mortdesk.modelling.settings import ModelSettings
from mortdesk.stats.dispersion import pearson
from mortdesk.stats.inference import ChiSquare

_MOST_BANDS, _DEATHS_IN_A_BAND = 10, 40


def dispersion(model: Model) -> ChiSquare | None:
    """Pearson's χ² over the cells with five fitted deaths, before any variance ratio."""
    counts = model.cube.counts
    fitted, variance = (each * model.multipliers for each in counts[1:3])
    return pearson(counts.deaths, fitted, variance, model.edf)


class Lift(NamedTuple):
    """The held-out lives in bands of their predicted A/E, lowest first.

    `gain` is the deviance that the model saves on them, over one percentage for everyone.
    """

    held: str
    deaths: Floats
    predicted: Floats
    observed: Ratios
    overall: Ratios
    gain: float


def lift(
    cube: Cube,
    held: Bools,
    words: str,
    settings: ModelSettings,
    variance_ratio: float,
    level: float,
) -> Lift:
    """Fit the cells that are not `held`, and predict those that are."""
    if held.all() or not cube.sums["deaths"][held].sum():
        raise InputError(f"There are no deaths {'outside' if held.all() else 'in'} {words}.")
    rest = cube.only(~held)
    multipliers = fit(rest, settings).multipliers[held]
    sums, suffix = cube.sums[held], AMOUNT if cube.by_amounts else ""
    expected, actual = (sums[name + suffix].to_numpy(float) for name in ("expected", "deaths"))
    distinct, at = np.unique(multipliers.round(12), return_inverse=True)
    weights = sums_by(at, expected) * distinct
    count = int(np.clip(sums["deaths"].sum() // _DEATHS_IN_A_BAND, 2, _MOST_BANDS))
    bands = ((np.cumsum(weights) - weights / 2) / weights.sum() * count).astype(int)[at]
    bands = np.unique(np.minimum(bands, count - 1), return_inverse=True)[1]
    observed = sums.groupby(bands).sum()
    fitted = sums.copy()
    for name in (name for name in sums if name.startswith(("expected", "variance"))):
        fitted[name] *= multipliers
    flat = rest.counts.deaths.sum() / rest.counts.expected.sum()
    gain = 2 * (actual @ np.log(multipliers / flat) - expected @ (multipliers - flat))
    return Lift(
        words,
        observed["deaths"].to_numpy(float),
        sums_by(bands, expected * multipliers) / sums_by(bands, expected),
        ratios(observed, cube.by_amounts, level, variance_ratio),
        ratios(pd.DataFrame([fitted.sum()]), cube.by_amounts, level, variance_ratio),
        float(gain / cube.counts.unit / variance_ratio),
    )
