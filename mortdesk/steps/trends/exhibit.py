"""What the trends step shows: the answer first, then the model, then the scale."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from mortdesk.core.factors import Group
from mortdesk.exhibits.groups import of_group
from mortdesk.exhibits.model import (
    DECIMAL,
    LABEL,
    Chart,
    Exhibit,
    HeatMap,
    Section,
    Series,
    Table,
    column,
    joined,
    values,
)
from mortdesk.steps.trends import model_blocks, own_exhibit
from mortdesk.steps.trends.export import IMPROVEMENT, scale_table
from mortdesk.steps.trends.model_blocks import Shown
from mortdesk.steps.trends.stages import Projection, pace, trends
from mortdesk.study.run import Run, stage
from mortdesk.trends.converging import ages_of, rates_in, years_of

SHEET = own_exhibit.SHEET
Blocks = Callable[[Projection, str], Iterable[Shown]]


@stage
def exhibit(run: Run) -> Exhibit | None:
    if (found := trends(run)) is None:
        return None
    parts = [Exhibit((), found.notices)]
    if found.projections.found:
        parts.append(_projections(found.projections.found, found.confidence))
    if found.own.found:
        parts.append(own_exhibit.exhibit(found.own.found, found.confidence))
    return joined(parts)


def _projections(groups: Sequence[tuple[Group, Projection]], confidence: float) -> Exhibit:
    several = len(groups) > 1

    def each(make: Blocks) -> tuple[Shown, ...]:
        return tuple(
            block
            for at, (group, found) in enumerate(groups)
            for block in model_blocks.titled(
                group.label,
                of_group(group.label if several else "", make(found, f"_{at}" if several else "")),
            )
        )

    sections = (
        Section("forecast", "Forecast", each(partial(_outlook, confidence=confidence)), SHEET),
        Section("models", "Models", each(model_blocks.ranking), SHEET),
        Section(
            "back_test", "Back-test", each(partial(model_blocks.test, confidence=confidence)), SHEET
        ),
        Section("terms", "Terms", each(model_blocks.terms), "Trend terms", printed=False),
        Section("scale", "Scale", each(_scale), "Improvement scale", printed=False),
        Section("rates", "Rates", each(model_blocks.rates), "Forecast rates", printed=False),
    )
    said = [(group.label, _in_words(group.label, found, confidence)) for group, found in groups]
    return Exhibit(
        tuple(section for section in sections if section.blocks),
        conclusions=tuple(text for _, text in said),
        group_conclusions=tuple(said) if several else (),
    )


def _in_words(label: str, found: Projection, confidence: float) -> str:
    named, scale, year = f"{label}: " if label else "", found.scale, found.jump_off
    age, rate = pace(found)
    ahead = f"Improvement at {age} averages {rate:.2%} a year over {year + 1}–{year + 10}"
    basis = scale.provenance.name
    if found.modelled:
        fit = found.modelled.forecast.fit
        basis += (
            f", fitted by lives{'' if label else ' to the whole study'} at ages "
            f"{fit.history.ages[0]}–{fit.history.ages[-1]} in {fit.years[0]}–{fit.years[-1]}"
        )
    if not found.expectancies:
        return f"{named}{ahead}.\n{basis}."
    first = found.expectancies[0]
    interval = f" ({confidence:.0%} interval {first.lower:.2f} to {first.upper:.2f})"
    return (
        f"{named}Cohort life expectancy {first.cohort:.2f} years at {first.age} in {first.year}"
        f"{interval if np.isfinite(first.lower) else ''}.\n{basis}. The period figure is "
        f"{first.period:.2f}. {ahead}."
    )


def _outlook(found: Projection, key: str, confidence: float) -> Iterator[Shown]:
    scale, ages = found.scale, np.array(found.ages, int)
    if found.modelled and not found.long_term:
        yield model_blocks.fan(found, key, confidence)
    else:
        years = years_of(scale)[years_of(scale) > found.jump_off - 30]
        lines = zip(ages, rates_in(scale, ages, years), strict=True)
        yield Chart(
            f"path{key}",
            "Yearly improvement",
            "Year",
            "Improvement",
            tuple(
                Series(f"Age {age}", values(years), values(rates), colour=at)
                for at, (age, rates) in enumerate(lines)
            ),
            levels=(0.0,),
            y_format=IMPROVEMENT,
            note=f"Years after {found.jump_off} converge to the long-term rates.",
        )
    if found.expectancies:
        yield _expectancies(found, key, confidence)
    years = np.unique(np.minimum(found.jump_off + np.array([0, 1, 5, 10, 20]), years_of(scale)[-1]))
    by_year = zip(years, rates_in(scale, ages, years).T, strict=True)
    columns = (column(f"y{year}", str(year), rates, IMPROVEMENT) for year, rates in by_year)
    note = "The fall in q from the year before."
    note += "" if found.expectancies else " Life expectancies need a table as well."
    yield Table(f"pace{key}", "Improvement", (column("age", "Age", ages, LABEL), *columns), note)


def _expectancies(found: Projection, key: str, confidence: float) -> Table:
    age, year, period, cohort, lower, upper = zip(*found.expectancies, strict=True)
    gain = np.subtract(cohort, period)
    columns = [
        column("age", "Age", age, LABEL),
        column("year", "Year", year, LABEL),
        column("period", "Period", period, DECIMAL),
        column("cohort", "Cohort", cohort, DECIMAL),
        column("gain", "Gain from later improvement", gain, DECIMAL, formula="{cohort}-{period}"),
    ]
    if np.isfinite(lower[0]):
        columns.append(column("lower", f"Cohort, {100 * confidence:g}% from", lower, DECIMAL))
        columns.append(column("upper", "to", upper, DECIMAL))
    note = (
        "At that exact age on 1 January. A period figure keeps that year's rates; a cohort figure "
        "follows the scale, whose last age and year go on."
    )
    return Table(f"expectancies{key}", "Life expectancy", tuple(columns), note)


def _scale(found: Projection, key: str) -> Iterator[Shown]:
    scale = found.scale
    yield HeatMap(
        f"scale_map{key}",
        f"Yearly improvement, projected after {found.jump_off}",
        "Year",
        "Age",
        "Improvement, %",
        tuple(years_of(scale).tolist()),
        tuple(ages_of(scale).tolist()),
        tuple(values(row) for row in 100 * scale.rates),
    )
    yield scale_table(scale, f"scale{key}", "Improvement scale")
