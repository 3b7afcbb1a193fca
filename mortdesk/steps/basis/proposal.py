"""What a basis proposes, in words."""

from collections.abc import Iterator
from pathlib import PurePath

import numpy as np

from mortdesk.basis.settings import FORECAST, GRADUATION, BasisSettings, Segment
from mortdesk.core.names import folded
from mortdesk.core.notices import counted, listed
from mortdesk.exhibits.model import TEXT, Figure
from mortdesk.mortality.standard import Standard
from mortdesk.steps.basis import stages
from mortdesk.steps.basis.stages import CURRENT, Grid
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run

_BASES = {
    "standard": "the current basis",
    "table": "the current basis without its percentages by factor",
    GRADUATION: "the graduation",
    "model": "the model",
}
_MOST_NAMED = 3


def sentence(run: Run, grid: Grid) -> str:
    """Its base, what is changed in that, and then the percentages."""
    settings = run.setting(lambda study: study.basis)
    on_own = settings.base in ("standard", "table") and standard(run) is None
    text = f"{settings.title} is {'its own tables' if on_own else _BASES[settings.base]}"
    changes = [_improvement(settings)] if settings.improvement else []
    changes += _named([_own_table(s) for s in settings.segments if s.changes_table], "table")
    text += f", with {' and '.join(changes)}" if changes else ""
    fixed = [f"{s.percent:g}% for {s.title}" for s in settings.segments if s.percent is not None]
    if settings.fill == "none" and not fixed:
        return f"{text}."
    percent = grid.stated
    span = " to ".join(dict.fromkeys(f"{x:.0%}" for x in (np.nanmin(percent), np.nanmax(percent))))
    text += f"{',' * bool(changes)} times {span}"
    text += f" by {' and '.join(settings.by)}" if settings.by and settings.fill != "none" else ""
    text += f" (set by hand: {listed(_named(fixed, 'percentage'))})" if fixed else ""
    for noun, ends in (("ages", settings.grade_ages), ("durations", settings.grade_durations)):
        text += f", graded to 100% over {noun} {ends[0]:g} to {ends[1]:g}" if ends else ""
    return f"{text}."


def cautions(run: Run, grid: Grid | None) -> Iterator[Figure]:
    """What a table of percentages by segment does not show."""
    if current := standard(run):
        yield Figure("current", f"{CURRENT} basis", current.name, TEXT)
        old, new = _scales(current), _scales(stages.base(run))
        if old != new:
            yield Figure("improvement", "Improvement", f"{new}, where {CURRENT} has {old}", TEXT)
    if grid and grid.filled is not None:
        by, groups = run.setting(lambda study: (study.basis.by, study.exposure.by))
        factors = {folded(name): name for name in (*grid.groups[0], *groups)}
        if pooled := [name for key, name in factors.items() if key not in map(folded, by)]:
            yield Figure("pooled", "Percentages are pooled over", listed(pooled), TEXT)


def _scales(basis: Standard) -> str:
    curves = basis.curves.values()
    names = [f"{c.scale.provenance.name} (base year {c.base_year})" for c in curves if c.scale]
    if names:
        return listed(dict.fromkeys(names), _MOST_NAMED)
    return "a fitted trend" if basis.varies_by_year else "none"


def _named(overrides: list[str], noun: str) -> list[str]:
    few = len(overrides) <= _MOST_NAMED
    return overrides if few else [f"{counted(len(overrides), 'override')} of the {noun}"]


def _improvement(own: BasisSettings | Segment) -> str:
    scale = (
        "the study's forecast" if own.improvement == FORECAST else PurePath(own.improvement).name
    )
    scale += " a year" if scale.endswith("%") else ""
    return f"improvement by {scale}" + (f" after {own.base_year}" if own.base_year else "")


def _own_table(segment: Segment) -> str:
    changes = []
    if segment.table:
        fitted = segment.table == GRADUATION
        changes.append(
            _BASES[GRADUATION] if fitted else f"the table {PurePath(segment.table).name}"
        )
    if segment.rating is not None:
        changes.append(f"an age rating of {segment.rating:+g}")
    if segment.improvement:
        changes.append(_improvement(segment))
    elif segment.base_year:
        changes.append(f"a base year of {segment.base_year}")
    return f"{' and '.join(changes)} for {segment.title}"


def in_words(segment: Segment) -> str:
    """An override, with its reason."""
    changes = [] if segment.percent is None else [f"{segment.percent:g}% for {segment.title}"]
    text = "; ".join([*changes, *([_own_table(segment)] if segment.changes_table else [])])
    return f"{text[0].upper()}{text[1:]}." + (
        f" Reason: {segment.reason}" if segment.reason else ""
    )
