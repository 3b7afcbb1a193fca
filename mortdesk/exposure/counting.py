"""Counting a scope's records into cells, on two threads."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from threading import Event

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mortdesk.core.arrays import Ints
from mortdesk.core.factors import Factor
from mortdesk.core.progress import Progress, silent
from mortdesk.exposure.census import CensusCount
from mortdesk.exposure.cohorts import Cohorts, too_many_cells
from mortdesk.exposure.exact import ExactCount
from mortdesk.exposure.ledger import MOST_ENTRIES
from mortdesk.exposure.scope import BATCH, Rows, Scope
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.exposure.spells import spells_of
from mortdesk.exposure.windows import CALENDAR_SPLITS, MONTH_NAMES, Window, by_calendar


def counter_for(cohorts: Cohorts, settings: ExposureSettings, window: Window) -> ExactCount:
    census = settings.method == "census" or cohorts.scope.records.census_days
    return (CensusCount if census else ExactCount)(cohorts, settings, window)


def count(
    scope: Scope,
    settings: ExposureSettings,
    splits: Mapping[str, Factor | None],
    progress: Progress = silent,
    batch: int = BATCH,
) -> pd.DataFrame:
    """Cells by age and `splits`, in which None marks a split worked out from the dates."""
    columns = {name: split for name, split in splits.items() if split is not None}
    calendar = [name for name in splits if name in CALENDAR_SPLITS and name not in columns]
    windows = list(by_calendar(scope.counted, calendar))
    scope, record = spells_of(scope)
    cohorts = Cohorts(
        scope,
        settings.age_definition,
        settings.missing_day,
        [name for name in splits if name not in (*columns, *calendar)],
        {name: (split.codes[record], max(len(split), 1)) for name, split in columns.items()},
    )
    abandoned = Event()

    labels = {name: _in_order(name, windows) for name in calendar}

    # Always two halves, so that fractional amounts are added in the same order on any machine.
    def half(which: int, progress: Progress) -> list[pd.DataFrame]:
        parts = []
        for done, window in enumerate(windows):
            counter, surveyed = counter_for(cohorts, settings, window), False
            for number, rows in islice(enumerate(scope.batches(batch)), which, None, 2):
                if abandoned.is_set():
                    return []
                progress(
                    "Counting exposure", (done + number * batch / len(scope.records)) / len(windows)
                )
                counter.add(rows)
                if counter.entries > MOST_ENTRIES // 8 and not surveyed:
                    surveyed = True
                    _check_room(cohorts, islice(scope.batches(batch), which, None, 2))
            codes = {name: labels[name].index(window.label(name)) for name in calendar}
            parts.append(counter.cells().assign(**codes))
            if sum(map(len, parts)) > MOST_ENTRIES:
                raise too_many_cells()
        return parts

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(half, 1, silent)
        try:
            halves = [*half(0, progress), *other.result()]
        finally:
            abandoned.set()
    cells = summed(pd.concat(halves, ignore_index=True), list(splits))
    factors = columns | {name: Factor(name, np.empty(0, int), labels[name]) for name in calendar}
    return cells.assign(**{name: labelled(cells[name], split) for name, split in factors.items()})


def _in_order(split: str, windows: Sequence[Window]) -> tuple[str, ...]:
    present = dict.fromkeys(window.label(split) for window in windows)
    return tuple(name for name in MONTH_NAMES if name in present) or tuple(present)


def _check_room(cohorts: Cohorts, batches: Iterable[Rows]) -> None:
    """Refuse too many cells from their keys alone, before the memory for them is taken."""
    keys: Ints = np.empty(0, np.int64)
    for rows in batches:
        first, stop, died = cohorts.scope.days(rows)
        lives = cohorts.lives(rows).only(np.flatnonzero((stop > first) | died))
        phases: list[Ints | int] = [0, *(cut for cut, _ in lives.cuts.values())]
        keys = pd.unique(np.concatenate([keys, *map(lives.key_at, phases)]))
        if len(keys) * cohorts.cycles > MOST_ENTRIES:
            raise too_many_cells()


def summed(cells: pd.DataFrame, splits: Sequence[str]) -> pd.DataFrame:
    """One row for each age and combination of splits, in order, with whole counts as integers."""
    measures = [name for name in cells.columns if name != "age" and name not in splits]
    cells = cells.groupby([*splits, "age"], sort=True, observed=True)[measures].sum().reset_index()
    whole = [name for name in ("deaths", "days") if name in cells and (cells[name] % 1 == 0).all()]
    return cells[["age", *splits, *measures]].astype(dict.fromkeys(whole, np.int64))


def labelled(codes: ArrayLike, factor: Factor) -> pd.Categorical:
    return pd.Categorical.from_codes(np.asarray(codes), list(factor.levels))
