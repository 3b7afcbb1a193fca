"""Actual over expected: in total, by age band, by each factor, and as pivot tables."""

from itertools import combinations, islice

import numpy as np

from mortdesk.adherence.comparison import Comparison
from mortdesk.adherence.margins import Breakdown
from mortdesk.adherence.ratios import Ratios
from mortdesk.adherence.settings import MODELS
from mortdesk.core.notices import counted
from mortdesk.exhibits.model import (
    COUNT,
    DECIMAL,
    PERCENT,
    TEXT,
    Chart,
    Column,
    Figure,
    Figures,
    Section,
    Series,
    Table,
    Text,
    column,
    group_column,
    plain,
    values,
)
from mortdesk.steps.comparison.adherence import only, summed
from mortdesk.steps.comparison.verdicts import KEY, rates_chart

SHEET = "Comparison"
MOST_ROWS = 500
_MOST_PIVOTS = 10
_MOST_PIVOT_COLUMNS = 20
_MOST_CHARTED = 40
# Spreadsheets' GAMMAINV stops converging somewhere above this many deaths.
_LIVE_INTERVAL_BELOW = 20_000


def conclusion(comparison: Comparison) -> str:
    total = comparison.breakdown()

    def ratio(found: Ratios) -> str:
        return f"{found.value[0]:.1%} ({found.lower[0]:.1%} to {found.upper[0]:.1%})"

    headline = f"A/E {ratio(total.lives)} by lives"
    if total.amounts and total.amounts.expected[0] > 0:
        headline += f", {ratio(total.amounts)} by amounts"
    used = comparison.variance_ratio
    widened = f" The variance ratio is {used:,.2f}." if used != 1 else ""
    policies = " By lives means counting policies." if comparison.counts_policies else ""
    return (
        f"{headline}.\n{counted(total.lives.actual[0], 'death')} against "
        f"{total.lives.expected[0]:,.1f} expected on {comparison.table}, with "
        f"{100 * comparison.confidence:g}% intervals. This is for ages {comparison.ages}"
        f"{comparison.pooled_over}.{widened}{policies}"
    )


def summary(comparison: Comparison) -> Section:
    total, bands = comparison.breakdown(), comparison.breakdown(["age"])
    figures = [
        Figure("table", "Standard table", comparison.table, TEXT, headline=True),
        Figure("model", "Model", MODELS[comparison.settings.model].label, TEXT),
        Figure("ages", "Ages", comparison.ages + comparison.pooled_over, TEXT),
        Figure("confidence", "Confidence level", comparison.confidence, PERCENT),
        *_total_figures(comparison, total.lives, amounts=False),
    ]
    if total.amounts:
        figures += _total_figures(comparison, total.amounts, amounts=True)
    blocks: tuple[Figures | Chart | Table, ...] = (
        Figures("total", "Actual against expected", tuple(figures)),
        *_charts(comparison, bands, "bands"),
        rates_chart(comparison, comparison.overall, KEY),
        *_tables(comparison, bands, "bands"),
    )
    return Section("ratios", "Actual / expected", blocks, SHEET)


def by_factor(comparison: Comparison) -> Section | None:
    if not comparison.factors:
        return None
    blocks: list[Table | Chart | Text] = []
    for number, by in enumerate(comparison.groupings):
        breakdown, key = comparison.breakdown(by), f"factor{number}"
        if len(breakdown.groups) > MOST_ROWS:
            blocks.append(too_long(breakdown, key, f"A/E by {heading(by)}"))
        else:
            blocks += [*_tables(comparison, breakdown, key), *_charts(comparison, breakdown, key)]
    return Section("factors", "By factor", tuple(blocks), SHEET)


def too_long(breakdown: Breakdown, key: str, title: str) -> Text:
    text = f"Not shown: {len(breakdown.groups):,} rows are too many. The JSON output has them."
    return Text(key, title, text)


def pairs(comparison: Comparison) -> list[tuple[str, str]]:
    return list(islice(combinations(("age", *comparison.factors), 2), _MOST_PIVOTS))


