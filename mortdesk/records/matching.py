"""Matching one file's identifiers to another's, although a spreadsheet has been at them."""

from threading import Lock
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortdesk.core.arrays import Bools, Ints
from mortdesk.reading.buffers import characters, hashes
from mortdesk.reading.columns import TextColumn
from mortdesk.records.keys import Keys

# A column's keys serve each file that is joined on it.
_LOOSE: WeakKeyDictionary[TextColumn, pa.ChunkedArray] = WeakKeyDictionary()
_LOCK = Lock()
_PADDING = " \t\"'="


class Matches(NamedTuple):
    """Each `row` of the other file with each `record` that it names, in order of both.

    `key` is the same for rows that name the same thing, and 0 for a blank. `loosely` marks the
    pairs that differ in leading zeros, a final .0 or capitals.
    """

    row: Ints
    record: Ints
    key: Keys
    loosely: Bools

    @property
    def found(self) -> Bools:
        """Which rows name any record."""
        return np.bincount(self.row, minlength=len(self.key)) > 0


def match(cells: pa.Array, column: TextColumn, *, both_ways: bool = False) -> Matches:
    """Identifiers match loosely, except where that would make two of the records' alike.

    With `both_ways`, nor may it make two of the other file's alike.
    """
    exact, loose = _exact(cells), _loose(cells)
    coded = pa.array(loose).dictionary_encode()
    slot, wanted = coded.indices.to_numpy(), coded.dictionary
    record, theirs, their_exact = _probed(column, wanted)
    unsafe = _several(theirs, their_exact, len(wanted))
    if both_ways:
        unsafe |= _several(slot, exact, len(wanted))
    row, at = _pairs(np.where(loose != 0, slot, len(wanted)), theirs, len(wanted) + 1)
    loosely = exact[row] != their_exact[at]
    kept = ~(loosely & unsafe[slot[row]])
    key = np.where(unsafe[slot], ~exact, loose)
    return Matches(row[kept], record[at[kept]], key, loosely[kept])


def _pairs(slot: Ints, theirs: Ints, slots: int) -> tuple[Ints, Ints]:
    """The positions in both of every pair with the same slot."""
    sizes = np.bincount(theirs, minlength=slots)
    counts = sizes[slot]
    if sizes.max() <= 1:
        sizes[theirs] = np.arange(len(theirs))
        return np.flatnonzero(counts), sizes[slot[counts > 0]]
    row = np.repeat(np.arange(len(slot)), counts)
    within = np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts)
    return row, np.argsort(theirs, kind="stable")[(np.cumsum(sizes) - sizes)[slot[row]] + within]


def _probed(column: TextColumn, wanted: pa.Array) -> tuple[Ints, Ints, Keys]:
    """The records whose loose keys are among those wanted: where there, and their exact keys."""
    chunks = [chunk.cast(pa.string()) for chunk in column.chunks] or [pa.array([], pa.string())]
    with _LOCK:
        if column not in _LOOSE:
            _LOOSE[column] = pa.chunked_array([_loose(chunk) for chunk in chunks])
    places = pc.index_in(_LOOSE[column], wanted).fill_null(-1).to_numpy()
    record = np.flatnonzero(places >= 0)
    named = pa.chunked_array(chunks).filter(pa.array(places >= 0)).combine_chunks()
    return record, places[record], _exact(named)


def _several(slot: Ints, exact: Keys, slots: int) -> Bools:
    """The slots that hold more than one exact key."""
    one = np.zeros(slots, np.uint64)
    one[slot] = exact
    return np.bincount(slot[one[slot] != exact], minlength=slots) > 0


def _trimmed(cells: pa.Array) -> pa.Array:
    text = characters(cells)
    if text.max(initial=0) > 127:
        cells = pc.utf8_trim_whitespace(cells)
    return pc.ascii_trim(cells, _PADDING) if text.min(initial=255) <= ord("'") else cells


def _exact(cells: pa.Array) -> Keys:
    return hashes(_trimmed(cells))


def _loose(cells: pa.Array) -> Keys:
    cells = _trimmed(cells)
    text = characters(cells)
    if (text == ord(".")).any():
        cells = pc.replace_substring_regex(cells, r"^([0-9]+)\.0+$", r"\1")
    if text.max(initial=0) >= ord("a"):
        cells = pc.utf8_upper(cells)
    keys = hashes(pc.ascii_ltrim(cells, "0"))
    # All zeros is an identifier, though nothing is left of it.
    return np.where((keys == 0) & (pc.binary_length(cells).to_numpy() > 0), np.uint64(1), keys)
