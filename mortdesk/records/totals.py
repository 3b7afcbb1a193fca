"""Finding the rows that total others by their figures, whatever they are called."""

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.records.dataset import OLDEST

MOST_LEVELS = 300
# Published totals are rounded apart from their parts.
_ROUNDING = 2e-4


def total_levels(level: Ints, age: Ints, figures: Floats) -> list[int]:
    """The levels whose figures, at every age, are the sum of those of two or more other levels.

    `figures` has a row for each of `level` and `age`, and a column for each measure.
    """
    sums = np.zeros((level.max() + 1, age.max() + 1, figures.shape[1]))
    np.add.at(sums, (level, age), figures)
    sums = sums.reshape(len(sums), -1)
    # Scaled, so that deaths weigh as much as exposure in the search for the parts.
    scale = np.maximum(sums.max(axis=0), 1e-9)
    parts: list[int] = []
    totals = []
    for each in np.argsort(sums.sum(axis=1)).tolist():
        if _is_sum(sums[each], sums[parts], scale):
            totals.append(each)
        elif sums[each].any():
            parts.append(each)
    return totals


def total_ages(first: Ints, last: Ints, figures: Floats) -> Bools:
    """The rows for a range of ages, or for no age at all, that add up the single rows within it."""
    totals = np.zeros(len(first), bool)
    wide = (first < last) | (first < 0)
    spans = {*zip(first[wide].tolist(), last[wide].tolist(), strict=True)}
    for low, high in sorted(spans, key=lambda span: (span[0] < 0, span[1] - span[0])):
        own = (first == low) & (last == high)
        within = (first >= max(low, 0)) & (last <= (OLDEST if low < 0 else high)) & ~own & ~totals
        if len(np.unique(first[within])) < 2:
            continue
        whole = figures[within].sum(axis=0)
        # Subtotals and a grand total count everything twice.
        if whole.any() and any(_same(figures[own].sum(axis=0), n * whole) for n in (1, 2, 3)):
            totals |= own
    return totals


def _is_sum(whole: Floats, parts: Floats, scale: Floats) -> bool:
    # One or two figures may agree by chance.
    if len(parts) < 2 or np.count_nonzero(whole) < 3:
        return False
    if _same(whole, parts.sum(axis=0)):
        return True
    if np.count_nonzero(whole) < 2 * len(parts) + 4:
        return False
    chosen = np.linalg.lstsq((parts / scale).T, whole / scale, rcond=None)[0] > 0.5
    return bool(chosen.sum() > 1) and _same(whole, parts[chosen].sum(axis=0))


def _same(one: Floats, other: Floats) -> bool:
    """Among many figures, exposures rounded to whole years may miss by a few."""
    gap = np.abs(one - other) - _ROUNDING * other
    if (gap <= (0.11 if (one % 1).any() or (other % 1).any() else 0)).all():
        return True
    given = other > 0
    exact = (one == other)[given].mean() if given.sum() >= 10 else -1
    rounded = (gap <= 2 + 0.005 * other).all() and exact > 0.4
    return bool(rounded or (exact >= 0 and (gap <= 2).all() and other[given].mean() > 100))
