"""Few lives that stand for many, where a basis has many factors.

Factors that never change give each life one multiplier, and a value is a smooth function of its
logarithm. So each age and duration is valued at a few multipliers, and the rest are interpolated.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Floats, Ints, sums_by
from mortdesk.core.factors import Factor
from mortdesk.core.names import folded
from mortdesk.mortality.effects import Axis, Effect
from mortdesk.valuation.cover import TERMS
from mortdesk.valuation.projection import Projection

FEW = 5_000
_MULTIPLIER = "(multiplier)"


@dataclass(frozen=True)
class Condensed:
    """Life i lies among the lives of `few` that follow its `path`, with Chebyshev `terms[:, i]`.

    `fit` turns the values of those into the terms' coefficients. The `effects` were taken out
    of the basis's `layer`.
    """

    few: Projection
    path: Ints
    terms: Floats
    fit: Floats
    layer: int = -1
    effects: tuple[Effect, ...] = ()

    def spread(self, values: Floats) -> Floats:
        """From a value for each of the few, to one for each life."""
        found = np.zeros(len(self.path))
        coefficients = self.fit @ values.reshape(-1, len(self.terms)).T
        for coefficient, term in zip(coefficients, self.terms, strict=True):
            found += coefficient.take(self.path) * term
        return found

    def gathered(self, amounts: Floats) -> Floats:
        """The amounts that give the few the same total as the lives."""
        lacking = np.isnan(self.terms[0])
        sums = [sums_by(self.path, np.where(lacking, 0, amounts * term)) for term in self.terms]
        return np.ravel(np.stack(sums, axis=1) @ self.fit)


def condensed(whole: Projection) -> Condensed:
    lives, layers = whole.lives, whole.basis.layers
    same = Condensed(whole, np.arange(len(lives)), np.ones((1, len(lives))), np.eye(1))
    if len(lives) <= FEW or not layers:
        return same
    wedded = whole.marriage.changes(lives, whole.basis) if whole.marriage else set()

    def is_fixed(effect: Effect) -> bool:
        return not any(axis.is_clock or folded(axis.name) in wedded for axis in effect.axes)

    fixed = [tuple(filter(is_fixed, layer.effects)) for layer in layers]
    at = int(np.argmax([sum(np.log(each.logs.size) for each in own) for own in fixed]))
    logs = np.asarray(sum((each.at(lives) for each in fixed[at]), np.zeros(len(lives))))
    if not np.isfinite(logs).any() or not (low := np.nanmin(logs)) < (high := np.nanmax(logs)):
        return same
    stand_in = Effect("", (Axis(_MULTIPLIER, points=(low, high)),), np.array([low, high]))
    kept = (stand_in, *(each for each in layers[at].effects if each not in fixed[at]))
    rest = replace(
        whole.basis, layers=(*layers[:at], replace(layers[at], effects=kept), *layers[at + 1 :])
    )
    needed = {*map(folded, rest.factors), *wedded, TERMS} & {*lives.factors}
    columns = [lives.age.astype(int), lives.duration, *(lives.factors[x] for x in sorted(needed))]
    dated = [lives.year] if lives.year is not None and np.ptp(lives.year) else []
    path, first = alike([*columns, *dated])
    # Chebyshev points: with this many, values agree with the direct ones to seven figures.
    count = 8 + int(3 * (high - low))
    if len(first) * count >= len(lives):
        return same
    nodes = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    few = lives[np.repeat(first, count)]
    own = np.tile(low + (nodes + 1) * (high - low) / 2, len(first))
    few = replace(few, factors={**few.factors, _MULTIPLIER: own})
    vander = np.polynomial.chebyshev.chebvander
    terms = vander(2 * (logs - low) / (high - low) - 1, count - 1).T
    fit = np.linalg.inv(vander(nodes, count - 1))
    return Condensed(replace(whole, basis=rest, lives=few), path, terms, fit, at, fixed[at])


def alike(columns: list[Factor | Floats | Ints]) -> tuple[Ints, Ints]:
    """A number for each row, shared by those that agree in every column; and a row for each."""
    key, size = np.zeros((), np.int64), 1
    for column in columns:
        if isinstance(column, Factor):
            codes = column.codes
        elif column.dtype.kind == "i":
            codes = (column - column.min()).astype(np.intp)
        else:
            codes = pd.factorize(column, use_na_sentinel=False)[0]
        if size * (count := int(codes.max()) + 1) > 2**62:
            key, size = pd.factorize(key)[0], len(codes)
        key, size = key * count + codes, size * count
    if size <= 8 * len(key):
        seen = np.zeros(size, bool)
        seen[key] = True
        numbers = (np.cumsum(seen, dtype=np.int32) - 1).take(key).astype(np.intp)
    else:
        numbers = pd.factorize(key)[0]
    first = np.zeros(numbers.max() + 1, np.intp)
    first[numbers] = np.arange(len(numbers))
    return numbers, first
