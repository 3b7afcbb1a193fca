"""What a test of adherence is given, and what it reports."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from mortdesk.adherence.deviations import Deviations
from mortdesk.adherence.settings import ComparisonSettings
from mortdesk.core.arrays import Floats

Verdict = Literal["pass", "fail", "not tested"]


class Evidence(NamedTuple):
    """`roughness` is |Δ³ rate| / rate at each age: NaN where it has none, None without rates."""

    ages: Deviations
    groups: Deviations
    parameters: float
    roughness: Floats | None
    settings: ComparisonSettings


class Reading(NamedTuple):
    """A statistic and its p-value, each with the spreadsheet formula that reproduces it.

    Formulas are written as exhibits write them. They may name `statistic` and `df` in their own
    row, and the tables `ages`, `groups` and `bands` (the counts of z between the whole numbers).
    """

    statistic: float | None = None
    p: float | None = None
    df: float | None = None
    statistic_formula: str = ""
    p_formula: str = ""
    label: str = ""


class Outcome(NamedTuple):
    """`finding` says in a sentence what was seen. `further` readings do not affect the verdict."""

    verdict: Verdict
    finding: str
    reading: Reading = Reading()
    further: tuple[Reading, ...] = ()

    @property
    def statistic(self) -> float | None:
        return self.reading.statistic

    @property
    def p(self) -> float | None:
        return self.reading.p

    @property
    def df(self) -> float | None:
        return self.reading.df


@dataclass(frozen=True)
class AdherenceTest:
    """`fewest` is the number of groups below which the test is not applied."""

    name: str
    title: str
    hypothesis: str
    detects: str
    misses: str
    fewest: int
    apply: Callable[[Evidence], Outcome]
