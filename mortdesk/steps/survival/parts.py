"""Blocks that several survival analyses share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.exhibits.model import (
    COUNT,
    GENERAL,
    LABEL,
    PROBABILITY,
    SCIENTIFIC,
    STATISTIC,
    TEXT,
    Chart,
    Column,
    Figure,
    Figures,
    Series,
    Table,
    column,
    plain,
    values,
)
from mortdesk.stats.inference import ChiSquare, Estimates, normal_point
from mortdesk.survival.cohort import Sample

SHEET = "Survival analysis"
_MOST_ROWS = 300
_THINNED_ROWS = 60
_MOST_STEPS = 300
_LOG_LIKELIHOOD = "#,##0.000"


def spread(count: int, most: int) -> Ints:
    """At most `most` positions out of `count`, evenly spaced and including both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def table_rows(count: int) -> Ints:
    """Every row of a table that can be read through; of a longer one, an outline."""
    return spread(count, count if count <= _MOST_ROWS else _THINNED_ROWS)


def thinned_note(shown: int, count: int, what: str) -> str:
    if shown == count:
        return ""
    return f"This shows {shown:,} of the {count:,} {what}, evenly spaced."


def time_format(times: Floats) -> str:
    """General where times are short figures, as a file holds them; else three places."""
    known = times[np.isfinite(times)]
    short = np.array_equal(known, known.round(3)) or known.max() < 0.1
    return GENERAL if short else STATISTIC


def time_column(key: str, title: str, times: Any) -> Column:
    times = np.asarray(times, float)
    return column(key, title, times, time_format(times))


def size_format(numbers: Floats) -> str:
    """Five places, unless some would then show too few figures or too many."""
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    return SCIENTIFIC if ((sizes < 1e-3) | (sizes >= 1e6)).any() else "0.00000"


def steps(
    name: str, origin: float, time: Floats, y: Floats, end: float, colour: int, *band: Floats,
    start: float = 1.0,
) -> Series:  # fmt: skip
    """A step curve from `start` at `origin`, carried on level to `end`."""
    kept = np.arange(len(time))
    if len(time) > _MOST_STEPS:
        # Kept wherever the curve crosses one of many levels, so no visible step is lost.
        level = np.nan_to_num(np.abs(y - start), posinf=0)
        crossings = np.diff((level / (level.max() or 1) * _MOST_STEPS).astype(int), prepend=-1)
        kept = np.union1d(np.flatnonzero(crossings), spread(len(time), 50))

    def padded(heights: Floats) -> Any:
        shown = np.concatenate(([start], heights[kept]))
        return values(np.append(shown, shown[-1]))

    x = values(np.concatenate(([origin], time[kept], [end])))
    return Series(name, x, padded(y), "steps", colour, *map(padded, band))


def basis(key: str, sample: Sample, *more: Figure) -> Figures:
    figures = (
        Figure("source", "Data", sample.cohort.source.name, TEXT),
        Figure("axis", "Time", sample.cohort.axis, TEXT),
        Figure("rows", "Rows used", len(sample.lives), COUNT),
        Figure("events", "Events", sample.lives.deaths, COUNT),
    )
    strata = [Figure("strata", "Strata", len(sample.strata), COUNT)] if sample.strata else []
    return Figures(f"{key}_basis", "Basis", (*figures, *strata, *more))


def log_likelihood(value: float, key: str = "log_likelihood", label: str = "") -> Figure:
    return Figure(key, label or "Log-likelihood", plain(value), _LOG_LIKELIHOOD)


def chi_square_table(key: str, title: str, tests: Mapping[str, ChiSquare], note: str = "") -> Table:
    found = tests.values()
    columns = (
        column("test", "Test", tests, TEXT),
        column("statistic", "χ²", [t.statistic if t.df else None for t in found], STATISTIC),
        column("df", "df", [test.df for test in found], LABEL),
        column(
            "p", "p-value", [t.p for t in found], PROBABILITY, formula="CHIDIST({statistic},{df})"
        ),
    )
    return Table(key, title, columns, note)


def estimates_table(key: str, title: str, found: Estimates, note: str = "") -> Table:
    figures = size_format(np.append(found.value, found.se))
    columns = (
        column("term", "Parameter", found.terms, TEXT),
        column("value", "Estimate", found.value, figures),
        column("se", "Standard error", found.se, figures),
    )
    return Table(key, title, columns, note)


def effects(
    key: str, title: str, sample: Sample, beta: Estimates, confidence: float, ratio: str
) -> tuple[Table | Chart, ...]:
    """The coefficients and their forest plot; `ratio` is what exp(coefficient) is called."""
    if not len(beta):
        return ()
    ratios, lower, upper = beta.ratios(confidence)
    level, margin = f"{confidence * 100:g}%", f"{normal_point(confidence)!r}*{{se}}"
    figures = size_format(np.append(beta.value, beta.se))
    references = [
        f"{each.name}={each.levels[0]}" for each in sample.design.covariates if each.levels
    ]
    notes = (
        ["A number's ratio is for one unit more."]
        if len(references) < len(sample.design.covariates)
        else []
    )
    notes += [f"Levels are measured against {', '.join(references)}."] if references else []
    places = "0.0000" if np.nanmax(upper) < 1e6 else SCIENTIFIC
    columns = (
        column("term", "Term", beta.terms, TEXT),
        column("value", "Coefficient", beta.value, figures),
        column("se", "Standard error", beta.se, figures),
        column("z", "z", beta.z, STATISTIC, formula="{value}/{se}"),
        column("p", "p-value", beta.p, PROBABILITY, formula="2*NORMSDIST(-ABS({z}))"),
        column("ratio", ratio, ratios, places, formula="EXP({value})"),
        column("lower", f"Lower {level}", lower, places, formula=f"EXP({{value}}-{margin})"),
        column("upper", f"Upper {level}", upper, places, formula=f"EXP({{value}}+{margin})"),
    )
    points = Series(
        "", tuple(range(len(beta))), values(ratios), "points", 0, values(lower), values(upper)
    )
    forest = Chart(
        f"{key}_forest",
        f"{ratio}s with {level} intervals",
        "",
        ratio,
        (points,),
        log_y=True,
        levels=(1.0,),
        categories=beta.terms,
        sideways=True,
    )
    return Table(f"{key}_coefficients", title, columns, " ".join(notes)), forest


def rivals_table(key: str, title: str, fits: Mapping[str, Any]) -> Table:
    """Models, by their labels, compared by AIC."""
    aic = np.array([fit.aic for fit in fits.values()])
    likelihoods = [fit.log_likelihood for fit in fits.values()]
    columns = (
        column("model", "Model", fits, TEXT),
        column("size", "Parameters", [fit.size for fit in fits.values()], LABEL),
        column("likelihood", "Log-likelihood", likelihoods, _LOG_LIKELIHOOD),
        column("aic", "AIC", aic, _LOG_LIKELIHOOD, formula="2*({size}-{likelihood})"),
        column(
            "excess",
            "Above the lowest",
            aic - aic.min(),
            _LOG_LIKELIHOOD,
            formula="{aic}-MIN({aic[:]})",
        ),
    )
    return Table(key, title, columns)
