"""The percentages that a user types, as effects."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from mortdesk.core.arrays import Bools
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Cut
from mortdesk.core.names import folded
from mortdesk.mortality.effects import CLOCKS, Axis, Effect, Layer
from mortdesk.records.filters import whole_range
from mortdesk.tables.settings import Adjustment

_SPANS = {"age": (0, 150), "duration": (0, 150), "year": (1500, 2500)}


def typed_layer(
    adjustments: Sequence[Adjustment], on_q: bool, shift: float, cuts: Mapping[str, Cut]
) -> Layer:
    """Ages are labels that start `shift` from the exact age. `cuts` are bands of the clocks."""
    effects = tuple(effect_of(each, shift, cuts) for each in adjustments)
    return Layer("Adjustments", effects, on_q=on_q)


def effect_of(adjustment: Adjustment, shift: float, cuts: Mapping[str, Cut]) -> Effect:
    parts = [
        condition(name, values, shift, cuts, adjustment.section)
        for name, values in adjustment.where.items()
    ]
    applies = reduce(np.multiply.outer, (holds for _, holds in parts))
    logs = np.where(applies, np.log(adjustment.percent / 100), 0.0)
    axes = tuple(axis for axis, _ in parts)
    return Effect(adjustment.title, axes, logs, reason=adjustment.reason, typed=True)


def condition(
    name: str, values: Sequence[str], shift: float, cuts: Mapping[str, Cut], setting: str
) -> tuple[Axis, Bools]:
    """An axis, and the places on it that have one of the values."""
    cut = {folded(band): cut for band, cut in cuts.items()}.get(folded(name))
    clock = cut.source if cut else folded(name)
    if clock not in CLOCKS:
        return Axis(name, tuple(values)), np.arange(len(values) + 1) < len(values)
    numbers = np.arange(_SPANS[clock][0], _SPANS[clock][1] + 1)
    holds = np.zeros(len(numbers), bool)
    for value in values:
        if cut and (code := (bands := cut.factor(name, numbers)).code_of(value)) is not None:
            holds |= bands.codes == code
        elif not cut and (run := whole_range(value.replace("<", "0-", 1))):
            holds |= (numbers >= run.start) & (numbers < run.stop - value.startswith("<"))
        else:
            remedy = f"Choose from {', '.join(cut.levels)}." if cut else "Write 3, 3-5 or 3+."
            raise InputError(f"{value!r} is no {name}.", remedy, setting=setting)
    # Only the two sides of each change are needed.
    changes = np.flatnonzero(np.diff(holds))
    kept = np.unique(np.concatenate([changes, changes + 1])) if len(changes) else np.zeros(1, int)
    points = numbers[kept] + (shift if clock == "age" else 0.0)
    return Axis(clock, points=tuple(points.tolist())), holds[kept]
