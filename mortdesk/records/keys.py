"""64-bit keys that stand for identifiers and lives, so that repeats are cheap to find.

A key of 0 is no key: such a row is never the same as another.
"""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mortdesk.core.arrays import Ints
from mortdesk.reading.buffers import characters, hashes, mixed
from mortdesk.reading.cells import MISSING

Keys = NDArray[np.uint64]

# Sorting takes a copy, so more keys than this are searched a share at a time.
_SORTED_AT_ONCE = 12_000_000
_STEP = 1 << 20


def identifier_keys(cells: pa.Array) -> Keys:
    padded = (characters(cells) <= ord(" ")).any()
    return hashes(pc.utf8_trim_whitespace(cells) if padded else cells)


def life_keys(columns: Sequence[pa.Array | Ints]) -> Keys:
    """From columns of text, compared without case or spacing, and of day numbers."""
    keys = np.zeros(len(columns[0]), np.uint64)
    blank = np.zeros(len(keys), bool)
    for column in columns:
        if isinstance(column, np.ndarray):
            own = column.astype(np.uint64) + np.uint64(1 << 40)
        else:
            text = pc.replace_substring(pc.utf8_lower(pc.utf8_trim_whitespace(column)), " ", "")
            blank |= pc.is_in(text, pa.array(MISSING)).to_numpy(zero_copy_only=False)
            own = hashes(text)
        keys = mixed(keys ^ own)
    keys[blank] = 0
    return keys


def row_keys(columns: Iterable[pa.Array]) -> Keys:
    """From every cell of each row."""
    return reduce(lambda keys, own: mixed(keys) ^ own, map(hashes, columns))


def repeated(keys: Keys) -> Ints:
    """The positions, in order, of the keys that occur more than once."""
    shares = 1 << (max(len(keys) - 1, 0) // _SORTED_AT_ONCE).bit_length()
    pieces = [keys[start : start + _STEP] for start in range(0, len(keys), _STEP)]
    owners = [_share(piece, shares) for piece in pieces] if shares > 1 else []
    found = []
    for share in range(shares):
        if owners:
            some = np.concatenate([p[o == share] for p, o in zip(pieces, owners, strict=True)])
        else:
            some = keys.copy()
        some.sort()
        again = some[1:][some[1:] == some[:-1]]
        found.append(again[np.append(True, again[1:] != again[:-1])[: len(again)]])
    twice = np.concatenate(found)
    if len(twice):
        spellings = [form(text) for text in MISSING for form in (str.lower, str.upper, str.title)]
        twice = twice[~np.isin(twice, hashes(pa.array(spellings)), kind="sort")]
    if not len(twice):
        return np.empty(0, np.intp)
    among = pc.is_in(pa.array(keys), pa.array(twice))
    return np.flatnonzero(among.to_numpy(zero_copy_only=False))


def _share(keys: Keys, shares: int) -> NDArray[np.uint8]:
    return mixed(keys).astype(np.uint8) & np.uint8(shares - 1)
