"""Dates as whole days since 1 January 1970."""

from datetime import date
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from mortdesk.core.arrays import Ints

DAYS_IN_YEAR = 365.25
_EPOCH = date(1970, 1, 1).toordinal()


def day_of(when: date) -> int:
    return when.toordinal() - _EPOCH


def date_of(day: int) -> date:
    return date.fromordinal(int(day) + _EPOCH)


def in_words(when: date) -> str:
    """'1 March 2020', which no reader can take for another day."""
    return f"{when.day} {when:%B} {when.year}"


def month_of(days: "ArrayLike") -> "Ints":
    """Months since January 1970."""
    import numpy as np

    return np.asarray(days).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
