"""Whittaker–Henderson graduation by penalised likelihood."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import note
from mortdesk.graduation.criteria import Criterion
from mortdesk.graduation.curve import curve_through
from mortdesk.graduation.forms import weighted_products
from mortdesk.graduation.observed import Observed
from mortdesk.graduation.result import Estimate, Parameter, of_log_rates
from mortdesk.graduation.task import FORMULA, Task
from mortdesk.stats.newton import NoMaximum, Point, maximise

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

    def _point(self, penalty: Floats, beta: Floats) -> Point:
        force = np.exp(self._design @ beta)
        first, second, _ = self.criterion.slopes(force)
        weight = np.maximum(second * force**2 + first * force, 0)
        return Point(
            -float(self.criterion(force) + penalty @ beta**2 / 2),
            -((first * force) @ self._design + penalty * beta),
            weighted_products(self._design, weight) + np.diag(penalty),
        )

    def fit(self, smoothing: float) -> _Fit:
        penalty = smoothing * self.roughness
        beta = self.basis.sum(axis=0) * math.log(self.criterion.level)
        if self._fits:
            beta = self._fits[min(self._fits, key=lambda old: abs(math.log(old / smoothing)))]
        try:
            best = maximise(partial(self._point, penalty), beta, settled=1e-6)
        except NoMaximum as failure:
            raise InputError(
                f"{TITLE} did not converge: the deaths are at too few ages to fix a curve.",
                "Lower the order of differences, or choose a simple formula.",
                setting=FORMULA,
            ) from failure
        self._fits[smoothing] = best.value
        force = np.exp(self._design @ best.value)
        information = weighted_products(
            self._design, self.criterion.slopes(force).expected * force**2
        )
        return _Fit(best.value, -best.log_likelihood, information + np.diag(penalty))

    def choose(self, variance_ratio: float) -> tuple[float, bool]:
        """The λ of greatest marginal likelihood, and whether it is as good as infinite."""
        from scipy.optimize import minimize_scalar

        def marginal_deviance(power: float) -> float:
            fit = self.fit(10.0**power)
            spread = np.linalg.slogdet(fit.precision)[1] - self.rank * power * math.log(10)
            return float(2 * fit.objective / variance_ratio + spread)

        # Beyond this, the penalty on the gentlest bend outweighs the data ten thousand times.
        limit = 1e4 * self.criterion.deaths.max() / self.roughness[self.rank - 1]
        powers = np.arange(max(math.ceil(math.log10(limit)), 1), _LEAST_POWER - 1, -1.0)
        heights: list[float] = []
        for power in powers:
            heights.append(marginal_deviance(power))
            if heights[-1] > min(heights) + 40:
                break
        best = int(np.argmin(heights))
        if best == 0:
            return 10.0 ** powers[0], True
        bounds = max(powers[best] - 1, _LEAST_POWER), powers[best] + 1
        found = minimize_scalar(marginal_deviance, bounds=bounds, options={"xatol": 1e-4})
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
        notices += [note("smoothing-unbounded", text)] if unbounded else []
        how = "λ by marginal likelihood"
    else:
        how = "λ as given"
    fit = smoother.fit(smoothing)
    covariance = np.linalg.inv(fit.precision)
    force = np.exp(smoother.basis @ fit.beta)
    of_logs = task.variance_ratio * smoother.basis @ covariance @ smoother.basis.T
    return Estimate(
        TITLE,
        f"ln μ with differences of order {order} penalised; {how}",
        curve_through(task.observed.middle, force, TITLE),
        (Parameter("lambda", float(smoothing)),),
        float(len(force) - smoothing * smoother.roughness @ np.diag(covariance)),
        force * np.sqrt(np.diag(of_logs)),
        covariance=of_log_rates(task.observed, force, of_logs),
        notices=tuple(notices),
    )
