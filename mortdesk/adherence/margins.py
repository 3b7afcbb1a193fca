"""Actual and expected deaths summed by a few factors, without the cube of them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortdesk.adherence.cells import AMOUNT, Cells
from mortdesk.adherence.ratios import Ratios, ratios
from mortdesk.core.arrays import Bools
from mortdesk.core.factors import Factor, Group, crossed
from mortdesk.exposure.integrals import Integrals

_BLOCK = 1 << 17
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
            {name: np.bincount(both.codes, of, len(both)) for name, of in self.sums.items()}
        )
        return Breakdown(
            tuple(by),
            tuple(map(both.group, range(len(both)))),
            sums["exposure"].to_numpy(float),
            ratios(sums, False, confidence, variance_ratio),
            ratios(sums, True, confidence, variance_ratio) if f"deaths{AMOUNT}" in sums else None,
        )


def cell_margin(
    cells: Cells, by: Sequence[str], age_band: int, kept: Bools | None = None
) -> Margin:
    if kept is not None:
        keys = replace(cells.keys, cells=cells.keys.cells[kept])
        cells = Cells(keys, cells.measures[kept], cells.rate[kept])
    return Margin(tuple(cells.keys.factor(name, age_band) for name in by), cells.measures)


def record_margin(found: Integrals, factors: Sequence[Factor], kept: Bools | None) -> Margin:
    """`found` holds exposure, expected deaths and, if it differs from those, their variance."""
    shape = [max(len(factor), 1) for factor in factors]
    size = math.prod(shape)
    sums: dict[str, np.ndarray] = {}
    codes = [factor.codes[found.record] for factor in factors]
    kept = None if kept is None else kept[found.record]
    for low in range(0, len(found.died), _BLOCK):
        rows = slice(low, low + _BLOCK)
        cell = np.zeros(len(found.died[rows]), np.intp)
        for each, levels in zip(codes, shape, strict=True):
            cell = cell * levels + each[rows]
        cell = cell if kept is None else np.where(kept[rows], cell, size)
        dead = np.flatnonzero(found.died[rows])
        exposure, expected, variance = (found.sums[at][rows] for at in (0, 1, -1))
        parts = {"exposure": exposure, "deaths": np.ones(len(dead)), "expected": expected}
        if found.sums[2:]:
            parts["variance"] = variance
        if found.amount is not None:
            amount = found.amount[rows]
            parts |= {
                f"exposure{AMOUNT}": exposure * amount,
                f"deaths{AMOUNT}": amount[dead],
                f"expected{AMOUNT}": expected * amount,
                f"variance{AMOUNT}": variance * amount * amount,
            }
        for name, of in parts.items():
            more = np.bincount(cell[dead] if name.startswith("deaths") else cell, of, size + 1)
            sums[name] = more[:size] + sums.get(name, 0.0)
    sums.setdefault("variance", sums["expected"])
    present = np.flatnonzero((sums["exposure"] > _DUST) | (sums["deaths"] > 0))
    places = np.unravel_index(present, shape) if factors else ()
    return Margin(
        tuple(replace(factor, codes=at) for factor, at in zip(factors, places, strict=True)),
        pd.DataFrame({name: of[present] for name, of in sums.items()}),
    )
