"""`mortdesk run` and `mortdesk demo`: every step of a study."""

from importlib import import_module
from typing import Any

import click

from mortdesk.cli import terminal
from mortdesk.cli.lifetable import Export, export_options
from mortdesk.cli.options import Changes, study_options
from mortdesk.cli.output import Output, output_options, start
from mortdesk.core.errors import InputError
from mortdesk.project.opening import open_study
from mortdesk.sample import sample_study
from mortdesk.steps.graduation import stages as graduation
from mortdesk.steps.results import STEPS
from mortdesk.steps.survival.exhibit import failures
from mortdesk.study.run import Run

# The command whose JSON stands for each step.
_COMMANDS = {
    "exposure": "expose",
    "standard": "table",
    "comparison": "compare",
    "graduation": "graduate",
    "life_table": "lifetable",
    "survival": "survival",
}


@click.command()
@click.argument("file", metavar="STUDY")
@click.option(
    "--accept-changes", is_flag=True, help="Run a project although its data files have changed."
)
@export_options
@output_options
def run(file: str, accept_changes: bool, export: Export, output: Output) -> None:
    """Run a study file (TOML) or a saved project."""
    study, notices = open_study(file, accept_changes)
    terminal.announce(notices)
    running = start({}, study)
    _show(running, output)
    export.write(running)
    # The other groups and analyses have been shown, but a batch must know that one failed.
    for failure in filter(None, (graduation.failure(running), *failures(running))):
        raise failure


@click.command()
@study_options("report")
@output_options
def demo(changes: Changes, output: Output) -> None:
    """A whole investigation of the synthetic sample portfolio."""
    _show(start(changes, sample_study()), output)


def _show(run: Run, output: Output) -> None:
    if not any(step.exhibit(run) for step in STEPS.values()):
        raise InputError("The study asks for nothing.", "Name its data.", setting="data.files")
    output.show(run, list(STEPS), _as_json)


def _as_json(run: Run) -> dict[str, Any]:
    return {
        step: import_module(f"mortdesk.cli.{command}").as_json(run)
        for step, command in _COMMANDS.items()
        if STEPS[step].exhibit(run)
    }
