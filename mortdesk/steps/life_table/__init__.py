"""Life table: survivors, expectations and annuities, from the graduation or from a file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mortdesk.core.settings import changed
from mortdesk.steps.standard import BY_GROUP
from mortdesk.study.step import Command, Step, Work

if TYPE_CHECKING:
    from mortdesk.steps import Study


def _load() -> Work:
    from mortdesk.steps.life_table import exhibit, export, result, stages

    return Work(
        stages.notices,
        exhibit.exhibit,
        result.layout,
        result.result,
        (result.life_table,),
        export=export.export,
        headline=exhibit.headline,
    )


def _study(default: Study, given: Mapping[str, Any]) -> Study:
    from mortdesk.steps.life_table.stages import aimed_at_file

    return aimed_at_file(changed(default, given))


LIFE_TABLE = Step(
    name="life_table",
    title="Life table",
    manual="life-tables.md",
    load=_load,
    functions=("life_table",),
    rests_on=lambda study: ("standard",) if study.life_table.file else ("graduation",),
    commands=(
        Command(
            name="lifetable",
            help="A life table from q, from m and a, or from deaths and exposures.",
            argument="FILE",
            sets="life_table.file",
            options=("life_table", "standard", "report"),
            without=("standard.entry_age", *BY_GROUP),
            study=_study,
            exports="the life table",
        ),
    ),
)
