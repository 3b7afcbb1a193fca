"""Trends: how fast mortality has improved, and a scale that carries it forward."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.steps import graduation
from mortdesk.study.step import Command, Step, Work
from mortdesk.trends.settings import BEST, MODEL, OWN

if TYPE_CHECKING:
    from mortdesk.steps import Study

OPTIONS = ("trends", *graduation.OPTIONS)
UNASKED = InputError(
    "There is nothing to find a trend in.",
    "Give data by age and year, or an improvement scale and long-term rates.",
    setting="data.files",
)


def _load() -> Work:
    from mortdesk.steps.trends import exhibit, export, result, stages

    return Work(
        stages.notices,
        exhibit.exhibit,
        result.layout,
        result.result,
        (result.forecast,),
        stages.failures,
        export.export,
        can_export=lambda run: stages.projections(run) is not None,
        headline=stages.headline,
    )


def _rests_on(study: Study) -> tuple[str, ...]:
    own = study.trends
    from_rates = own.converges and not own.model
    return (
        "exposure",
        *(["standard"] if own.own or from_rates else []),
        *(["graduation"] if from_rates else []),
    )


def with_a_question(study: Study, given: Mapping[str, Any]) -> Study:
    """Data alone asks for its own trend; a ranking or a back-test, for the best model."""
    study = changed(study, given)
    own = study.trends
    if not own.model and (own.compare or own.back_test):
        return changed(study, {MODEL: BEST})
    return study if own.asked else changed(study, {OWN: True})


TRENDS = Step(
    name="trends",
    title="Trends",
    manual="trends.md",
    load=_load,
    functions=("forecast",),
    rests_on=_rests_on,
    shares=("comparison",),
    optional=True,
    commands=(
        Command(
            name="forecast",
            help="The data's own trend, a forecast, or convergence to long-term improvement.",
            argument="[INPUT]...",
            options=(*OPTIONS, "report"),
            without=("standard.entry_age",),
            study=with_a_question,
            unasked=UNASKED,
            exports="the improvement scale",
        ),
    ),
)
