"""`mortdesk survival` and its analyses."""

from collections.abc import Callable
from typing import Any

import click

from mortdesk.cli.options import Changes, flag_of, study_options
from mortdesk.cli.output import Output, output_options, start
from mortdesk.cli.survival_json import SUMMARIES
from mortdesk.core.errors import InputError
from mortdesk.steps.survival.options import COLUMNS, DATES, are_records, paths, weights
from mortdesk.study.run import Run

_FILE = "FILE has a time and an event column, or is policy records with dates."


@click.group()
def survival() -> None:
    """Survival curves, group tests and risk-factor models."""


def _add(analysis: str, summary: str, *sections: str) -> None:
    plain, dated = paths(analysis, dated=False), paths(analysis, dated=True)

    @survival.command(analysis, help=f"{summary}\n\n{_FILE}")
    @click.argument("files", nargs=-1, required=True, metavar="FILE")
    @study_options(*plain, *dated, *sections, "report", without=["standard.entry_age"])
    @output_options
    def command(files: tuple[str, ...], changes: Changes, output: Output) -> None:
        changes |= weights(changes.get("survival.weights"))
        source: Changes
        if _dated(files, changes):
            other, source = set(plain) - set(dated), {"data.files": files}
        else:
            other, source = set(dated) - set(plain), {"survival.file": files[0]}
        kept = {path: value for path, value in changes.items() if path not in other}
        run = start({**kept, **source, "survival.analyses": analysis})
        output.show(run, ["survival"], SUMMARIES[analysis])


_add("km", "Kaplan–Meier and Nelson–Aalen curves.", "standard")
_add("test", "Test whether groups share one hazard. Write fh as fh:P,Q.")
_add("cox", "Fit Cox's proportional-hazards model.")
_add("parametric", "Fit exponential, Weibull and Gompertz hazards.")
_add("discrete", "Fit the logistic hazard model to person-periods.")


def as_json(run: Run) -> dict[str, Any] | None:
    """Each analysis that the study asks for, or its `error`."""

    def attempt(summary: Callable[[Run], Any]) -> Any:
        try:
            return summary(run)
        except InputError as error:
            return {"error": str(error)}

    asked = run.study.survival.analyses
    return {name: attempt(each) for name, each in SUMMARIES.items() if name in asked} or None


def _dated(files: tuple[str, ...], changes: Changes) -> bool:
    for_dates = [flag_of(path) for path in DATES if path in changes]
    if columns := [flag_of(path) for path in COLUMNS if path in changes]:
        if for_dates or len(files) > 1:
            raise click.UsageError(
                f"{columns[0]} is for a time/event file, but "
                f"{for_dates[0] if for_dates else 'giving several files'} is for dated records."
            )
        return False
    return bool(for_dates) or are_records(start({**changes, "data.files": files}).study.data)
