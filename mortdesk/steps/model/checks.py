"""The checks of a model: residual A/E, the tests by age, scatter, and the held-out lives."""

from collections.abc import Iterator

import numpy as np

from mortdesk.adherence.signals import signals
from mortdesk.exhibits.model import (
    DECIMAL,
    LABEL,
    PERCENT,
    PROBABILITY,
    STATISTIC,
    TEXT,
    Chart,
    Figure,
    Figures,
    Section,
    Series,
    Table,
    column,
    values,
)
from mortdesk.modelling.checks import Lift, dispersion
from mortdesk.steps.comparison.adherence import (
    ages_table,
    deviation_charts,
    only,
    summed,
    verdict_blocks,
)
from mortdesk.steps.model.stages import Modelled

SHEET = "Model checks"


def sections(found: Modelled, held: Lift | None) -> Iterator[Section]:
    if held:
        yield Section("held", "Held out", tuple(_lift(held, bool(found.table))), SHEET)
    blocks: list[Table | Figures | Chart] = []
    if found.residuals:
        blocks += [_overview(found), _levels(found)]
    if scatter := dispersion(found.model):
        figures = (
            Figure(
                "statistic",
                "Pearson's χ², cells with five fitted deaths",
                scatter.statistic,
                DECIMAL,
            ),
            Figure("df", "Degrees of freedom", scatter.df, LABEL),
            Figure(
                "ratio",
                "Ratio; 1 if Poisson",
                scatter.statistic / scatter.df,
                STATISTIC,
                "{statistic}/{df}",
            ),
            Figure("p", "p-value", scatter.p, PROBABILITY, "CHIDIST({statistic},{df})"),
        )
        blocks.append(Figures("dispersion", "Overdispersion", figures))
    if blocks:
        yield Section("checks", "Checks", tuple(blocks), SHEET, printed=False)
    if battery := found.battery:
        verdicts, *working = verdict_blocks(battery, "fitted")
        ages = ages_table(battery, "fitted", "Actual and fitted by age", variance_formula="")
        tests = (verdicts, *deviation_charts(battery, "fitted")[:2], *working, ages)
        yield Section("tests", "Tests by age", tests, SHEET, printed=False)


def _overview(found: Modelled) -> Table:
    rows = found.residuals
    columns = (
        column("factor", "Factor", [each.name for each in rows], TEXT),
        column("fitted", "In the model", [each.fitted for each in rows], TEXT),
        column("levels", "Levels", [len(each.breakdown.groups) for each in rows], LABEL),
        column("spread", "Spread left", [each.variation.spread for each in rows], PERCENT),
        column("p", "p-value", [each.variation.p for each in rows], PROBABILITY),
    )
    note = "A small p-value means that A/E on the fitted deaths still varies across the factor."
    return Table("residuals", "What the model leaves unexplained", columns, note)


def _levels(found: Modelled) -> Table:
    amounts, parts = found.model.cube.by_amounts, [each.breakdown for each in found.residuals]
    ratios = [(each.amounts if amounts else None) or each.lives for each in parts]
    actual, fitted, ratio, lower, upper = (
        np.concatenate([getattr(each, name) for each in ratios])
        for name in ("actual", "expected", "value", "lower", "upper")
    )
    marks = tuple(
        mark for each in ratios for mark in signals(each, 1.0, found.model.variance_ratio)
    )
    columns = (
        column("factor", "Factor", [each.by[0] for each in parts for _ in each.groups], TEXT),
        column("level", "Level", [label for each in parts for label in each.labels], TEXT),
        column("actual", "Claims" if amounts else "Deaths", actual, "#,##0"),
        column("fitted", "Fitted", fitted, DECIMAL),
        column(
            "ratio",
            "A/E",
            ratio,
            PERCENT,
            formula=only(np.isfinite(ratio), "{actual}/{fitted}"),
            marks=marks,
        ),
        column("lower", "Lower", lower, PERCENT),
        column("upper", "Upper", upper, PERCENT),
    )
    return Table("residual_levels", "Residual A/E by every factor", columns)


def _lift(held: Lift, has_table: bool) -> Iterator[Figures | Chart | Table]:
    overall, observed = held.overall, held.observed
    figures = (
        Figure("held", "Held out", held.held, TEXT),
        Figure("deaths", "Deaths", float(held.deaths.sum()), "#,##0"),
        Figure("ratio", "Actual over predicted", float(overall.value[0]), PERCENT),
        Figure("lower", "Lower", float(overall.lower[0]), PERCENT),
        Figure("upper", "Upper", float(overall.upper[0]), PERCENT),
        Figure("gain", "Deviance saved over one percentage for all", held.gain, DECIMAL),
    )
    yield Figures("held", "On lives that the fit did not see", figures)
    x, format = tuple(range(1, len(held.deaths) + 1)), PERCENT if has_table else "0.000000"
    limits = values(observed.lower), values(observed.upper)
    lines = (
        Series("Actual", x, values(observed.value), "points", 1, *limits),
        Series("Predicted", x, values(held.predicted)),
    )
    note = "A useful model has actual rising with predicted, and close to it."
    title = "A/E" if has_table else "Rate"
    yield Chart(
        "lift_chart", "Lift", "Band of the prediction", title, lines, y_format=format, note=note
    )
    columns = (
        column("band", "Band", x, LABEL),
        summed("deaths", "Deaths", held.deaths),
        column("predicted", "Predicted", held.predicted, format),
        column("actual", "Actual", observed.value, format),
        column("lower", "Lower", observed.lower, format),
        column("upper", "Upper", observed.upper, format),
    )
    yield Table("lift", "Lift by band", columns)
