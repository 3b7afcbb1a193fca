"""`mortdesk census`."""

import click

from mortdesk.cli.expose import as_json
from mortdesk.cli.options import Changes, study_options
from mortdesk.cli.output import Output, output_options, start

_FOR_RECORDS = (
    *(f"exposure.{name}" for name in ("method", "census", "exit_day", "year_length")),
    *(f"data.{name}" for name in ("death", "same_life", "merge")),
    "exposure.missing_day",
)


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="COUNTS...")
@study_options("data", "exposure", "report", without=_FOR_RECORDS)
@output_options
def census(files: tuple[str, ...], changes: Changes, output: Output) -> None:
    """Exposed to risk from census counts, with the deaths given by --deaths."""
    output.show(start({**changes, "data.files": files}), ["data", "exposure"], as_json)
