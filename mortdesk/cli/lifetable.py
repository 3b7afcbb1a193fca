"""`mortdesk lifetable`, and the options that export a finished table."""

import re
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click

from mortdesk.cli import terminal
from mortdesk.cli.options import Changes, Command, study_options
from mortdesk.cli.output import Output, output_options, rows, start
from mortdesk.core.errors import InputError
from mortdesk.core.files import is_among
from mortdesk.core.notices import Notice
from mortdesk.core.settings import changed
from mortdesk.lifetable.valuation import Valuation
from mortdesk.steps import Study
from mortdesk.steps.life_table.stages import aimed_at_file, valuations
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run


@dataclass(frozen=True)
class Export:
    paths: tuple[str, ...]
    name: str | None
    replace: bool

    def write(self, run: Run) -> None:
        """Where there is a table for each group, the group is added to each name."""
        if not (self.paths or self.name):
            return
        from mortdesk.report.life_table import export_life_table, save_life_table

        if (found := valuations(run)) is None:
            raise InputError("There is no life table to export.", "Graduate the data first.")
        for valuation, tag in zip(found, _tags(found), strict=True):
            for given in map(Path, self.paths):
                path = given.with_stem(f"{given.stem}-{tag}") if tag and given.name else given
                if is_among(path, run.files):
                    raise InputError(f"{path} is an input file.", "Export to another name.")
                export_life_table(valuation, path)
                terminal.announce([Notice(f"The life table is in {path}.")])
            if self.name:
                saved = save_life_table(valuation.table, f"{self.name} {tag}", self.replace)
                terminal.announce([Notice(f"The life table is saved as {saved}.")])


def export_options(command: Command) -> Command:
    """Give a command --export, --save-as and --replace. It receives them as `export`."""

    @click.option(
        "--export",
        "export_paths",
        multiple=True,
        metavar="PATH",
        help="Write the life table as .xlsx, .csv or XTbML (.xml).",
    )
    @click.option("--save-as", metavar="NAME", help="Save the life table in the table library.")
    @click.option("--replace", is_flag=True, help="Let --save-as replace a table of that name.")
    @wraps(command)
    def with_export(
        export_paths: tuple[str, ...], save_as: str | None, replace: bool, **given: Any
    ) -> Any:
        return command(export=Export(export_paths, save_as, replace), **given)

    return with_export


@click.command()
@click.argument("file")
@study_options(
    "life_table",
    "standard",
    "report",
    without=["standard.entry_age", "standard.by", "standard.tables", "standard.improvements"],
)
@export_options
@output_options
def lifetable(file: str, changes: Changes, export: Export, output: Output) -> None:
    """A life table from q, from m and a, or from deaths and exposures."""
    if not file:
        raise click.BadParameter("name a file or a table.", param_hint="FILE")
    run = start({}, aimed_at_file(changed(Study(), {**changes, "life_table.file": file})))
    if table := standard(run):
        terminal.announce(table.notices)
    export.write(run)
    output.show(run, ["life_table"], as_json)


def as_json(run: Run) -> dict[str, Any] | None:
    """One table's keys stand at the top; those of several are under `groups`."""
    if (found := valuations(run)) is None:
        return None
    tables = [_table(valuation) for valuation in found]
    basis = {"interest": found[0].interest}
    return basis | (tables[0] if len(tables) == 1 else {"groups": tables})


def _table(valuation: Valuation) -> dict[str, Any]:
    found: dict[str, Any] = {"table": rows(**valuation.table.columns(valuation.interest))}
    if valuation.table.group:
        found["group"] = valuation.table.group
    if other := valuation.standard:
        table = rows(**other.columns(valuation.interest))
        found["standard"] = {"name": other.name, "table": table}
    return found


def _tags(found: tuple[Valuation, ...]) -> list[str]:
    """A word for each group that is fit for a file name, and unlike the others in any case."""
    if len(found) == 1:
        return [""]
    tags = [re.sub(r"[^\w+]+", "-", each.table.label).strip("-")[:40] for each in found]
    if all(tags) and len({tag.casefold() for tag in tags}) == len(tags):
        return tags
    return [f"{number}-{tag}".rstrip("-") for number, tag in enumerate(tags, 1)]
