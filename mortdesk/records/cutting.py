"""Cutting records into spells, over each of which nothing changes."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Ints
from mortdesk.records.dataset import Records

# Days of different records are this far apart on one axis, so that all are sorted at once.
APART = 1 << 33
_BY_ROW = ("row", "birth", "entry", "issue", "exit", "died", "amount", "continues", "owner")


class Pieces(NamedTuple):
    """`parent` is the record that each spell was cut from.

    `spell` is the one that starts on each day asked for: a record's first for a day up to its
    entry, and -1 for a day after its end. Each record's spells end before its place in `stops`.
    """

    records: Records
    parent: Ints
    spell: Ints
    stops: Ints

    def carried(self, initial: np.ndarray, events: Bools | Ints, values: np.ndarray) -> np.ndarray:
        """For each spell, the last of `values` set by those `events` so far, or else `initial`.

        The events must be in order of record and then of time. `initial` is overwritten.
        """
        spells = self.spell[events]
        spells, values = spells[spells >= 0], values[spells >= 0]
        counts = (
            np.minimum(np.append(spells[1:], len(initial)), self.stops[self.parent[spells]])
            - spells
        )
        reached = np.arange(counts.sum()) + np.repeat(spells - (np.cumsum(counts) - counts), counts)
        initial[reached] = np.repeat(values, counts)
        return initial


def taken(records: Records, index: Ints) -> Records:
    """The records at these positions. Their text is not copied."""
    held = {name: values for name in _BY_ROW if (values := getattr(records, name)) is not None}
    with ThreadPoolExecutor(2) as pool:
        arrays = dict(zip(held, pool.map(lambda values: values[index], held.values()), strict=True))
    # One file's rows all share one number, which takes no memory.
    file = (
        records.file[index]
        if records.files[1:] or not len(records)
        else np.broadcast_to(records.file[0], len(index))
    )
    return replace(
        records,
        file=file,
        **arrays,
        columns={name: column.at(index) for name, column in records.columns.items()},
        sources={name: rows[index] for name, rows in records.sources.items()},
        marks={name: values[index] for name, values in records.marks.items()},
    )


def reaches(records: Records, record: Ints, day: Ints) -> Bools:
    """Whether each record has not yet ended on its day. One that continues ends the day before."""
    leaves = records.exit[record]
    return np.asarray(
        day <= (leaves if records.continues is None else leaves - records.continues[record])
    )


def cut(records: Records, record: Ints, day: Ints) -> Pieces:
    """Start a new spell of each `record` on its `day`.

    Each spell but a record's last `continues`, so no convention counts the day of a cut twice.
    """
    early = day <= records.entry[record]
    inside = ~early & reaches(records, record, day)
    keys, which = _distinct(record[inside] * np.int64(APART) + day[inside])
    whose = (keys + APART // 2) // APART
    starts = whose + np.arange(1, len(keys) + 1)
    is_first = np.ones(len(records) + len(keys), bool)
    is_first[starts] = False
    firsts = np.flatnonzero(np.append(is_first, True))
    parent = np.cumsum(is_first)
    parent -= 1
    pieces = taken(records, parent)
    continues = np.zeros(len(parent), bool) if pieces.continues is None else pieces.continues
    pieces.entry[starts] = pieces.exit[starts - 1] = keys - whose * APART
    pieces.died[starts - 1], continues[starts - 1] = False, True
    spell = np.where(early, firsts[record], -1)
    spell[inside] = starts[which]
    return Pieces(replace(pieces, continues=continues), parent, spell, firsts[1:])


def _distinct(keys: Ints) -> tuple[Ints, Ints]:
    """As np.unique with its inverse, which would sort keys that mostly are in order already."""
    if (keys[1:] < keys[:-1]).any():
        return np.unique(keys, return_inverse=True)
    new = np.append(True, keys[1:] != keys[:-1])[: len(keys)]
    return keys[new], np.cumsum(new) - 1


def emptied(records: Records, rows: Bools | Ints) -> Records:
    """With no exposure and no death left in those rows, under any convention."""
    leaves, died = records.exit.copy(), records.died.copy()
    continues = np.zeros(len(records), bool)
    continues |= False if records.continues is None else records.continues
    leaves[rows], died[rows], continues[rows] = records.entry[rows], False, True
    return replace(records, exit=leaves, died=died, continues=continues)
