"""The comparison of groups."""

import numpy as np
from msgspec.structs import replace

from mortdesk.core.notices import p_words
from mortdesk.exhibits.groups import largest_first
from mortdesk.exhibits.model import COUNT, DECIMAL, PERCENT, TEXT, Exhibit, Section, Table, column
from mortdesk.steps.survival import parts, stages
from mortdesk.study.run import Run, stage
from mortdesk.survival.analyses import SIGNIFICANCE
from mortdesk.survival.logrank import GroupComparison
from mortdesk.survival.settings import WEIGHTS


@stage
def exhibit(run: Run) -> Exhibit | None:
    if (found := stages.group_test(run)) is None:
        return None
    chosen, p, q = run.setting(lambda s: (s.survival.weights, s.survival.fh_p, s.survival.fh_q))
    labels = {name: choice.label for name, choice in WEIGHTS.items()}
    labels["fh"] += f" ({p:g}, {q:g})"
    tests = {labels[name]: each.test for name, each in found.comparison.tests.items()}
    note = f"The conclusion rests on the {labels[chosen]} test. Choose it before seeing the others."
    blocks = (
        _groups(found.comparison, chosen),
        parts.chi_square_table("test_tests", "Tests of equal hazards", tests, note),
        parts.basis("test", found.sample),
    )
    test = tests[labels[chosen]]
    verdict = "hazards differ" if test.p < SIGNIFICANCE else "hazards do not clearly differ"
    conclusion = (
        f"{p_words(test.p)}: {verdict} between the {len(found.comparison.labels)} groups.\n"
        f"{labels[chosen]} test at the 5% level: χ² = {test.statistic:.2f} on {test.df} df."
        if test.df
        else f"The {labels[chosen]} test gives no weight to any death, so it says nothing."
    )
    return Exhibit((Section("test", "Groups", blocks, parts.SHEET),), conclusions=(conclusion,))


def _groups(found: GroupComparison, chosen: str) -> Table:
    plain, weighted = found.tests["logrank"], found.tests[chosen]
    ratio = plain.observed / np.where(plain.expected > 0, plain.expected, np.nan)
    totalled = (
        ("rows", "Rows", found.rows, COUNT),
        ("observed", "Observed", plain.observed, COUNT),
        ("expected", "Expected", plain.expected, DECIMAL),
    )
    columns = [
        column("group", "Group", found.labels, TEXT),
        *(
            column(key, title, items, shape, total=items.sum(), total_formula=f"SUM({{{key}[:]}})")
            for key, title, items, shape in totalled
        ),
        column("ratio", "Observed ÷ expected", ratio, PERCENT, formula="{observed}/{expected}"),
    ]
    if chosen != "logrank":
        columns += [
            column("weighted_observed", "Weighted observed", weighted.observed, DECIMAL),
            column("weighted_expected", "Weighted expected", weighted.expected, DECIMAL),
        ]
    note = "Expected deaths share each time's deaths among the groups by their numbers at risk."
    order = largest_first(found.rows)
    ranked = (replace(c, values=tuple(c.values[row] for row in order)) for c in columns)
    return Table("test_groups", "Deaths by group", tuple(ranked), note)
