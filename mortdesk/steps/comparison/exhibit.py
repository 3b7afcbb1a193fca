"""What the comparison step shows."""

from mortdesk.adherence.comparison import Comparison
from mortdesk.exhibits.model import Exhibit
from mortdesk.steps.comparison import credibility, ranking, ratios, stages, verdicts
from mortdesk.study.run import Run, stage


@stage
def exhibit(run: Run) -> Exhibit | None:
    parts = []
    if comparison := stages.comparison(run):
        parts.append(comparison_exhibit(comparison))
    if ranked := stages.ranking(run):
        parts.append(ranking.exhibit(ranked))
    if not parts:
        return None
    return Exhibit(
        tuple(section for part in parts for section in part.sections),
        tuple(dict.fromkeys(notice for part in parts for notice in part.notices)),
        tuple(conclusion for part in parts for conclusion in part.conclusions),
    )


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
