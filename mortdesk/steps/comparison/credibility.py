"""Credibility: each group's A/E blended with the table, or with the other groups."""

from collections.abc import Iterator

import numpy as np

from mortdesk.adherence.comparison import Comparison
from mortdesk.adherence.credibility import Credibility
from mortdesk.adherence.margins import Breakdown
from mortdesk.exhibits.model import (
    COUNT,
    DECIMAL,
    PERCENT,
    RATE,
    STATISTIC,
    TEXT,
    Figure,
    Figures,
    Section,
    Table,
    Text,
    column,
)
from mortdesk.steps.comparison.ratios import MOST_ROWS, SHEET, heading, too_long

_OWN = "{deaths}/{expected}"


def section(comparison: Comparison) -> Section:
    settings = comparison.settings
    figures = (
        Figure("error", "Relative error allowed", settings.credibility_error, PERCENT),
        Figure("probability", "With probability", settings.credibility_probability, PERCENT),
        Figure(
            "deaths",
            "Deaths for full credibility",
            comparison.full_credibility,
            COUNT,
            "(NORMSINV((1+{probability})/2)/{error})^2",
        ),
    )
    blocks: list[Table | Figures | Text] = [
        Figures("full", "Standard for full credibility", figures)
    ]
    for number, by in enumerate([(), *comparison.groupings]):
        breakdown, key = comparison.breakdown(by), f"credibility{number}"
        if len(breakdown.groups) > MOST_ROWS:
            blocks.append(too_long(breakdown, key, f"Credibility by {heading(by)}"))
        else:
            blocks += _blocks(comparison, breakdown, key)
    return Section("credibility", "Credibility", tuple(blocks), SHEET, printed=False)


def _blocks(comparison: Comparison, breakdown: Breakdown, key: str) -> Iterator[Table | Figures]:
    found, by = comparison.credibility(breakdown), heading(breakdown.by)
    ratio = comparison.weighted(breakdown).value
    known = np.isfinite(ratio)
    equivalent = comparison.by_amounts or comparison.variance_ratio != 1

    def blend(weight: str, complement: str) -> tuple[str, ...]:
        formula = f"{{{weight}}}*{{ratio}}+(1-{{{weight}}})*{complement}"
        return tuple(formula if row else "" for row in known)

    columns = [
        column("label", by or "Group", breakdown.labels, TEXT),
        column(
            "deaths",
            "Equivalent deaths" if equivalent else "Deaths",
            found.deaths,
            DECIMAL if (found.deaths % 1).any() else COUNT,
        ),
        column(
            "expected", "Equivalent expected" if equivalent else "Expected", found.expected, DECIMAL
        ),
        column("ratio", "A/E", ratio, PERCENT, formula=_OWN),
        column(
            "limited_z",
            "Z, limited fluctuation",
            found.limited.weight,
            STATISTIC,
            formula="MIN(1,SQRT(MAX(0,{deaths})/{full.deaths}))",
        ),
        column(
            "limited",
            "Multiplier, limited",
            found.limited.multiplier,
            PERCENT,
            formula=blend("limited_z", "1"),
        ),
    ]
    note = f"By {comparison.settings.weighting}, at ages {comparison.ages}. "
    if equivalent:
        note += "Equivalent deaths are the count that would vary as much as the actual ones do. "
    note += "Limited fluctuation blends A/E with 100% of the table."
    if found.buhlmann:
        mean, between = f"{{{key}_pool.mean}}", f"{{{key}_pool.between}}"
        weight = f"IF({between}>0,{{expected}}/({{expected}}+{mean}/{between}),0)"
        columns += [
            column("buhlmann_z", "Z, Bühlmann", found.buhlmann.weight, STATISTIC, formula=weight),
            column(
                "buhlmann",
                "Multiplier, Bühlmann",
                found.buhlmann.multiplier,
                PERCENT,
                formula=blend("buhlmann_z", mean),
            ),
        ]
        note += " Bühlmann blends it with the mean of these groups"
        note += "." if found.between else ", which differ by no more than chance."
    title = f"Credibility by {by}" if by else "Credibility of the whole"
    yield Table(key, title, tuple(columns), note=note)
    if found.buhlmann:
        figures = _pool(found, found.buhlmann.complement, key, live=bool(known.all()))
        yield Figures(f"{key}_pool", f"Bühlmann's estimates by {by}", figures)


def _pool(found: Credibility, mean: float, key: str, *, live: bool) -> tuple[Figure, ...]:
    deaths, expected, ratio = (f"{{{key}.{name}[:]}}" for name in ("deaths", "expected", "ratio"))
    excess = f"SUMPRODUCT({expected}*({ratio}-{{mean}})^2)-(COUNT({ratio})-1)*{{mean}}"
    between = f"MAX(0,({excess})/(SUM({expected})-SUMSQ({expected})/SUM({expected})))"
    return (
        Figure("mean", "Mean A/E", mean, PERCENT, f"SUM({deaths})/SUM({expected})"),
        Figure("between", "Variance between groups", found.between, RATE, between if live else ""),
    )
