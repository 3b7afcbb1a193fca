"""The discrete conditional likelihood: Cox's model with ties treated exactly."""

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.progress import Progress
from mortdesk.stats.newton import Point
from mortdesk.survival.partial import PartialLikelihood
from mortdesk.survival.risk import RiskSets

# Past the first, the sums over subsets underflow; past the second, a fit takes minutes.
_MOST_TIED = 1000
_MOST_WORK = 5e8


def require_few_ties(risk: RiskSets, terms: int) -> None:
    tied = risk.deaths > 1
    work = risk.sums()[tied] @ risk.deaths[tied] * (terms + 1) ** 2
    if risk.deaths.max() > _MOST_TIED or work > _MOST_WORK:
        raise InputError(
            f"There are too many ties for the exact method: {risk.deaths[tied].sum():,} deaths "
            f"share a time with another, up to {risk.deaths.max():,} at once.",
            "Use Efron's method, or the discrete-time model if time really is grouped.",
            setting="survival.ties",
            choices=("efron", "breslow"),
        )


def exact_point(risk: RiskSets, x: Floats, scores: Floats, progress: Progress) -> Point:
    """A lone death adds what it does under any method; tied deaths, their subset's chance."""
    alone = (risk.deaths == 1)[risk.set_of].astype(float)
    value, score, information = PartialLikelihood(risk, x, scores, efron=False).point(alone)
    # With the heaviest first, the partial sums that matter later are furthest from underflow.
    order = np.argsort(-scores)
    first, stop, ends = risk.first[order], risk.stop[order], np.cumsum(risk.deaths)
    for j in np.flatnonzero(risk.deaths > 1):
        progress("Weighing tied deaths exactly", j / len(risk))
        rows, size = order[(first <= j) & (j < stop)], int(risk.deaths[j])
        dying = risk.dying[ends[j] - size : ends[j]]
        log_total, mean, variance = _subsets(x[:, rows], scores[rows], size)
        value += float(scores[dying].sum()) - log_total
        score = score + x[:, dying].sum(axis=1) - mean
        information = information + variance
    return Point(value, score, information)


def _subsets(x: Floats, scores: Floats, size: int) -> tuple[float, Floats, Floats]:
    """Over subsets of `size` rows weighted by exp(Σ score): ln Σ weight, and Σx's two moments.

    After k rounds, place i holds the sums over the k-subsets of the first i + k rows (the
    recursion of Gail, Lubin and Rubinstein), rescaled so that the last is 1.
    """
    terms, places = len(x), len(scores) - size + 1
    weight, log_total = np.exp(scores - scores[0]), float(size * scores[0])
    total, first = np.ones(places), np.zeros((terms, places))
    second = np.zeros((terms, terms, places))
    for k in range(size):
        w, added = weight[k : k + places], x[:, k : k + places]
        grown = first + added * total
        second = np.cumsum(w * (second + added[:, None] * grown + first[:, None] * added), axis=-1)
        first, total = np.cumsum(w * grown, axis=-1), np.cumsum(w * total)
        scale = total[-1]
        total, first, second = total / scale, first / scale, second / scale
        log_total += float(np.log(scale))
    mean = first[:, -1]
    return log_total, mean, second[:, :, -1] - np.outer(mean, mean)
