"""How long the table of exposure will be, known before it is counted."""

import math

import numpy as np
import pandas as pd

from mortdesk.exposure.calendar import SLOTS
from mortdesk.exposure.cohorts import Cohorts
from mortdesk.records.dataset import OLDEST, Records
from mortdesk.steps.exposure.stages import banded, is_fixed, selection
from mortdesk.study.run import Run

# The table has at least so many columns.
COLUMNS = 12
_AGES = OLDEST + 3


def fewest_rows(run: Run, worrying: int) -> int:
    """The cells in which records start or stop; 0 if those cannot be a `worrying` number."""
    settings, data = run.study.exposure, banded(run)
    if not isinstance(data, Records) or data.census_days or settings.method == "census":
        return 0
    factors = [data.factor(name, "exposure.by") for name in settings.by if is_fixed(run, name)]
    if not worrying < _AGES * math.prod(map(len, factors)) < 1 << 62:
        return 0
    scope = selection(run).scope
    cohorts = Cohorts(scope, settings.age_definition, settings.missing_day, (), {})
    _, rows, first, stop, _ = scope.at_risk()
    rows, first, stop = (each[stop > first] for each in (rows, first, stop))
    group, origin = np.zeros(len(rows), np.int64), cohorts.age_origin(rows)
    for factor in factors:
        group = group * len(factor) + factor.codes[rows]
    ages = ((cohorts.calendar.slot(day) - origin) // SLOTS for day in (first, stop - 1))
    return len(pd.unique(np.concatenate([group * _AGES + a // settings.age_band for a in ages])))
