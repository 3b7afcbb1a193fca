"""One segment's rates: its table, with a standard's multipliers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.mortality.effects import Layer, Points, axes_of, multiplied, one_level
from mortdesk.mortality.table_rates import TableRates
from mortdesk.reading.numbers import parse_number


@dataclass(frozen=True, eq=False)
class AdjustedRates(TableRates):
    """`levels` has the segment's value of each factor, by its folded name."""

    layers: tuple[Layer, ...] = ()
    levels: Mapping[str, str] = field(default_factory=dict)
    title: str = ""

    @property
    def name(self) -> str:
        return self.title or f"{super().name}, adjusted"

    @property
    def select_period(self) -> int:
        axes = (axis for layer in self.layers for axis in layer.axes if axis.name == "duration")
        return max((super().select_period, *(math.ceil(axis.points[-1]) for axis in axes)))

    def q(
        self, start: ArrayLike, duration: ArrayLike | None = None, year: ArrayLike | None = None
    ) -> Floats:
        q: Floats = -np.expm1(-self._force(start, duration, year))
        return q

    def mu(self, age: ArrayLike, year: ArrayLike | None = None) -> Floats:
        mu = self._adjusted_force(super().mu(age, year), np.asarray(age, float) - 0.5, None, year)
        return np.where(np.isinf(mu), np.nan, mu)

    def _force(
        self, start: ArrayLike, duration: ArrayLike | None, year: ArrayLike | None
    ) -> Floats:
        return self._adjusted_force(super()._force(start, duration, year), start, duration, year)

    def _adjusted_force(
        self, force: Floats, start: ArrayLike, duration: ArrayLike | None, year: ArrayLike | None
    ) -> Floats:
        for axis in (a for a in axes_of(self.layers) if a.points and not a.is_clock):
            if parse_number(level := self.levels[folded(axis.name)]) is None:
                raise InputError(f"{axis.name} cannot be {level!r}.", "Give a number.")
        clocks = (start, duration, self.year if year is None else year)
        age, years_in, when = (None if x is None else np.asarray(x, float) for x in clocks)
        factors = {name: one_level(name, level) for name, level in self.levels.items()}
        return multiplied(force, self.layers, Points(age, years_in, when, factors))
