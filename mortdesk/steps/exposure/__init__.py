"""Exposure: deaths and exposed to risk."""

from mortdesk.study.step import Command, Step, Work

_OPTIONS = ("data", "preparation", "exposure", "comparison.variance_ratio", "report")
_FOR_COUNTS = (
    "data.deaths_file",
    "data.list_dates",
    "exposure.count_age",
    "exposure.missing_counts",
)
_FOR_RECORDS = (
    *(f"exposure.{name}" for name in ("method", "census", "exit_day", "year_length")),
    *(f"data.{name}" for name in ("death", "same_life", "merge", "repeats", "in_force")),
    *(f"data.{name}" for name in ("exits", "unused", "no_exit", "grace_days", "missing_entry")),
    *(f"preparation.{name}" for name in ("claims", "causes", "changes", "not_at_risk", "stages")),
    *(f"preparation.{name}" for name in ("growth", "amounts_at", "revalue", "revalue_to")),
    *("preparation.reported_by", "preparation.shares", "data.not_entered", "exposure.missing_day"),
)


def _load() -> Work:
    from mortdesk.steps.exposure import exhibit, result, stages

    functions = (result.expose, result.trace)
    return Work(
        stages.notices,
        exhibit.exhibit,
        result.layout,
        result.result,
        functions,
        headline=stages.headline,
    )


EXPOSURE = Step(
    name="exposure",
    title="Exposure",
    manual="exposure.md",
    load=_load,
    functions=("expose", "trace"),
    rests_on=lambda _: ("preparation",),
    commands=(
        Command(
            name="expose",
            help="Deaths and exposed to risk from policy records.",
            argument="RECORDS...",
            options=_OPTIONS,
            without=_FOR_COUNTS,
            prints=("data", "preparation"),
        ),
        Command(
            name="census",
            help=(
                "Exposed to risk from census counts or lists in force, with the deaths given by "
                "--deaths."
            ),
            argument="COUNTS...",
            options=_OPTIONS,
            without=_FOR_RECORDS,
            prints=("data",),
        ),
    ),
)