def fits(comparison: Comparison, pair: tuple[str, str]) -> bool:
    small, large = sorted(len(comparison.breakdown([name]).groups) for name in pair)
    return small <= _MOST_PIVOT_COLUMNS and large <= MOST_ROWS


def pivots(comparison: Comparison) -> Section | None:
    blocks = [_pivot(comparison, p, f"pivot{at}") for at, p in enumerate(pairs(comparison))]
    return Section("pivots", "Pivots", tuple(blocks), SHEET) if blocks else None


def heading(by: tuple[str, ...]) -> str:
    return ", ".join(by)


def _interval_formulas(unit: str) -> tuple[str, str]:
    tail = "(1-{total.confidence})/2"
    return (
        f"IF({{actual}}>0,GAMMAINV({tail},{{actual}}/({unit}),1)*{unit}/{{expected}},0)",
        f"GAMMAINV(1-{tail},{{actual}}/({unit})+1,1)*{unit}/{{expected}}",
    )


def _unit(amounts: bool) -> str:
    return f"{{{KEY}_basis.variance_ratio}}" + ("*{claim}" if amounts else "")


def _is_live(comparison: Comparison, ratios: Ratios) -> np.ndarray:
    most = _LIVE_INTERVAL_BELOW * comparison.variance_ratio * ratios.claim
    return np.asarray(np.isfinite(ratios.upper) & (ratios.actual < most))


def _total_figures(comparison: Comparison, ratios: Ratios, *, amounts: bool) -> list[Figure]:
    basis, noun = ("amounts", "claims") if amounts else ("lives", "deaths")
    lower, upper = _interval_formulas(_unit(amounts)) if _is_live(comparison, ratios) else ("", "")
    whole = amounts or ratios.actual[0] == round(ratios.actual[0])
    rows = [
        (
            "actual",
            f"Actual {noun}",
            COUNT if whole else DECIMAL,
            f"SUM({{bands_{basis}.actual[:]}})",
        ),
        (
            "expected",
            f"Expected {noun}",
            COUNT if amounts else DECIMAL,
            f"SUM({{bands_{basis}.expected[:]}})",
        ),
        ("value", f"A/E by {basis}", PERCENT, "{actual}/{expected}"),
        ("lower", f"Lower limit, by {basis}", PERCENT, lower),
        ("upper", f"Upper limit, by {basis}", PERCENT, upper),
    ]
    if amounts:
        rows.append(("claim", "Equivalent claim size", COUNT, ""))
    figures = []
    for name, label, number_format, formula in rows:
        for own in ("actual", "expected", "claim"):
            formula = formula.replace(f"{{{own}}}", f"{{{basis}_{own}}}")
        value = plain(getattr(ratios, name)[0])
        headline = name == "value" or (name == "expected" and not amounts)
        figures.append(Figure(f"{basis}_{name}", label, value, number_format, formula, headline))
    return figures


def _tables(comparison: Comparison, breakdown: Breakdown, key: str) -> list[Table]:
    bases = {"lives": breakdown.lives, "amounts": breakdown.amounts}
    return [
        Table(
            f"{key}_{basis}",
            f"A/E by {heading(breakdown.by)}" + (f": {basis}" if breakdown.amounts else ""),
            _columns(comparison, breakdown, ratios, basis == "amounts"),
        )
        for basis, ratios in bases.items()
        if ratios
    ]


