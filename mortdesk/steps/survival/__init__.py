"""Survival analysis: curves, group tests, risk-factor models and transitions."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from mortdesk.core.settings import changed
from mortdesk.steps.survival import options
from mortdesk.study.step import Command, Step, Work

if TYPE_CHECKING:
    from mortdesk.steps import Study

_FILE = "FILE has a time and an event column, or is policy records with dates."
_SPELLS = (
    "FILE has a row for each spell: the state (from), the next state (to; empty if the spell was "
    "censored) and the spell's length (time)."
)


def _load() -> Work:
    from mortdesk.steps.survival import exhibit, functions, layout, result, stages

    public = (
        functions.survival_curves,
        functions.survival_test,
        functions.cox_model,
        functions.parametric_model,
        functions.discrete_model,
        functions.transitions,
    )
    return Work(
        stages.notices,
        exhibit.exhibit,
        layout.layout,
        result.result,
        public,
        stages.failures,
        headline=stages.headline,
    )


def _rests_on(study: Study) -> tuple[str, ...]:
    asked = set(study.survival.analyses)
    records = not study.survival.file and asked - {"transitions"}
    uses = {"preparation": records, "standard": "km" in asked}
    return tuple(name for name, used in uses.items() if used)


def _analysis(name: str, summary: str, *sections: str) -> Command:
    return Command(
        name=f"survival {name}",
        help=f"{summary}\n\n{_FILE}",
        argument="FILE...",
        options=(
            *options.paths(name, dated=False),
            *options.paths(name, dated=True),
            *sections,
            "report",
        ),
        without=("standard.entry_age",),
        study=partial(options.study_for, name),
        part=name,
    )


def _transitions(default: Study, given: Mapping[str, Any]) -> Study:
    return changed(default, {**given, "survival.analyses": "transitions"})


SURVIVAL = Step(
    name="survival",
    title="Survival analysis",
    manual="survival.md",
    load=_load,
    optional=True,
    functions=(
        "survival_curves",
        "survival_test",
        "cox_model",
        "parametric_model",
        "discrete_model",
        "transitions",
    ),
    rests_on=_rests_on,
    commands=(
        _analysis("km", "Kaplan–Meier and Nelson–Aalen curves.", "standard"),
        _analysis("test", "Test whether groups share one hazard. Write fh as fh:P,Q."),
        _analysis("cox", "Fit Cox's proportional-hazards model."),
        _analysis("parametric", "Fit exponential, Weibull and Gompertz hazards."),
        _analysis("discrete", "Fit the logistic hazard model to person-periods."),
        Command(
            name="transitions",
            help=f"Multi-state transition intensities.\n\n{_SPELLS}",
            argument="FILE",
            sets="survival.spells_file",
            options=(*options.TRANSITIONS, "report"),
            study=_transitions,
            part="transitions",
        ),
    ),
)
