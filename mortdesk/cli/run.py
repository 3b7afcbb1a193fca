"""`mortdesk run` and `mortdesk demo`: every step of a study."""

from importlib import import_module
from pathlib import Path
from typing import Any

import click

from mortdesk.cli import terminal
from mortdesk.cli.options import Changes, study_options
from mortdesk.cli.output import Output, output_options, start
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.exhibits.results import STEPS
from mortdesk.project.file import SUFFIX, open_project
from mortdesk.project.study_file import read_study
from mortdesk.sample import sample_study
from mortdesk.study.run import Run
from mortdesk.study.study import Study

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
@output_options
def run(file: str, accept_changes: bool, output: Output) -> None:
    """Run a study file (TOML) or a saved project."""
    is_project = Path(file).suffix.lower() == SUFFIX
    study = _project_study(file, accept_changes) if is_project else read_study(file)
    _show(start({}, study), output)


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


def _project_study(file: str, accept_changes: bool) -> Study:
    project = open_project(file, terminal.progress)
    for problem in project.input_problems():
        if problem.state == "missing":
            raise InputError(str(problem), "Put it back, or open the project and locate it.")
        if not accept_changes:
            raise InputError(str(problem), "Restore it, or add --accept-changes to use it.")
        terminal.announce([Notice(str(problem), warning=True)])
    return project.study
