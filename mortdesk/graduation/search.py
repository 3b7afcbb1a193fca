"""Damped Newton searches from many starts at once, and the proof that one found a minimum."""

from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.graduation.criteria import Criterion
from mortdesk.graduation.forms import Form, weighted_products

_ITERATIONS = 150
# A search has arrived when Newton's step would gain less than this much log-likelihood.
_GAIN = 1e-9
# Below this ratio of smallest to largest curvature, rounding decides some parameter.
_SINGULAR = 1e-13
# Each iteration tries these multiples of the last damping together, and keeps the best.
_DAMPINGS = np.array([0.01, 0.2, 5.0])


class Optimum(NamedTuple):
    """The lowest point found. Unless it is `converged`, it must not be shown as a fit."""

    theta: Floats
    objective: float
    converged: bool


class _Local(NamedTuple):
    """The criterion near each trial, along the Hessian's axes after scaling to unit information."""

    value: Floats
    gradient: Floats
    weight: Floats
    axes: Floats
    slope: Floats
    curvature: Floats


class Search:
    def __init__(self, form: Form, design: Floats, criterion: Criterion) -> None:
        self.form, self.design, self.criterion = form, design, criterion
        self._identity = np.eye(len(form.terms))

    def objective(self, theta: Floats) -> Floats:
        return self.criterion(self.form.value(theta, self.design))

    @np.errstate(all="ignore")
    def minimum(self, starts: Floats) -> Optimum:
        theta = starts.copy()
        height = self.objective(theta)
        damping = np.full(len(theta), 1e-2)
        active = np.flatnonzero(np.isfinite(height))
        for iteration in range(_ITERATIONS):
            if not active.size:
                break
            local = self._local(theta[active])
            tried = damping[active, None] * _DAMPINGS
            trials = self._trials(theta[active], local, tried)
            heights = self.objective(trials.reshape(-1, theta.shape[1])).reshape(tried.shape)
            best = np.arange(len(active)), heights.argmin(axis=1)
            gained = height[active] - heights[best]
            better = gained > 0
            theta[active[better]] = trials[best][better]
            height[active[better]] = heights[best][better]
            damping[active] = np.where(better, np.maximum(tried[best], 1e-14), tried[:, -1] * 100)
            promise = (local.slope**2 / np.abs(local.curvature)).sum(axis=1)
            # A search that is far behind and would not catch up at this pace is given up.
            behind = height[active] - height.min()
            hopeless = better & (iteration > 10) & (behind > 1000 * gained + promise)
            active = active[(promise > _GAIN) & (damping[active] < 1e12) & ~hopeless]
        return self._polished(theta[height.argmin()], float(height.min()))

    def _local(self, theta: Floats) -> _Local:
        value = self.form.value(theta, self.design)
        gradient = self.form.gradient(theta, self.design)
        first, second, expected = self.criterion.slopes(value)
        hessian = weighted_products(gradient, second)
        hessian += self.form.curvature(theta, self.design, first)
        size = 1 / np.sqrt((expected[..., None, :] @ gradient**2)[:, 0])
        scaled = hessian * size[:, :, None] * size[:, None, :]
        curvature, axes = np.linalg.eigh(np.where(np.isfinite(scaled), scaled, 0))
        axes = axes * size[:, :, None]
        along = gradient @ axes
        slope = (first[:, None, :] @ along)[:, 0]
        return _Local(value, along, expected, axes, slope, curvature)

    def _trials(self, theta: Floats, local: _Local, damping: Floats) -> Floats:
        """A step for each damping, then a correction that bends it along a curved valley."""
        stiffness = np.abs(local.curvature)[:, None, :] + damping[:, :, None]
        step = -local.slope[:, None, :] / stiffness
        back = local.axes.swapaxes(1, 2)
        straight = theta[:, None, :] + step @ back
        reached = self.form.value(straight.reshape(-1, theta.shape[1]), self.design)
        foreseen = local.value[:, None, :] + step @ local.gradient.swapaxes(1, 2)
        drift = (reached.reshape(foreseen.shape) - foreseen) * local.weight[..., None, :]
        information = weighted_products(local.gradient, local.weight)[:, None]
        damped = information + (damping[:, :, None, None] + 1e-12) * self._identity
        if not (finite := np.isfinite(damped)).all():
            damped = np.where(finite.all(axis=(2, 3), keepdims=True), damped, self._identity)
        correction = np.linalg.solve(damped, (drift @ local.gradient)[..., None])[..., 0]
        return straight - correction @ back

    def _polished(self, theta: Floats, height: float) -> Optimum:
        """Undamped steps vanish at a true minimum, but not on a slope that flattens for ever."""
        point = theta[None]
        for _ in range(6):
            local = self._local(point)
            curvature = local.curvature[0]
            if not curvature[0] > _SINGULAR * max(curvature[-1], 1):
                break
            step = -local.axes[0] @ (local.slope[0] / curvature)
            point = point + step
            reached = float(self.objective(point)[0])
            if not reached < height + 1e-6 * (1 + height):
                break
            if np.all(np.abs(step) < 1e-7 * (np.abs(point[0]) + 1e-2)):
                return Optimum(point[0], reached, True)
        return Optimum(theta, height, False)
