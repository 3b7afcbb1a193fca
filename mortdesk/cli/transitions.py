"""`mortdesk transitions`."""

import click

from mortdesk.cli.options import Changes, study_options
from mortdesk.cli.output import Output, output_options, start
from mortdesk.cli.survival_json import SUMMARIES
from mortdesk.steps.survival.options import TRANSITIONS


@click.command()
@click.argument("file")
@study_options(*TRANSITIONS, "report")
@output_options
def transitions(file: str, changes: Changes, output: Output) -> None:
    """Multi-state transition intensities.

    FILE has a row for each spell: the state (from), the next state (to; empty if the spell was
    censored) and the spell's length (time).
    """
    asked = {"survival.analyses": ["transitions"], "survival.spells_file": file}
    output.show(start({**changes, **asked}), ["survival"], SUMMARIES["transitions"])
