"""Whittaker–Henderson graduation by penalised likelihood."""

import math
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.graduation.criteria import Criterion
from mortdesk.graduation.curve import curve_through
from mortdesk.graduation.forms import weighted_products
from mortdesk.graduation.observed import Observed
from mortdesk.graduation.result import Estimate, Parameter
from mortdesk.graduation.task import FORMULA, Task

TITLE = "Whittaker–Henderson"
_LEAST_POWER = -2


class _Fit(NamedTuple):
    """`objective` is half the deviance plus the penalty; `precision` is its expected Hessian."""

    beta: Floats
    objective: float
    precision: Floats


class _Smoother:
    """ln μ on the axes of the penalty, where even a huge λ costs no accuracy."""

    def __init__(self, observed: Observed, order: int) -> None:
        count = len(observed.age)
        _, singular, axes = np.linalg.svd(np.diff(np.eye(count), order, axis=0))
        self.basis = axes.T
        self.roughness = np.concatenate([singular**2, np.zeros(order)])
        self.rank = count - order
        self.criterion = Criterion(observed)
        self._design = self.basis[observed.exposed]
        self._fits: dict[float, Floats] = {}

    def _objective(self, beta: Floats, penalty: Floats) -> float:
        return float(self.criterion(np.exp(self._design @ beta)) + penalty @ beta**2 / 2)

    def fit(self, smoothing: float) -> _Fit:
        penalty = smoothing * self.roughness
        beta = self.basis.sum(axis=0) * math.log(self.criterion.level)
        if self._fits:
            beta = self._fits[min(self._fits, key=lambda old: abs(math.log(old / smoothing)))]
        height = self._objective(beta, penalty)
        for _ in range(200):
            force = np.exp(self._design @ beta)
            first, second, expected = self.criterion.slopes(force)
            weight = np.maximum(second * force**2 + first * force, 0)
            hessian = weighted_products(self._design, weight) + np.diag(penalty)
            try:
                step = np.linalg.solve(hessian, (first * force) @ self._design + penalty * beta)
            except np.linalg.LinAlgError:
                break
            if np.abs(step).max() < 1e-6:
                self._fits[smoothing] = beta = beta - step
                if self.criterion.binomial:
                    information = weighted_products(self._design, expected * force**2)
                    hessian = information + np.diag(penalty)
                return _Fit(beta, self._objective(beta, penalty), hessian)
            for _ in range(40):
                reached = self._objective(beta - step, penalty)
                if reached <= height + 1e-9 * (1 + height):
                    break
                step = step / 2
            else:
                break
            beta, height = beta - step, reached
        raise InputError(
            f"{TITLE} did not converge: the deaths are at too few ages to fix a curve.",
            "Lower the order of differences, or choose a simple formula.",
            setting=FORMULA,
        )

    def choose(self, variance_ratio: float) -> tuple[float, bool]:
        """The λ of greatest marginal likelihood, and whether it is as good as infinite."""
        from scipy.optimize import minimize_scalar

        def badness(power: float) -> float:
            fit = self.fit(10.0**power)
            spread = np.linalg.slogdet(fit.precision)[1] - self.rank * power * math.log(10)
            return float(2 * fit.objective / variance_ratio + spread)

        # Beyond this, the penalty on the gentlest bend outweighs the data ten thousand times.
        limit = 1e4 * self.criterion.deaths.max() / self.roughness[self.rank - 1]
        powers = np.arange(max(math.ceil(math.log10(limit)), 1), _LEAST_POWER - 1, -1.0)
        heights: list[float] = []
        for power in powers:
            heights.append(badness(power))
            if heights[-1] > min(heights) + 40:
                break
        best = int(np.argmin(heights))
        if best == 0:
            return 10.0 ** powers[0], True
        bounds = max(powers[best] - 1, _LEAST_POWER), powers[best] + 1
        found = minimize_scalar(badness, bounds=bounds, options={"xatol": 1e-4})
        return float(10.0**found.x), False


@np.errstate(all="ignore")
def whittaker(task: Task, smoothing: float | None, order: int) -> Estimate:
    task.require(TITLE, order + 1)
    smoother = _Smoother(task.observed, order)
    notices = []
    if smoothing is None:
        smoothing, unbounded = smoother.choose(task.variance_ratio)
        shape = ("constant", "a straight line", "a parabola", "a cubic")[order - 1]
        text = f"The marginal likelihood rises with λ without limit: ln μ is in effect {shape}."
        notices += [Notice(text)] * unbounded
        how = "λ by marginal likelihood"
    else:
        how = "λ as given"
    fit = smoother.fit(smoothing)
    covariance = np.linalg.inv(fit.precision)
    force = np.exp(smoother.basis @ fit.beta)
    variance = ((smoother.basis @ covariance) * smoother.basis).sum(axis=1)
    return Estimate(
        TITLE,
        f"ln μ with differences of order {order} penalised; {how}",
        curve_through(task.observed.middle, force, TITLE),
        (Parameter("lambda", float(smoothing)),),
        float(len(force) - smoothing * smoother.roughness @ np.diag(covariance)),
        force * np.sqrt(task.variance_ratio * variance),
        notices=tuple(notices),
    )
