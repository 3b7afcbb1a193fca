"""Numbers worked out from a record's dates, for use wherever a column can be."""

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.records.dataset import Records

DERIVED = ("issue_age", "issue_year", "birth_year")


def derived_numbers(records: Records, name: str, *, completed: bool = False) -> Floats:
    """`issue_age` is the exact age or, if `completed`, the age last birthday."""
    if name != "issue_age":
        return _stamp(records.issue if name == "issue_year" else records.birth) // 10_000 + 0.0
    if completed:
        return completed_years(records.birth, records.issue) + 0.0
    return (records.issue - records.birth) / DAYS_IN_YEAR


def completed_years(since: Ints, days: Ints) -> Ints:
    return (_stamp(days) - _stamp(since)) // 10_000


def _stamp(days: Ints) -> Ints:
    """Each day as the number YYYYMMDD."""
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    return np.asarray(
        ((year + 1970) * 100 + month + 1) * 100 + (dates - months).astype(np.int64) + 1
    )
