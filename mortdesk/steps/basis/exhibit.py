"""What the basis step shows."""

from collections.abc import Iterator

import numpy as np

from mortdesk.adherence.ratios import per
from mortdesk.basis.checks import RISING_FROM, Query
from mortdesk.core.arrays import Floats
from mortdesk.core.notices import counted
from mortdesk.exhibits.model import (
    LABEL,
    PERCENT,
    RATE,
    STATISTIC,
    TEXT,
    Chart,
    Exhibit,
    Figure,
    Figures,
    Section,
    Series,
    Table,
    Text,
    column,
    values,
)
from mortdesk.mortality.rate_sets import RateSet
from mortdesk.steps.basis import against, export, proposal, purpose, stages
from mortdesk.steps.basis.notices import notices
from mortdesk.steps.basis.stages import CURRENT, Grid
from mortdesk.steps.comparison.adherence import only, summed
from mortdesk.study.run import Run, stage

SHEET = "Proposed basis"
GRID = "segments"
_MOST_CHARTED, _MOST_TABULATED, _MOST_QUERIES = 12, 60, 200


@stage
def exhibit(run: Run) -> Exhibit | None:
    if (found := notices(run)) is None:
        return None
    name, grid, rates = stages.proposed(run).name, stages.grid(run), stages.rates(run)
    lines = (Figure(f"line{at}", *line, TEXT) for at, line in enumerate(export.description(run)))
    figures = Figure("name", "Basis", name, TEXT, headline=True), *lines
    about = Figures("about", "How it is set", (*figures, *proposal.cautions(run, grid)))
    beside = against.table(run, grid, name) if grid else None
    first: list[Table | Chart | Figures] = [*(_grid(grid, name, beside) if grid else ()), about]
    sections = [Section("segments", "Segments", tuple(first), SHEET)]
    if beside:
        sections.append(Section("against", f"Against {CURRENT}", (beside,), SHEET, printed=False))
    if isinstance(rates, RateSet):
        sections.append(
            Section("rates", "Rates", tuple(_rates(rates)), "Proposed rates", printed=False)
        )
        queries = stages.queries(run)
        sections.append(
            Section("checks", "Checks", (_checks(queries),), SHEET, printed=bool(queries))
        )
    return Exhibit(tuple(sections), found, (_conclusion(run, name, grid, rates),))


def _conclusion(run: Run, name: str, grid: Grid | None, rates: object) -> str:
    if grid is None:
        count = (
            f" has {counted(len(rates.segments), 'segment')}"
            if isinstance(rates, RateSet)
            else " is set"
        )
        return f"{name}{count}.\nWith no data, there is no A/E on it."
    own = grid.own
    apart = int(np.sum((own.lower > 1) | (own.upper < 1)))
    return (
        f"{proposal.sentence(run, grid)} A/E {np.nansum(own.actual) / np.nansum(own.expected):.1%} "
        f"on {name}, {purpose.counted_on(run).lower()}.\nOn it, A/E differs "
        f"significantly from 100% in {apart} of {counted(len(grid.groups), 'segment')}."
    )


def _same_as(beside: Table | None, key: str, items: Floats) -> tuple[str, ...]:
    """Formulas for the rows that repeat a figure on the current basis."""
    theirs = np.array(beside[key].values if beside else [None] * len(items), float)
    same = np.isclose(items, theirs, rtol=1e-12, atol=0)
    return tuple(f"{{{against.KEY}.{key}[{row}]}}" if x else "" for row, x in enumerate(same))


