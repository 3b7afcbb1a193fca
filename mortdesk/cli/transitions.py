"""`mortdesk transitions`."""

import click

from mortdesk.cli.options import Changes, study_options
from mortdesk.cli.output import Output, output_options, start
from mortdesk.cli.survival import LAYOUT
from mortdesk.cli.survival_json import SUMMARIES

_SETTINGS = ("spells_sheet", "spells_columns", "equal", "horizon", "confidence")


@click.command()
@click.argument("file")
@study_options(*(f"survival.{name}" for name in _SETTINGS), *LAYOUT, "report")
@output_options
def transitions(file: str, changes: Changes, output: Output) -> None:
    """Multi-state transition intensities.

    FILE has a row for each spell: the state (from), the next state (to; empty if the spell was
    censored) and the spell's length (time).
    """
    asked = {"survival.analyses": ["transitions"], "survival.spells_file": file}
    output.show(start({**changes, **asked}), ["survival"], SUMMARIES["transitions"])
