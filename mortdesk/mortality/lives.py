"""Lives to be valued or tabulated, and a basis's forces for them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.factors import Factor, crossed
from mortdesk.core.names import folded
from mortdesk.mortality.effects import Effect, Points
from mortdesk.mortality.standard import Standard
from mortdesk.tables.settings import GROUP_SEPARATOR

# A duration beyond every select period.
ULTIMATE = 999
_NUDGE = 1e-6


@dataclass(frozen=True)
class Lives(Points):
    """Points in one dimension, each with an exact age and a completed duration.

    The ages are a whole number of years apart. With no `year`, rates are those of the base year.
    """

    age: Floats = field()
    duration: Ints = field()

    def __len__(self) -> int:
        return len(self.age)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Lives":
        year = None if self.year is None else self.year[rows]
        factors = {name: values[rows] for name, values in self.factors.items()}
        return Lives(self.age[rows], self.duration[rows], year, factors)


class Errors(NamedTuple):
    """For the lives at `rows`, by year: the change in ln force for each of a source's variables."""

    source: str
    rows: Ints
    loadings: Floats


@dataclass(frozen=True)
class Paths:
    """Lives followed for some `years`. Unless a `cohort`, each stays in its calendar year.

    With `from_birth`, the tables are carried down below their first ages.
    """

    basis: Standard
    lives: Lives
    years: int
    limit: int
    cohort: bool = True
    from_birth: bool = False

    def forces(self, nudged: int | None = None) -> Floats:
        """By life and year. They are infinite from the table's close, and NaN with no rate."""
        force = self._tables
        for at, layer in enumerate(self.basis.layers):
            force = layer.applied(force, self.points, _NUDGE if at == nudged else 0.0)
        return force

    def passed(self, at: int) -> Floats:
        """The part of a change in a layer that reaches the force: less if graded, or on q."""
        layers = self.basis.layers
        if not (layers[at].grading.axes or any(layer.on_q for layer in layers[at:])):
            return np.ones((len(self.lives), 1))
        with np.errstate(invalid="ignore", divide="ignore"):
            passed = np.log(self.forces(at) / self.forces()) / _NUDGE
        return np.where(np.isfinite(passed), passed, 0.0)

    def errors(self) -> Iterator[Errors]:
        shape = (len(self.lives), self.years)
        for at, layer in enumerate(self.basis.layers):
            if not (estimated := [each for each in layer.effects if each.loadings is not None]):
                continue
            passed = self.passed(at)[..., None]
            for source in dict.fromkeys(effect.source for effect in estimated):
                own = [each for each in estimated if each.source == source]
                touched = sum(e.at(self.points, np.abs(_loadings(e)).sum(axis=-1)) for e in own)
                rows = np.flatnonzero((np.broadcast_to(touched, shape) > 0).any(axis=1))
                part = self._ahead(self.lives[rows])
                loadings = sum(each.at(part, each.loadings) for each in own)
                yield Errors(source, rows, np.nan_to_num(loadings * passed[rows]))

    @cached_property
    def points(self) -> Points:
        """By life and year."""
        return self._ahead(self.lives)

    def _ahead(self, lives: Lives) -> Points:
        steps = np.arange(self.years)
        year = None if lives.year is None else lives.year[:, None] + steps * self.cohort
        factors = {
            name: replace(x, codes=x.codes[:, None]) if isinstance(x, Factor) else x[:, None]
            for name, x in lives.factors.items()
        }
        duration = lives.duration.astype(float)[:, None] + steps
        return Points(lives.age[:, None] + steps, duration, year, factors)

    @cached_property
    def _tables(self) -> Floats:
        """Each distinct path through a table is worked out once."""
        lives, force = self.lives, np.full((len(self.lives), self.years), np.nan)
        by = [f for name in self.basis.by if isinstance(f := lives.factors[folded(name)], Factor)]
        for group, rows in crossed(by, len(lives)).groups():
            if (curve := self.basis.table_of(GROUP_SEPARATOR.join(group.values()))) is None:
                continue
            own = Lives(lives.age, np.minimum(lives.duration, curve.select_period), lives.year)[
                rows
            ]
            keys = (own.age * 1000 + own.duration) * 10_000 + (0 if own.year is None else own.year)
            codes = pd.factorize(keys)[0]
            first = np.zeros(codes.max() + 1, np.intp)
            first[codes] = np.arange(len(codes))
            at = self._ahead(own[first])
            ages, year = np.asarray(at.age), at.year if curve.year is None else None
            closed = curve.closed(ages, at.duration, year, self.limit, from_birth=self.from_birth)
            force[rows] = closed[codes]
        return force


def _loadings(effect: Effect) -> Floats:
    assert effect.loadings is not None
    return effect.loadings
