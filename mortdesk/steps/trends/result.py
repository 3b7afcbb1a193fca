"""Trends as JSON and DataFrames."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Floats, Ints
from mortdesk.steps.calls import Data, calling, warned
from mortdesk.steps.notices import notices_behind
from mortdesk.steps.trends import OPTIONS, UNASKED, with_a_question
from mortdesk.steps.trends.fitting import Modelled
from mortdesk.steps.trends.stages import Projection, trends
from mortdesk.study.layout import Later, Layout, Rows, stacked
from mortdesk.study.run import Run
from mortdesk.trends.converging import ages_of, years_of
from mortdesk.trends.forecasting import Forecast
from mortdesk.trends.own import OwnTrend

_TABLES = ("models", "rates", "improvement", "expectancies", "back_test")
_TERMS = ("age_terms", "period_terms", "cohort_terms")


@dataclass(frozen=True)
class ForecastResult:
    """Each table starts with any splits, and is empty if it was not asked for."""

    own_trend: pd.DataFrame
    models: pd.DataFrame
    rates: pd.DataFrame
    improvement: pd.DataFrame
    expectancies: pd.DataFrame
    back_test: pd.DataFrame
    age_terms: pd.DataFrame
    period_terms: pd.DataFrame
    cohort_terms: pd.DataFrame
    notices: tuple[str, ...]


def forecast(data: Data | None = None, **options: Any) -> ForecastResult:
    """The data's own trend, a forecast by a model, or convergence to long-term rates.

    The options are those of `mortdesk forecast`, with _ for -. `long_term` may be a dict by age.
    """
    if isinstance(rates := options.get("long_term"), dict):
        options["long_term"] = ",".join(f"{age}:{rate}" for age, rate in rates.items())
    with calling(data, options, OPTIONS) as run:
        found = result(Run(with_a_question(run.study, {}), lean=True, frames=run.frames))
    if found is None:
        raise UNASKED
    return found


def layout(run: Run) -> Layout | None:
    """One projection's keys stand at the top; those of several are under `groups`."""
    if (found := trends(run)) is None:
        return None
    top: Layout = {}
    if found.own.found:
        top["own_trend"] = [{"group": dict(g), **_own(each)} for g, each in found.own.found]
    groups = [
        {"group": dict(group) or ({"group": group.label} if group.label else {})}
        | _projection(each, found.confidence)
        for group, each in found.projections.found
    ]
    alone = len(groups) == 1 and not found.projections.failed
    return top | (groups[0] if alone else {"groups": groups} if groups else {})


def result(run: Run) -> ForecastResult | None:
    if (found := layout(run)) is None:
        return None
    groups = found.get("groups", [found])

    def parts(key: str) -> Iterator[tuple[Layout, Any]]:
        for each in (each for each in groups if key in each):
            rows = each[key]
            yield each["group"], Rows(dict(rows.frame())) if isinstance(rows, Later) else rows

    own = found.get("own_trend", [])
    splits = {name: "All" for row in own for name in row["group"]}
    rows = [splits | row["group"] | {k: v for k, v in row.items() if k != "group"} for row in own]
    return ForecastResult(
        own_trend=pd.DataFrame(rows),
        notices=warned(notices_behind(run, ["trends"])),
        **{key: stacked(parts(key)) for key in (*_TABLES, *_TERMS)},
    )


def _own(trend: OwnTrend) -> Layout:
    return {
        "first_year": int(trend.years[0]),
        "last_year": int(trend.years[-1]),
        "deaths": float(trend.deaths.sum()),
        "improvement": trend.improvement,
        "lower": trend.lower,
        "upper": trend.upper,
        "assumed": trend.assumed,
        "too_short": trend.too_short,
    }


def _long(ages: Ints, years: Ints, **values: Floats) -> dict[str, Any]:
    labels = {"age": np.repeat(ages, len(years)), "year": np.tile(years, len(ages))}
    return labels | {name: each.ravel() for name, each in values.items()}


def _projection(found: Projection, confidence: float) -> Layout:
    scale, own = found.scale, {}
    if found.modelled:
        # A model that is only the start of a convergence has no path of its own to show.
        last = found.modelled.forecast.origin if found.long_term else int(years_of(scale)[-1])
        own = _model(found.modelled, last, confidence)
    return own | {
        "name": scale.provenance.name,
        "jump_off": found.jump_off,
        "expectancies": [each._asdict() for each in found.expectancies],
        "improvement": Rows(_long(ages_of(scale), years_of(scale), rate=scale.rates)),
    }


def _model(found: Modelled, last: int, confidence: float) -> Layout:
    fit = found.forecast.fit
    own: Layout = {
        "trend": fit.model,
        "measure": "q" if fit.history.binomial else "mu",
        "parameter_count": fit.parameter_count,
        "deviance": fit.deviance,
        "bic": fit.bic,
        "models": [
            {
                "trend": each.model,
                "parameter_count": each.parameter_count,
                "deviance": each.deviance,
                "log_likelihood": each.log_likelihood,
                "bic": each.bic,
                "back_test_ratio": test and test.ratio,
                "back_test_deviance": test and test.deviance,
            }
            for each, test in found.ranking
        ],
        "age_terms": Rows({"age": fit.history.ages, "a": fit.a, **_numbered("b", fit.b)}),
        "period_terms": Rows({"year": fit.years, **_numbered("k", fit.k.T)}),
        "cohort_terms": Rows({"cohort": fit.cohorts, "g": fit.g}),
        "rates": Later(partial(_rates, found.forecast, last, confidence)),
    }
    if test := found.test:
        names = ("actual", "forecast", "lower", "upper")
        own["back_test"] = Rows({"year": test.years} | {x: getattr(test, x) for x in names})
    return own


def _numbered(letter: str, rows: Floats) -> dict[str, Floats]:
    return {f"{letter}{number}": row for number, row in enumerate(rows, 1)}


def _rates(found: Forecast, last: int, confidence: float) -> pd.DataFrame:
    ages, years = found.fit.history.ages, np.arange(found.fit.history.years[0], last + 1)
    bounds, ahead = np.full((2, len(ages), len(years)), np.nan), years > found.origin
    levels = 0.5 + np.array([-confidence, confidence]) / 2
    for row in range(len(ages)) if ahead.any() else ():
        bounds[:, row, ahead] = found.quantiles(row, years[ahead], levels)
    rates = found.central(years)
    return pd.DataFrame(_long(ages, years, rate=rates, lower=bounds[0], upper=bounds[1]))
