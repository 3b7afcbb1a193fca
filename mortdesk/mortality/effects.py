"""Multipliers of a table's rates, by factor, age, duration and year, with their uncertainty."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.factors import BLANK, Factor
from mortdesk.core.names import folded, level_key
from mortdesk.reading.numbers import parse_number
from mortdesk.records.filters import whole_range

CLOCKS = ("age", "duration", "year")


@dataclass(frozen=True)
class Axis:
    """A factor's `levels` and then a place for any other; or else `points` of a number.

    Between points an effect is linear, and beyond them level. An age is the exact age at the
    start of a year of age.
    """

    name: str
    levels: tuple[str, ...] = ()
    points: tuple[float, ...] = ()

    def __len__(self) -> int:
        return len(self.points) or len(self.levels) + 1

    @property
    def is_clock(self) -> bool:
        return bool(self.points) and self.name in CLOCKS

    def places(self, factor: Factor) -> Ints:
        """The place of each of a factor's levels. 2005-2011 stands for a run of numbers."""
        own = {level_key(level) or BLANK: at for at, level in enumerate(self.levels)}
        ranges = [(run, at) for at, level in enumerate(self.levels) if (run := whole_range(level))]

        def place(level: str, label: str) -> int:
            key = level_key(level) or BLANK
            within = (at for run, at in ranges if key.isdecimal() and int(key) in run)
            return own.get(key, own.get(level_key(label), next(within, len(self.levels))))

        return np.array(list(map(place, factor.levels, factor.labels)), np.intp)

    def absent(self, factor: Factor) -> list[str]:
        """Those of these levels that the factor does not have."""
        present = set(self.places(factor).tolist())
        return [level for at, level in enumerate(self.levels) if at not in present]

    def corners(self, value: Factor | Floats | None) -> list[tuple[Ints, Floats]]:
        """The places that each value lies between, and their weights."""
        if isinstance(value, Factor):
            return [(self.places(value)[value.codes], np.ones(()))]
        points = np.array(self.points)
        if value is None or len(points) == 1:
            return [(np.array(len(self) - 1), np.ones(()))]
        low = np.clip(np.searchsorted(points, value, "right") - 1, 0, len(points) - 2)
        share = np.clip((value - points[low]) / np.diff(points)[low], 0, 1)
        return [(low, 1 - share), (low + 1, share)] if np.any(share != 0) else [(low, 1 - share)]


@dataclass(frozen=True)
class Points:
    """Where rates are wanted: cells, records or years of a projection. The arrays broadcast.

    `age` is the exact age at the start of a year of age. With no `duration` or `year`, an effect
    is taken at its latest. `factors` holds everything else, by folded name.
    """

    age: Floats | None = None
    duration: Floats | Ints | None = None
    year: Floats | None = None
    factors: Mapping[str, Factor | Floats] = field(default_factory=dict)

    def on(self, axis: Axis) -> Factor | Floats | None:
        """Each point's level on an axis of levels, or its number on an axis of numbers."""
        values = getattr(self, axis.name) if axis.is_clock else self.factors[folded(axis.name)]
        return as_numbers(values) if axis.points and isinstance(values, Factor) else values


