"""Lives and their spouses on a basis: their forces ahead, and the errors of their values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from mortdesk.core.arrays import Floats
from mortdesk.mortality.lives import Errors, Lives, Paths
from mortdesk.mortality.standard import Standard
from mortdesk.valuation.spouses import spouses_of

# From forces by life or spouse, by life and by year, to a value for each life.
Value = Callable[[Floats], Floats]
DRAWS, SEED, TAIL = 20_000, 995, 0.005
_REVALUED = 250
_NUDGE = 1e-5


@dataclass(frozen=True)
class Projection:
    """With a `gap` in age, each life has a spouse."""

    basis: Standard
    lives: Lives
    limit: int
    gap: int | None = None
    cohort: bool = True

    @cached_property
    def paths(self) -> list[Paths]:
        everyone = [
            self.lives,
            *([] if self.gap is None else [spouses_of(self.lives, self.gap, self.basis)]),
        ]
        oldest = max(curve.table.ages[-1] - curve.rating for curve in self.basis.curves.values())
        years = int(max(oldest + 1, self.limit) + 2 - min(each.age.min() for each in everyone))
        return [
            Paths(self.basis, each, max(years, 1), self.limit, self.cohort) for each in everyone
        ]

    @cached_property
    def forces(self) -> Floats:
        """By life or spouse, by life, and by year. Nothing counts once a table has closed."""
        forces = np.stack([each.forces() for each in self.paths])
        if np.isnan(forces).any():
            forces[np.cumsum(np.isinf(forces), axis=-1) > 0] = np.inf
        return forces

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
            touched = np.unique(np.concatenate([each.rows for _, each in parts]))
            forces = self.forces[:, touched]
            for variable in range(parts[0][1].loadings.shape[-1]):
                moved, row = forces.copy(), np.zeros(len(centre))
                for who, each in parts:
                    at = np.searchsorted(touched, each.rows)
                    moved[who, at] *= np.exp(_NUDGE * each.loadings[..., variable])
                row[touched] = (value(moved) - centre[touched]) / _NUDGE
                rows.append(row)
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


def further_improved(forces: Floats, rate: float) -> Floats:
    """With q falling by a further `rate` in each year after the first."""
    q = -np.expm1(-forces)
    with np.errstate(divide="ignore"):
        moved = -np.log1p(-np.minimum(q * (1 - rate) ** np.arange(forces.shape[-1]), 1))
    return np.where(np.isinf(forces), forces, moved)
