"""Notation put into words for a reader who is not an actuary."""

from typing import Any

from mortdesk.core.notices import listed
from mortdesk.core.settings import About
from mortdesk.exposure.ages import AGE_DEFINITIONS
from mortdesk.exposure.settings import Band, Grouping, members_of
from mortdesk.project.words import value_in_words

_EXAMPLE_AGE = 65


def setting(value: Any, about: About) -> str:
    if isinstance(value, tuple) and value and isinstance(value[0], Band | Grouping):
        return "; ".join(_band(v) if isinstance(v, Band) else _grouping(v) for v in value)
    return value_in_words(value, about)


def ages(text: str) -> str:
    """With an example in place of the formula for which ages the crude rates refer to."""
    for each in AGE_DEFINITIONS.values():
        start = _EXAMPLE_AGE + each.shift
        text = text.replace(
            each.estimates,
            f"Lives are counted by {each.label.lower()}, so a yearly rate at {_EXAMPLE_AGE} is "
            f"for the year from exact age {start:g} to {start + 1:g}.",
        )
    return text


def _band(band: Band) -> str:
    edges = " and ".join(f"{edge:,.12g}" for edge in band.edges)
    return f"{band.name} is {band.column}, cut at {edges}"


def _grouping(grouping: Grouping) -> str:
    levels = [
        name if values == [name] else f"{name} (recorded as {' or '.join(values)})"
        for name, values in members_of(grouping.levels)
    ]
    source = "" if grouping.name == grouping.column else f", from {grouping.column},"
    return f"{grouping.name}{source} is one of {listed(levels, len(levels))}"
