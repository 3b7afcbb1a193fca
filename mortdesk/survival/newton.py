"""Maximising a concave log-likelihood, and saying why when it has no maximum."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed
from mortdesk.core.progress import Progress

_MOST_STEPS = 100
_MOST_HALVINGS = 40
# A step this small, in standardised units, has converged.
_SETTLED = 1e-8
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


def maximise(
    evaluate: Callable[[Floats], Point], start: Floats, names: Sequence[str], progress: Progress
) -> Maximum:
    """Newton's method with step halving. The parameters should be on comparable scales."""
    value, initial = start, evaluate(start)
    _require_identified(initial.information, names)
    point, step, flat = initial, np.zeros(len(start)), 0
    for done in range(_MOST_STEPS):
        progress("Fitting the model", 1 - 0.7**done)
        try:
            np.linalg.cholesky(point.information)
            covariance = np.linalg.inv(point.information)
        except np.linalg.LinAlgError:
            break
        step = covariance @ point.score
        if (np.abs(step) <= _SETTLED * (1 + np.abs(value))).all():
            return Maximum(value + step, covariance, point.log_likelihood, initial)
        flat = flat + 1 if step @ point.score < _FLAT else 0
        if flat > 3 or not (better := _climb(evaluate, value, step, point)):
            break
        value, point = better
    running = np.abs(step) >= 0.05 * np.abs(step).max()
    raise InputError(
        "The likelihood has no maximum: the coefficient of "
        f"{listed(np.array(names)[running])} is running to infinity.",
        "That happens when a level has no deaths, or a covariate puts the deaths in perfect "
        "order. Merge the level with another, or remove the covariate.",
        setting="survival.covariates",
    )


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


def _require_identified(information: Floats, names: Sequence[str]) -> None:
    """Name the first term that adds nothing to those before it."""
    least = 1e-10 * float(np.diag(information).max(initial=1.0))
    # A Cholesky factor, a row at a time, so that the failing term is known.
    remainder = information.copy()
    for k, name in enumerate(names):
        if remainder[k, k] > least:
            remainder[k:, k:] -= np.outer(remainder[k:, k], remainder[k, k:] / remainder[k, k])
            continue
        if information[k, k] <= least:
            cause = (
                f"{name} is constant among the lives at risk together (within a stratum, if "
                "there are strata), so its effect cannot be estimated."
            )
        else:
            mix = np.abs(np.linalg.solve(information[:k, :k], information[:k, k]))
            others = np.array(names[:k])[mix > 1e-4 * mix.max()]
            cause = f"{name} is collinear with {listed(others)}: their effects cannot be separated."
        raise InputError(cause, "Remove it from the model.", setting="survival.covariates")
