"""Harrell's concordance within risk sets, in n log n."""

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.survival.risk import RiskSets


def concordance(risk: RiskSets, scores: Floats) -> float:
    """How often a death outscores a life that outlived it, with equal scores counting ½."""
    rank = np.unique(scores, return_inverse=True)[1].astype(np.int32)
    outlives_until = risk.stop.copy()
    outlives_until[risk.dying] -= 1
    # Those who outlive a death have joined by its set, less those who have gone by then.
    joined, gone = (_pairs(risk, since, rank) for since in (risk.first, outlives_until))
    lower, equal, pairs = joined - gone
    return float((lower + equal / 2) / pairs) if pairs else np.nan


def _pairs(risk: RiskSets, since: Ints, rank: Ints) -> Ints:
    """Pairs of a death and a row with `since` up to its set: lower in rank, equal, and all.

    The rows before a death are a prefix of them in order of `since`. Each round splits the rows
    by one bit of their rank, highest first, and narrows every prefix to the part that agrees
    with its death's rank so far (a wavelet matrix).
    """
    values, target = rank[np.argsort(since)], rank[risk.dying]
    high = np.cumsum(np.bincount(since, minlength=len(risk)))[risk.set_of]
    low, lower, pairs = np.zeros_like(high), 0, high.sum()
    zeros = np.zeros(len(values) + 1, np.int32)
    for bit in reversed(range(int(rank.max()).bit_length())):
        clear, is_set = values & (1 << bit) == 0, target & (1 << bit) != 0
        np.cumsum(clear, out=zeros[1:])
        zeros_low, zeros_high = zeros[low], zeros[high]
        lower += int(((zeros_high - zeros_low) * is_set).sum(dtype=np.int64))
        low = np.where(is_set, low - zeros_low + zeros[-1], zeros_low)
        high = np.where(is_set, high - zeros_high + zeros[-1], zeros_high)
        values = np.concatenate((values.compress(clear), values.compress(~clear)))
    return np.array([lower, (high - low).sum(dtype=np.int64), pairs])
