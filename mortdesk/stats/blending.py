"""How fitted rates are carried past the ages of the data."""

import numpy as np

from mortdesk.core.arrays import Floats

# The logarithm of an adult's rate grows by about a tenth for each year of age, and by less at the
# oldest ages. A blend that moves faster than this could turn that rise into a fall.
_GENTLE = 0.04
_STEEPEST = 0.1


def share_left(beyond: Floats, years: float, log_ratio: float = 0.0) -> Floats:
    """How much of a log ratio to the standard is left, so many years above or below the data.

    It fades over `years`, or over longer where that would make the rates fall with age.
    """
    span = np.maximum(years, np.sign(beyond) * log_ratio / _GENTLE)
    return np.asarray(np.maximum(1 - np.abs(beyond) / span, 0))


def young_slope(ages: Floats, force: Floats) -> float:
    """The slope of ln μ to run down on, from the youngest rates. It never rises towards birth."""
    if len(ages) < 2:
        return 0.0
    return float(np.clip(np.polyfit(ages - ages[0], np.log(force), 1)[0], 0, _STEEPEST))
