"""The one check that a forecast's scale passes before it is exported or used in a basis."""

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.tables.rates import improvement
from mortdesk.tables.table import Scale
from mortdesk.trends.converging import ages_of, years_of
from mortdesk.trends.settings import SKIPPED


def usable_scale(scale: Scale) -> Scale:
    """A rate that would be refused in a file is refused here, with its age and year."""
    ages, years = ages_of(scale), years_of(scale)
    try:
        improvement("The scale", scale.provenance, ages, scale.rates, years)
    except InputError as error:
        row, at = np.unravel_index(np.abs(scale.rates).argmax(), scale.rates.shape)
        raise InputError(
            f"The forecast's improvement at age {ages[row]} in {years[at]} is "
            f"{scale.rates[row, at]:.0%}, which is too large for a scale.",
            "Give no weight to the years of a war or an epidemic, or leave out thin ages.",
            setting=SKIPPED,
        ) from error
    return scale
