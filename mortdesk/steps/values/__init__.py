"""Values: what each basis is worth, for specimen lives and for the records in force."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.steps import basis
from mortdesk.study.step import Command, Step, Work
from mortdesk.valuation.settings import AGES

if TYPE_CHECKING:
    from mortdesk.steps import Study

OPTIONS = ("values", "life_table.interest", *basis.OPTIONS)
UNASKED = InputError(
    "There is nobody to value.", "Give an age, or a date for the records in force.", setting=AGES
)


def _load() -> Work:
    from mortdesk.steps.values import exhibit, notices, result, stages

    return Work(
        notices.notices,
        exhibit.exhibit,
        result.layout,
        result.result,
        (result.value,),
        headline=stages.headline,
    )


def _rests_on(study: Study) -> tuple[str, ...]:
    own = ("basis",) if study.basis.asked else ("model", "graduation")
    return ("exposure", "standard", *own)


def with_base(study: Study, given: Mapping[str, Any]) -> Study:
    return basis.with_base(study, given) if study.basis.asked else study


VALUES = Step(
    name="values",
    title="Values",
    manual="values.md",
    load=_load,
    functions=("value",),
    rests_on=_rests_on,
    shares=("life_table", "standard"),
    optional=True,
    commands=(
        Command(
            name="value",
            help="Life expectancies, annuities and assurances on a table, graduation or basis.",
            argument="[INPUT]...",
            options=(*OPTIONS, "report"),
            study=lambda default, given: with_base(changed(default, given), given),
            unasked=UNASKED,
        ),
    ),
)
