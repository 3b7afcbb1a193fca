"""Actual and expected deaths in each cell of an experience, and their sums."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.factors import Factor, Group
from mortdesk.exposure.experience import SCALED, Experience

AMOUNT = "_amount"


@dataclass(frozen=True)
class Cells:
    """`keys` is the experience without its measures, and `rate` each cell's standard μ or q.

    `measures` are `exposure`, `deaths`, `expected` and `variance`, and for amounts the same with
    the suffix AMOUNT. They are kept apart from the keys, whose names are the user's. If `scaled`,
    each life has a multiplier of its own, which is in the measures but not in `rate`.
    """

    keys: Experience
    measures: pd.DataFrame
    rate: Floats
    scaled: bool = False

    @property
    def ages(self) -> Ints:
        return np.asarray(self.keys.cells["age"])

    @property
    def has_amounts(self) -> bool:
        return f"deaths{AMOUNT}" in self.measures

    def total(self) -> pd.DataFrame:
        """The measures summed into one row."""
        return self.measures.sum().to_frame().T

    def summed(self, factor: Factor) -> pd.DataFrame:
        """The measures in each level of a factor of the cells."""
        columns = self.measures.items()
        return pd.DataFrame(
            {name: np.bincount(factor.codes, of, len(factor)) for name, of in columns}
        )

    def by_age(self) -> pd.DataFrame:
        return self.measures.groupby(self.ages).sum()

    def groups(self, by: Sequence[str]) -> Iterator[tuple[Group, "Cells"]]:
        """Each combination of `by`, in order, with its cells; nothing if `by` is empty."""
        for group, rows in self.keys.crossed(by).groups() if by else ():
            keys = replace(self.keys, cells=self.keys.cells.iloc[rows])
            yield group, Cells(keys, self.measures.iloc[rows], self.rate[rows], self.scaled)

    def one_rate_per_age(self) -> bool:
        rates = pd.Series(self.rate).groupby(self.ages)
        return not self.scaled and bool(np.allclose(rates.min(), rates.max(), rtol=1e-12, atol=0))


def expected_cells(experience: Experience, force: Floats, model: str) -> Cells:
    """The cells that have a standard force, with the deaths it expects under the model."""
    covered = np.isfinite(force)
    cells, force = experience.cells[covered].reset_index(drop=True), force[covered]
    if model == "binomial":
        exposed, rate, survival = "initial", -np.expm1(-force), np.exp(-force)
    else:
        exposed, rate, survival = "central", force, np.ones(len(force))
    measures: dict[str, Floats] = {}
    scale = SCALED if exposed + SCALED in experience.measures else ""
    for suffix in ("", AMOUNT) if experience.has_amounts else ("",):
        exposure = cells[exposed + suffix].to_numpy(float)
        scaled = cells[exposed + suffix + scale].to_numpy(float)
        squared = cells[f"{exposed}{AMOUNT}_squared{scale}"].to_numpy(float) if suffix else scaled
        measures |= {
            f"exposure{suffix}": exposure,
            f"deaths{suffix}": cells[f"deaths{suffix}"].to_numpy(float),
            f"expected{suffix}": scaled * rate,
            f"variance{suffix}": squared * rate * survival,
        }
    keys = replace(experience, cells=cells[["age", *experience.splits]])
    return Cells(keys, pd.DataFrame(measures), rate, bool(scale))
