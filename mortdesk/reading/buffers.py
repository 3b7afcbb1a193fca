"""The bytes of an Arrow text column, seen from numpy without copying."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], np.uint64)
_ODD = np.uint64(0x9E3779B97F4A7C15)


def bounds(cells: pa.Array) -> NDArray[np.int32]:
    """Where each cell starts, and where the last ends."""
    if not len(cells):
        return np.zeros(1, np.int32)
    return np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)


def characters(cells: pa.Array) -> NDArray[np.uint8]:
    """All the cells' bytes, end to end."""
    first, last = bounds(cells)[[0, -1]]
    if first == last:
        return np.empty(0, np.uint8)
    return np.frombuffer(cells.buffers()[2], np.uint8, last - first, first)


def mixed(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Scramble keys one to one, so that they can be combined; 0 stays 0."""
    for _ in range(2):
        keys = keys * _ODD
        keys ^= keys >> np.uint64(32)
    return keys


def hashes(cells: pa.Array) -> NDArray[np.uint64]:
    """A key for each cell: 0 if it is empty, and exact for up to eight bytes."""
    offsets = bounds(cells)
    starts, sizes = offsets[:-1] - offsets[0], np.diff(offsets)
    padded = np.concatenate([characters(cells), np.zeros(8, np.uint8)])
    # The eight bytes that start at every position.
    eights: NDArray[np.uint64] = np.ndarray(len(padded) - 7, np.uint64, padded, strides=(1,))
    keys: NDArray[np.uint64] = eights[starts] & _MASKS.take(sizes, mode="clip")
    done = 8
    longer = np.flatnonzero(sizes > done)
    while len(longer):
        left = sizes[longer] - done
        word = eights[starts[longer] + done] & _MASKS.take(left, mode="clip")
        keys[longer] = mixed(keys[longer]) ^ word
        longer, done = longer[left > 8], done + 8
    return keys
