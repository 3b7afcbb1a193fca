"""Lone figures that are out of keeping with the rest: misprints, and codes for 'not known'."""

import numpy as np
from scipy.special import kl_div

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.notices import Notice, question

# Rates may change fast in childhood, and at the very end of a table.
_AGES = (5, 105)
_LEAST, _TIMES_USUAL, _NEAR = np.log(1.4), 8, 6
# A zero counts as this far from the line, in logarithms. Published tables round tiny rates to 0.
_ZERO, _TINY = 1.0, 1e-3
# Chance gives this deviance about once in a million, allowing for error in the line itself.
_BEYOND_CHANCE = 36
_CODES = (-9999, -999, -99, -9, -8, -1, 99, 99.9, 888, 998, 999, 999.9, 9999, 99999)


def misprints(ages: Ints, rates: Floats, exposure: Floats | None = None) -> Floats:
    """The rate on the line through its neighbours, for each that is far from it; otherwise NaN.

    The rates around it must be smooth. With an `exposure`, chance must not explain it either.
    """
    usable = (rates > 0) & (rates < 1 if exposure is None else np.isfinite(rates))
    logs, found = np.log(np.where(usable, rates, np.nan)), np.full(len(rates), np.nan)
    if usable.sum() < 3:
        return found
    line = np.pad((logs[:-2] + logs[2:]) / 2, 1, constant_values=np.nan)
    off, zero = logs - line, rates == 0
    across = np.interp(ages, ages[usable], logs[usable], left=np.nan, right=np.nan)
    line = np.where(zero, across, line)
    size = np.where(zero, _ZERO * (across > np.log(_TINY)), np.nan_to_num(np.abs(off)))
    for at in np.flatnonzero((size > _LEAST) & (ages >= _AGES[0]) & (ages <= _AGES[1])).tolist():
        around = np.r_[off[max(at - _NEAR, 0) : at - 1], off[at + 2 : at + _NEAR + 1]]
        around = np.abs(around[~np.isnan(around)])
        # A step, as from one set of lives to another, leaves the neighbours far apart.
        alone = zero[at] or abs(logs[at + 1] - logs[at - 1]) < size[at] + 0.1
        if alone and len(around) > 2 and size[at] > _TIMES_USUAL * around.max():
            found[at] = np.exp(line[at])
    if exposure is not None:
        deviance = 2 * kl_div(rates * exposure, found * exposure)
        found[~(deviance > _BEYOND_CHANCE)] = np.nan
    return found


def code_questions(name: str, values: Floats) -> list[Notice]:
    """A value such as 999 or −9 that several rows share, and that lies far beyond all the rest."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if len(distinct) < 4:
        return []
    for end, rest in ((0, distinct[1:]), (-1, distinct[:-1])):
        gap, span = np.abs(rest - distinct[end]).min(), rest[-1] - rest[0]
        shared = counts[end] >= 5 and gap > max(span / 2, 2 * np.diff(rest).max())
        if distinct[end] in _CODES and (shared or gap > 5 * span):
            text = (
                f"{name} runs from {rest[0]:g} to {rest[-1]:g}, but is also {distinct[end]:g}. If "
                "that is a code for 'not known', it distorts the slope: blank it in the file."
            )
            size = counts[end] / counts.sum()
            return [question("code-for-unknown", text, size=size, about=name)]
    return []
