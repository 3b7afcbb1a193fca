"""Graduate: a smooth curve through the experience, tested and made into a table."""

from mortdesk.core.errors import InputError
from mortdesk.graduation.settings import FROM_COMPARISON
from mortdesk.study.step import Command, Step, Work

OPTIONS = ("graduation", *FROM_COMPARISON, "data", "preparation", "exposure", "standard")


def _load() -> Work:
    from mortdesk.steps.graduation import exhibit, result, stages

    return Work(
        stages.notices,
        exhibit.exhibit,
        result.layout,
        result.result,
        (result.graduate,),
        stages.failures,
        headline=stages.headline,
    )


def _formulae() -> str:
    from mortdesk.graduation.methods import NAMES

    return f"Formulae and methods: {', '.join(NAMES)}."


GRADUATION = Step(
    name="graduation",
    title="Graduate",
    manual="graduation.md",
    load=_load,
    functions=("graduate",),
    rests_on=lambda _: ("exposure", "standard"),
    shares=("comparison",),
    commands=(
        Command(
            name="graduate",
            help="Graduate records or grouped data, test the result and make a table of it.",
            argument="INPUT...",
            options=(*OPTIONS, "report"),
            without=("standard.entry_age",),
            unasked=InputError(
                "No formula is chosen.",
                "Name one, such as makeham, or have one recommended with --fit-all.",
                setting="graduation.formula",
            ),
            exports="the life table",
            epilog=_formulae,
        ),
    ),
)
