"""Cells as the user asked to see them: ages in bands, and late durations as ultimate."""

import pandas as pd

from mortdesk.exposure.counting import summed
from mortdesk.exposure.experience import DURATION, GIVEN, Experience


def laid_out(experience: Experience, age_band: int = 1) -> pd.DataFrame:
    """`age` becomes each band's first age, and `duration` stops at the select period."""
    cells, period = (
        experience.cells.drop(columns=GIVEN, errors="ignore"),
        _ultimate_from(experience),
    )
    if age_band == 1 and period is None:
        return cells
    cells = cells.assign(age=cells["age"] // age_band * age_band)
    if period is not None:
        cells[DURATION] = cells[DURATION].clip(upper=period)
    return summed(cells, experience.splits)


def _ultimate_from(experience: Experience) -> int | None:
    """The duration that stands for itself and all later ones."""
    durations = experience.cells.get(DURATION)
    counted = durations is not None and pd.api.types.is_integer_dtype(durations)
    return experience.select_period if counted else None
