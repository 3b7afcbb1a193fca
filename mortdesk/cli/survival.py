"""`mortdesk survival` and its analyses."""

from collections.abc import Callable
from typing import Any

import click

from mortdesk.cli.options import Changes, flag_of, study_options
from mortdesk.cli.output import Output, output_options, start
from mortdesk.cli.survival_json import SUMMARIES
from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.records.preview import preview
from mortdesk.study.run import Run
from mortdesk.study.study import Study

LAYOUT = ("data.separator", "data.encoding", "data.header_row", "data.strict")
# One option sets both of a pair; the kind of file decides which is kept.
_PAIRS = {
    "survival.sheet": "data.sheet",
    "survival.death": "data.death",
    "survival.where": "exposure.where",
}
_COLUMNS = ("survival.time", "survival.event", "survival.entry")
_DATED = (
    *("data.mapping", "data.date_order", "data.decimal_mark", "data.same_life", "data.merge"),
    *("exposure.start", "exposure.end", "exposure.exit_day"),
)
_FILE = (
    "FILE has a time and an event column, or is policy records with dates of birth, entry and exit."
)


@click.group()
def survival() -> None:
    """Survival curves, group tests and risk-factor models."""


def _command(analysis: str, summary: str, names: str, *sections: str) -> None:
    """Add the subcommand for an analysis, with options for these of the survival settings."""
    own = (f"survival.{name}" for name in ("scale", "given", *names.split()))
    shared = (*_COLUMNS, *_PAIRS, *_PAIRS.values(), *LAYOUT, *_DATED, "report")

    @survival.command(analysis, help=f"{summary}\n\n{_FILE}")
    @click.argument("files", nargs=-1, required=True, metavar="FILE")
    @study_options(*own, *shared, *sections, without=["standard.entry_age"])
    @output_options
    def command(files: tuple[str, ...], changes: Changes, output: Output) -> None:
        changes = {**_with_powers(_with_files(changes, files)), "survival.analyses": [analysis]}
        output.show(start(changes), ["survival"], SUMMARIES[analysis])


_command(
    "km", "Kaplan–Meier and Nelson–Aalen curves.", "by confidence interval until period", "standard"
)
_command("test", "Test whether groups share one hazard. Write fh as fh:P,Q.", "by strata weights")
_command(
    "cox",
    "Fit Cox's proportional-hazards model.",
    "covariates categorical strata ties profile against confidence interval",
)
_command(
    "parametric",
    "Fit exponential, Weibull and Gompertz hazards.",
    "covariates categorical distribution confidence",
)
_command(
    "discrete",
    "Fit the logistic hazard model to person-periods.",
    "covariates categorical period baseline confidence",
)


def as_json(run: Run) -> dict[str, Any] | None:
    """Each analysis that the study asks for, or its `error`."""

    def attempt(summary: Callable[[Run], Any]) -> Any:
        try:
            return summary(run)
        except InputError as error:
            return {"error": str(error)}

    asked = run.study.survival.analyses
    return {name: attempt(each) for name, each in SUMMARIES.items() if name in asked} or None


def _with_files(changes: Changes, files: tuple[str, ...]) -> Changes:
    """Make the files the study's records, or else the time/event file."""
    dated = {path: value for path, value in changes.items() if path not in _PAIRS}
    dated["data.files"] = files
    for_dates = [path for path in _DATED if path in changes]
    if not any(path in changes for path in _COLUMNS) and (
        for_dates or len(files) > 1 or preview(changed(Study(), dated).data).kind == "records"
    ):
        return dated
    if len(files) > 1:
        raise click.UsageError("Give one time/event file. Only dated records may span several.")
    if for_dates:
        flag = flag_of(for_dates[0])
        raise click.UsageError(
            f"{flag} is for dated records, and --time, --event and --entry are not."
        )
    plain = {path: value for path, value in changes.items() if path not in _PAIRS.values()}
    return {**plain, "survival.file": files[0]}


def _with_powers(changes: Changes) -> Changes:
    """Spell out --weights fh:P,Q."""
    name, colon, powers = changes.get("survival.weights", "").partition(":")
    if name != "fh" or not colon:
        return changes
    try:
        p, q = map(float, powers.split(","))
    except ValueError:
        raise click.BadParameter(
            "write it as fh:P,Q, such as fh:1,0.", param_hint="--weights"
        ) from None
    return {**changes, "survival.weights": name, "survival.fh_p": p, "survival.fh_q": q}
