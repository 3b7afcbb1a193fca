"""Dates as whole days since 1 January 1970."""

from datetime import date

DAYS_IN_YEAR = 365.25
_EPOCH = date(1970, 1, 1).toordinal()


def day_of(when: date) -> int:
    return when.toordinal() - _EPOCH


def date_of(day: int) -> date:
    return date.fromordinal(int(day) + _EPOCH)


def in_words(when: date) -> str:
    """'1 March 2020', which no reader can take for another day."""
    return f"{when.day} {when:%B} {when.year}"
