"""Actual and expected deaths summed by a few factors, without the cube of them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortdesk.adherence.cells import AMOUNT, Cells
from mortdesk.adherence.ratios import Ratios, ratios
from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.factors import Factor, Group, Runs, crossed
from mortdesk.core.progress import Progress
from mortdesk.exposure.integrals import Clock, Integrals, Pieces

# Far under a day's exposure, and far over what rounding leaves of none.
_DUST = 1e-9
# Up to this many cells, every one has a place, whether or not anybody is in it.
_DENSE = 30_000
MOST_CELLS = 5_000_000


class TooManyCells(Exception):
    """A margin has passed MOST_CELLS."""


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


def cell_margin(
    cells: Cells, by: Sequence[str], age_band: int, kept: Bools | None = None
) -> Margin:
    if kept is not None:
        keys = replace(cells.keys, cells=cells.keys.cells[kept])
        cells = Cells(keys, cells.measures[kept], cells.rate[kept], cells.scaled)
    return Margin(tuple(cells.keys.factor(name, age_band) for name in by), cells.measures)


def record_margin(
    found: Integrals,
    factors: Sequence[Factor],
    kept: Bools | None,
    progress: Progress,
    clocks: Sequence[Factor] = (),
) -> Margin:
    """`found` sums exposure, expected deaths and, if it differs from those, their variance.

    `factors` have a code for each record. `clocks` are runs of age, year or duration.
    """
    keys, size, levels = _combinations([f[found.record] for f in factors], found.spells)
    if kept is not None:
        keys = np.where(kept[found.record], keys, size)
    shape = [size + 1, *map(len, clocks)]
    dense, cells = math.prod(shape) <= _DENSE, [0]

    def add(pieces: Pieces) -> dict[str, np.ndarray]:
        cell = keys[pieces.rows]
        for run, runs in zip(pieces.runs, shape[1:], strict=True):
            cell = cell * runs + run
        cell, distinct = (cell, np.arange(math.prod(shape))) if dense else pd.factorize(cell)
        amount = None if found.amount is None else found.amount[pieces.rows]
        sums = {"key": distinct, **_summed(pieces, amount, cell, len(distinct))}
        present = (sums["exposure"] > _DUST) | (sums["deaths"] > 0)
        present = np.flatnonzero(present & (distinct < size * math.prod(shape[1:])))
        cells[0] += 0 if dense else len(present)
        if cells[0] > MOST_CELLS:
            raise TooManyCells
        return {name: of[present] for name, of in sums.items()}

    dials = [Clock(f.name, f.derivation.starts) for f in clocks if isinstance(f.derivation, Runs)]
    parts = found.each(add, dials, progress, None if dense else keys)
    cell, distinct = pd.factorize(np.concatenate([part.pop("key") for part in parts]), sort=True)
    sums = {
        name: np.bincount(cell, np.concatenate([part.pop(name) for part in parts]), len(distinct))
        for name in list(parts[0])
    }
    combination, *runs = np.unravel_index(distinct, shape)
    codes = (*(each[combination] for each in levels), *runs)
    return Margin(
        tuple(replace(f, codes=at) for f, at in zip((*factors, *clocks), codes, strict=True)),
        pd.DataFrame(sums, copy=False),
    )


def _combinations(factors: Sequence[Factor], rows: int) -> tuple[Ints, int, list[Ints]]:
    """A code for each row's levels, how many codes there are, and each code's levels."""
    keys, size, levels = np.zeros(rows, np.int64), 1, list[Ints]()
    for factor in factors:
        count = max(len(factor), 1)
        keys *= count
        keys += factor.codes
        if size * count > _DENSE:
            keys, distinct = pd.factorize(keys, sort=True)
        else:
            distinct = np.arange(size * count)
        old, new = np.divmod(distinct, count)
        size, levels = len(distinct), [*(each[old] for each in levels), new.astype(np.int32)]
    return keys, size, levels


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


def condensed(margin: Margin) -> Margin:
    """With one row for each combination of levels."""
    keys, size, levels = _combinations(margin.factors, len(margin.sums))
    present = np.flatnonzero(np.bincount(keys, minlength=size))
    sums = {name: np.bincount(keys, of, size)[present] for name, of in margin.sums.items()}
    factors = (replace(f, codes=at[present]) for f, at in zip(margin.factors, levels, strict=True))
    return Margin(tuple(factors), pd.DataFrame(sums))


def one_way_margins(
    found: Integrals, factors: Sequence[Factor], progress: Progress
) -> dict[str, Margin]:
    """A margin for each factor. Those with few levels share a pass through the spells."""
    packs: list[list[Factor]] = []
    for factor in factors:
        if not packs or math.prod(map(len, (*packs[-1], factor))) > _DENSE:
            packs.append([])
        packs[-1].append(factor)
    margins = (record_margin(found, pack, None, progress) for pack in packs)
    return {factor.name: margin for margin in margins for factor in margin.factors}
