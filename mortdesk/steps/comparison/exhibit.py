"""What the comparison step shows."""

from mortdesk.adherence.comparison import Comparison
from mortdesk.exhibits.model import Exhibit, joined
from mortdesk.steps.comparison import credibility, ranking, ratios, reporting, stages, verdicts
from mortdesk.study.run import Run, stage


@stage
def exhibit(run: Run) -> Exhibit | None:
    parts = []
    if comparison := stages.comparison(run):
        parts.append(comparison_exhibit(comparison))
    if late := reporting.section(run):
        parts.append(Exhibit((late,)))
    if ranked := stages.ranking(run):
        parts.append(ranking.exhibit(ranked))
    return joined(parts) if parts else None


def comparison_exhibit(comparison: Comparison) -> Exhibit:
    sections = (
        ratios.summary(comparison),
        verdicts.by_age(comparison),
        ratios.by_factor(comparison),
        ratios.pivots(comparison),
        *verdicts.tests(comparison),
        credibility.section(comparison),
    )
    conclusions = (ratios.conclusion(comparison), *verdicts.conclusions(comparison))
    return Exhibit(tuple(filter(None, sections)), comparison.notices, conclusions)
