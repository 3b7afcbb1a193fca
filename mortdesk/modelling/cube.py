"""What a model is fitted to: actual and expected deaths in cells, and each cell's variables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from mortdesk.adherence.cells import AMOUNT
from mortdesk.core.arrays import Bools, Floats, Ints, sums_by
from mortdesk.core.factors import Factor
from mortdesk.mortality.effects import Axis

FACTOR, SLOPE, SMOOTH = "factor", "slope", "smooth"


@dataclass(frozen=True, eq=False)
class Variable:
    """Every level of `factor` is in some cell. A slope or a smooth has `numbers`, one to a level.

    In a basis it becomes `axis`, whose places have the levels `on_axis`; -1 is none.
    """

    kind: str
    factor: Factor
    axis: Axis
    on_axis: Ints
    numbers: Floats | None = None
    ordered: bool = False

    @property
    def name(self) -> str:
        return self.factor.name

    def total(self, values: Floats) -> Floats:
        """By level."""
        return sums_by(self.factor.codes, values, len(self.factor))


class Counts(NamedTuple):
    """In deaths or, by amounts, in claims of size `unit`, which vary about as deaths do."""

    deaths: Floats
    expected: Floats
    variance: Floats
    unit: float = 1.0


@dataclass(frozen=True, eq=False)
class Cube:
    """`variables` are by their folded names, and `sums` has the measures of `Cells`."""

    variables: Mapping[str, Variable]
    sums: pd.DataFrame
    by_amounts: bool = False

    def __len__(self) -> int:
        return len(self.sums)

    @cached_property
    def counts(self) -> Counts:
        suffix = AMOUNT if self.by_amounts else ""
        deaths, expected, variance = (
            self.sums[name + suffix].to_numpy(float) for name in ("deaths", "expected", "variance")
        )
        if not self.by_amounts:
            return Counts(deaths, expected, variance)
        unit = float(variance.sum() / expected.sum())
        return Counts(deaths / unit, expected / unit, variance / unit**2, unit)

    def only(self, cells: Bools) -> "Cube":
        """The same cells, with nobody in the others."""
        return replace(self, sums=self.sums.mul(cells, axis=0))
