"""The tables and charts of a fitted model. `key` ends the keys of one group's blocks."""

from collections.abc import Iterable, Iterator

import numpy as np
from msgspec.structs import replace

from mortdesk.exhibits.model import (
    COUNT,
    DECIMAL,
    LABEL,
    PERCENT,
    RATE,
    TEXT,
    Chart,
    Figure,
    Figures,
    HeatMap,
    Series,
    Table,
    column,
    series,
    values,
)
from mortdesk.steps.trends.stages import Projection
from mortdesk.trends.converging import years_of
from mortdesk.trends.forecasting import PATHS, SEED
from mortdesk.trends.models import FORMS

Shown = Table | Figures | Chart | HeatMap
_INNER = 0.5
_SUBSCRIPTS = "₁₂₃"


def titled(label: str, blocks: Iterable[Shown]) -> Iterator[Shown]:
    return (replace(each, title=f"{each.title}: {label}") if label else each for each in blocks)


def fan(found: Projection, key: str, confidence: float) -> Chart:
    assert found.modelled is not None
    forecast, lines = found.modelled.forecast, []
    history = forecast.fit.history
    years = np.arange(history.years[0], years_of(found.scale)[-1] + 1)
    past, ahead = years[years <= forecast.origin], years[years > forecast.origin]
    fitted, central, crude = forecast.fitted(past), forecast.projected(ahead), history.crude
    levels = 0.5 + np.array([-confidence, confidence, -_INNER, _INNER]) / 2
    for colour, age in enumerate(found.ages):
        row = age - history.ages[0]
        seen, bounds = crude[row] > 0, forecast.quantiles(row, ahead, levels)
        lines += [
            Series("", values(history.years[seen]), values(crude[row, seen]), "points", colour),
            Series(f"Age {age}", values(past), values(fitted[row]), colour=colour),
            *(
                Series(
                    "", values(ahead), values(central[row]), "line", colour, values(a), values(b)
                )
                for a, b in (bounds[:2], bounds[2:])
            ),
        ]
    note = (
        f"Points are crude rates. The bands hold {_INNER:.0%} and {100 * confidence:g}% of "
        f"{PATHS:,} simulations. They allow for error in the drift, but not in the choice of model."
    )
    measure = "q" if history.binomial else "μ"
    title = f"{forecast.fit.name} forecast"
    return Chart(f"fan{key}", title, "Year", measure, tuple(lines), log_y=True, note=note)


def ranking(found: Projection, key: str) -> Iterator[Shown]:
    if (modelled := found.modelled) is None:
        return
    forecast, (fits, tests) = modelled.forecast, zip(*modelled.ranking, strict=True)
    fit, history = forecast.fit, forecast.fit.history
    columns = [
        column("model", "Model", [x.name + (" (used)" if x is fit else "") for x in fits], TEXT),
        column("parameters", "Parameters", [x.parameter_count for x in fits], COUNT),
        column("deviance", "Deviance", [x.deviance for x in fits], DECIMAL),
        column("likelihood", "Log-likelihood", [x.log_likelihood for x in fits], DECIMAL),
        column(
            "bic",
            "BIC",
            [x.bic for x in fits],
            DECIMAL,
            formula=f"{{parameters}}*LN({{fit{key}.cells}})-2*{{likelihood}}",
        ),
    ]
    if any(tests):
        columns += [
            column("ratio", "Back-test A/E", [x and x.ratio for x in tests], PERCENT),
            column("held", "Back-test deviance", [x and x.deviance for x in tests], COUNT),
        ]
    note = "The lowest BIC fits the past best, which need not forecast best." if fits[1:] else ""
    note = " ".join([note, *modelled.unfitted.values()]).strip()
    yield Table(f"models{key}", "Models by BIC" if fits[1:] else "Model", tuple(columns), note)
    df = fit.cells - fit.parameter_count
    figures = [
        Figure("fitted", "Fitted to", "logit q, binomial" if history.binomial else "ln μ, Poisson"),
        Figure("ages", "Ages", f"{history.ages[0]}–{history.ages[-1]}"),
        Figure("years", "Years", f"{fit.years[0]}–{fit.years[-1]}"),
        Figure("cells", "Cells with weight", fit.cells, COUNT),
        Figure("deaths", "Deaths in them", float(history.deaths[history.weighted].sum()), COUNT),
        Figure(
            "ratio", "Deviance per degree of freedom", fit.deviance / df if df else None, DECIMAL
        ),
    ]
    if not found.long_term:
        for name, drift in zip(_names("k", len(fit.b)), forecast.walk.drift, strict=True):
            figures.append(Figure(f"drift{len(figures)}", f"Drift of {name}", float(drift), RATE))
        figures.append(Figure("seed", "Seed of the simulations", SEED, LABEL))
    yield Figures(f"fit{key}", fit.name, tuple(figures))
    yield HeatMap(
        f"residuals{key}",
        "Deviance residuals",
        "Year",
        "Age",
        "Residual",
        tuple(history.years.tolist()),
        tuple(history.ages.tolist()),
        tuple(values(row) for row in fit.residuals),
    )


