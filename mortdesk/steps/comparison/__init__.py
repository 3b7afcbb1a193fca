"""Compare: actual against expected, and the tests."""

from mortdesk.core.errors import InputError
from mortdesk.study.step import Command, Step, Work


def _load() -> Work:
    from mortdesk.core.startup import import_special

    import_special()
    from mortdesk.steps.comparison import exhibit, result, stages, views

    return Work(
        stages.notices,
        exhibit.exhibit,
        result.layout,
        result.result,
        (result.compare,),
        views.failures,
        headline=stages.headline,
    )


COMPARISON = Step(
    name="comparison",
    title="Compare",
    manual="comparison.md",
    load=_load,
    functions=("compare",),
    rests_on=lambda _: ("exposure", "standard"),
    commands=(
        Command(
            name="compare",
            help="Actual against expected deaths, and the tests of adherence.",
            argument="INPUT...",
            options=("data", "preparation", "exposure", "standard", "comparison", "report"),
            without=("standard.entry_age",),
            unasked=InputError(
                "There is no table to compare with.", "Name one.", setting="standard.table"
            ),
        ),
    ),
)
