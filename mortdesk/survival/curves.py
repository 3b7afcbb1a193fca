"""The Kaplan–Meier and Nelson–Aalen estimates, and what is read from them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.stats.inference import normal_point
from mortdesk.survival.lives import Lives

# A product of fractions that should be exactly ½ may miss it by rounding.
_ROUNDING = 1e-10


class Interval(NamedTuple):
    """NaN stands for a point that the data do not reach."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class SurvivalCurve:
    """Estimates just after each time of death. Observation runs from `origin` to `end`."""

    origin: float
    end: float
    time: Floats
    at_risk: Ints
    events: Ints
    survival: Floats
    se: Floats
    lower: Floats
    upper: Floats
    cumulative_hazard: Floats
    hazard_se: Floats
    variance_ratio: float = 1.0

    @property
    def fleming_harrington(self) -> Floats:
        return np.exp(-self.cumulative_hazard)

    @property
    def reaches_zero(self) -> bool:
        return bool(len(self.time) and self.survival[-1] == 0)

    def survival_before(self, times: Floats) -> Floats:
        """Ŝ(t−)."""
        return np.concatenate(([1.0], self.survival))[np.searchsorted(self.time, times)]

    def quantile(self, dead: float) -> Interval:
        """When that fraction has died, with Brookmeyer and Crowley's interval."""
        curves = self.survival, self.lower, self.upper
        return Interval(*(self._crossing(curve, 1 - dead) for curve in curves))

    def _crossing(self, curve: Floats, level: float) -> float:
        """Where a curve rests exactly on the level, the middle of that stretch."""
        reached = self.time[curve <= level + _ROUNDING]
        passed = self.time[curve < level - _ROUNDING]
        if not len(reached):
            return np.nan
        return float((reached[0] + passed[0]) / 2 if len(passed) else reached[0])

    def restricted_mean(self, until: float) -> tuple[float, float]:
        """The area under the curve from its origin to `until`, and the variance of that."""
        if until < self.origin or (until > self.end and not self.reaches_zero):
            return np.nan, np.nan
        kept = self.time <= until
        edges = np.concatenate(([self.origin], self.time[kept], [until]))
        areas = np.diff(edges) * np.concatenate(([1.0], self.survival[kept]))
        beyond = np.cumsum(areas[::-1])[::-1]
        variance = beyond[1:] ** 2 @ greenwood_terms(self.at_risk[kept], self.events[kept])
        return float(beyond[0]), float(variance * self.variance_ratio)


def kaplan_meier(
    lives: Lives, interval: str = "log-log", confidence: float = 0.95, variance_ratio: float = 1.0
) -> SurvivalCurve:
    time, events = np.unique(lives.time[lives.died], return_counts=True)
    at_risk = lives.at_risk(time)
    survival: Floats = np.cumprod(1 - events / at_risk)
    log_se = np.where(survival > 0, np.sqrt(np.cumsum(greenwood_terms(at_risk, events))), np.nan)
    log_se *= np.sqrt(variance_ratio)
    lower, upper = limits(survival, log_se, interval, confidence)
    return SurvivalCurve(
        origin=lives.origin,
        end=float(lives.time.max()),
        time=time,
        at_risk=at_risk,
        events=events,
        survival=survival,
        se=survival * log_se,
        lower=lower,
        upper=upper,
        cumulative_hazard=np.cumsum(events / at_risk),
        hazard_se=np.sqrt(variance_ratio * np.cumsum(events / at_risk / at_risk)),
        variance_ratio=variance_ratio,
    )


def greenwood_terms(at_risk: Floats | Ints, events: Ints) -> Floats:
    """d/(n(n − d)), or 0 where all die."""
    product = at_risk * (at_risk - events).astype(float)
    return np.asarray(np.divide(events, product, out=np.zeros(len(events)), where=product > 0))


def limits(
    survival: Floats, log_se: Floats, interval: str, confidence: float
) -> tuple[Floats, Floats]:
    """Pointwise limits for survival, given the standard error of its logarithm."""
    margin = normal_point(confidence) * log_se
    with np.errstate(all="ignore"):
        if interval == "plain":
            lower, upper = survival * (1 - margin), survival * (1 + margin)
        elif interval == "log":
            lower, upper = survival * np.exp(-margin), survival * np.exp(margin)
        else:
            power = np.exp(-margin / np.log(survival))
            lower, upper = survival**power, survival ** (1 / power)
    return np.clip(lower, 0, 1), np.clip(upper, 0, 1)


def unobserved(lives: Lives) -> list[tuple[float, float]]:
    """The stretches between the first entry and the last exit when nobody is at risk."""
    entries, exits = np.sort(lives.start)[1:], np.sort(lives.time)[:-1]
    gaps = entries > exits
    return list(zip(exits[gaps].tolist(), entries[gaps].tolist(), strict=True))
