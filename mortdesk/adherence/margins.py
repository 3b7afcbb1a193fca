"""Actual and expected deaths summed by a few factors, without the cube of them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdesk.adherence.cells import AMOUNT, Cells
from mortdesk.adherence.ratios import Ratios, ratios
from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.factors import Factor, Group, crossed
from mortdesk.core.progress import Progress
from mortdesk.exposure.integrals import Clock, Integrals, Pieces

# Far under a day's exposure, and far over what rounding leaves of none.
_DUST = 1e-9


@dataclass(frozen=True)
class Breakdown:
    """A/E for each combination of the values of `by`; one row in all if there is no `by`."""

    by: tuple[str, ...]
    groups: tuple[Group, ...]
    exposure: np.ndarray
    lives: Ratios
    amounts: Ratios | None

    @property
    def labels(self) -> list[str]:
        return [group.label or "All" for group in self.groups]


@dataclass(frozen=True)
class Margin:
    """`sums` has the measures of `Cells`, and `factors` give the levels of each of its rows."""

    factors: tuple[Factor, ...]
    sums: pd.DataFrame

    def factor(self, name: str) -> Factor:
        return next(factor for factor in self.factors if factor.name == name)

    def breakdown(self, by: Sequence[str], confidence: float, variance_ratio: float) -> Breakdown:
        both = crossed([*map(self.factor, by)], len(self.sums))
        sums = pd.DataFrame(
            {n: np.bincount(both.codes, of.to_numpy(), len(both)) for n, of in self.sums.items()}
        )
        return Breakdown(
            tuple(by),
            tuple(map(both.group, range(len(both)))),
            sums["exposure"].to_numpy(float),
            ratios(sums, False, confidence, variance_ratio),
            ratios(sums, True, confidence, variance_ratio) if f"deaths{AMOUNT}" in sums else None,
        )


class Timed(NamedTuple):
    """A clock that cuts the spells. `factor` has the level of each reading from `first` on."""

    clock: Clock
    first: int
    factor: Factor


def cell_margin(
    cells: Cells, by: Sequence[str], age_band: int, kept: Bools | None = None
) -> Margin:
    if kept is not None:
        keys = replace(cells.keys, cells=cells.keys.cells[kept])
        cells = Cells(keys, cells.measures[kept], cells.rate[kept])
    return Margin(tuple(cells.keys.factor(name, age_band) for name in by), cells.measures)


def record_margin(
    found: Integrals,
    factors: Sequence[Factor],
    kept: Bools | None,
    progress: Progress,
    timed: Timed | None = None,
) -> Margin:
    """`found` sums exposure, expected deaths and, if it differs from those, their variance."""
    codes = [factor.codes[found.record] for factor in factors]
    factors = [*factors, *([timed.factor] if timed else [])]
    shape = [max(len(factor), 1) for factor in factors]
    size, kept = math.prod(shape), None if kept is None else kept[found.record]

    def add(pieces: Pieces) -> pd.DataFrame:
        own = [each[pieces.rows] for each in codes]
        if timed and pieces.reading is not None:
            own.append(timed.factor.codes.take(pieces.reading - timed.first, mode="clip"))
        cell = np.zeros(len(pieces.died), np.intp)
        for each, levels in zip(own, shape, strict=True):
            cell = cell * levels + each
        cell = cell if kept is None else np.where(kept[pieces.rows], cell, size)
        amount = None if found.amount is None else found.amount[pieces.rows]
        sums = _summed(pieces, amount, cell, size)
        present = np.flatnonzero((sums["exposure"] > _DUST) | (sums["deaths"] > 0))
        return pd.DataFrame({name: of[present] for name, of in sums.items()}, present)

    sums = pd.concat(found.each(add, timed.clock if timed else None, progress))
    sums = sums.groupby(level=0).sum()
    places = np.unravel_index(sums.index.to_numpy(), shape)
    return Margin(
        tuple(replace(factor, codes=at) for factor, at in zip(factors, places, strict=True)),
        sums.reset_index(drop=True),
    )


def _summed(pieces: Pieces, amount: Floats | None, cell: Ints, size: int) -> dict[str, np.ndarray]:
    dead = np.flatnonzero(pieces.died)
    exposure, expected, variance = (pieces.sums[at] for at in (0, 1, -1))
    parts = {"exposure": exposure, "deaths": np.ones(len(dead)), "expected": expected}
    if pieces.sums[2:]:
        parts["variance"] = variance
    if amount is not None:
        parts |= {
            f"exposure{AMOUNT}": exposure * amount,
            f"deaths{AMOUNT}": amount[dead],
            f"expected{AMOUNT}": expected * amount,
            f"variance{AMOUNT}": variance * amount * amount,
        }
    sums = {
        name: np.bincount(cell[dead] if name.startswith("deaths") else cell, of, size)[:size]
        for name, of in parts.items()
    }
    return {"variance": sums["expected"], **sums}
