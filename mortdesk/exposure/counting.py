"""Counting a scope's records into cells, on two threads."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mortdesk.core.factors import Factor
from mortdesk.core.progress import Progress, silent
from mortdesk.exposure.ages import AGE_DEFINITIONS
from mortdesk.exposure.census import CensusCount
from mortdesk.exposure.cohorts import Cohorts
from mortdesk.exposure.exact import ExactCount
from mortdesk.exposure.scope import BATCH, Scope
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.exposure.spells import spells_of

COUNTS: dict[str, type[ExactCount]] = {"exact": ExactCount, "census": CensusCount}


def count(
    scope: Scope,
    settings: ExposureSettings,
    splits: Mapping[str, Factor | None],
    progress: Progress = silent,
    batch: int = BATCH,
) -> pd.DataFrame:
    """Cells by age and `splits`, in which None marks a split worked out from the dates."""
    columns = {name: split for name, split in splits.items() if split is not None}
    scope, record = spells_of(scope)
    cohorts = Cohorts(
        scope,
        AGE_DEFINITIONS[settings.age],
        settings.missing_day,
        [name for name in splits if name not in columns],
        {name: (split.codes[record], max(len(split), 1)) for name, split in columns.items()},
    )
    abandoned = Event()

    # Always two halves, so that fractional amounts are added in the same order on any machine.
    def half(which: int, progress: Progress) -> pd.DataFrame:
        counter = COUNTS[settings.method](cohorts, settings)
        for number, rows in enumerate(scope.batches(batch)):
            if number % 2 == which and not abandoned.is_set():
                progress("Counting exposure", number * batch / len(scope.records))
                counter.add(rows)
        return counter.cells()

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(half, 1, silent)
        try:
            halves = [half(0, progress), other.result()]
        finally:
            abandoned.set()
    cells = summed(pd.concat(halves), list(splits))
    return cells.assign(**{name: labelled(cells[name], split) for name, split in columns.items()})


def summed(cells: pd.DataFrame, splits: Sequence[str]) -> pd.DataFrame:
    """One row for each age and combination of splits, in order, with whole counts as integers."""
    measures = [name for name in cells.columns if name != "age" and name not in splits]
    cells = cells.groupby([*splits, "age"], sort=True)[measures].sum().reset_index()
    whole = [name for name in ("deaths", "days") if name in cells and (cells[name] % 1 == 0).all()]
    return cells[["age", *splits, *measures]].astype(dict.fromkeys(whole, np.int64))


def labelled(codes: ArrayLike, factor: Factor) -> pd.Categorical:
    return pd.Categorical.from_codes(np.asarray(codes), list(factor.levels))