@dataclass(frozen=True, eq=False)
class Effect:
    """`logs` holds the logarithm of a multiplier along the `axes`; NaN where it gives no rate.

    If it was estimated, its error is `loadings` times independent standard normal variables,
    which it shares with every effect of the same `source`. One that was `typed` is checked
    against the data.
    """

    title: str
    axes: tuple[Axis, ...]
    logs: Floats
    loadings: Floats | None = None
    source: str = ""
    reason: str = ""
    typed: bool = False

    def at(self, points: Points, table: Floats | None = None) -> Floats:
        """The logarithm for each life, or its entries in a `table` that has the same axes."""
        table = self.logs if table is None else table
        spread = (..., *[None] * (table.ndim - len(self.axes)))
        total: Floats = np.zeros(())
        if not any(axis.points for axis in self.axes):
            return np.asarray(table[next(self._corners(points))[0]])
        for places, weight in self._corners(points):
            total = total + np.where(weight[spread] == 0, 0.0, weight[spread] * table[places])
        return total

    def gradient(self, points: Points, slopes: Floats) -> Floats:
        """The change in a total for each variable, given its slope in each life's logarithm."""
        assert self.loadings is not None
        sums = np.zeros(self.logs.size)
        for places, weight in self._corners(points):
            flat = np.ravel_multi_index(places, self.logs.shape) if places else np.zeros((), int)
            flat, weights = np.broadcast_arrays(flat, weight * slopes)
            sums += np.bincount(flat.ravel(), weights.ravel(), len(sums))
        return np.asarray(sums @ np.nan_to_num(self.loadings).reshape(len(sums), -1))

    def _corners(self, points: Points) -> Iterator[tuple[tuple[Ints, ...], Floats]]:
        for corner in product(*(axis.corners(points.on(axis)) for axis in self.axes)):
            weight: Floats = np.ones(())
            for _, share in corner:
                weight = weight * share
            yield tuple(place for place, _ in corner), weight


@dataclass(frozen=True)
class Grading:
    """Over these ages or durations, multipliers move in equal steps to 100%."""

    ages: tuple[float, ...] = ()
    durations: tuple[float, ...] = ()

    @property
    def axes(self) -> tuple[Axis, ...]:
        spans = (("age", self.ages), ("duration", self.durations))
        return tuple(Axis(name, points=span) for name, span in spans if span)

    def weight(self, points: Points) -> Floats:
        weight: Floats = np.ones(())
        for axis in self.axes:
            weight = weight * Effect("", (axis,), np.array([1.0, 0.0])).at(points)
        return weight


@dataclass(frozen=True, eq=False)
class Layer:
    """Effects that multiply together, and then multiply the force or, `on_q`, the rate q."""

    title: str
    effects: tuple[Effect, ...]
    grading: Grading = Grading()
    on_q: bool = False

    @property
    def axes(self) -> tuple[Axis, ...]:
        return (*(axis for effect in self.effects for axis in effect.axes), *self.grading.axes)

    def multiplier(self, points: Points, nudge: float = 0.0) -> Floats:
        """`nudge` is added to the logarithm, before any grading."""
        logs: Floats = np.array(nudge)
        for effect in self.effects:
            logs = logs + effect.at(points)
        if not self.grading.axes:
            return np.exp(logs)
        graded: Floats = 1 + np.expm1(logs) * self.grading.weight(points)
        return graded

    def applied(self, force: Floats, points: Points, nudge: float = 0.0) -> Floats:
        """An infinite force closes a table, and stays."""
        multiplier = self.multiplier(points, nudge)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.on_q:
                adjusted = -np.log1p(-np.minimum(-np.expm1(-force) * multiplier, 1))
            else:
                adjusted = force * multiplier
        return np.where(np.isinf(force) & ~np.isnan(multiplier), force, adjusted)


def multiplied(force: Floats, layers: Iterable[Layer], points: Points) -> Floats:
    """A table's force at the points, under each of a standard's layers in turn."""
    for layer in layers:
        force = layer.applied(force, points)
    return force


def axes_of(layers: tuple[Layer, ...]) -> Iterator[Axis]:
    """An axis for each distinct name."""
    yield from {folded(axis.name): axis for layer in layers for axis in layer.axes}.values()


def only(layer: Layer, keep: Callable[[Effect], bool]) -> Layer:
    return replace(layer, effects=tuple(filter(keep, layer.effects)))


def as_numbers(factor: Factor) -> Floats:
    """Each row's level as a number; NaN where it is not one."""
    return np.array([parse_number(level) for level in factor.levels], float)[factor.codes]


def one_level(name: str, level: str) -> Factor:
    return Factor(name, np.zeros((), np.intp), (level,))
