"""Actual and expected deaths in each cell of an experience, and their sums."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools, Floats
from mortdesk.exposure.experience import DURATION, Experience

AMOUNT = "_amount"


@dataclass(frozen=True)
class Cells:
    """`keys` holds each cell's age and splits, and `rate` its standard μ or q.

    `measures` are `exposure`, `deaths`, `expected` and `variance`, and for amounts the same with
    the suffix AMOUNT. They are kept apart from the keys, whose names are the user's.
    """

    keys: pd.DataFrame
    measures: pd.DataFrame
    rate: Floats
    select_period: int | None = None

    @property
    def has_amounts(self) -> bool:
        return f"deaths{AMOUNT}" in self.measures

    def where(self, rows: Bools | Sequence[int]) -> "Cells":
        keys, measures = self.keys.iloc[rows], self.measures.iloc[rows]
        return Cells(keys, measures, self.rate[rows], self.select_period)

    def total(self) -> pd.DataFrame:
        """The measures summed into one row."""
        return self.measures.sum().to_frame().T

    def summed(self, by: Sequence[str], age_band: int = 1) -> pd.DataFrame:
        """The measures for each combination of `by`. An age band is indexed by its first age."""
        return self._grouped(by, age_band).sum()

    def groups(self, by: Sequence[str]) -> Iterator[tuple[dict[str, str], "Cells"]]:
        """Each combination of `by`, in order, with its cells; nothing if `by` is empty."""
        if by:
            number = self._grouped(by, 1).ngroup().to_numpy()
            order = np.argsort(number, kind="stable")
            for rows in np.split(order, np.flatnonzero(np.diff(number[order])) + 1):
                values = {name: self.label(name, self.keys[name].iloc[rows[0]]) for name in by}
                yield values, self.where(rows.tolist())

    def label(self, name: str, value: Any, age_band: int = 1) -> str:
        """A key's value as it is shown."""
        if name == "age":
            first = max(value, self.keys["age"].min())
            last = min(value + age_band - 1, self.keys["age"].max())
            return f"{first}" if first == last else f"{first}–{last}"
        if name == DURATION and self.select_period is not None and value >= self.select_period:
            return f"{self.select_period}+"
        return str(value)

    def one_rate_per_age(self) -> bool:
        rates = pd.Series(self.rate).groupby(self.keys["age"].to_numpy())
        return bool(np.allclose(rates.min(), rates.max(), rtol=1e-12, atol=0))

    def _grouped(self, by: Sequence[str], age_band: int) -> Any:
        keys = []
        for name in by:
            key = self.keys[name]
            if name == "age":
                key = key // age_band * age_band
            elif name == DURATION:
                key = key.clip(upper=self.select_period)
            keys.append(key)
        return self.measures.groupby(keys, sort=True, observed=True)


def expected_cells(experience: Experience, force: Floats, model: str) -> Cells:
    """The cells that have a standard force, with the deaths it expects under the model."""
    covered = np.isfinite(force)
    cells, force = experience.cells[covered].reset_index(drop=True), force[covered]
    if model == "binomial":
        exposed, rate, survival = "initial", -np.expm1(-force), np.exp(-force)
    else:
        exposed, rate, survival = "central", force, np.ones(len(force))
    measures: dict[str, Floats] = {}
    for suffix in ("", AMOUNT) if experience.has_amounts else ("",):
        exposure = cells[exposed + suffix].to_numpy(float)
        squared = cells[f"{exposed}{AMOUNT}_squared"].to_numpy(float) if suffix else exposure
        measures |= {
            f"exposure{suffix}": exposure,
            f"deaths{suffix}": cells[f"deaths{suffix}"].to_numpy(float),
            f"expected{suffix}": exposure * rate,
            f"variance{suffix}": squared * rate * survival,
        }
    keys = cells[["age", *experience.splits]]
    return Cells(keys, pd.DataFrame(measures), rate, experience.select_period)


def group_label(values: Sequence[str]) -> str:
    return ", ".join(value or "(blank)" for value in values)
