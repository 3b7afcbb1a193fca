"""Actual against expected deaths by age, and the pooling of thin ages."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mortdesk.core.arrays import Floats, Ints

# Expected deaths that are exactly the minimum on paper may fall a rounding error short of it.
_ROUNDING = 1 - 1e-12
_FEWEST_TO_ESTIMATE = 8


@dataclass(frozen=True)
class Deviations:
    """Rows of one age or of several, from `first` to `last`, youngest first.

    `claim` is how much of `expected` counts as one death: 1, unless the rows hold amounts.
    """

    first: Ints
    last: Ints
    deaths: Floats
    expected: Floats
    variance: Floats
    claim: float = 1.0

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def z(self) -> Floats:
        """Standardised deviations; NaN where there is no variance to divide by."""
        spread = np.sqrt(np.where(self.variance > 0, self.variance, np.nan))
        return (self.deaths - self.expected) / spread

    def columns(self) -> dict[str, Floats]:
        return {name: getattr(self, name) for name in ("deaths", "expected", "variance", "z")}

    def label(self, row: int) -> str:
        first, last = self.first[row], self.last[row]
        return f"{first}" if first == last else f"{first}–{last}"

    def inflated(self, variance_ratio: float) -> "Deviations":
        return replace(self, variance=self.variance * variance_ratio)

    def pooled(self, min_expected: float) -> "Deviations":
        """Join rows, from the youngest, until each group expects `min_expected` deaths.

        What is left over joins the last group. A row with no variance never stands alone.
        """
        ends, expected, variance = [], 0.0, 0.0
        for row, (e, v) in enumerate(
            zip(self.expected.tolist(), self.variance.tolist(), strict=True)
        ):
            expected, variance = expected + e, variance + v
            if expected >= min_expected * self.claim * _ROUNDING and variance > 0:
                ends.append(row + 1)
                expected = variance = 0.0
        starts = np.array([0, *ends[:-1]])
        return Deviations(
            self.first[starts],
            np.maximum.reduceat(self.last, starts),
            np.add.reduceat(self.deaths, starts),
            np.add.reduceat(self.expected, starts),
            np.add.reduceat(self.variance, starts),
            self.claim,
        )


def estimated_variance_ratio(deviations: Deviations) -> float | None:
    """How many times its variance the scatter of A/E is, at least 1; None from too few groups.

    Second differences remove any smooth misfit. Σz²/df would take misfit for overdispersion,
    and would make the chi-square test pass whatever the rates.
    """
    groups = deviations.pooled(5.0)
    if len(groups) < _FEWEST_TO_ESTIMATE:
        return None
    scatter = np.diff(groups.deaths / groups.expected, 2) ** 2
    variance = np.convolve(groups.variance / groups.expected**2, (1, 4, 1), "valid")
    # Deaths vary as their own level does, which need not be the table's.
    deaths, expected = (
        np.convolve(x, (1, 1, 1), "valid") for x in (groups.deaths, groups.expected)
    )
    variance = variance * deaths / expected
    if np.sum(seen := variance > 0) < _FEWEST_TO_ESTIMATE - 2:
        return None
    return max(1.0, float(np.mean(scatter[seen] / variance[seen])))
