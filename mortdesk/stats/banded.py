"""Symmetric banded matrices, held as LAPACK holds them: row k has the k-th diagonal below."""

import numpy as np
from scipy import linalg

from mortdesk.core.arrays import Floats


def inverse_band(factor: Floats) -> Floats:
    """The inverse's entries within the band, from the lower Cholesky factor, a block at a time."""
    width, size = factor.shape[0] - 1, factor.shape[1]
    blocks = -(-size // width)
    padded = np.zeros((width + 1, blocks * width))
    padded[0] = 1
    padded[:, :size] = np.where(np.add.outer(range(width + 1), range(size)) < size, factor, 0)
    offset, column = np.indices((width + 1, width))
    found, later = np.empty_like(padded), np.zeros((width, width))
    for block in reversed(range(blocks)):
        own = slice(block * width, (block + 1) * width)
        tall = np.zeros((2 * width, width))
        tall[offset + column, column] = padded[:, own]
        inverse = linalg.lapack.dtrtri(tall[:width], lower=1)[0]
        reach = tall[width:] @ inverse
        beneath = -later @ reach
        later = inverse.T @ inverse - reach.T @ beneath
        found[:, own] = np.vstack([later, beneath])[offset + column, column]
    return found[:, :size]


def trace_of_product(first: Floats, second: Floats) -> float:
    return float(2 * np.vdot(first, second) - first[0] @ second[0])
