"""Cutting records into spells, over each of which nothing changes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Ints
from mortdesk.records.dataset import Records

# Days of different records are this far apart on one axis, so that all are sorted at once.
APART = 1 << 33
_BY_ROW = ("row", "file", "birth", "entry", "issue", "exit", "died", "amount", "continues", "owner")


class Pieces(NamedTuple):
    """`parent` is the record that each spell was cut from.

    `spell` is the one that starts on each day asked for: a record's first for a day up to its
    entry, and -1 for a day after its end.
    """

    records: Records
    parent: Ints
    spell: Ints

    def carried(self, initial: np.ndarray, events: Bools | Ints, values: np.ndarray) -> np.ndarray:
        """For each spell, the last of `values` set by those `events` so far, or else `initial`.

        A record's events must be in order of time.
        """
        spells = self.spell[events]
        held, marked = initial.copy(), np.append(True, self.parent[1:] != self.parent[:-1])
        held[spells[spells >= 0]], marked[spells[spells >= 0]] = values[spells >= 0], True
        return np.asarray(held[np.maximum.accumulate(np.arange(len(held)) * marked)])


def taken(records: Records, index: Ints) -> Records:
    """The records at these positions. Their text is not copied."""
    held = ((name, getattr(records, name)) for name in _BY_ROW)
    return replace(
        records,
        **{name: values[index] for name, values in held if values is not None},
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
    keys, which = np.unique(record[inside] * np.int64(APART) + day[inside], return_inverse=True)
    whose = (keys + APART // 2) // APART
    counts = np.bincount(whose, minlength=len(records)) + 1
    parent = np.repeat(np.arange(len(records)), counts)
    starts = whose + np.arange(1, len(keys) + 1)
    pieces = taken(records, parent)
    continues = np.zeros(len(parent), bool) if pieces.continues is None else pieces.continues
    pieces.entry[starts] = pieces.exit[starts - 1] = keys - whose * APART
    pieces.died[starts - 1], continues[starts - 1] = False, True
    spell = np.where(early, np.cumsum(counts)[record] - counts[record], -1)
    spell[inside] = starts[which]
    return Pieces(replace(pieces, continues=continues), parent, spell)


def emptied(records: Records, rows: Bools | Ints) -> Records:
    """With no exposure and no death left in those rows, under any convention."""
    leaves, died = records.exit.copy(), records.died.copy()
    continues = np.zeros(len(records), bool)
    continues |= False if records.continues is None else records.continues
    leaves[rows], died[rows], continues[rows] = records.entry[rows], False, True
    return replace(records, exit=leaves, died=died, continues=continues)
