"""Factors looked up in a table, such as each plan's product."""

from dataclasses import replace
from pathlib import PurePath
from typing import TypeVar

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Ints
from mortdesk.core.errors import InputError
from mortdesk.core.names import level_key
from mortdesk.core.notices import Notice, counted, listed, note
from mortdesk.preparation.joins import SKIPPED, Join, how_to_say, linked, spellings_of
from mortdesk.preparation.settings import LOOKUPS, LookupFile
from mortdesk.reading.cells import find_name
from mortdesk.reading.columns import TextColumn
from mortdesk.records.dataset import Dataset, Records
from mortdesk.records.extracts import Extract, blank_cells
from mortdesk.records.groups import may_be_a_group

D = TypeVar("D", bound=Dataset)

NO_MATCH = "(no match)"
OUTCOMES = {
    "used": "used",
    "unused": "not needed",
    "repeated": "repeated",
    "rejected": "unreadable",
}
_USED, _UNUSED, _REPEATED, _REJECTED = range(4)


def with_lookup(data: D, file: Extract, item: LookupFile) -> tuple[D, Join, Ints, list[Notice]]:
    """Also gives the positions of the rows of data that found no match."""
    key = file.heading(item.key, LOOKUPS) if item.key else file.header[0]
    on = next(
        filter(None, map(data.find_column, [item.on] if item.on else spellings_of(key))), None
    )
    if on is None or len(file.header) < 2:
        raise InputError(
            f"{file.name} needs a column of the records, and then others to add. The records have "
            f"no {item.on or key!r}."
            if on is None
            else f"{file.name} has only one column.",
            f"The records have {listed(data.header, 30)}. {how_to_say(item, 'on')}",
            setting=LOOKUPS,
        )
    link = linked(file, data, item, key, on)
    found, added = link.matches, [name for name in file.header if name != key]
    bad = blank_cells(file.cells[key]) | file.too_long
    _, firsts, which = np.unique(found.key, return_index=True, return_inverse=True)
    again = np.flatnonzero((firsts[which] != np.arange(len(file))) & ~bad)
    _check_repeats(file, key, added, again, firsts[which][again])
    outcome = np.where(bad, _REJECTED, np.where(found.found, _USED, _UNUSED))
    outcome[again] = _REPEATED
    outcome[np.logical_or(*file.noise(bad))] = SKIPPED
    pairs = outcome[found.row] == _USED
    place = np.full(len(data), len(file))
    place[found.record[pairs]] = found.row[pairs]

    stem = PurePath(file.name).stem
    names = {
        n: f"{n} ({stem})" if find_name(n, (*data.header, "age", "year", "duration")) else n
        for n in added
    }
    mark = file.column(key).mark
    columns = {
        new: TextColumn([file.cells[name], pa.array([NO_MATCH])], mark).at(place)
        for name, new in names.items()
    }
    joined = replace(data, columns={**data.columns, **columns}, header=(*data.header, *columns))
    if isinstance(joined, Records):
        groups = filter(may_be_a_group, columns)
        sources = {**joined.sources, file.name: np.append(file.row, 0)[place]}
        joined = replace(joined, sources=sources, groups=(*joined.groups, *groups))
    roles = {f"factor {new}": name for name, new in names.items()}
    join = Join("look-up", file, link, roles, OUTCOMES, outcome)
    lost = np.flatnonzero(place == len(file))
    if isinstance(data, Records) and data.owner is not None:
        lost = lost[np.unique(data.owner[lost], return_index=True)[1]]
    notices = join.notices
    for name, new in names.items():
        if name != new:
            text = f"The data has its own {name!r}, so that in {file.name} is called {new!r}."
            notices.append(note("look-up-column-renamed", text, setting=LOOKUPS))
    if len(lost):
        values = listed((repr(v) for v in dict.fromkeys(data.columns[on].take(lost[:1000]))), 5)
        text = (
            f"{file.name} has no {on} {values}, so {counted(len(lost), 'row')} of the data take "
            f"the level {NO_MATCH}."
        )
        notices.append(note("look-up-no-match", text, setting=LOOKUPS))
    return joined, join, lost, notices


def _check_repeats(file: Extract, key: str, added: list[str], again: Ints, first: Ints) -> None:
    for name in added:
        column = file.column(name)
        for at, one, other in zip(
            range(len(again)), column.take(first), column.take(again), strict=True
        ):
            if level_key(one) != level_key(other):
                raise InputError(
                    f"In {file.name}, {key} {file.column(key)[again[at]]!r} has the {name} {one!r} "
                    "in "
                    f"row {file.row[first[at]]}, but {other!r} in row {file.row[again[at]]}.",
                    "Keep one row for each.",
                    setting=LOOKUPS,
                )
