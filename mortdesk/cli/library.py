"""`mortdesk library`."""

from collections.abc import Iterable
from functools import partial

import click

from mortdesk.cli import terminal
from mortdesk.cli.options import Changes, study_options
from mortdesk.cli.output import print_json, start
from mortdesk.core.notices import Notice, counted, note
from mortdesk.exhibits.model import TEXT, Exhibit, Section, Table, column
from mortdesk.steps.notices import notices_behind
from mortdesk.study.exporting import Exportable, export_rates
from mortdesk.study.layout import Rows
from mortdesk.study.run import Run
from mortdesk.study.step import Export
from mortdesk.tables.kinds import KINDS

_READING = [
    f"standard.{name}"
    for name in (
        "sheet",
        "sex",
        "year",
        "part",
        "layout",
        "basis",
        "measure",
        "per",
        "ultimate",
        "misprints",
    )
]


@click.group()
def library() -> None:
    """Search the standard tables, and keep your own."""


@library.command()
@click.argument("words", nargs=-1)
@click.option("--kind", type=click.Choice(list(KINDS)), help="List only tables of this kind.")
@click.option(
    "--limit", type=click.IntRange(1), default=40, show_default=True, help="The most to list."
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not a table.")
def search(words: tuple[str, ...], kind: str | None, limit: int, as_json: bool) -> None:
    """Find tables by name, country or description."""
    from mortdesk.tables.catalogue import catalogue
    from mortdesk.tables.references import soa_folder

    found = catalogue().search(" ".join(words), kind)
    notices = []
    if soa_folder() is None:
        notices.append(
            note(
                "soa-tables-not-installed",
                "The Society of Actuaries' tables need the pymort package.",
            )
        )
    if len(found) > limit:
        notices.append(
            note("search-cut-short", f"{len(found):,} tables match. Add words, or raise --limit.")
        )
    terminal.announce(notices)
    titles = {"reference": "Table", "name": "Name", "kind": "Kind", "nation": "Country"}
    cells = {key: [getattr(entry, key) for entry in found[:limit]] for key in titles}
    if as_json:
        print_json({"matches": len(found), "tables": Rows(cells)})
        return
    columns = tuple(column(key, titles[key], items, TEXT) for key, items in cells.items())
    block = Table("found", f"{counted(len(found), 'table')} found", columns)
    terminal.print_exhibit(Exhibit((Section("found", "", (block,)),)))


@library.command("import")
@click.argument("reference", metavar="FILE")
@click.option("--name", help="Its name in the library; by default the table's own.")
@click.option("--scale", is_flag=True, help="The file holds improvement rates.")
@click.option("--replace", is_flag=True, help="Replace a table of the same name.")
@study_options(*_READING, "standard.improvement_unit")
def import_table(
    reference: str, name: str | None, scale: bool, replace: bool, changes: Changes
) -> None:
    """Copy a table into your library."""
    from mortdesk.tables import library as own
    from mortdesk.tables.loading import load_scale, load_table

    run = start(changes)
    settings = run.study.standard
    loaded = (
        load_scale(reference, settings.sex, settings.sheet, settings.improvement_unit)
        if scale
        else load_table(reference, settings)
    )
    _announce(run, loaded.notices)
    click.echo(terminal.printable(own.save(loaded, name or loaded.provenance.name, replace)))


@library.command()
@click.argument("name")
def remove(name: str) -> None:
    """Delete a table from your library."""
    from mortdesk.tables import library as own

    own.remove(name)


@library.command()
@click.argument("reference", metavar="TABLE")
@click.argument("path", metavar="FILE.xml")
@study_options(*_READING)
def export(reference: str, path: str, changes: Changes) -> None:
    """Write a table as XTbML."""
    from mortdesk.tables.loading import load_table
    from mortdesk.tables.references import locate
    from mortdesk.tables.xtbml import write_xtbml

    run = start(changes)
    loaded = load_table(reference, run.study.standard)
    _announce(run, loaded.notices)
    parts, inputs = [Exportable("", partial(write_xtbml, loaded))], [str(locate(reference))]
    terminal.announce(export_rates("table", parts, Export((path,)), (".xml", ".xtbml"), inputs))


def _announce(run: Run, notices: Iterable[Notice]) -> None:
    """Open questions are raised now, since a copy of the table would no longer show their cause."""
    terminal.announce(list(notices_behind(run, ["standard"], lambda: notices)))
