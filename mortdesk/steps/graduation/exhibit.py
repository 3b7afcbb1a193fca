"""What the graduation step shows."""

from collections.abc import Callable, Iterable
from typing import Any

from mortdesk.exhibits.groups import of_group
from mortdesk.exhibits.model import Exhibit, Section
from mortdesk.steps.comparison import adherence
from mortdesk.steps.graduation import charts, summary, surface_blocks, tables
from mortdesk.steps.graduation.stages import GroupResult, graduated
from mortdesk.study.run import Run, stage

_SHEET = "Graduation"
_TESTS = "Graduation tests"


def key_of(position: int) -> str:
    """What the keys of a group's blocks start with."""
    return f"group{position + 1}"


@stage
def exhibit(run: Run) -> Exhibit | None:
    if (found := graduated(run)) is None:
        return None
    groups = found.groups
    alternatives = tuple(
        table
        for position, (label, ranking) in enumerate(found.alternatives.items(), len(groups))
        for table in of_group(label, tables.ranked(ranking, key_of(position), label))
    )
    if not groups:
        section = Section("candidates", "Candidates", alternatives, _SHEET)
        return Exhibit((section,), found.notices, tuple(found.failed.values()))
    confidence = run.setting(lambda study: study.exposure.confidence)

    def each(*builders: Callable[[GroupResult, str], Iterable[Any]]) -> tuple[Any, ...]:
        return tuple(
            block
            for position, group in enumerate(groups)
            for build in builders
            for block in of_group(group.label, build(group, key_of(position)))
        )

    def fit(group: GroupResult, key: str) -> Iterable[Any]:
        parameters, *comparisons = tables.estimates(group, key)
        yield parameters
        yield charts.fit(group, key, confidence)
        yield tables.measures(group, key)
        yield charts.residuals(group, key)
        yield from comparisons

    tests = [
        of_group(
            group.label,
            adherence.verdict_blocks(group.graduation.tests, key_of(position), group.label),
        )
        for position, group in enumerate(groups)
    ]
    working = (
        *each(lambda g, key: adherence.deviation_charts(g.graduation.tests, key, g.label)[1:]),
        *(block for blocks in tests for block in blocks[1:]),
        adherence.guide_table("graduation"),
    )
    finished = (charts.finished([group.table for group in groups]), *each(tables.finished))
    further = each(surface_blocks.tests)
    sections = (
        Section(
            "surface",
            _SHEET,
            each(surface_blocks.pictures, surface_blocks.select_period),
            _SHEET,
        ),
        Section("fit", "Fit", each(fit), _SHEET),
        Section("candidates", "Candidates", each(tables.candidates) + alternatives, _SHEET),
        Section("ages", "Rates by age", each(tables.by_age), _SHEET),
        Section("tests", "Tests", (*(blocks[0] for blocks in tests), *further), _TESTS),
        Section("working", "Test working", working, _TESTS, printed=False),
        Section("table", "Graduated table", finished, _SHEET),
        Section("cells", "Cells", each(surface_blocks.cells), _SHEET, printed=False),
    )
    shown = tuple(section for section in sections if section.blocks)
    ranked = [groups[position] for position in summary.by_size(groups)]
    verdicts = tuple((group.label, text) for group in ranked for text in summary.conclusions(group))
    conclusions = tuple(text for _, text in verdicts)
    if len(groups) == 1:
        return Exhibit(shown, found.notices, conclusions)
    labels = tuple(group.label for group in ranked)
    together = Section("groups", "All groups", (summary.table(ranked),), _SHEET, groups=labels)
    conclusions = (summary.headline(ranked), *conclusions)
    return Exhibit((together, *shown), found.notices, conclusions, group_conclusions=verdicts)
