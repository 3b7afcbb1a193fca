"""A study's actual and expected deaths by segment, as stored or as calculated."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from mortdesk.adherence.comparison import Comparison
from mortdesk.core.days import from_words
from mortdesk.core.names import folded
from mortdesk.exhibits.model import Figures, Table, Value
from mortdesk.report.diff import Investigation

LIVES, AMOUNTS = "lives", "amounts"

_FACTOR_TABLE = re.compile(rf"factor\d+_({LIVES}|{AMOUNTS})")
_DATE = r"(\d+ \w+ \d+)"
_PERIOD = re.compile(f"years of exposure from {_DATE} to {_DATE}")


class Sums(NamedTuple):
    actual: float = 0.0
    expected: float = 0.0

    @property
    def ratio(self) -> float | None:
        return self.actual / self.expected if self.expected > 0 else None


class Split(NamedTuple):
    """The sums for each level of a factor. The whole study has one level, and no `factor`."""

    factor: str
    levels: dict[str, Sums]


# By weighting, and by the factor's name as `folded` gives it.
Totals = dict[tuple[str, str], Split]


class Period(NamedTuple):
    start: date
    end: date

    def overlap(self, other: "Period") -> "Period | None":
        start, end = max(self.start, other.start), min(self.end, other.end)
        return Period(start, end) if start <= end else None

    def without(self, other: "Period") -> list["Period"]:
        """The stretches of this period that lie outside the other."""
        if (both := self.overlap(other)) is None:
            return [self]
        spans = (
            (self.start.toordinal(), both.start.toordinal() - 1),
            (both.end.toordinal() + 1, self.end.toordinal()),
        )
        return [Period(*map(date.fromordinal, span)) for span in spans if span[0] <= span[1]]


def whole(totals: Totals, weighting: str = LIVES) -> Sums:
    return totals[weighting, ""].levels[""]


def calculated(comparison: Comparison) -> Totals:
    totals: Totals = {}
    for by in ((), *comparison.groupings):
        found, factor = comparison.breakdown(by), ", ".join(by)
        for weighting, ratios in ((LIVES, found.lives), (AMOUNTS, found.amounts)):
            if ratios:
                sums = map(Sums, map(float, ratios.actual), map(float, ratios.expected))
                levels = dict(zip(found.labels if by else [""], sums, strict=True))
                totals[weighting, folded(factor)] = Split(factor, levels)
    return totals


def stored(side: Investigation) -> Totals | None:
    """None if it holds no comparison with a standard."""
    found = {(weighting, folded(split.factor)): split for weighting, split in _stored(side)}
    return found if (LIVES, "") in found else None


def _stored(side: Investigation) -> Iterator[tuple[str, Split]]:
    for (step, key), block in (side.blocks or {}).items():
        if step != "comparison":
            continue
        if key == "total" and isinstance(block, Figures):
            figures = {figure.key: figure.value for figure in block.figures}
            for by in (by for by in (LIVES, AMOUNTS) if f"{by}_actual" in figures):
                sums = _sums(figures[f"{by}_actual"], figures[f"{by}_expected"])
                yield by, Split("", {"": sums})
        elif isinstance(block, Table) and (match := _FACTOR_TABLE.fullmatch(key)):
            each = map(_sums, block["actual"].values, block["expected"].values)
            levels = dict(zip(map(str, block["label"].values), each, strict=True))
            yield match[1], Split(block["label"].title, levels)


def _sums(actual: Value, expected: Value) -> Sums:
    return Sums(float(actual or 0), float(expected or 0))


def stored_period(side: Investigation) -> Period | None:
    """A period that was left to the data is recorded only in the exposure's conclusion."""
    start, end = side.study.exposure.start, side.study.exposure.end
    if start and end:
        return Period(start, end)
    for match in filter(None, map(_PERIOD.search, side.said)):
        try:
            first, last = map(from_words, match.groups())
        except ValueError:
            continue
        return Period(start or first, end or last)
    return None
