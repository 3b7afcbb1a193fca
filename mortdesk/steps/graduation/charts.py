"""The charts of a graduation. Rates are drawn at the exact age that they estimate."""

from collections.abc import Iterator, Sequence

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.exhibits.model import RATE, STATISTIC, Chart, Series, values
from mortdesk.exposure.rates import binomial_interval, poisson_interval
from mortdesk.graduation.observed import Observed
from mortdesk.graduation.result import Graduation
from mortdesk.graduation.table import GraduatedTable
from mortdesk.steps.comparison.adherence import titled
from mortdesk.steps.graduation.stages import GroupResult

CONTROL_POINTS = "Control points"
_FORCE = "Force of mortality μ"


def plotted(graduation: Graduation, rate: Floats) -> Floats:
    """A rate of the model's as a force, so that Poisson and binomial fits share one axis."""
    if not graduation.observed.binomial:
        return rate
    return -np.log1p(-np.where(rate < 1, rate, np.nan))


def fit(group: GroupResult, key: str, confidence: float) -> Chart:
    graduation = group.graduation
    observed = graduation.observed
    ages = values(observed.middle)
    crude, low, high = (
        values(plotted(graduation, rate))
        for rate in (observed.crude, *_interval(observed, graduation, confidence))
    )
    fitted, lower, upper = (
        values(plotted(graduation, rate))
        for rate in (graduation.fitted, graduation.lower, graduation.upper)
    )
    series = [
        Series("Crude", ages, crude, "points", -1, low, high),
        Series(graduation.title, ages, fitted, "line", 0, lower, upper),
    ]
    if group.standard:
        force = values(group.standard.force(observed.start))
        series.append(Series("Standard table", ages, force, "dashed", -1))
    if points := graduation.estimate.points:
        x, y = zip(*points, strict=True)
        series.append(Series(CONTROL_POINTS, x, y, "points", 0))
    for colour, name, pin in _pins(group):
        rates = values(plotted(pin, pin.fitted))
        series.append(Series(name, values(pin.observed.middle), rates, "dashed", colour))
    banded = "and the band " if graduation.estimate.se is not None else ""
    return Chart(
        f"{key}_fit",
        titled("Crude and graduated rates", group.label),
        "Exact age",
        f"{_FORCE}, as −ln(1 − q)" if observed.binomial else _FORCE,
        tuple(series),
        log_y=True,
        y_format=RATE,
        note=f"The bars {banded}are {100 * confidence:g}% intervals at each age.",
    )


def _interval(observed: Observed, graduation: Graduation, level: float) -> tuple[Floats, Floats]:
    """Exact intervals, on the fewer independent deaths that the variance ratio implies."""
    deaths, exposure = (
        part / graduation.tests.variance_ratio for part in (observed.deaths, observed.exposure)
    )
    if observed.binomial:
        return binomial_interval(deaths, exposure, level)
    lower, upper = poisson_interval(deaths, level)
    exposure = np.where(observed.exposed, exposure, np.nan)
    return lower / exposure, upper / exposure


def residuals(group: GroupResult, key: str) -> Chart:
    series = []
    for colour, name, graduation in ((0, group.graduation.title, group.graduation), *_pins(group)):
        pooled = graduation.tests.groups
        middle = (pooled.first + pooled.last) / 2 + graduation.observed.shift + 0.5
        shown = name if group.pinned else ""
        series.append(Series(shown, values(middle), values(pooled.z), "points", colour))
    return Chart(
        f"{key}_residuals",
        titled("Standardised deviations", group.label),
        "Exact age",
        "z",
        tuple(series),
        levels=(-2.0, 0.0, 2.0),
        y_format=STATISTIC,
        note="About 1 in 20 should lie beyond ±2. Pooled ages are drawn at their middle.",
    )


def _pins(group: GroupResult) -> Iterator[tuple[int, str, Graduation]]:
    for colour, (name, pin) in enumerate(group.pinned.items(), 1):
        yield colour, f"Pinned: {name}", pin


def finished(tables: Sequence[GraduatedTable]) -> Chart:
    series = []
    for colour, table in enumerate(tables):
        age, mu = values(table.age), table.mu
        # The dashes start from the last fitted age, so that the curve has no gap.
        joined = np.convolve(table.extended, (1, 1, 1))[1:-1] > 0
        fitted = values(np.where(table.extended, np.nan, mu))
        series.append(Series(table.label or "Graduated", age, fitted, "line", colour))
        series.append(Series("", age, values(np.where(joined, mu, np.nan)), "dashed", colour))
    return Chart(
        "finished",
        "The graduated table",
        "Exact age",
        _FORCE,
        tuple(series),
        log_y=True,
        y_format=RATE,
        note="Dashed where the table is extended beyond the data.",
    )
