"""The value of a book of policies, how it moves with the basis, and how well it is known."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.progress import Progress
from mortdesk.valuation.benefits import Benefits, survival
from mortdesk.valuation.projection import SEED, Projection, further_improved

SENSITIVITIES: dict[str, Callable[[Floats], Floats]] = {
    "Mortality 10% heavier": lambda forces: forces * 1.1,
    "Mortality 10% lighter": lambda forces: forces * 0.9,
    "Improvement 0.5% a year faster": partial(further_improved, rate=0.005),
    "Improvement 0.5% a year slower": partial(further_improved, rate=-0.005),
}
_BATCH, _MODEL_POINTS = 4_000, 400


class Valued(NamedTuple):
    """`each` is the value of 1 at each model point; NaN where the basis has no rates."""

    each: Floats
    value: float
    sensitivities: dict[str, float]
    error: float | None
    loading: float | None


def value_of(benefits: Benefits, kind: str, forces: Floats) -> Floats:
    alive = survival(forces)
    return benefits.assurance(alive[0]) if kind == "assurance" else benefits.annuity(*alive)


def valued(
    whole: Projection,
    amounts: Floats,
    benefits: Benefits,
    kind: str,
    tested: bool,
    progress: Progress,
) -> Valued:
    """If `tested`, with its sensitivities and its error."""
    value, count = partial(value_of, benefits, kind), len(amounts)
    each, moved = np.empty(count), dict.fromkeys(SENSITIVITIES if tested else (), 0.0)
    order = np.argsort(whole.lives.age, kind="stable")
    for low in range(0, count, _BATCH):
        progress("Valuing the records", low / count)
        rows = order[low : low + _BATCH]
        forces = replace(whole, lives=whole.lives[rows]).forces
        each[rows] = value(forces)
        for name in moved:
            moved[name] += float(np.nansum(value(SENSITIVITIES[name](forces)) * amounts[rows]))
    total = float(np.nansum(each * amounts))
    if not (tested and total > 0):
        return Valued(each, total, moved, None, None)
    picked, weights = _sample(np.nan_to_num(each * amounts), order)
    sample = replace(whole, lives=whole.lives[picked])
    if not sample.is_estimated:
        return Valued(each, total, moved, None, None)
    return Valued(each, total, moved, *sample.worst(value, weights / each[picked]))


def _sample(sizes: Floats, order: Ints) -> tuple[Ints, Floats]:
    """Points that stand for the rest in the errors, drawn by size, and the value of each."""
    if len(rows := np.flatnonzero(sizes > 0)) <= _MODEL_POINTS:
        return rows, sizes[rows]
    running = np.cumsum(np.maximum(sizes[order], 0))
    marks = np.arange(_MODEL_POINTS) + np.random.default_rng(SEED).random(_MODEL_POINTS)
    picked = order[np.searchsorted(running, marks * running[-1] / _MODEL_POINTS)]
    rows, counts = np.unique(picked, return_counts=True)
    return rows, counts * running[-1] / _MODEL_POINTS
