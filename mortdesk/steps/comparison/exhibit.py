"""What the comparison step shows."""

from collections.abc import Sequence
from dataclasses import replace

from mortdesk.adherence.comparison import Comparison
from mortdesk.exhibits.model import Exhibit, Section, joined
from mortdesk.steps.comparison import (
    chain,
    credibility,
    ranking,
    ratios,
    reporting,
    stages,
    verdicts,
    view_tables,
    views,
)
from mortdesk.steps.comparison.margins import margin
from mortdesk.study.run import Run, stage

# With more factors than this, the user picks the pairs to see.
_MOST_CROSSED = 3


@stage
def exhibit(run: Run) -> Exhibit | None:
    parts = []
    if comparison := stages.comparison(run):
        crossing = len(comparison.factors) <= _MOST_CROSSED or "pivot0" in run.asked
        comparison = _with_pairs(run, comparison) if crossing else comparison
        parts.append(comparison_exhibit(comparison, views.pinned(run), crossing))
        parts.append(Exhibit(tuple(filter(None, [chain.section(run)])), views.notices(run)))
    if late := reporting.section(run):
        parts.append(Exhibit((late,)))
    if ranked := stages.ranking(run):
        parts.append(ranking.exhibit(ranked))
    return joined(parts) if parts else None


def _with_pairs(run: Run, comparison: Comparison) -> Comparison:
    held = {"age", *comparison.cells.keys.splits}
    pairs = (p for p in ratios.pairs(comparison) if not {*p} <= held and ratios.fits(comparison, p))
    more = {frozenset(pair): margin(run, pair) for pair in pairs}
    return replace(comparison, margins={**comparison.margins, **more})


def comparison_exhibit(
    comparison: Comparison, pinned: Sequence[views.Viewed] = (), crossing: bool = True
) -> Exhibit:
    ranks = view_tables.overview_table(comparison, views.overview(comparison), "overview")
    sections = (
        ratios.summary(comparison),
        verdicts.by_age(comparison),
        Section("overview", "Overview", (ranks,), ratios.SHEET) if comparison.factors else None,
        *view_tables.sections(pinned),
        ratios.by_factor(comparison),
        ratios.pivots(comparison) if crossing else None,
        *verdicts.tests(comparison),
        credibility.section(comparison),
    )
    conclusions = (ratios.conclusion(comparison), *verdicts.conclusions(comparison))
    return Exhibit(tuple(filter(None, sections)), comparison.notices, conclusions)
