"""Prepare: join claims, changes and look-ups to the records; revalue; allow for late claims."""

from mortdesk.core.errors import InputError
from mortdesk.study.step import Command, Step, Work


def _load() -> Work:
    from mortdesk.steps.preparation import exhibit, result, stages

    return Work(stages.notices, exhibit.exhibit, result.layout, result.result, (result.prepare,))


PREPARATION = Step(
    name="preparation",
    title="Prepare",
    manual="preparation.md",
    load=_load,
    optional=True,
    functions=("prepare",),
    rests_on=lambda _: ("data",),
    carried=("claims", "changes", "lookups", "reporting"),
    commands=(
        Command(
            name="prepare",
            help="Join claims, changes and look-ups to the records, and reconcile each join.",
            argument="RECORDS...",
            options=("data", "preparation", "exposure.start", "exposure.end", "report"),
            unasked=InputError(
                "There is nothing to prepare.", "Name a file to join.", setting="preparation.claims"
            ),
        ),
    ),
)
