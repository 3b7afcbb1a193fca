"""The calendar year that rates fitted to the experience belong to."""

import numpy as np

from mortdesk.exposure.experience import YEAR, Experience
from mortdesk.mortality.lining_up import middle_year
from mortdesk.steps.exposure.stages import available_splits, experience_of, exposure
from mortdesk.study.run import Run, stage


@stage
def centre(run: Run) -> float | None:
    """The mean year of the deaths, 2020 being the middle of 2020. None if the data has no dates."""
    if (exposed := exposure(run)) is None:
        return None
    dated = YEAR in available_splits(run)
    return centre_of(experience_of(run, [YEAR]) if dated else exposed.experience)


def centre_of(experience: Experience) -> float | None:
    """By deaths and not exposure, since it is the deaths that set the level of a fit."""
    cells = experience.cells
    if YEAR in experience.splits and cells["deaths"].sum() > 0:
        return float(np.average(cells[YEAR], weights=cells["deaths"]))
    return middle_year(experience)
