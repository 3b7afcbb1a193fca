"""Standard tables as DataFrames."""

from os import PathLike, fspath
from typing import Any

import pandas as pd

from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.tables.assemble import assemble
from mortdesk.tables.catalogue import catalogue
from mortdesk.tables.listing import listing
from mortdesk.tables.settings import StandardSettings


def standard_table(table: str | PathLike[str], **settings: Any) -> pd.DataFrame:
    """A table's `q` and mean `force` at each of its own ages, and which rates are `select`.

    `table` is a bundled name, "soa:ID", "library:NAME" or a file. `settings` are those of a
    study's standard section, such as `sex`, `entry_age` or `percent`. `attrs` holds the table's
    name, its age basis and the notices.
    """
    chosen = changed(StandardSettings(), {**settings, "table": fspath(table)})
    standard = assemble(chosen)
    if standard is None or standard.main is None or standard.groups:
        raise InputError("standard_table shows one table.", "Name it, and give no groups.")
    rows = listing(standard.main, chosen.entry_age)
    frame = pd.DataFrame(
        {"age": rows.ages, "q": rows.q, "force": rows.force, "select": rows.select}
    )
    notices = [notice.text for notice in (*standard.notices, *rows.notices)]
    frame.attrs = {"name": standard.name, "basis": standard.main.table.basis, "notices": notices}
    return frame


def search_tables(text: str = "") -> pd.DataFrame:
    """The bundled, saved and SOA tables that match every word, best first."""
    columns = ["reference", "name", "kind", "nation", "description"]
    found = catalogue().search(text)
    return pd.DataFrame([[getattr(e, key) for key in columns] for e in found], columns=columns)
