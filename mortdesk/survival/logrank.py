"""Do k groups share one hazard? The log-rank test and its weighted relatives."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor
from mortdesk.stats.inference import ChiSquare, quadratic_test
from mortdesk.survival.lives import Lives
from mortdesk.survival.risk import RiskSets


@dataclass(frozen=True)
class WeightedTest:
    """`observed` and `expected` are each group's deaths under the test's weights."""

    observed: Floats
    expected: Floats
    test: ChiSquare


@dataclass(frozen=True)
class GroupComparison:
    labels: tuple[str, ...]
    rows: Ints
    tests: Mapping[str, WeightedTest]


def compare_groups(
    lives: Lives, groups: Factor, strata: Factor | None = None, p: float = 1.0, q: float = 0.0
) -> GroupComparison:
    """Every test at once; `p` and `q` are Fleming and Harrington's powers."""
    lives.require_deaths()
    if len(groups) < 2:
        raise InputError(
            f"Every row is in a single group ({groups.labels[0]}), so there is nothing to compare.",
            "Choose a column with at least two values.",
            setting="survival.by",
        )
    risk = RiskSets(lives, strata)
    n, d = risk.sums(), risk.deaths
    share = np.array([risk.sums((groups.codes == k).astype(float)) / n for k in range(len(groups))])
    spread = d * (n - d) / np.maximum(n - 1, 1)
    tests = {}
    for name, weight in _weights(n, d, risk.stratum, p, q).items():
        observed = np.bincount(groups.codes[risk.dying], weight[risk.set_of], len(groups)).astype(
            float
        )
        expected = share @ (weight * d)
        variance = -(share * (weight**2 * spread)) @ share.T
        # Rows sum to zero. Built that way, a group never at risk with another gets exactly 0.
        np.fill_diagonal(variance, 0)
        np.fill_diagonal(variance, -variance.sum(axis=1))
        test = quadratic_test(observed - expected, variance)
        tests[name] = WeightedTest(observed, expected, test)
    if not tests["logrank"].test.df:
        raise InputError(
            "No death sets one group against another: they are never at risk together"
            f"{' in the same stratum' if strata else ''}, or all at risk die at once.",
            "Choose groups that overlap in time.",
            setting="survival.strata" if strata else "survival.by",
        )
    return GroupComparison(groups.labels, np.bincount(groups.codes), tests)


def _weights(n: Floats, d: Ints, stratum: Ints, p: float, q: float) -> dict[str, Floats]:
    opens = np.diff(stratum, prepend=-1) != 0

    def product(factors: Floats) -> Floats:
        return np.asarray(pd.Series(factors).groupby(stratum).cumprod())

    def before(curve: Floats) -> Floats:
        return np.where(opens, 1.0, np.roll(curve, 1))

    peto, survival = product(1 - d / (n + 1)), before(product(1 - d / n))
    return {
        "logrank": np.ones(len(n)),
        "gehan": n,
        "tarone-ware": np.sqrt(n),
        "peto": before(peto) * n / (n + 1),
        "peto-peto": peto,
        "fh": survival**p * (1 - survival) ** q,
    }
