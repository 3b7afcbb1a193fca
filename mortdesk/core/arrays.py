"""Names for the array types in use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def sums_by(codes: Ints, values: Floats, size: int = 0) -> Floats:
    """The total of the values that have each code."""
    return np.asarray(np.bincount(codes, values, size), float)


# Linux's allocator gives freed memory back, and faults it in again for the next batch, until it has
# seen a block this large freed. The block is never touched, so it costs nothing.
np.empty(30 << 20, np.uint8)
