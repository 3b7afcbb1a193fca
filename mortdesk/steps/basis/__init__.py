"""Basis: the assumption that the study sets, segment by segment."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mortdesk.basis.settings import FORECAST
from mortdesk.core.settings import changed
from mortdesk.graduation.settings import FROM_COMPARISON
from mortdesk.study.step import Command, Step, Work

if TYPE_CHECKING:
    from mortdesk.steps import Study

OPTIONS = (
    *("basis", "standard", "graduation", "model", "trends", "data", "preparation", "exposure"),
    *FROM_COMPARISON,
    "comparison.credibility_error",
    "comparison.credibility_probability",
)


def _load() -> Work:
    from mortdesk.steps.basis import exhibit, export, notices, result, stages

    return Work(
        notices.notices,
        exhibit.exhibit,
        result.layout,
        result.result,
        (result.set_basis,),
        export=export.export,
        basis=export.as_basis,
        headline=stages.headline,
    )


def with_base(study: Study, given: Mapping[str, Any]) -> Study:
    """For a command or a call, in which a formula or terms can be meant only as the base."""
    settings = study.basis
    own = any(each.table == "graduation" for each in settings.segments)
    implied = "graduation" if study.graduation.asked and not own else "standard"
    implied = "model" if study.model.asked and settings.fill != "model" else implied
    base = settings.base if "basis.base" in given else implied
    return changed(study, {"basis.base": base, "basis.name": settings.title})


def _rests_on(study: Study) -> tuple[str, ...]:
    settings = study.basis
    used = {settings.base, settings.fill, *(each.table for each in settings.segments)}
    scales = {settings.improvement, *(each.improvement for each in settings.segments)}
    own = [name for name in ("model", "graduation") if name in used]
    return ("exposure", "standard", *own, *(["trends"] if FORECAST in scales else []))


BASIS = Step(
    name="basis",
    title="Basis",
    manual="basis.md",
    load=_load,
    functions=("set_basis",),
    rests_on=_rests_on,
    shares=("comparison",),
    optional=True,
    commands=(
        Command(
            name="basis",
            help="Set a basis by segment, check it, and export its final rates.",
            argument="[INPUT]...",
            options=(*OPTIONS, "report"),
            without=("standard.entry_age",),
            study=lambda default, given: with_base(changed(default, given), given),
            exports="every segment's rates",
            saves_basis=True,
        ),
    ),
)
