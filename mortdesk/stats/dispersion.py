"""Whether deaths scatter about a fit more than its variance ratio allows."""

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.stats.inference import ChiSquare

_SOLID, _FEWEST_DF = 5.0, 5
# A ratio this much too small makes intervals a tenth too narrow.
_MATERIAL, _NO_CHANCE = 1.2, 5e-5


def pearson(deaths: Floats, fitted: Floats, variance: Floats, edf: float) -> ChiSquare | None:
    """Pearson's χ² over the cells with five fitted deaths. None if there are too few of those."""
    solid = (fitted**2 >= _SOLID * variance) & (variance > 0)
    df = round(solid.sum() - edf * fitted[solid].sum() / fitted.sum())
    statistic = np.sum((deaths - fitted)[solid] ** 2 / variance[solid])
    return ChiSquare(float(statistic), df) if df >= _FEWEST_DF else None


def plainly_above(scatter: ChiSquare, ratio: float) -> bool:
    """Whether the scatter is materially more than this variance ratio gives, and not by chance."""
    scaled = ChiSquare(scatter.statistic / ratio, scatter.df)
    return scaled.statistic > _MATERIAL * scaled.df and scaled.p < _NO_CHANCE
