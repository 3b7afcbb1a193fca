"""`mortdesk trace`."""

import click

from mortdesk.cli import terminal
from mortdesk.cli.options import Changes, pairs, study_options
from mortdesk.cli.output import print_json, start
from mortdesk.cli.size import check_size
from mortdesk.steps.notices import notices_behind


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="RECORDS...")
@click.option(
    "--cell",
    multiple=True,
    metavar="NAME=VALUE",
    callback=pairs(several=False),
    help="A label of the cell, such as age=60, age=60-64, year=2020 or sex=F.",
)
@click.option("--policy", "ids", multiple=True, metavar="ID", help="A record's identifier.")
@click.option("--row", "numbers", multiple=True, type=int, help="A record's row in the file.")
@study_options("data", "preparation", "exposure", without=("exposure.count_age",))
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not tables.")
def trace(
    files: tuple[str, ...],
    cell: dict[str, str] | None,
    ids: tuple[str, ...],
    numbers: tuple[int, ...],
    changes: Changes,
    as_json: bool,
) -> None:
    """The rows behind a cell, or a policy's days in each cell."""
    from mortdesk.steps.exposure.trace import trace_of

    if bool(cell) == bool(ids or numbers):
        raise click.UsageError("Give either --cell, or --policy or --row.")
    run = start({**changes, "data.files": files}, also=("id", *(cell or ())))
    traced = trace_of(run, cell, ids, numbers)
    terminal.announce(notices_behind(run, ["exposure"], lambda: traced.notices))
    if as_json:
        print_json(traced.layout())
    else:
        exhibit = traced.exhibit()
        check_size([exhibit], "Trace a smaller cell, or fewer records.")
        terminal.announce(each for each in exhibit.notices if each not in traced.notices)
        terminal.print_exhibit(exhibit)
