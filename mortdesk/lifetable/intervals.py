"""Checking that age labels such as 0, 1-4 and 85+ join up."""

from collections.abc import Sequence
from itertools import pairwise

from mortdesk.core.errors import InputError
from mortdesk.tables.headings import Age


def last_width(ages: Sequence[Age], source: str) -> int | None:
    """The years in the last interval, or None if it is open. `ages` ascend, and are two or more."""
    steps = [(age, after.start - age.start) for age, after in pairwise(ages)]
    ranges = [(age.width, step) for age, step in steps if age.width and age.width > 1]
    # Some write 0-1, 1-5, 5-10 for what others call 0, 1-4, 5-9.
    overlap = int(bool(ranges) and all(width == step + 1 for width, step in ranges))
    # Bare ages may be abridged, as 0, 1, 5, 10…, but any other uneven step is a missing row.
    usual = min((step for age, step in steps if age.start >= 5), default=steps[-1][1])
    for age, step in steps:
        if age.width == 0:
            raise InputError(
                f"In {source}, the open interval {age.start}+ is not the last.",
                "Keep either it or the ages above it.",
            )
        if age.width:
            joined = max(1, age.width - overlap) == step
        elif ranges:
            joined = step == 1
        else:
            joined = step == usual or (age.start + step <= 5 <= usual)
        if not joined:
            raise InputError(
                f"In {source}, ages are missing or overlap between {age.start} and "
                f"{age.start + step}.",
                "Supply every age. Write uneven intervals in full, as 0, 1-4, 5-14.",
            )
    if (width := ages[-1].width) is None:
        return 1 if ranges else usual
    return max(1, width - overlap) if width else None