def _columns(
    comparison: Comparison, breakdown: Breakdown, ratios: Ratios, amounts: bool
) -> tuple[Column, ...]:
    sums: dict[str, tuple[str, ...]] = dict.fromkeys(("deaths", "expected"), ())
    if breakdown.by == ("age",) and amounts == comparison.by_amounts:
        bands = comparison.overall.battery.ages.first // comparison.settings.ratio_band
        starts = np.unique(bands, return_index=True)[1].tolist()
        spans = list(zip(starts, [*starts[1:], len(bands)], strict=True))
        sums = {n: tuple(f"SUM({{{KEY}_ages.{n}[{a}:{b}]}})" for a, b in spans) for n in sums}
    live = _is_live(comparison, ratios)
    lower, upper = _interval_formulas(_unit(amounts))
    title = "Ages" if breakdown.by == ("age",) else heading(breakdown.by)
    expected = ratios.expected.sum()
    return (
        group_column("label", title, breakdown.groups),
        column("claim", "Claim size", ratios.claim, COUNT)
        if amounts
        else summed("exposure", "Exposure", breakdown.exposure),
        summed(
            "actual", "Actual claims" if amounts else "Actual", ratios.actual, sums["deaths"] or ""
        ),
        summed(
            "expected",
            "Expected claims" if amounts else "Expected",
            ratios.expected,
            sums["expected"] or "",
        ),
        column(
            "ratio",
            "A/E",
            ratios.value,
            PERCENT,
            formula="{actual}/{expected}",
            total=ratios.actual.sum() / expected if expected else None,
            total_formula="{actual}/{expected}",
        ),
        column("lower", "Lower", ratios.lower, PERCENT, formula=only(live, lower)),
        column("upper", "Upper", ratios.upper, PERCENT, formula=only(live, upper)),
    )


def _charts(comparison: Comparison, breakdown: Breakdown, key: str) -> list[Chart]:
    labels = breakdown.labels
    if len(labels) > _MOST_CHARTED and breakdown.by != ("age",):
        return []
    # An interval from under one expected death would flatten all the others.
    shown = breakdown.lives.expected >= min(1.0, breakdown.lives.expected.max())
    bases = {"Lives": breakdown.lives, "Amounts": breakdown.amounts}
    apart = 0.1 if breakdown.amounts else 0.0
    series = tuple(
        Series(
            name,
            values(np.flatnonzero(shown) + apart * (2 * colour - 1)),
            values(ratios.value[shown]),
            "points",
            colour,
            values(ratios.lower[shown]),
            values(ratios.upper[shown]),
        )
        for colour, (name, ratios) in enumerate(bases.items())
        if ratios
    )
    note = f"Bars are {100 * comparison.confidence:g}% intervals."
    chart = Chart(
        f"{key}_chart",
        f"A/E by {heading(breakdown.by)}",
        "Ages" if breakdown.by == ("age",) else heading(breakdown.by),
        "Actual / expected",
        series,
        levels=(1.0,),
        categories=tuple(labels),
        y_format="0%",
        note=note if shown.all() else f"{note} Those that expect under one death are not drawn.",
    )
    return [chart]


def _pivot(comparison: Comparison, pair: tuple[str, str], key: str) -> Table | Text:
    """A/E for each pair of values, with the margins. The longer factor runs down the page."""
    down, across = (comparison.breakdown([name]) for name in pair)
    if len(across.groups) > max(len(down.groups), 8):
        down, across = across, down
    title = f"A/E by {down.by[0]} and {across.by[0]}"
    if len(across.groups) > _MOST_PIVOT_COLUMNS or len(down.groups) > MOST_ROWS:
        size = f"{len(down.groups):,} rows by {len(across.groups):,} columns"
        return Text(key, title, f"Not shown: {size} is too large.")
    cells = comparison.breakdown(down.by + across.by)
    ratio = dict(
        zip(
            (tuple(group.values()) for group in cells.groups),
            comparison.weighted(cells).value,
            strict=True,
        )
    )
    totals = comparison.weighted(across).value
    columns = [column("label", "Ages" if down.by == ("age",) else down.by[0], down.labels, TEXT)]
    columns += [
        column(
            f"value{number}",
            across.labels[number],
            [ratio.get((*row.values(), *group.values())) for row in down.groups],
            PERCENT,
            total=totals[number],
        )
        for number, group in enumerate(across.groups)
    ]
    overall = comparison.weighted(comparison.breakdown()).value[0]
    columns.append(column("all", "All", comparison.weighted(down).value, PERCENT, total=overall))
    return Table(
        key,
        title,
        tuple(columns),
        note=f"By {comparison.settings.weighting}, at ages {comparison.ages}.",
    )
