"""Dates as whole days since 1 January 1970."""

from datetime import date
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from mortdesk.core.arrays import Ints

DAYS_IN_YEAR = 365.25
# Not the C library's names, which follow the locale that Qt sets for the window.
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_EPOCH = date(1970, 1, 1).toordinal()


def day_of(when: date) -> int:
    return when.toordinal() - _EPOCH


def date_of(day: int) -> date:
    return date.fromordinal(int(day) + _EPOCH)


def in_words(when: date) -> str:
    """'1 March 2020', which no reader can take for another day."""
    return f"{when.day} {MONTHS[when.month - 1]} {when.year}"


def from_words(text: str) -> date:
    """The day that `in_words` wrote; a ValueError for any other text."""
    day, month, year = text.split()
    return date(int(year), MONTHS.index(month) + 1, int(day))


def month_of(days: "ArrayLike") -> "Ints":
    """Months since January 1970."""
    import numpy as np

    return np.asarray(days).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
