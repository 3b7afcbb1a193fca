"""The charts and tables of one group's surface."""

from collections.abc import Iterator

import numpy as np

from mortdesk.adherence.battery import Battery
from mortdesk.adherence.tests import TESTS
from mortdesk.core.arrays import Floats
from mortdesk.core.notices import counted
from mortdesk.exhibits.model import (
    COUNT,
    DECIMAL,
    GENERAL,
    LABEL,
    PERCENT,
    PROBABILITY,
    RATE,
    STATISTIC,
    TEXT,
    Chart,
    HeatMap,
    Series,
    Table,
    column,
    values,
)
from mortdesk.exposure.experience import YEAR
from mortdesk.graduation.surface import Surface
from mortdesk.stats.inference import normal_point
from mortdesk.steps.comparison.adherence import only, summed, titled
from mortdesk.steps.graduation.stages import GroupResult
from mortdesk.steps.graduation.tables import as_equivalent

_MOST_LINES = 6


def pictures(group: GroupResult, key: str) -> Iterator[Table | Chart | HeatMap]:
    if group.over is None:
        return
    surface = group.over.surface
    grid, rates = surface.grid, surface.fitted.rates

    def heat(name: str, title: str, z_title: str, z: Floats, log: bool = False) -> HeatMap:
        across = tuple(grid.across[-z.shape[1] :].tolist())
        axes = grid.over.capitalize(), "Age", z_title, across, tuple(grid.observed.age.tolist())
        return HeatMap(
            f"{key}_{name}", titled(title, group.label), *axes, tuple(map(values, z)), log
        )

    if surface.fitted.factors:
        yield _factors(group, surface, key)
    if grid.over == YEAR:
        falls = 100 * (1 - rates[:, 1:] / rates[:, :-1])
        yield heat("improvement", "Yearly improvement", "Fall in μ, %", falls)
    else:
        yield _by_duration(group, surface, key)
    yield heat("surface", "Graduated rates", "μ", rates, log=True)
    yield heat("surface_z", "Standardised deviations", "z", surface.z)


def _factors(group: GroupResult, surface: Surface, key: str) -> Table:
    duration, factor, se = map(np.array, zip(*surface.fitted.factors, strict=True))
    unit, amounts = surface.grid.observed.unit, surface.grid.observed.amounts
    margin = normal_point(group.task.confidence) * se
    columns = (
        column("duration", "Duration", duration, LABEL),
        column(
            "deaths", "Claims" if amounts else "Deaths", (unit @ surface.grid.deaths)[:-1], COUNT
        ),
        column("factor", "Factor", factor, PERCENT),
        column("lower", "Lower", factor * np.exp(-margin), PERCENT),
        column("upper", "Upper", factor * np.exp(margin), PERCENT),
    )
    note = (
        "Each multiplies the ultimate μ. Rates are ultimate from duration "
        f"{surface.grid.across[-1]}."
    )
    return Table(f"{key}_factors", titled("Select factors", group.label), columns, note)


def _by_duration(group: GroupResult, surface: Surface, key: str) -> Chart:
    grid, ages = surface.grid, values(surface.grid.observed.middle)
    shown = np.unique(np.geomspace(1, len(grid.across), _MOST_LINES).round().astype(int) - 1)
    lines = tuple(
        Series(
            f"Duration {grid.labels[at]}", ages, values(surface.fitted.rates[:, at]), colour=colour
        )
        for colour, at in enumerate(shown.tolist())
    )
    title = titled("Select and ultimate rates", group.label)
    return Chart(f"{key}_durations", title, "Exact age", "μ", lines, log_y=True, y_format=RATE)


def select_period(group: GroupResult, key: str) -> Iterator[Table]:
    if group.over is None or len(found := group.over.evidence) < 2:
        return
    period, deaths, factor, statistic, p, aic = zip(*found, strict=True)
    best = min(found, key=lambda each: each.aic)
    columns = (
        column("period", "Select period", period, LABEL),
        column(
            "deaths",
            f"{'Equivalent deaths' if group.graduation.observed.amounts else 'Deaths'} in "
            "its last year",
            deaths,
            COUNT,
        ),
        column("factor", "That year against later ones", factor, PERCENT),
        column("statistic", "χ² on 1 df", statistic, DECIMAL),
        column(
            "p", "p-value", p, PROBABILITY, formula=only(np.isfinite(p), "CHIDIST({statistic},1)")
        ),
        column("aic", "Change in AIC", aic, DECIMAL),
    )
    note = (
        f"AIC is lowest for {counted(best.period, 'year')}. Each row is tested against the one "
        "above, with a rate of its own for every age."
    )
    yield Table(
        f"{key}_period", titled("How long does selection last?", group.label), columns, note
    )