def _grid(grid: Grid, name: str, beside: Table | None) -> Iterator[Table | Chart]:
    base, own = grid.base, grid.own
    percent, known = per(own.expected, base.expected), np.isfinite(own.value)
    factors = list(grid.groups[0])
    columns = [against.segment_column(grid)]
    columns += [summed("deaths", "Deaths", grid.deaths)] if grid.by_amounts else []
    columns += [
        summed("actual", "Claims" if grid.by_amounts else "Deaths", base.actual),
        summed(
            "expected",
            "Expected on the base",
            base.expected,
            _same_as(beside, "expected", base.expected),
        ),
        column(
            "base",
            "A/E on the base",
            base.value,
            PERCENT,
            formula=only(np.isfinite(base.value), "{actual}/{expected}"),
            total=base.actual.sum() / base.expected.sum(),
            total_formula="{actual}/{expected}",
        ),
    ]
    if grid.weight is not None:
        columns.append(column("z", "Credibility", grid.weight, STATISTIC))
    if grid.filled is not None and not np.allclose(grid.filled, grid.stated, equal_nan=True):
        columns.append(column("filled", "Indicated percentage", grid.filled, PERCENT))
    marks = np.select([own.lower > 1, own.upper < 1], ["high", "low"], "").tolist()
    live = known & np.isclose(own.actual, base.actual)
    title = "Percentage of the base"
    if graded := not np.allclose(grid.stated, percent, equal_nan=True):
        columns.append(column("stated", title, grid.stated, PERCENT))
    columns += [
        column("percent", "Its mean, once graded" if graded else title, percent, PERCENT),
        column(
            "ratio",
            f"A/E on {name}",
            own.value,
            PERCENT,
            formula=only(live, "{actual}/({expected}*{percent})"),
            marks=tuple(marks),
            total=np.nansum(own.actual) / np.nansum(own.expected),
            total_formula="{actual}/SUMPRODUCT({expected[:]},{percent[:]})" if live.all() else "",
        ),
    ]
    for key, limits in (("lower", own.lower), ("upper", own.upper)):
        formulas = against.limit_formulas(limits, own.expected, "({expected}*{percent})")
        columns.append(column(key, f"{key.title()} limit", limits, PERCENT, formula=formulas))
    for at, (other, ratios) in enumerate(grid.others.items()):
        formulas = _same_as(beside if other == CURRENT else None, "ratio", ratios)
        columns.append(column(f"other{at}", f"A/E on {other}", ratios, PERCENT, formula=formulas))
    note = "Where a percentage varies within a segment, its mean is shown."
    if any(each.key == "filled" for each in columns):
        note += " The indicated percentage is before rounding and overrides."
    yield Table(GRID, f"{name} by segment", tuple(columns), note, range_name="basis_segments")
    if 1 < len(grid.groups) <= _MOST_TABULATED:
        x = tuple(range(len(grid.groups)))
        drawn = (
            Series(
                "A/E on the base",
                x,
                values(base.value),
                "points",
                1,
                values(base.lower),
                values(base.upper),
            ),
            Series(name, tuple(at + 0.15 for at in x), values(percent), "points"),
        )
        labels = tuple(group.label for group in grid.groups)
        yield Chart(
            "segments_chart",
            "Experience and percentage",
            ", ".join(factors),
            "Percentage of the base",
            drawn,
            levels=(1.0,),
            categories=labels,
            sideways=len(x) > 6,
            y_format=PERCENT,
        )


def _rates(rates: RateSet) -> Iterator[Chart | Table]:
    year = f" in {rates.years[0]}" if len(rates.years) else ""
    title = f"{'Ultimate rates' if rates.period else 'Rates'}{year}"
    shown = rates.segments[:_MOST_TABULATED]
    names = [each.segment.label or "q" for each in shown]
    lines = tuple(
        Series(name, values(rates.ages), values(each.ultimate), colour=at)
        for at, (name, each) in enumerate(zip(names[:_MOST_CHARTED], shown, strict=False))
    )

    def note(count: int) -> str:
        return (
            ""
            if count == len(rates.segments)
            else f"The first {count} of {len(rates.segments)} segments. An export has all."
        )

    yield Chart("rates_chart", title, "Age", "q", lines, log_y=True, note=note(len(lines)))
    columns = (column(f"q{at}", names[at], each.ultimate, RATE) for at, each in enumerate(shown))
    yield Table(
        "rates", title, (column("age", "Age", rates.ages, LABEL), *columns), note(len(shown))
    )


def _checks(queries: list[Query]) -> Table | Text:
    if not queries:
        text = (
            f"From age {RISING_FROM}, no rates fall with age and no segments cross. No select rate "
            "is above the ultimate."
        )
        return Text("checks", "Checks of the rates", text)
    check, segment, ages = zip(*queries[:_MOST_QUERIES], strict=True)
    columns = (
        column("check", "Finding", check, TEXT),
        column("segment", "Segment", [each or "All" for each in segment], TEXT),
        column("ages", "Ages", ages, TEXT),
    )
    more = len(queries) - len(check)
    return Table(
        "checks", "Checks of the rates", columns, f"There are {more:,} more." if more else ""
    )
