"""A chart's series as coordinates, and the ranges that show them well."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mortdesk.core.arrays import Bools, Floats
from mortdesk.exhibits.model import Chart, Series, Value

Range = tuple[float, float]

# With more points than this, a few very wide intervals may run off the plot.
_FEW_POINTS = 24
# An age is thin if its interval is this many times as wide as the lower quartile of them, and also
# wider than a typical value or, on a log scale, than a factor of ten.
_THIN = 4
# Thin ages may widen the view by this share of what the others need, at each end.
_THIN_REACH = 0.3


@dataclass(frozen=True)
class Placed:
    """A series in plot coordinates. On a log scale, a value of zero or less is −∞."""

    series: Series
    x: Floats
    y: Floats
    lower: Floats
    upper: Floats

    @property
    def off_scale(self) -> Bools:
        return np.isneginf(self.y) & np.isfinite(self.x)


def numbers(values: Sequence[Value]) -> Floats:
    return np.array([v if isinstance(v, int | float) else np.nan for v in values], dtype=float)


def scaled(values: Sequence[Value], log: bool) -> Floats:
    if not log:
        return numbers(values)
    with np.errstate(divide="ignore"):
        return np.log10(np.maximum(numbers(values), 0))


def placed(chart: Chart) -> list[Placed]:
    bars = [series for series in chart.series if series.style == "bars"]
    width, done = bar_width(chart), 0
    result = []
    for series in chart.series:
        x, blank = numbers(series.x), (None,) * len(series.x)
        if series.style == "bars":
            x += (done - (len(bars) - 1) / 2) * width
            done += 1
        heights = (series.y, series.lower or blank, series.upper or blank)
        result.append(Placed(series, x, *(scaled(part, chart.log_y) for part in heights)))
    return result


def bar_width(chart: Chart) -> float:
    """Series of bars stand side by side in the space between neighbouring values of x."""
    bars = [numbers(series.x) for series in chart.series if series.style == "bars"]
    gaps = np.diff(np.unique(_finite(bars)))
    return 0.8 * float(gaps.min() if len(gaps) else 1) / max(len(bars), 1)


def x_range(chart: Chart, parts: Sequence[Placed]) -> Range:
    if chart.categories:
        return -0.6, len(chart.categories) - 0.4
    low, high = _extent([part.x for part in parts])
    bar = bar_width(chart) / 2 if any(part.series.style == "bars" for part in parts) else 0
    return _padded(low - bar, high + bar, 0.02)


def y_range(chart: Chart, parts: Sequence[Placed]) -> Range:
    """The view at first. On a chart by age, thin ages do not stretch it."""
    whole = whole_y_range(chart, parts)
    if chart.sideways or not re.search(r"\bages?\b", chart.x_title, re.IGNORECASE):
        return whole
    firm = [_without_thin(part, chart.log_y) for part in parts]
    low, high = whole_y_range(chart, firm)
    reach = _THIN_REACH * (high - low)
    return max(whole[0], low - reach), min(whole[1], high + reach)


def _without_thin(part: Placed, log: bool) -> Placed:
    drawn = np.isfinite(part.y)
    if part.series.style != "points" or drawn.sum() < 4:
        return part
    widths = part.upper - part.lower
    if (known := drawn & np.isfinite(widths)).any():
        # In a large study even the widest interval may be narrow, and its point must stay in view.
        vague = 1.0 if log else float(np.median(np.abs(part.y[drawn])))
        thin = widths > max(_THIN * np.quantile(widths[known], 0.25), vague)
    elif log:
        # With no intervals to go by, rates beyond Tukey's fences are taken to be thin.
        first, third = np.quantile(part.y[drawn], (0.25, 0.75))
        thin = np.abs(part.y - (first + third) / 2) > 2 * (third - first)
    else:
        return part
    y = np.where(thin & drawn, np.nan, part.y)
    lower, upper = (np.where(thin, np.nan, limit) for limit in (part.lower, part.upper))
    return replace(part, y=y, lower=lower, upper=upper)


def beyond(parts: Sequence[Placed], view: Range) -> int:
    """How many points lie outside a range of y."""
    heights = _finite([part.y for part in parts])
    return int(((heights < view[0]) | (heights > view[1])).sum())


def whole_y_range(chart: Chart, parts: Sequence[Placed]) -> Range:
    """The range that shows every point."""
    heights = [part.y for part in parts] + [scaled(chart.levels, chart.log_y)]
    bars = any(part.series.style == "bars" for part in parts)
    if bars and not chart.log_y:
        heights.append(np.zeros(1))
    low, high = _extent(heights)
    least, most = _extent(heights + [limit for p in parts for limit in (p.lower, p.upper)])
    if high > low and any(len(part.x) > _FEW_POINTS for part in parts) and not chart.sideways:
        reach = 0.15 * (high - low)
        least, most = max(least, low - reach), min(most, high + reach)
    bottom, top = _padded(least, most, 0.05)
    if any(part.off_scale.any() for part in parts):
        # Room for the row of zeros.
        bottom -= 0.06 * (top - bottom)
    return (0.0 if bars and least == 0 and not chart.log_y else bottom), top


def stepped(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The corners of a curve that holds each value until the next x."""
    return np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]


def _finite(arrays: Sequence[Floats]) -> Floats:
    joined = np.concatenate([np.zeros(0), *arrays])
    return np.extract(np.isfinite(joined), joined)


def _extent(arrays: Sequence[Floats]) -> Range:
    values = _finite(arrays)
    return (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)


def _padded(low: float, high: float, share: float) -> Range:
    margin = (high - low) * share if high - low > 1e-9 * abs(high) else min(abs(high) / 2, 1) or 1
    return low - margin, high + margin
