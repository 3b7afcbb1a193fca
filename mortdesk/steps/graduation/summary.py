"""The groups' graduations side by side, and the verdict on each."""

from collections.abc import Iterator, Sequence

from mortdesk.exhibits.groups import largest_first
from mortdesk.exhibits.model import (
    COUNT,
    PROBABILITY,
    SIGNIFICANT,
    TEXT,
    Column,
    Table,
    column,
)
from mortdesk.steps.comparison.adherence import brief_verdict
from mortdesk.steps.graduation import surface_blocks
from mortdesk.steps.graduation.stages import GroupResult

_MOST_PARAMETERS = 6


def by_size(groups: Sequence[GroupResult]) -> list[int]:
    """The groups' positions, from the most exposure at the ages fitted to the least."""
    return largest_first(group.graduation.observed.exposure.sum() for group in groups)


def table(groups: Sequence[GroupResult]) -> Table:
    fits = [group.graduation for group in groups]
    ages, amounts = [fit.by_age() for fit in fits], fits[0].observed.amounts
    columns = (
        column("group", "Group", [group.label for group in groups], TEXT),
        column("method", "Method", [fit.title for fit in fits], TEXT),
        column(
            "exposure",
            "Amount exposed" if amounts else "Exposure",
            [each["exposure"].sum() for each in ages],
            COUNT,
        ),
        column(
            "deaths",
            "Claims" if amounts else "Actual",
            [each["deaths"].sum() for each in ages],
            COUNT,
        ),
        *_parameters(groups),
        column("p", "χ² p-value", [f.tests.outcomes["chi_square"].p for f in fits], PROBABILITY),
        column("verdict", "Verdict", [brief_verdict(fit.tests) for fit in fits], TEXT),
    )
    note = f"The totals are by {'amounts' if amounts else 'lives'}, for the ages fitted."
    return Table("groups", "Groups, largest first", columns, note)


def _parameters(groups: Sequence[GroupResult]) -> Iterator[Column]:
    """Only under one formula: the same letter means different things in different ones."""
    estimates = [group.graduation.estimate for group in groups]
    found = [{name: value for name, value, _ in each.parameters} for each in estimates]
    alike = len({group.recipe for group in groups}) == 1 == len({tuple(each) for each in found})
    if alike and len(found[0]) <= _MOST_PARAMETERS:
        for number, name in enumerate(found[0]):
            yield column(f"parameter{number}", name, [each[name] for each in found], SIGNIFICANT)


def headline(groups: Sequence[GroupResult]) -> str:
    tests = [group.graduation.tests for group in groups]
    passed = sum(each.verdict == "pass" for each in tests)
    methods = ", ".join(dict.fromkeys(group.graduation.title for group in groups))
    return (
        f"{passed} of {len(groups)} graduated groups {'passes' if passed == 1 else 'pass'} "
        f"every test by age.\n{methods}, tested at the {100 * tests[0].significance:g}% level."
    )


def conclusions(group: GroupResult) -> Iterator[str]:
    graduation, age = group.graduation, group.graduation.observed.age
    tests, start = graduation.tests, f"{group.label}: " if group.label else ""
    count, passed = len(tests.applied), len(tests.applied) - len(tests.failed)
    verb = "passes" if passed == 1 else "pass"
    verdict = f"{passed} of {count} tests by age {verb}" if count else "Not tested"
    who = f" ({group.label})" if group.label else ""
    more = f" {surface_blocks.verdict(group.over.surface)}" if group.over else ""
    weighting = "amounts" if graduation.observed.amounts else "lives"
    detail = (
        f"{graduation.title}, fitted to ages {age[0]}–{age[-1]} by {weighting}. {tests.summary}"
    )
    yield f"{verdict}{who}.{more}\n{detail}"
    if group.ranking:
        kept = f" {graduation.title} stays in use until you change the formula."
        differs = group.recipe != group.ranking.recommended.recipe
        yield start + group.ranking.reason + (kept if differs else "")
