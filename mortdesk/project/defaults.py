"""Bringing what an earlier release stored up to date, so that no other code need know of it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec.structs import replace

from mortdesk.core.settings import changed, value_at
from mortdesk.exhibits.model import BASIS_SHEET, Column, Section, Table
from mortdesk.project.stored import Header, decoded, encoded, is_earlier
from mortdesk.steps import Study
from mortdesk.steps.results import Results

T = TypeVar("T")

# By the release that changed them, the defaults as they were before it.
_FORMER = {
    "0.3.0": {
        "comparison.variance_ratio": 1.0,
        "graduation.below": "formula",
        "survival.baseline": "constant",
        "trends.jump_off_years": 1,
        "values.benefit": "annuity",
    }
}
# By step, the worksheets that results named before 0.3.0, and those that now stand for them.
_SHEETS = {
    ("standard", "Basis"): BASIS_SHEET,
    ("graduation", "Table"): "Graduation",
    ("graduation", "Surface"): "Graduation",
    ("graduation", "Graduation by group"): "Graduation",
    ("life_table", "Table"): "Life table values",
    ("life_table", "Life table by group"): "Life table values",
}


def with_current_ages(study: Mapping[str, Any]) -> Mapping[str, Any]:
    """A study's plain values, from a study file of format 1 or a release before 0.3.0.

    Age last birthday was then the default, and a choice only if `age_given` repeated it.
    """
    if not isinstance(study.get("exposure"), Mapping):
        return study
    exposure = dict(study["exposure"])
    for name in ("age", "count_age"):
        given = exposure.pop(f"{name}_given", None)
        if exposure.get(name, "last") == "last":
            exposure[name] = "last" if given == "last" else None
    return {**study, "exposure": exposure}


def decoded_record(content: bytes, type: type[T], path: str | Path, written: Header) -> T:
    """Stored JSON that holds a `study`, whichever release wrote it."""
    if is_earlier(written, "0.3.0"):
        parts = decoded(content, dict[str, msgspec.Raw], path, written)
        study = decoded(bytes(parts.get("study", b"")), dict[str, Any], path, written)
        content = encoded({**parts, "study": with_current_ages(study)})
    return decoded(content, type, path, written)


def with_current_defaults(study: Study, written: Header) -> Study:
    """A project or a report stores every setting, chosen or not.

    An old default would otherwise pass for the user's own answer, and stop the check that has
    since replaced it.
    """
    unchosen = [
        path
        for release, defaults in _FORMER.items()
        if is_earlier(written, release)
        for path, default in defaults.items()
        if value_at(study, path) == default
    ]
    return (
        changed(study, {path: value_at(Study(), path) for path in unchosen}) if unchosen else study
    )


def current_results(results: Results, written: Header) -> Results:
    """A project's stored results, as this release would have stored them."""
    results = replace(results, study=with_current_defaults(results.study, written))
    if not is_earlier(written, "0.3.0"):
        return results
    exhibits = {
        step: replace(exhibit, sections=tuple(_current_section(step, s) for s in exhibit.sections))
        for step, exhibit in results.exhibits.items()
    }
    return replace(results, exhibits=exhibits)


def _current_section(step: str, section: Section) -> Section:
    blocks = (
        replace(each, columns=tuple(map(_with_levels, each.columns)))
        if isinstance(each, Table)
        else each
        for each in section.blocks
    )
    sheet = _SHEETS.get((step, section.sheet), section.sheet)
    return replace(section, blocks=tuple(blocks), sheet=sheet)


def _with_levels(column: Column) -> Column:
    """Only the labels of groups were stored, with commas between their levels."""
    if column.key not in ("segment", "label"):
        return column
    factors, rows = column.title.split(", "), [str(each).split(", ") for each in column.values]
    if any(len(row) != len(factors) for row in rows):
        # A level has a comma of its own, so the labels can only be matched whole.
        factors, rows = [column.title], [[str(each)] for each in column.values]
    return replace(column, levels=tuple(tuple(zip(factors, row, strict=True)) for row in rows))
