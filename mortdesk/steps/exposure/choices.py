"""What the window shows while a band or a grouping is being made."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.days import date_of
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Cut
from mortdesk.core.names import folded
from mortdesk.exhibits import model as m
from mortdesk.exposure.bands import suggested_edges, with_bands
from mortdesk.exposure.experience import DATED_SPLITS
from mortdesk.exposure.settings import BANDS
from mortdesk.records.dataset import Counts, Grouped, Records
from mortdesk.records.filters import numbers_in
from mortdesk.steps.exposure.stages import banded, experience, selection
from mortdesk.steps.preparation.stages import prepared
from mortdesk.study.run import Run, stage

_BARS = 40


class Histogram(NamedTuple):
    """`bands` has the deaths in each, and `suggested` edges would share them about equally."""

    chart: m.Chart
    bands: m.Table
    suggested: tuple[float, ...]


def histogram(column: str, edges: Sequence[float], bands: int, run: Run) -> Histogram:
    numbers, deaths = _deaths_by(run, column)
    known = ~np.isnan(numbers) & (deaths > 0)
    if not known.any():
        raise InputError(f"No death in the study has a number in {column}.", "Choose another.")
    whole = not (numbers[known] % 1).any()
    factor = Cut(column, tuple(sorted({*edges})), whole).factor(column, numbers) if edges else None
    sums = np.bincount(factor.codes, deaths, len(factor)) if factor else np.array([deaths.sum()])
    columns = (
        m.column("band", "Band", factor.labels if factor else ["All"], m.TEXT),
        m.column("deaths", "Deaths", sums, m.COUNT),
        m.column("share", "Share", sums / sums.sum(), "0%"),
    )
    numbers, deaths = numbers[known], deaths[known]
    # A few huge amounts would squeeze all the rest into one bar.
    low, top = numbers.min(), max([np.quantile(numbers, 0.98), *edges])
    width = max((top - low) / _BARS, 1e-9)
    width = np.ceil(width) if whole else width
    place = ((np.minimum(numbers, top) - low) // width).astype(int)
    x = low + width * np.arange(place.max() + 1) + (width - whole) / 2
    heights = np.bincount(place, deaths)
    bars = m.Series("", m.values(x), m.values(heights), "bars")
    lines = (
        m.Series("", (at - whole / 2,) * 2, (0, float(heights.max())), "dashed", 1) for at in edges
    )
    note = "The last bar holds all the larger values." if numbers.max() > top else ""
    chart = m.Chart("histogram", "Deaths", column, "Deaths", (bars, *lines), note=note)
    table = m.Table("bands", "Deaths in each band", columns)
    return Histogram(chart, table, suggested_edges(numbers, deaths, bands))


@stage
def _deaths_by(run: Run, column: str) -> tuple[Floats, Floats]:
    """Values of the column, each with its deaths in the study."""
    if (name := folded(column)) in ("age", *DATED_SPLITS):
        found = experience(run, () if name == "age" else (name,))
        assert found is not None
        return found.cells[name].to_numpy(float), found.cells["deaths"].to_numpy(float)
    data = ready.data if (ready := prepared(run)) else None
    data = data.deaths if isinstance(data, Counts) else data
    if data is None or (numbers := numbers_in(data, column, BANDS)) is None:
        raise InputError(f"{column} does not hold numbers.", "Choose a column that does.")
    if isinstance(data, Grouped):
        return numbers, data.deaths
    at_risk = selection(run).scope.at_risk()
    dead = at_risk.rows[at_risk.died]
    return numbers[dead], np.ones(len(dead))


def level_counts(column: str, run: Run) -> dict[str, int]:
    """The records that ever hold each value of a column or band, before any grouping."""
    if (ready := prepared(run)) is None:
        return {}
    factor = with_bands(ready.data, run.study.exposure.bands).factor(column)
    codes, size = factor.codes, len(factor.levels)
    if isinstance(ready.data, Records) and ready.data.owner is not None:
        codes = np.unique(ready.data.owner.astype(np.int64) * size + codes) % size
    return dict(zip(factor.levels, np.bincount(codes, minlength=size).tolist(), strict=True))


def filter_values(run: Run, column: str) -> Sequence[str]:
    """The values to tick. A number with too many is filtered by a typed range alone."""
    if (data := banded(run)) is None:
        return ()
    if isinstance(data, Records) and column == "year":
        first, last = (
            int(data.entry.min()),
            int(data.exit.max(where=data.died, initial=data.latest)),
        )
        return [str(year) for year in range(date_of(first).year, date_of(last).year + 1)]
    try:
        return data.factor(column).levels
    except InputError:
        if numbers_in(data, column, "") is None:
            raise
        return ()
