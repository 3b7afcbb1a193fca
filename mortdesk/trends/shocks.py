"""Years that are no part of a trend, such as a pandemic's."""

from typing import NamedTuple

import numpy as np
from scipy.special import kl_div, stdtr

from mortdesk.core.arrays import Floats, Ints
from mortdesk.trends.own import OwnTrend

_PANDEMICS, _ONSETS = (1918, 1919, 2020, 2021, 2022), (1918, 2020)
# The chance that ordinary years show a shock anywhere, or in the years of a known pandemic.
_CHANCE, _CHANCE_IF_KNOWN = 1e-4, 1e-3
# A population's level swings by about 2% from year to year. That counts as four years' evidence,
# so that a short study can be judged too. Part of each swing lasts.
_SWING, _SWING_WEIGHT, _LASTING = 0.02, 4, 0.4
_LONGEST, _FEWEST_OTHERS, _SMALLEST = 3, 3, 0.04
# A year's growth in exposure is set against this many others. A lone jump in it is rare already,
# so the step in mortality needs less evidence.
_NEIGHBOURS, _CHANCE_IF_REBASED = 4, 1e-2


class Shock(NamedTuple):
    """`excess` is the share by which the year's deaths exceed what the other years suggest."""

    year: int
    deaths: float
    excess: float


class Rebasing(NamedTuple):
    """The shares by which exposure and mortality jump into this year, beyond their trends."""

    year: int
    exposure: float
    mortality: float


def rebasing(trend: OwnTrend) -> Rebasing | None:
    """A lasting step in mortality that is the mirror of a step in otherwise smooth exposure."""
    seen = trend.fitted > 0
    if len(years := trend.years[seen]) < _NEIGHBOURS + 2:
        return None
    line, gaps, found = _line(trend)[0], np.diff(years), list[tuple[float, Rebasing]]()
    growth = np.diff(np.log(trend.level[seen])) / gaps
    for at in range(len(growth)):
        near = np.argsort(np.abs(np.arange(len(growth)) - at), kind="stable")[1 : _NEIGHBOURS + 1]
        jump = (growth[at] - np.median(growth[near])) * gaps[at]
        if abs(jump) < max(_SMALLEST, 2 * np.ptp(growth[near])):
            continue
        step, p = line.step(at + 1)
        if 0.5 < -step / jump < 2 and p < _CHANCE_IF_REBASED:
            found.append((p, Rebasing(int(years[at + 1]), np.expm1(jump), np.expm1(step))))
    return min(found)[1] if found else None


def _line(trend: OwnTrend) -> tuple["_Line", Floats]:
    """Through the levels of the years that have any deaths expected; and those levels."""
    seen = trend.fitted > 0
    years, deaths, fitted = trend.years[seen], trend.deaths[seen], trend.fitted[seen]
    # Near ln(deaths ÷ fitted), but close to normal even where deaths are few.
    levels = np.sign(deaths - fitted) * np.sqrt(2 * np.maximum(kl_div(deaths, fitted), 0) / fitted)
    return _Line(years, levels, trend.variance_ratio / fitted), levels


def shocks(trend: OwnTrend) -> list[Shock]:
    """Runs of up to three years that the others cannot explain, with any years that trail them."""
    seen = trend.fitted > 0
    years, deaths, fitted = trend.years[seen], trend.deaths[seen], trend.fitted[seen]
    line, levels = _line(trend)
    out: list[int] = []
    while run := line.least_likely_run(out):
        way = np.sign(line.departure(run, out)[0])
        out += run
        after = run[-1] + 1
        while after < len(years) and after not in out and line.has_room(out, 1):
            size, p = line.departure([after], out)
            if not (way * size > _SMALLEST and p < 0.05):
                break
            out.append(after)
            after += 1
    if not out:
        return []
    usual = fitted[out] * np.exp(levels[out] - line.excesses(out)[0])
    found = zip(years[out].tolist(), deaths[out].tolist(), deaths[out] / usual - 1, strict=True)
    return sorted(Shock(*each) for each in found)


class _Line:
    """A straight line by generalised least squares, from which any years can be left out.

    Leaving a year out is the same as giving it a parameter of its own. With P the precision of
    the residuals, those parameters solve P[out, out] δ = (P y)[out], so nothing is fitted again.
    """

    def __init__(self, years: Ints, levels: Floats, chance: Floats) -> None:
        time = (years - years[0]).astype(float)
        swings = (1 - _LASTING) * np.eye(len(time)) + _LASTING * np.minimum.outer(time, time)
        weights = np.linalg.inv(np.diag(chance) + _SWING**2 * swings)
        line = np.vander(time, 2)
        weighted = weights @ line
        self._years = years
        self._precision = weights - weighted @ np.linalg.pinv(line.T @ weighted) @ weighted.T
        self._scores = self._precision @ levels
        self._squares = float(levels @ self._scores)

    def has_room(self, out: list[int], more: int) -> bool:
        return len(self._years) - len(out) - more >= _FEWEST_OTHERS

    def excesses(self, out: list[int]) -> tuple[Floats, Floats]:
        """Of these years over the line through the others, with their covariance."""
        covariance = np.linalg.inv(self._precision[np.ix_(out, out)])
        return covariance @ self._scores[out], covariance

    def departure(self, run: list[int], out: list[int]) -> tuple[float, float]:
        """The run's mean excess, and the chance of one so large on either side."""
        both, n = [*run, *out], len(run)
        excess, covariance = self.excesses(both)
        df = _SWING_WEIGHT + len(self._years) - len(both) - 2
        spread = (_SWING_WEIGHT + max(self._squares - excess @ self._scores[both], 0)) / df
        t = excess[:n].sum() / np.sqrt(spread * covariance[:n, :n].sum())
        alike = (excess[:n] * np.sign(t) > _SMALLEST).all()
        return float(excess[:n].mean()), float(2 * stdtr(df, -abs(t))) if alike else 1.0

    def step(self, at: int) -> tuple[float, float]:
        """The lasting change of level from this place on, and the chance of one so large."""
        score, precision = self._scores[at:].sum(), self._precision[at:, at:].sum()
        df = _SWING_WEIGHT + len(self._years) - 3
        spread = (_SWING_WEIGHT + max(self._squares - score**2 / precision, 0)) / df
        t = score / np.sqrt(spread * precision)
        return float(score / precision), float(2 * stdtr(df, -abs(t)))

    def least_likely_run(self, out: list[int]) -> list[int]:
        count, found = len(self._years), list[tuple[float, list[int]]]()
        for length in (n for n in range(1, _LONGEST + 1) if self.has_room(out, n)):
            for run in (list(range(at, at + length)) for at in range(count - length + 1)):
                if set(run).isdisjoint(out):
                    size, p = self.departure(run, out)
                    if p < self._limit(run, size):
                        found.append((p, run))
        return min(found)[1] if found else []

    def _limit(self, run: list[int], size: float) -> float:
        """It takes less evidence where a shock is to be expected."""
        years = self._years[run]
        if size > 0 and np.isin(years, _PANDEMICS).all():
            return _CHANCE_IF_KNOWN if years[0] in _ONSETS else _CHANCE
        # The latest year's deaths are often provisional.
        if size < 0 and run == [len(self._years) - 1]:
            return _CHANCE_IF_KNOWN / 2
        return _CHANCE / len(self._years)