def test(found: Projection, key: str, confidence: float) -> Iterator[Shown]:
    if not (found.modelled and (held := found.modelled.test)):
        return
    columns = (
        column("year", "Year", held.years, LABEL),
        column("actual", "Deaths", held.actual, COUNT),
        column("forecast", "Forecast", held.forecast, COUNT),
        column("lower", f"{100 * confidence:g}% from", held.lower, COUNT),
        column("upper", "to", held.upper, COUNT),
        column("ratio", "A/E", held.actual / held.forecast, PERCENT, formula="{actual}/{forecast}"),
    )
    note = (
        f"{found.modelled.forecast.fit.name} fitted up to {held.fitted_to}. Deaths were "
        f"{held.ratio:.1%} of its forecast, and inside the interval in {held.inside} of "
        f"{len(held.years)} years."
    )
    table = Table(f"back_test{key}", "Years held out", columns, note)
    band = {"lower": table["lower"].values, "upper": table["upper"].values}
    lines = (
        series("Forecast", table, "year", "forecast", **band),
        series("Actual", table, "year", "actual", style="points", colour=1),
    )
    yield Chart(f"back_test_chart{key}", "Back-test", "Year", "Deaths", lines, y_format=COUNT)
    yield table


def _names(letter: str, count: int) -> list[str]:
    return [letter + each for each in _SUBSCRIPTS[:count]] if count > 1 else [letter]


def terms(found: Projection, key: str) -> Iterator[Shown]:
    if found.modelled is None:
        return
    fit = found.modelled.forecast.fit
    by_age = {"a": fit.a} if FORMS[fit.model].by_age else {}
    by_age |= {"b": fit.b[0]} if fit.model == "lc" else {}
    parts = (
        ("Year", fit.years, dict(zip(_names("k", len(fit.b)), fit.k.T, strict=True))),
        ("Year of birth", fit.cohorts, {"g": fit.g} if len(fit.g) else {}),
        ("Age", fit.history.ages, by_age),
    )
    tables = []
    for at, (axis, labels, named) in enumerate(parts):
        columns = [column(f"t{n}", *each, RATE) for n, each in enumerate(named.items())]
        table = Table(
            f"terms{at}{key}",
            f"Terms by {axis.lower()}",
            (column("x", axis, labels, LABEL), *columns),
        )
        tables += [table] if named else []
        for each in columns:
            line = series("", table, "x", each.key)
            title = f"{each.title} by {axis.lower()}"
            yield Chart(f"term{at}{each.key}{key}", title, axis, each.title, (line,))
    yield from tables


def rates(found: Projection, key: str) -> Iterator[Shown]:
    if found.modelled is None or found.long_term:
        return
    forecast = found.modelled.forecast
    history = forecast.fit.history
    years = np.arange(history.years[0], years_of(found.scale)[-1] + 1)
    by_year = zip(years, forecast.central(years).T, strict=True)
    columns = (column(f"y{year}", str(year), each, RATE) for year, each in by_year)
    yield Table(
        f"rates{key}",
        f"{'q' if history.binomial else 'μ'} on the central path",
        (column("age", "Age", history.ages, LABEL), *columns),
        f"Fitted up to {forecast.origin}, and forecast after. Ages are as the study labels them.",
    )
