"""A finished life table as a file of its own, or as a table in the user's library."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, age_ranges
from mortdesk.exhibits.export import TABLE_SUFFIXES, export_table
from mortdesk.lifetable.table import LifeTable
from mortdesk.lifetable.valuation import Valuation
from mortdesk.steps.life_table.exhibit import full_table
from mortdesk.steps.life_table.stages import valuations
from mortdesk.steps.notices import require_answers
from mortdesk.study.exporting import Exportable, export_rates, file_tags, inputs_of
from mortdesk.study.run import Run
from mortdesk.study.step import Export
from mortdesk.tables.table import MortalityTable, Provenance
from mortdesk.tables.xtbml import write_xtbml
from mortdesk.version import __version__

SUFFIXES = (*TABLE_SUFFIXES, ".xml")


def export(run: Run, wanted: Export, only: int | None = None) -> Iterator[Notice]:
    """Export each group's table, with the group added to its name; or `only` the one so placed."""
    require_answers(run, "life_table")
    if (found := valuations(run)) is None:
        raise InputError("There is no life table to export.", "Graduate the data first.")
    found = found if only is None else (found[only],)
    tags = [""] if len(found) == 1 else file_tags(each.table.label for each in found)
    parts = [
        Exportable(tag, partial(_write, each), partial(_as_standard, each.table))
        for each, tag in zip(found, tags, strict=True)
    ]
    return export_rates("life table", parts, wanted, SUFFIXES, inputs_of(run))


def _write(valuation: Valuation, path: Path) -> None:
    """Every column to .xlsx or .csv, or q alone to XTbML."""
    if path.suffix.lower() == ".xml":
        write_xtbml(_as_standard(valuation.table, path.stem), path)
        return
    table = full_table(valuation)
    # Other programs look for qx, not qₓ.
    columns = tuple(replace(each, title=each.title.replace("ₓ", "x")) for each in table.columns)
    export_table(replace(table, columns=columns), path)


def _as_standard(table: LifeTable, name: str) -> MortalityTable:
    if not table.is_complete:
        raise InputError(
            "An abridged table has no q for each age, which XTbML and the library need.",
            "Export it as .xlsx or .csv.",
        )
    who = f" for {table.label}" if table.label else ""
    comments = f"Made with mortdesk {__version__}."
    if table.extended is not None and table.extended.any():
        comments += f" Ages {age_ranges(table.age[table.extended].tolist())} are extended."
    about = Provenance(name, f"Life table{who}, from {table.name}", comments=comments)
    # The 1 in an open interval is not a one-year rate.
    q = table.q if table.open_rate is None else table.q[:-1]
    return MortalityTable(about, int(table.age[0]), q, select=table.select)
