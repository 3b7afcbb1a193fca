"""`mortdesk run` and `mortdesk demo`: every step of a study."""

import click

from mortdesk.cli import terminal
from mortdesk.cli.options import Changes, study_options
from mortdesk.cli.output import Output, export_options, output_options, start
from mortdesk.core.errors import InputError
from mortdesk.steps import STEPS
from mortdesk.study.step import Export

_UNASKED = InputError("The study asks for nothing.", "Name its data.", setting="data.files")


@click.command()
@click.argument("file", metavar="STUDY")
@click.option(
    "--accept-changes", is_flag=True, help="Run a project although its data files have changed."
)
@export_options("the study's last table", basis=True)
@output_options
def run(file: str, accept_changes: bool, export: Export, output: Output) -> None:
    """Run a study file (TOML) or a saved project."""
    from mortdesk.project.opening import open_study

    study, notices = open_study(file, accept_changes)
    terminal.announce(notices)
    output.show(start({}, study), list(STEPS), export=export, unasked=_UNASKED)


@click.command()
@click.option("--office", is_flag=True, help="The sample with claims, changes and a look-up.")
@study_options("report")
@output_options
def demo(office: bool, changes: Changes, output: Output) -> None:
    """A whole investigation of the synthetic sample portfolio."""
    from mortdesk.sample import office_study, sample_study

    output.show(start(changes, office_study() if office else sample_study()), list(STEPS))
