"""`mortdesk run` and `mortdesk demo`: every step of a study."""

from dataclasses import replace

import click

from mortdesk.cli import terminal
from mortdesk.cli.options import Changes, study_options
from mortdesk.cli.output import Output, export_options, output_options, start
from mortdesk.core.errors import InputError
from mortdesk.core.settings import value_at
from mortdesk.steps import STEPS
from mortdesk.study.step import Export

_UNASKED = InputError("The study asks for nothing.", "Name its data.", setting="data.files")


@click.command()
@click.argument("file", metavar="STUDY")
@click.option(
    "--accept-changes", is_flag=True, help="Run a project although its data files have changed."
)
@study_options()
@export_options("the study's last table", basis=True)
@output_options
def run(file: str, accept_changes: bool, changes: Changes, export: Export, output: Output) -> None:
    """Run a study file (TOML) or a saved project."""
    from mortdesk.project.opening import open_study

    study, notices = open_study(file, accept_changes)
    terminal.announce(notices)
    changes = {path: (*value_at(study, path), *more) for path, more in changes.items()}
    output.show(start(changes, study), list(STEPS), export=export, unasked=_UNASKED)


@click.command()
@click.option("--office", is_flag=True, help="An office's study, from its extracts to a basis.")
@study_options("report")
@output_options
def demo(office: bool, changes: Changes, output: Output) -> None:
    """The conclusions of a whole investigation of synthetic data; with --all, every table."""
    from mortdesk.sample import office_study, sample_study

    output = replace(output, brief=not (output.json or output.everything))
    output.show(start(changes, office_study() if office else sample_study()), list(STEPS))
    if output.brief and not (output.xlsx or output.paper):
        click.echo(
            "No file was written. Add --paper demo.docx for the paper, --xlsx demo.xlsx for the\n"
            "workbook, or --all for every table."
        )
