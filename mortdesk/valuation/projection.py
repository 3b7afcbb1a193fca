"""Lives and their spouses on a basis: their forces ahead, and the errors of their values."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from mortdesk.core.arrays import Bools, Floats
from mortdesk.mortality.effects import Effect
from mortdesk.mortality.improvement import effects_of
from mortdesk.mortality.lives import Errors, Lives, Paths
from mortdesk.mortality.standard import Standard
from mortdesk.valuation.spouses import Marriage, are_dependants

# From forces by life or spouse, by life and by year, to a value for each life.
Value = Callable[[Floats], Floats]
DRAWS, SEED, TAIL = 20_000, 995, 0.005
_REVALUED = 250
_NUDGE = 1e-5


@dataclass(frozen=True)
class Projection:
    """With a `marriage`, each life has a spouse unless it is a dependant.

    No life drops out: tables are extended at both ends, and a level that the basis has no
    percentage for takes 100%.
    """

    basis: Standard
    lives: Lives
    limit: int
    marriage: Marriage | None = None
    cohort: bool = True

    @cached_property
    def everyone(self) -> list[Lives]:
        spouses = [self.marriage.spouses(self.lives, self.basis)] if self.marriage else []
        return [self.lives, *spouses]

    @cached_property
    def paths(self) -> list[Paths]:
        oldest = max(curve.table.ages[-1] - curve.rating for curve in self.basis.curves.values())
        youngest = min(each.age.min() for each in self.everyone)
        years, basis = max(int(max(oldest + 1, self.limit) + 2 - youngest), 1), complete(self.basis)
        return [Paths(basis, each, years, self.limit, self.cohort, True) for each in self.everyone]

    @cached_property
    def forces(self) -> Floats:
        """By life or spouse, by life, and by year. Nothing counts once a table has closed."""
        forces = np.stack([each.forces() for each in self.paths])
        forces[1:, are_dependants(self.lives)] = np.inf
        if np.isnan(forces).any():
            forces[np.cumsum(np.isinf(forces), axis=-1) > 0] = np.inf
        return forces

    @cached_property
    def gaps(self) -> tuple[Bools, Bools]:
        """Who, or whose spouse, is younger than the tables; and who has no percentage."""
        first = max(int(curve.ages[0]) for curve in self.basis.curves.values())
        young, unrated = np.zeros((2, len(self.lives)), bool)
        for lives in self.everyone:
            if (below := lives.age < first).any():
                tables = Paths(replace(self.basis, layers=()), lives[below], 1, self.limit)
                young[below] |= np.isnan(tables.forces()[:, 0])
            for effect in (each for each in effects_of(self.basis) if np.isnan(each.logs).any()):
                unrated |= np.isnan(effect.at(lives))
        return young, unrated

    @cached_property
    def _errors(self) -> dict[str, list[tuple[int, Errors]]]:
        found: dict[str, list[tuple[int, Errors]]] = {}
        for who, paths in enumerate(self.paths):
            for each in paths.errors():
                found.setdefault(each.source, []).append((who, each))
        return found

    @property
    def is_estimated(self) -> bool:
        return bool(self._errors)

    def gradients(self, value: Value) -> Floats:
        """By variable and life: the change in value for one standard error."""
        centre, rows = value(self.forces), []
        for parts in self._errors.values():
            for variable in range(parts[0][1].loadings.shape[-1]):
                moved = self.forces.copy()
                for who, each in parts:
                    moved[who, each.rows] *= np.exp(_NUDGE * each.loadings[..., variable])
                rows.append((value(moved) - centre) / _NUDGE)
        return np.array(rows)

    def worst(self, value: Value, weights: Floats) -> tuple[float, float]:
        """The standard error of the weighted total, and how far its 99.5% point lies above it.

        The draws are stratified along the gradient. The total is so nearly linear that only
        those furthest along it can be among the worst, and they are revalued in full.
        """
        gradient = self.gradients(value) @ weights
        if not (error := float(np.linalg.norm(gradient))):
            return 0.0, 0.0
        random, unit = np.random.default_rng(SEED), gradient / error
        along = -ndtri((np.arange(_REVALUED) + 0.5) / DRAWS)
        draws = random.standard_normal((_REVALUED, len(unit)))
        draws += np.outer(along - draws @ unit, unit)
        totals = np.sort([value(self._moved(draw)) @ weights for draw in draws])
        rank = round(DRAWS * TAIL)
        return error, float(totals[-rank - 1 : -rank + 1].mean() - value(self.forces) @ weights)

    def _moved(self, draw: Floats) -> Floats:
        forces, used = self.forces.copy(), 0
        for parts in self._errors.values():
            count = parts[0][1].loadings.shape[-1]
            for who, each in parts:
                forces[who, each.rows] *= np.exp(each.loadings @ draw[used : used + count])
            used += count
        return forces


def complete(basis: Standard) -> Standard:
    """With 100% wherever an effect has no multiplier."""

    def filled(effect: Effect) -> Effect:
        if not np.isnan(effect.logs).any():
            return effect
        loadings = None if effect.loadings is None else np.nan_to_num(effect.loadings)
        return replace(effect, logs=np.nan_to_num(effect.logs), loadings=loadings)

    layers = (replace(each, effects=tuple(map(filled, each.effects))) for each in basis.layers)
    return replace(basis, layers=tuple(layers))


def further_improved(forces: Floats, rate: float) -> Floats:
    """With q falling by a further `rate` in each year after the first."""
    q = -np.expm1(-forces)
    with np.errstate(divide="ignore"):
        moved = -np.log1p(-np.minimum(q * (1 - rate) ** np.arange(forces.shape[-1]), 1))
    return np.where(np.isinf(forces), forces, moved)
