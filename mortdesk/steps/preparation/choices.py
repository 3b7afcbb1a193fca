"""What the window needs in order to offer choices about the preparation."""

from typing import NamedTuple

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.exhibits.model import Table
from mortdesk.preparation.causes import causes_in
from mortdesk.preparation.joins import link
from mortdesk.preparation.roles import change_date, claim_roles
from mortdesk.preparation.settings import ChangesFile, ClaimsFile, SideFile
from mortdesk.reading.source import sheet_names
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.preparation.exhibit import rows_table
from mortdesk.steps.preparation.files import side_file
from mortdesk.steps.preparation.stages import prepared
from mortdesk.study.run import Run

MOST_SHOWN = 50_000


class Described(NamedTuple):
    """A file's sheets and columns, the column found for each setting, and how it would join.

    `pairs` are the ways to match a column of changes to one of the records' under another heading.
    """

    sheets: tuple[str, ...]
    header: tuple[str, ...]
    found: dict[str, str]
    verdict: str
    pairs: tuple[str, ...] = ()


def described(item: SideFile, run: Run) -> Described:
    sheets: tuple[str, ...] = ()
    header: tuple[str, ...] = ()
    found: dict[str, str] = {}
    try:
        sheets = sheet_names(item.file)
        data = dataset(run)
        header = (file := side_file(run, item, data.header if data else ())).header
        if isinstance(item, ClaimsFile):
            found = claim_roles(file, item)
        elif isinstance(item, ChangesFile):
            found = {"date": change_date(file, item, data.header if data else ())}
        else:
            key = item.key or header[0]
            return Described(sheets, header, {"key": key, "on": key}, "")
        joined = link(file, data, item, [*file.date_columns, *found.values()]) if data else None
    except InputError as error:
        return Described(sheets, header, found, error.cause)
    if joined is None:
        return Described(sheets, header, found, "")
    verdict = f"{joined.matches.found.sum():,} of its {len(file):,} rows name a record."
    found |= {"key": joined.key, "on": joined.on}
    pairs: list[str] = []
    if isinstance(item, ChangesFile) and data:
        free = [
            n
            for n in data.header
            if n not in (*data.identifiers, *header)
            and not any(
                n == data.roles.get(role) for role in ("birth", "entry", "issue", "exit", "death")
            )
        ]
        own = [n for n in header if n not in (*found.values(), *file.date_columns, *data.header)]
        pairs = [f"{name}={theirs}" for name in own for theirs in free]
    return Described(sheets, header, found, verdict, tuple(pairs))


class Offered(NamedTuple):
    """The claims' causes, the changes' statuses, the kinds of claim, and if reports are dated."""

    causes: tuple[str, ...] = ()
    statuses: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    dated: bool = False


def offered(run: Run) -> Offered:
    if (ready := prepared(run)) is None:
        return Offered()
    causes = causes_in(ready.joins)
    levels = causes.levels if causes else ()
    return Offered(levels, ready.statuses, ready.kinds, ready.reports is not None)


def rows_with(join: int, outcome: int | None, most: int | None, run: Run) -> Table:
    """The rows of one joined file with an outcome or, without one, all that were not used."""
    ready = prepared(run)
    if ready is None or join >= len(ready.joins):
        raise InputError("The files have changed.", "Choose the rows again.")
    found = ready.joins[join]
    rows = found.unused if outcome is None else np.flatnonzero(found.outcome == outcome)
    return rows_table("rows", found, rows, most)