def tests(group: GroupResult, key: str) -> Iterator[Table]:
    if group.over is None:
        return
    surface = group.over.surface
    ways = ((f"By {surface.grid.over}", surface.by_column), ("Cell by cell", surface.by_cell))
    rows = [(way, name, of.outcomes[name]) for way, of in ways for name in of.applied]
    columns = (
        column("way", "Tested", [way for way, _, _ in rows], TEXT),
        column("test", "Test", [TESTS[name].title for _, name, _ in rows], TEXT),
        column("statistic", "Statistic", [each.reading.statistic for *_, each in rows], STATISTIC),
        column("df", "df", [each.reading.df for *_, each in rows], GENERAL),
        column("p", "p-value", [each.p for *_, each in rows], PROBABILITY),
        column("verdict", "Verdict", [each.verdict for *_, each in rows], TEXT),
    )
    note = (
        f"Cells run by age within each {surface.grid.over}, and thin ones are pooled with the next."
    )
    title = titled(f"Tests by {surface.grid.over} and cell by cell", group.label)
    yield Table(f"{key}_surface_tests", title, columns, note)


def verdict(surface: Surface) -> str:
    def passed(tests: Battery) -> str:
        return f"{len(tests.applied) - len(tests.failed)} of {len(tests.applied)}"

    return (
        f"By {surface.grid.over} {passed(surface.by_column)} pass, and cell by cell "
        f"{passed(surface.by_cell)}."
    )


def cells(group: GroupResult, key: str) -> Iterator[Table]:
    if group.over is None:
        return
    surface = group.over.surface
    grid, fitted = surface.grid, surface.fitted
    age, across = (each.ravel() for each in np.meshgrid(grid.observed.age, grid.across))
    rates, exposed = fitted.rates.T.ravel(), grid.exposure.T.ravel() > 0
    formulas: str | tuple[str, ...] = ""
    if fitted.spreadsheet:
        names = (each.name for each in fitted.estimate.parameters)
        given = {name: f"{{{key}_parameters.value[{row}]}}" for row, name in enumerate(names)}
        curve = fitted.spreadsheet.format_map(
            given | {"x": f"({{age}}+{grid.observed.shift + 0.5:g})"}
        )
        factors = [*(f"*{{{key}_factors.factor[{row}]}}" for row in range(len(fitted.factors))), ""]
        formulas = tuple(f"({curve}){factors[at]}" for at in (across - grid.across[0]).tolist())
    z = f"({{deaths}}-{{expected}})/SQRT({{expected}}*{{{key}_basis.variance_ratio}})"
    columns = [
        column("across", grid.over.capitalize(), across, LABEL),
        column("age", "Age", age, LABEL),
        summed("exposure", "Central exposure", grid.exposure.T.ravel()),
        summed("deaths", "Actual", grid.deaths.T.ravel()),
        column("rate", "Graduated μ", rates, RATE, formula=formulas),
        column("se", "Standard error", rates * fitted.se.T.ravel(), RATE),
        summed("expected", "Expected", grid.exposure.T.ravel() * rates, "{exposure}*{rate}"),
        column("z", "z", surface.z.T.ravel(), STATISTIC, formula=only(exposed, z)),
    ]
    if (grid.weights != 1).any():
        columns.append(column("weight", "Weight", np.repeat(grid.weights, len(grid.observed.age))))
    note = f"Duration {grid.across[-1]} stands for all later ones too." if grid.open_ended else ""
    if grid.observed.amounts:
        columns = [as_equivalent(each) for each in columns]
        note += (
            " Amounts are divided by a typical claim at each age, so that they vary as deaths do."
        )
    yield Table(
        f"{key}_cells", titled(f"Rates by age and {grid.over}", group.label), tuple(columns), note
    )
