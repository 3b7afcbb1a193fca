"""Newton's method for a concave log-likelihood, which may include a penalty."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.progress import Progress, silent

_MOST_STEPS = 100
_MOST_HALVINGS = 40
# Steps that go on without settling, while promising less gain than this, are heading for infinity.
_FLAT = 1e-9


class Point(NamedTuple):
    """A log-likelihood with its first derivatives, and its second with the sign reversed."""

    log_likelihood: float
    score: Floats
    information: Floats

    @property
    def finite(self) -> bool:
        return all(np.isfinite(part).all() for part in self)


class Maximum(NamedTuple):
    value: Floats
    covariance: Floats
    log_likelihood: float
    initial: Point


class NoMaximum(Exception):
    """`running` marks the parameters that are heading for infinity."""

    def __init__(self, running: Bools) -> None:
        super().__init__("The likelihood has no maximum.")
        self.running = running


class Aliased(NamedTuple):
    """A term that adds nothing to the `others`; with none, it has no information at all."""

    term: int
    others: list[int]


def maximise(
    evaluate: Callable[[Floats], Point],
    start: Floats,
    progress: Progress = silent,
    *,
    initial: Point | None = None,
    settled: float = 1e-8,
) -> Maximum:
    """With step halving, until a step is under `settled`. Parameters need comparable scales.

    `initial` is `evaluate(start)`, if the caller has it.
    """
    value, initial = start, initial or evaluate(start)
    point, step, flat = initial, np.zeros(len(start)), 0
    for done in range(_MOST_STEPS):
        progress("Fitting the model", 1 - 0.7**done)
        try:
            np.linalg.cholesky(point.information)
            covariance = np.linalg.inv(point.information)
        except np.linalg.LinAlgError:
            break
        step = covariance @ point.score
        if (np.abs(step) <= settled * (1 + np.abs(value))).all():
            return Maximum(value + step, covariance, point.log_likelihood, initial)
        flat = flat + 1 if step @ point.score < _FLAT else 0
        if flat > 3 or not (better := _climb(evaluate, value, step, point)):
            break
        value, point = better
    raise NoMaximum(np.abs(step) >= 0.05 * np.abs(step).max())


def _climb(
    evaluate: Callable[[Floats], Point], value: Floats, step: Floats, point: Point
) -> tuple[Floats, Point] | None:
    rounding = 1e-11 * (1 + abs(point.log_likelihood))
    # A far leap can land where the likelihood is level to machine precision, and look settled.
    step = step / max(1.0, float(np.abs(step).max()) / (2 + float(np.abs(value).max())))
    for _ in range(_MOST_HALVINGS):
        with np.errstate(all="ignore"):
            trial = evaluate(value + step)
        if trial.finite and trial.log_likelihood >= point.log_likelihood - rounding:
            return value + step, trial
        step = step / 2
    return None


def first_aliased(information: Floats) -> Aliased | None:
    """The first term that adds nothing to those before it."""
    least = 1e-10 * float(np.diag(information).max(initial=1.0))
    # A Cholesky factor, a row at a time, so that the failing term is known.
    remainder = information.copy()
    for k in range(len(information)):
        if remainder[k, k] > least:
            remainder[k:, k:] -= np.outer(remainder[k:, k], remainder[k, k:] / remainder[k, k])
            continue
        if information[k, k] <= least:
            return Aliased(k, [])
        mix = np.abs(np.linalg.solve(information[:k, :k], information[:k, k]))
        return Aliased(k, np.flatnonzero(mix > 1e-4 * mix.max()).tolist())
    return None
