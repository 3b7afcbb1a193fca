"""A finished life table as a file of its own, or as a table in the user's library."""

from collections.abc import Iterator
from pathlib import Path

from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, age_ranges, note
from mortdesk.exhibits.export import export_table
from mortdesk.lifetable.table import LifeTable
from mortdesk.lifetable.valuation import Valuation
from mortdesk.steps.life_table.exhibit import full_table
from mortdesk.steps.life_table.stages import valuations
from mortdesk.steps.notices import require_answers
from mortdesk.study.exporting import file_tags, guard_exports, tagged
from mortdesk.study.run import Run
from mortdesk.study.step import Export
from mortdesk.tables import library
from mortdesk.tables.table import MortalityTable, Provenance
from mortdesk.tables.xtbml import write_xtbml
from mortdesk.version import __version__

FILE_FILTER = "Excel workbook (*.xlsx);;CSV file (*.csv);;XTbML table (*.xml)"


def export(run: Run, wanted: Export) -> Iterator[Notice]:
    """Where there is a table for each group, the group is added to each name."""
    require_answers(run, "life_table")
    if (found := valuations(run)) is None:
        raise InputError("There is no life table to export.", "Graduate the data first.")
    tags = [""] if len(found) == 1 else file_tags(each.table.label for each in found)
    guard_exports(run, (tagged(path, tag) for tag in tags for path in wanted.paths))
    for valuation, tag in zip(found, tags, strict=True):
        for path in (tagged(given, tag) for given in wanted.paths):
            export_life_table(valuation, path)
            yield note("life-table-exported", f"The life table is in {path}.")
        if wanted.name:
            saved = save_life_table(valuation.table, f"{wanted.name} {tag}", wanted.replace)
            yield note("life-table-saved", f"The life table is saved as {saved}.")


def export_life_table(valuation: Valuation, path: str | Path) -> None:
    """Every column to .xlsx or .csv, or q alone to XTbML (.xml)."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xml":
        write_xtbml(_as_standard(valuation.table, Path(path).stem), path)
    elif suffix in (".xlsx", ".csv"):
        table = full_table(valuation)
        # Other programs look for qx, not qₓ.
        columns = tuple(replace(each, title=each.title.replace("ₓ", "x")) for each in table.columns)
        export_table(replace(table, columns=columns), path)
    else:
        raise InputError(
            f"The name {Path(path).name} does not say which format to write.",
            "End it in .xlsx, .csv or, for XTbML, .xml.",
        )


def save_life_table(table: LifeTable, name: str, overwrite: bool = False) -> str:
    """Keep its q in the library, and return the reference to use as a standard table."""
    return library.save(_as_standard(table, name), name, overwrite)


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
