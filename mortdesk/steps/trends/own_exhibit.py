"""The data's own trend, beside the improvement assumed."""

from collections.abc import Iterator, Sequence

import numpy as np

from mortdesk.core.factors import Group
from mortdesk.core.notices import listed
from mortdesk.exhibits.groups import of_group
from mortdesk.exhibits.model import (
    COUNT,
    DECIMAL,
    LABEL,
    PERCENT,
    TEXT,
    Chart,
    Exhibit,
    Section,
    Series,
    Table,
    column,
    series,
    values,
)
from mortdesk.stats.inference import normal_point
from mortdesk.steps.trends.export import IMPROVEMENT
from mortdesk.steps.trends.model_blocks import Shown, titled
from mortdesk.trends.own import FEWEST_YEARS, USEFUL, OwnTrend

SHEET = "Trends"


def exhibit(groups: Sequence[tuple[Group, OwnTrend]], confidence: float) -> Exhibit:
    several, blocks = len(groups) > 1, list[Shown]()
    for at, (group, trend) in enumerate(groups):
        own = _by_year(trend, f"_{at}" if several else "", confidence)
        blocks += titled(group.label, of_group(group.label if several else "", own))
    summary = _summary(groups, confidence)
    said = [(group.label, _in_words(group.label, trend, confidence)) for group, trend in groups]
    sections = [Section("own", "Own trend", (summary, *blocks), SHEET)]
    if several:
        labels = tuple(group.label for group, _ in groups)
        sections = [
            Section("own", "Own trend", (summary, _forest(summary)), SHEET, groups=labels),
            Section("own_years", "By year", tuple(blocks), SHEET, printed=False),
        ]
    return Exhibit(tuple(sections), conclusions=(said[0][1],))


def verdict(trend: OwnTrend) -> str:
    if trend.too_short:
        return "Too short to tell"
    if trend.assumed is None:
        way = "Improving" if trend.improvement > 0 else "Worsening"
        return way if trend.differs else "No clear change"
    way = "Faster" if trend.improvement > trend.assumed else "Slower"
    return f"{way} than assumed" if trend.differs else "In line with the scale"


def _in_words(label: str, trend: OwnTrend, confidence: float) -> str:
    named, years = f"{label}: " if label else "", trend.years
    interval = f"{100 * confidence:g}% interval {trend.lower:.2%} to {trend.upper:.2%}"
    assumed = "" if trend.assumed is None else f", against {trend.assumed:.2%} assumed"
    extent = (
        f"{trend.deaths.sum():,.0f} deaths in {years[0]}–{years[-1]} at ages "
        f"{trend.ages[0]}–{trend.ages[1]}"
    )
    if not trend.too_short:
        way = "improved" if trend.improvement >= 0 else "worsened"
        return (
            f"{named}Mortality {way} by {abs(trend.improvement):.2%} a year{assumed}.\n"
            f"{verdict(trend)}: {interval} for the improvement, from {extent}."
        )
    why = (
        "Two years cannot tell a trend from one bad winter."
        if len(years) < FEWEST_YEARS
        else f"It would take about {trend.years_needed} such years to know it within {USEFUL:.0%}."
    )
    return (
        f"{named}The data is too short to tell its trend.\n{extent} give an improvement of "
        f"{trend.improvement:.2%} a year ({interval}){assumed}. {why}"
    )


def _summary(groups: Sequence[tuple[Group, OwnTrend]], confidence: float) -> Table:
    labels, trends = [group.label for group, _ in groups], [trend for _, trend in groups]
    columns = [column("group", "Group", labels, TEXT)] if any(labels) else []
    columns += [
        column("years", "Years", [len(x.years) for x in trends], COUNT),
        column("deaths", "Deaths", [x.deaths.sum() for x in trends], COUNT),
        column("improvement", "Improvement", [x.improvement for x in trends], IMPROVEMENT),
        column("lower", f"{100 * confidence:g}% from", [x.lower for x in trends], IMPROVEMENT),
        column("upper", "to", [x.upper for x in trends], IMPROVEMENT),
    ]
    if any(x.assumed is not None for x in trends):
        columns.append(column("assumed", "Assumed", [x.assumed for x in trends], IMPROVEMENT))
    columns.append(column("verdict", "Verdict", map(verdict, trends), TEXT))
    note = (
        "The yearly fall in the force, by lives, at constant "
        f"{listed(('age', *trends[0].allowed))}. "
        "A change in the mix of anything else counts as trend, unless the groups or the standard "
        "allow for it."
    )
    if any(x.widened > 1 for x in trends):
        note += " Where years swing by more than chance, the interval is widened to match."
    return Table("own_trend", "Yearly improvement", tuple(columns), note, range_name="own_trend")


def _forest(table: Table) -> Chart:
    places, bounds = tuple(range(len(table))), (table["lower"].values, table["upper"].values)
    lines = [Series("Own trend", places, table["improvement"].values, "points", 0, *bounds)]
    if any(each.key == "assumed" for each in table.columns):
        lines.append(Series("Assumed", places, table["assumed"].values, "points", 1))
    return Chart(
        "own_groups",
        "Yearly improvement by group",
        "",
        "Improvement",
        tuple(lines),
        levels=(0.0,),
        categories=tuple(map(str, table["group"].values)),
        sideways=True,
        y_format=IMPROVEMENT,
    )


def _by_year(trend: OwnTrend, key: str, confidence: float) -> Iterator[Shown]:
    level = np.where(trend.level > 0, trend.level, np.nan)
    ratio = tuple("{deaths}/{level}" if each > 0 else "" for each in level)
    columns = [
        column("year", "Year", trend.years, LABEL),
        column("deaths", "Deaths", trend.deaths, COUNT),
        column("level", "At mid-period rates", trend.level, DECIMAL),
        column("ratio", "Level", trend.deaths / level, PERCENT, formula=ratio),
        column("trend", "On the trend", trend.fitted / level, PERCENT),
    ]
    if trend.assumed is not None:
        assumed = (1 - trend.assumed) ** (trend.years - trend.middle)
        columns.append(column("assumed", "As assumed", assumed, PERCENT))
    table = Table(f"own_years{key}", "Mortality by year", tuple(columns))
    # The square root of a Poisson count has a standard error of a half.
    half = normal_point(confidence) / 2
    lower = values(np.maximum(np.sqrt(trend.deaths) - half, 0) ** 2 / level)
    upper = values((np.sqrt(trend.deaths + 1) + half) ** 2 / level)
    lines = [
        series("Actual", table, "year", "ratio", style="points", lower=lower, upper=upper),
        series("Own trend", table, "year", "trend"),
    ]
    if trend.assumed is not None:
        lines.append(series("Assumed", table, "year", "assumed", style="dashed", colour=1))
    title = "Mortality at constant age"
    yield Chart(f"own_chart{key}", title, "Year", "Level", tuple(lines), y_format=PERCENT)
    yield table
