"""The value of a book of policies, how it moves with the basis, and how well it is known."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.progress import Progress
from mortdesk.mortality.improvement import effects_of
from mortdesk.valuation.condensing import condensed
from mortdesk.valuation.cover import Cover
from mortdesk.valuation.projection import SEED, Projection, complete, further_improved

SENSITIVITIES: dict[str, Callable[[Floats], Floats]] = {
    "Mortality 10% heavier": lambda forces: forces * 1.1,
    "Mortality 10% lighter": lambda forces: forces * 0.9,
    "Improvement 0.5% a year faster": partial(further_improved, rate=0.005),
    "Improvement 0.5% a year slower": partial(further_improved, rate=-0.005),
}
_BATCH, _MODEL_POINTS = 1_000, 100
_NORMAL = 2.5758


class Valued(NamedTuple):
    """`each` is the value of 1 at each model point; NaN where the basis has no table.

    `gaps` are those of the projection. `unreported` records, worth `deducted`, have died already.
    """

    each: Floats
    value: float
    gaps: tuple[Bools, Bools]
    sensitivities: dict[str, float]
    unreported: float
    deducted: float
    error: float | None = None
    loading: float | None = None


def valued(
    whole: Projection,
    amounts: Floats,
    records: Floats,
    cover: Cover,
    tested: bool,
    progress: Progress,
) -> Valued:
    """If `tested`, with its sensitivities, its unreported deaths and its error."""
    gaps, whole = whole.gaps, replace(whole, basis=complete(whole.basis))
    book = condensed(whole)
    few, weights, count = book.few, book.gathered(amounts), len(book.few.lives)
    estimated = tested and any(e.loadings is not None for e in effects_of(whole.basis))
    values, moved = np.empty(count), dict.fromkeys(SENSITIVITIES if tested else (), 0.0)
    gradient, slopes = defaultdict[str, Floats](lambda: np.zeros(1)), np.zeros(count)
    dead, deducted = np.zeros(count), 0.0
    order = np.argsort(few.lives.age, kind="stable")
    for low in range(0, count, _BATCH):
        progress("Valuing the records", low / count)
        rows = order[low : low + _BATCH]
        batch = replace(few, lives=few.lives[rows])
        payments = cover.of(batch.lives, batch.forces.shape[-1])
        value = payments.value
        values[rows] = value(batch.forces)
        if tested and cover.lag:
            dead[rows] = payments.unreported(batch.forces)
            if_alive = replace(payments, lag=0.0).value(batch.forces)
            deducted += float(np.nansum((if_alive - values[rows]) * weights[rows]))
        for name in moved:
            moved[name] += float(
                np.nansum(value(SENSITIVITIES[name](batch.forces)) * weights[rows])
            )
        if estimated:
            own = payments.slopes(batch.forces)
            slopes[rows] = _add_gradient(gradient, batch, own, weights[rows], book.layer)
    each = book.spread(values)
    total = float(np.nansum(each * amounts))
    unreported = float(np.nansum(book.spread(dead) * records)) if deducted else 0.0
    found = Valued(each, total, gaps, moved, unreported, deducted)
    if not (estimated and total > 0):
        return found
    slopes = np.nan_to_num(book.spread(slopes)) * amounts
    for effect in (effect for effect in book.effects if effect.loadings is not None):
        gradient[effect.source] = gradient[effect.source] + effect.gradient(whole.lives, slopes)
    error = float(np.linalg.norm(np.concatenate(list(gradient.values()))))
    # The error is exact. A sample shows how many such errors away the 99.5% point lies.
    picked, sizes = _sample(np.nan_to_num(each * amounts))
    sample = replace(whole, lives=whole.lives[picked])
    value = cover.of(sample.lives, sample.forces.shape[-1]).value
    own_error, loading = (
        sample.worst(value, sizes / each[picked]) if sample.is_estimated else (0, 0)
    )
    loading = error * (loading / own_error if own_error else _NORMAL)
    return found._replace(error=error, loading=loading)


def _add_gradient(
    gradient: dict[str, Floats], batch: Projection, slopes: Floats, weights: Floats, wanted: int
) -> Floats:
    """For each source of error. Returns each value's slope in the `wanted` layer's logarithm."""
    found = np.zeros(len(weights))
    for paths, own in zip(batch.paths, slopes, strict=True):
        for at, layer in enumerate(batch.basis.layers):
            estimated = [each for each in layer.effects if each.loadings is not None]
            if not (estimated or at == wanted):
                continue
            passed = own * paths.passed(at)
            level = passed.sum(axis=1, keepdims=True)
            found += level[:, 0] * (at == wanted)
            for each in estimated:
                by = passed if any(axis.is_clock for axis in each.axes) else level
                change = each.gradient(paths.points, by * weights[:, None])
                gradient[each.source] = gradient[each.source] + change
    return found


def _sample(sizes: Floats) -> tuple[Ints, Floats]:
    """Points that stand for the rest, drawn by size, and the value of each."""
    if len(rows := np.flatnonzero(sizes > 0)) <= _MODEL_POINTS:
        return rows, sizes[rows]
    running = np.cumsum(np.maximum(sizes, 0))
    marks = np.arange(_MODEL_POINTS) + np.random.default_rng(SEED).random(_MODEL_POINTS)
    picked = np.searchsorted(running, marks * running[-1] / _MODEL_POINTS)
    rows, counts = np.unique(picked, return_counts=True)
    return rows, counts * running[-1] / _MODEL_POINTS
