"""`mortdesk trace`."""

from typing import Any

import click
import pandas as pd

from mortdesk.cli import terminal
from mortdesk.cli.options import Changes, pairs, study_options
from mortdesk.cli.output import print_json, rows, start
from mortdesk.exposure.trace import find_records, with_sources
from mortdesk.steps.data import stages as data
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.exposure.trace import cell_exhibit, life_exhibit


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
@study_options("data", "exposure", without=["data.deaths_file", "exposure.count_age"])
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
    if bool(cell) == bool(ids or numbers):
        raise click.UsageError("Give either --cell, or --policy or --row.")
    run = start({**changes, "data.files": files}, also=("id", *(cell or ())))
    records = exposure.records(run)
    terminal.announce([*data.notices(run), *exposure.selection(run).notices])
    if cell:
        behind = exposure.trace_cell(run, cell)
        name, found, exhibit = "rows", behind.contributions, cell_exhibit(behind)
    else:
        lives = exposure.trace_records(run, find_records(records, ids, numbers))
        name, found, exhibit = "cells", lives.cells, life_exhibit(lives)
    if as_json:
        print_json({"totals": _totals(found), name: rows(**with_sources(found, records))})
    else:
        terminal.announce(exhibit.notices)
        terminal.print_exhibit(exhibit)


def _totals(found: pd.DataFrame) -> dict[str, Any]:
    return {name: found[name].sum() for name in found.loc[:, "deaths":]}
