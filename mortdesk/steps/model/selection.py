"""The select period of a model, or of a basis's segments, where the study gives none."""

from collections.abc import Iterable

import numpy as np

from mortdesk.core.names import folded
from mortdesk.core.notices import Notice
from mortdesk.exposure.experience import DURATION
from mortdesk.graduation.select_period import evidence, likeliest_period, period_note
from mortdesk.steps.exposure import stages as exposure
from mortdesk.study.run import Run, stage


def select_period(run: Run) -> int | None:
    """The duration from which all are one level. None if the data has no durations to pool."""
    exposed = exposure.exposure(run)
    given = exposed.experience.select_period if exposed else None
    return _from_the_data(run) if given is None else given


def period_notices(run: Run, factors: Iterable[str]) -> list[Notice]:
    """What to say of the period, if duration is among these factors."""
    exposed = exposure.exposure(run)
    if DURATION not in map(folded, factors) or not exposed:
        return []
    period = _from_the_data(run) if exposed.experience.select_period is None else None
    return [] if period is None else [period_note(period)]


@stage
def _from_the_data(run: Run) -> int | None:
    """By lives and with no table, so that every basis in a study has the same segments."""
    if exposure.exposure(run) is None or DURATION not in exposure.available_splits(run):
        return None
    cells = exposure.experience_of(run, [DURATION]).cells
    cells = cells[cells["central"] > 0]
    if cells[DURATION].nunique() < 2:
        return None
    first = int(cells[DURATION].min())
    rows, columns = np.unique(cells["age"], return_inverse=True)[1], cells[DURATION] - first
    deaths, years = np.zeros((2, rows.max() + 1, columns.max() + 1))
    np.add.at(deaths, (rows, columns), cells["deaths"])
    np.add.at(years, (rows, columns), cells["central"])
    return likeliest_period(evidence(deaths, years, first, 1.0), float(deaths.sum()), first)
