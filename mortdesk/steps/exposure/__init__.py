"""Exposure: deaths and exposed to risk."""

from mortdesk.study.step import Command, Step, Work

_OPTIONS = ("data", "exposure", "report")
FOR_COUNTS = ("data.deaths_file", "exposure.count_age")
_FOR_RECORDS = (
    *(f"exposure.{name}" for name in ("method", "census", "exit_day", "year_length")),
    *(f"data.{name}" for name in ("death", "same_life", "merge", "repeats", "in_force")),
    *(f"data.{name}" for name in ("exits", "unused", "no_exit", "grace_days")),
    "exposure.missing_day",
)


def _load() -> Work:
    from mortdesk.steps.exposure import exhibit, result, stages

    functions = (result.expose, result.trace)
    return Work(stages.notices, exhibit.exhibit, result.layout, result.result, functions)


EXPOSURE = Step(
    name="exposure",
    title="Exposure",
    manual="exposure.md",
    load=_load,
    functions=("expose", "trace"),
    rests_on=lambda _: ("data",),
    commands=(
        Command(
            name="expose",
            help="Deaths and exposed to risk from policy records.",
            argument="RECORDS...",
            options=_OPTIONS,
            without=FOR_COUNTS,
            prints=("data",),
        ),
        Command(
            name="census",
            help="Exposed to risk from census counts, with the deaths given by --deaths.",
            argument="COUNTS...",
            options=_OPTIONS,
            without=_FOR_RECORDS,
            prints=("data",),
        ),
    ),
)
