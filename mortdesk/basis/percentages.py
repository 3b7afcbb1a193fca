"""Each segment's percentage: filled in from the experience, rounded, and overridden."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from mortdesk.adherence.credibility import credibility
from mortdesk.adherence.ratios import Ratios, per
from mortdesk.basis.settings import SEGMENTS, Segment
from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Cut, Factor
from mortdesk.core.names import folded
from mortdesk.mortality.adjustments import condition
from mortdesk.mortality.effects import Axis, Effect

SOURCE = "percentages"
LEAST, _NO_REACH = 0.01, 1e-6
_MOST_ENTRIES = 5_000_000


class Filled(NamedTuple):
    """Multipliers for some segments, the errors of their logarithms, and any credibility."""

    value: Floats
    loadings: Floats
    weight: Floats | None = None


def own_experience(ratios: Ratios, variance_ratio: float) -> Filled:
    """A segment with no deaths takes the A/E of the whole, or 100% if that has none either."""
    seen, whole = ratios.value > 0, np.nansum(ratios.actual) / np.nansum(ratios.expected) or 1.0
    errors = np.sqrt(per(ratios.claim * variance_ratio, ratios.actual))
    return Filled(np.where(seen, ratios.value, whole), np.diag(np.where(seen, errors, 0.0)))


def by_credibility(
    ratios: Ratios, variance_ratio: float, full: float, prior: Floats, least: Floats | float = 0.0
) -> Filled:
    """Limited fluctuation, with a weight of at `least` so much.

    The prior's error is taken from the segments' scatter about it.
    """
    known = np.isfinite(ratios.value)
    deaths, expected = (
        np.where(known, per(amount, ratios.claim * variance_ratio), 0.0)
        for amount in (ratios.actual, ratios.expected)
    )
    own, weight = np.where(known, ratios.value, prior), np.sqrt(np.clip(deaths / full, 0, 1))
    weight = np.maximum(weight, least)
    value = weight * own + (1 - weight) * prior
    between = max(0.0, float((expected @ (own - prior) ** 2 - own[known].sum()) / expected.sum()))
    variance = weight**2 * np.nan_to_num(per(own, expected)) + (1 - weight) ** 2 * between
    return Filled(value, np.diag(np.sqrt(variance) / value), weight)


def credible_level(ratios: Ratios, variance_ratio: float, full: float) -> Filled:
    """The whole portfolio's A/E, blended with 100% of the base.

    Limited fluctuation alone would draw it towards a base that its deaths plainly reject. So its
    weight is at least Bühlmann's, with the distance from the base as the prior's error. That
    leaves the level within one standard error of the A/E.
    """
    actual, expected = np.nansum(ratios.actual), np.nansum(ratios.expected)
    claim = np.nansum(ratios.claim * ratios.expected) / expected * variance_ratio
    own, noise = actual / expected, max(actual, claim) * claim / expected**2
    between = max((own - 1) ** 2 - noise, 0.0)
    weight = max(math.sqrt(min(actual / claim / full, 1)), between / (between + noise))
    weight = weight if actual else 0.0
    value = weight * own + 1 - weight
    # A base that the deaths happen to agree with is no surer than they are.
    error = math.sqrt(noise) / value
    return Filled(np.array([value]), np.array([[error]]), np.array([weight]))


def normalised(ratios: Ratios, variance_ratio: float, full: float) -> Filled:
    """Each segment blended with the portfolio's credible level, and all scaled to keep that.

    Segments that plainly differ, as smokers do, must not be drawn together. So each has at least
    its Bühlmann–Straub weight, which rises with the scatter among them.
    """
    level, prior = credible_level(ratios, variance_ratio, full), np.ones(len(ratios.value))
    spread = credibility(ratios, variance_ratio, full).buhlmann
    least = spread.weight if spread else 0.0
    blend = by_credibility(ratios, variance_ratio, full, prior * level.value[0], least)
    expected = np.nan_to_num(ratios.expected)
    shares = expected * blend.value / (expected @ blend.value)
    value = blend.value * level.value[0] * expected.sum() / (expected @ blend.value)
    # The segments' errors move them against each other. The total has the level's error alone.
    apart = blend.loadings - shares @ blend.loadings
    loadings = np.column_stack([apart, np.full(len(value), level.loadings[0, 0])])
    return Filled(value, loadings, blend.weight)


def under_grading(target: Filled, reach: Floats) -> Filled:
    """The percentages that give each segment its `target` once they are graded.

    `reach` is the share of a segment's expected deaths that a graded percentage acts on. Where no
    percentage would do, the least is taken.
    """
    reach = np.where(reach > _NO_REACH, reach, 1.0)
    value = np.maximum(1 + (target.value - 1) / reach, LEAST)
    loadings = target.loadings * (target.value / reach / value)[:, None]
    return Filled(value, loadings, target.weight)


def rounded(value: Floats, step: float | None) -> Floats:
    """To a multiple of `step` per cent, halves upwards, and never to nought."""
    if step is None:
        return value
    return np.asarray(np.maximum(np.floor(100 * value / step + 0.5 + 1e-9), 1) * step / 100)


def grid(
    axes: Sequence[Axis],
    on_axes: Sequence[Ints],
    levels: Sequence[Ints],
    filled: Filled,
    rest: float,
) -> Effect:
    """`levels` are each segment's, and `on_axes` those of each axis's places; -1 has no rate.

    A combination of known levels that is no segment takes the `rest`.
    """
    shape = [int(each.max()) + 2 for each in on_axes]
    if math.prod(map(len, axes)) * max(filled.loadings.shape[1], 1) > _MOST_ENTRIES:
        raise too_many()
    row = np.full(shape, len(filled.value))
    for at in range(len(shape)):
        row[(slice(None),) * at + (-1,)] = len(filled.value) + 1
    row[tuple(levels)] = np.arange(len(filled.value)) if shape else 0
    row = row[np.ix_(*on_axes)]
    logs = np.append(np.log(filled.value), [math.log(rest), np.nan])[row]
    loadings = np.pad(filled.loadings, ((0, 2), (0, 0)))[row] if filled.loadings.size else None
    return Effect("Percentages", tuple(axes), np.asarray(logs), loadings, SOURCE)


def overridden(effect: Effect, segment: Segment, shift: float, cuts: Mapping[str, Cut]) -> Effect:
    """With the segment's percentage in place of whatever those lives had."""
    assert segment.percent is not None
    axes, logs, loadings = list(effect.axes), effect.logs, effect.loadings
    holds = [np.ones(len(axis), bool) for axis in axes]
    for name, values in segment.where.items():
        axis, own = condition(name, values, shift, cuts, SEGMENTS)
        same = [at for at, each in enumerate(axes) if folded(each.name) == folded(axis.name)]
        wanted = [Axis(axis.name, (level,)) for level in axis.levels]
        if same and axis.levels and all(_places(one, axes[same[0]]).any() for one in wanted):
            holds[same[0]] &= _places(axis, axes[same[0]])
            continue
        if logs.size * len(axis) * (1 if loadings is None else loadings.shape[-1]) > _MOST_ENTRIES:
            raise too_many()
        axes, holds = [axis, *axes], [own, *holds]
        logs = np.stack([logs] * len(axis))
        loadings = None if loadings is None else np.stack([loadings] * len(axis))
    logs = np.where(reduce(np.multiply.outer, holds), math.log(segment.percent / 100), logs)
    return replace(effect, axes=tuple(axes), logs=logs, loadings=loadings)


def _places(wanted: Axis, among: Axis) -> Bools:
    """The places of an axis that have one of the wanted levels."""
    if not among.levels:
        return np.zeros(len(among), bool)
    factor = Factor(among.name, np.empty(0, int), among.levels)
    return np.append(wanted.places(factor) < len(wanted.levels), False)


def too_many() -> InputError:
    return InputError(
        "The basis has too many segments.", "Vary it by fewer factors.", setting="basis.by"
    )
