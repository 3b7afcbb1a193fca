"""A model's rates beyond the ages of its data."""

import math
from collections.abc import Callable

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.modelling.effects import SOURCE, contrasts_of
from mortdesk.modelling.fitting import Model
from mortdesk.mortality.effects import Axis, Effect
from mortdesk.stats.blending import share_left, young_slope
from mortdesk.stats.inference import square_root
from mortdesk.tables.tail import TAIL_AGES, tail_of

_OLDEST, _BLEND_YEARS = 130, 10
# The lives at either end, who set the level there, are this share of the fitted deaths.
_END_SHARE = 0.1
_NUDGE = 1e-3


def beyond_the_data(model: Model, span: tuple[float, float], has_standard: bool) -> Effect | None:
    """A multiplier by age that is 1 within the data. None if the model has no term in age.

    `span` is the first and last exact age of the data. Outside it, the lives' mean rate blends into
    the standard or, with none, goes on by a Kannisto tail above and a straight line below. Other
    factors keep their effects.
    """
    own = [each for each in model.codings if each.variable.axis.name == "age"]
    if not own:
        return None
    youngest, oldest = span
    rows = [contrasts_of(model, each, each.table) for each in own]
    by_point = [
        (each.variable.axis.points, of[each.variable.on_axis])
        for each, of in zip(own, rows, strict=True)
    ]
    by_cell = sum(
        (of @ model.beta)[each.variable.factor.codes] for each, of in zip(own, rows, strict=True)
    )
    finest = max((each.variable for each in own), key=lambda variable: len(variable.factor))
    expected, others = model.cube.counts.expected, model.multipliers / np.exp(by_cell)
    shares = finest.total(expected * model.multipliers) / (expected @ model.multipliers)
    ends = (np.cumsum(shares) - shares < _END_SHARE, np.cumsum(shares) > 1 - _END_SHARE)
    young, old = (np.average(others, weights=expected * end[finest.factor.codes]) for end in ends)
    below = youngest - np.arange(max(math.ceil(youngest), 0), -1, -1)
    above = oldest + np.arange(max(_OLDEST - oldest, 1))
    yearly = oldest - np.arange(math.floor(oldest - youngest), -1, -1)

    def logs(beta: Floats) -> Floats:
        shape = np.sum([np.interp(yearly, points, of @ beta) for points, of in by_point], axis=0)
        first, last = shape[0] + math.log(young), shape[-1] + math.log(old)
        if has_standard:
            lower = first * (share_left(below - youngest, _BLEND_YEARS, first) - 1)
            upper = last * (share_left(above - oldest, _BLEND_YEARS, last) - 1)
        else:
            lower = young_slope(yearly[:TAIL_AGES], np.exp(shape[:TAIL_AGES])) * (below - youngest)
            tail = tail_of(yearly, old * np.exp(shape)).drawn_in().force(above)
            upper = np.where(above > oldest, np.log(tail) - last, 0)
        return np.concatenate([lower, upper])

    axis = Axis("age", points=(*below.tolist(), *above.tolist()))
    return Effect("Beyond the ages fitted", (axis,), logs(model.beta), _errors(model, logs), SOURCE)


def _errors(model: Model, logs: Callable[[Floats], Floats]) -> Floats:
    centre = logs(model.beta)
    moved = [logs(model.beta + _NUDGE * each) for each in square_root(model.covariance).T]
    return np.asarray(np.transpose(np.array(moved) - centre) / _NUDGE)
