"""Matching one file's identifiers to another's, although a spreadsheet has been at them."""

from threading import Lock
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortdesk.core.arrays import Bools, Ints
from mortdesk.reading.buffers import bounds, characters, hashes
from mortdesk.reading.columns import TextColumn
from mortdesk.records.keys import Keys

# A column's keys serve each file that is joined on it.
_INDEXES: WeakKeyDictionary[TextColumn, "_Index"] = WeakKeyDictionary()
_LOCK = Lock()
_ODD = np.uint64(0x9E3779B97F4A7C15)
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
    exact, loose = _keys(cells)
    with _LOCK:
        if column not in _INDEXES:
            _INDEXES[column] = _Index(column)
    index = _INDEXES[column]
    row, record = index.pairs(loose)
    theirs = index.exact[record]
    loosely = exact[row] != theirs
    if not (both_ways or loosely.any()):
        return Matches(row, record, loose, loosely)
    distinct, slot = np.unique(loose, return_inverse=True)
    unsafe = _several(slot[row], theirs, len(distinct))
    if both_ways:
        unsafe |= _several(slot, exact, len(distinct))
    kept = ~(loosely & unsafe[slot[row]])
    return Matches(row[kept], record[kept], np.where(unsafe[slot], ~exact, loose), loosely[kept])


class _Index:
    """A column's keys in order of their hashes, whose low bits give way to each one's position.

    Sorting plain numbers is several times as fast as sorting positions, or as a hash table.
    """

    def __init__(self, column: TextColumn) -> None:
        chunks = [chunk.cast(pa.string()) for chunk in column.chunks] or [pa.array([], pa.string())]
        exact, loose = zip(*map(_keys, chunks), strict=True)
        self.exact = self._loose = np.concatenate(exact)
        if any(one is not other for one, other in zip(exact, loose, strict=True)):
            self._loose = np.concatenate(loose)
        self._low = _low_bits(len(column))
        self._sorted = _packed(self._loose, self._low)

    def pairs(self, loose: Keys) -> tuple[Ints, Ints]:
        """The positions, there and here, of every pair of equal keys but blanks."""
        low = _low_bits(len(loose))
        rows = (_packed(loose, low) & low).view(np.int64)
        rows = rows[loose[rows] != 0]
        wanted = loose[rows] * _ODD
        starts = np.searchsorted(self._sorted, wanted & ~self._low)
        counts = np.searchsorted(self._sorted, wanted | self._low, "right") - starts
        row = np.repeat(rows, counts)
        places = np.arange(len(row)) + np.repeat(starts - (np.cumsum(counts) - counts), counts)
        record = (self._sorted[places] & self._low).view(np.int64)
        both = np.sort((row << 32 | record)[loose[row] == self._loose[record]])
        return both >> 32, both & 0xFFFFFFFF


def _low_bits(count: int) -> np.uint64:
    return np.uint64((1 << count.bit_length()) - 1)


def _packed(keys: Keys, low: np.uint64) -> Keys:
    packed = keys * _ODD
    packed &= ~low
    packed |= np.arange(len(keys), dtype=np.uint32)
    packed.sort()
    return packed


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


def _keys(cells: pa.Array) -> tuple[Keys, Keys]:
    """The exact keys and the loose, which are one array where nothing differs."""
    loose = cells = _trimmed(cells)
    text = characters(cells)
    if (text == ord(".")).any():
        loose = pc.replace_substring_regex(loose, r"^([0-9]+)\.0+$", r"\1")
    if text.max(initial=0) >= ord("a"):
        loose = pc.utf8_upper(loose)
    starts = bounds(cells)[:-1] - bounds(cells)[0]
    if len(text) and (text.take(starts, mode="clip") == ord("0")).any():
        loose = pc.ascii_ltrim(loose, "0")
    exact = hashes(cells)
    if loose is cells:
        return exact, exact
    keys = hashes(loose)
    # All zeros is an identifier, though nothing is left of it.
    return exact, np.where((keys == 0) & (exact != 0), np.uint64(1), keys)
