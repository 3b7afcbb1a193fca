"""Whittaker–Henderson in two dimensions, by banded algebra."""

import math
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from scipy import linalg

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.errors import InputError
from mortdesk.core.progress import Progress
from mortdesk.exposure.experience import DURATION
from mortdesk.graduation.curve import FittedRates, OfAge, curve_through
from mortdesk.graduation.result import Errors, Estimate, Parameter, of_log_rates
from mortdesk.graduation.surface import (
    Fitted,
    Grid,
    SelectRates,
    deviance,
    estimated_ratio,
    too_few,
)
from mortdesk.graduation.task import FORMULA, Task
from mortdesk.graduation.whittaker import TITLE
from mortdesk.stats.banded import inverse_band, trace_of_product
from mortdesk.stats.inference import square_root

_LEAST = 1e-3
# Times the mean deaths in a cell. A stiffer penalty changes no rate, and costs accuracy.
_STIFFEST = 1e9
# A λ is as good as infinite once the penalty on the gentlest bend outweighs the data so many times.
_OUTWEIGHS = 1e3
# A gain in −2 ln(marginal likelihood) this small is no reason to prefer a finite λ.
_NO_GAIN = 0.01
# Errors that make up no more than this share of any rate's variance are not carried into values.
_NEGLIGIBLE = 0.005


class _Fit(NamedTuple):
    """`objective` is the deviance plus the penalty; `factor` is Cholesky's of half its Hessian."""

    logs: Floats
    objective: float
    factor: Floats


class _Smoother:
    """Cells are numbered along the shorter side first, which keeps the band narrow."""

    def __init__(self, grid: Grid, orders: tuple[int, int]) -> None:
        self.deaths, self.exposure = map(_steadied, grid.weighted)
        self.shape, self.orders = self.deaths.shape, orders
        self._order: Literal["C", "F"] = "C" if self.shape[1] <= self.shape[0] else "F"
        strides = (self.shape[1], 1) if self._order == "C" else (1, self.shape[0])
        width = max(order * stride for order, stride in zip(orders, strides, strict=True))
        self.bands, self.sizes = np.zeros((2, width + 1, self.deaths.size)), []
        for axis, (count, order) in enumerate(zip(self.shape, orders, strict=True)):
            differences = np.diff(np.eye(count), order, axis=0)
            square = differences.T @ differences
            for offset in range(order + 1):
                line = np.expand_dims(np.pad(np.diag(square, offset), (0, offset)), 1 - axis)
                self.bands[axis, offset * strides[axis]] += self.flat(
                    np.broadcast_to(line, self.shape)
                )
            sizes = np.append(np.zeros(order), np.sort(linalg.svdvals(differences)) ** 2)
            self.sizes.append(np.broadcast_to(np.expand_dims(sizes, 1 - axis), self.shape))
        self.stiffest = _STIFFEST * float(self.deaths.mean())
        gentlest = np.array([sizes[sizes > 0].min() for sizes in self.sizes])
        limits = np.minimum(_OUTWEIGHS * self.deaths.mean() / gentlest, self.stiffest / 10)
        self.limits = 10 ** np.ceil(np.log10(np.maximum(limits, 1)))
        by_age = (self.deaths.sum(axis=1) + 0.5) / (
            self.exposure.sum(axis=1) + 0.5 * self.exposure.sum() / self.deaths.sum()
        )
        self._logs: Floats = np.broadcast_to(np.log(by_age)[:, None], self.shape)

    def flat(self, cells: Floats) -> Floats:
        """Any further axis stays."""
        return cells.reshape(self.deaths.size, *cells.shape[2:], order=self._order)

    def solve(self, fit: _Fit, cells: Floats) -> Floats:
        found = linalg.cho_solve_banded((fit.factor, True), self.flat(cells), check_finite=False)
        return np.asarray(found.reshape(cells.shape, order=self._order))

    def variances(self, inverse: Floats) -> Floats:
        return np.asarray(inverse[0].reshape(self.shape, order=self._order))

    def _pull(self, logs: Floats, axis: int) -> Floats:
        """D′D times the logs, by differences, which do not cancel as the matrix's entries would."""
        order = self.orders[axis]
        padding = [(order, order) if at == axis else (0, 0) for at in range(2)]
        return np.asarray(
            (-1) ** order * np.diff(np.pad(np.diff(logs, order, axis), padding), order, axis)
        )

    def _roughness(self, logs: Floats) -> Floats:
        return np.array([np.sum(np.diff(logs, n, axis) ** 2) for axis, n in enumerate(self.orders)])

    def _objective(self, logs: Floats, smoothing: Floats) -> float:
        expected = self.exposure * np.exp(np.minimum(logs, 50))
        return deviance(self.deaths, expected) + float(smoothing @ self._roughness(logs))

    def fit(self, smoothing: Floats) -> _Fit:
        penalty = np.tensordot(smoothing, self.bands, 1)
        logs, objective = self._logs, self._objective(self._logs, smoothing)
        for _ in range(100):
            expected, hessian = self.exposure * np.exp(np.minimum(logs, 50)), penalty.copy()
            hessian[0] += self.flat(expected)
            try:
                factor = linalg.cholesky_banded(
                    hessian, lower=True, overwrite_ab=True, check_finite=False
                )
            except linalg.LinAlgError:
                break
            pull = sum(weight * self._pull(logs, axis) for axis, weight in enumerate(smoothing))
            step = self.solve(_Fit(logs, objective, factor), self.deaths - expected - pull)
            if np.abs(step).max() < 1e-7:
                self._logs = logs
                return _Fit(logs + step, objective, factor)
            for _ in range(30):
                if (trial := self._objective(logs + step, smoothing)) <= objective * (
                    1 + 1e-10
                ) + 1e-9:
                    break
                step = step / 2
            logs, objective = logs + step, trial
        raise InputError(
            f"{TITLE} did not converge: the deaths are in too few cells to fix a surface.",
            "Take in more data, give a larger λ, or choose a formula.",
            setting=FORMULA,
        )

    def marginal(self, fit: _Fit, smoothing: Floats, ratio: float) -> float:
        """−2 ln(marginal likelihood), but for a constant."""
        sizes = np.tensordot(smoothing, self.sizes, 1)
        spread = 2 * np.log(fit.factor[0]).sum() - np.log(sizes[sizes > 0]).sum()
        return fit.objective / ratio + float(spread)

    def loosest(self, smoothing: Floats, free: Bools, ratio: float) -> _Fit:
        """The fit with each chosen λ halved for as long as it is within a standard error."""
        fit = self.fit(smoothing)
        for axis in np.flatnonzero(free)[::-1]:
            worst = self.marginal(fit, smoothing, ratio) + 1
            while smoothing[axis] > _LEAST:
                lower = np.where(np.arange(2) == axis, smoothing / 2, smoothing)
                if self.marginal(other := self.fit(lower), lower, ratio) > worst:
                    break
                smoothing, fit = lower, other
        return fit

    def choose(self, given: Floats, start: Floats, ratio: float, progress: Progress) -> Floats:
        """The λs of greatest marginal likelihood, in place of any NaN among those `given`.

        Where the likelihood goes on rising ever more slowly, a search stops wherever rounding
        leaves it. Such a λ is put at its limit, and the others are rounded to four figures, so that
        the same data always gives the same surface.
        """
        from scipy.optimize import minimize

        free, trials = np.isnan(given), [0]

        def whole(logs: Floats) -> Floats:
            smoothing = given.copy()
            smoothing[free] = np.exp(logs)
            return smoothing

        def criterion(logs: Floats) -> tuple[float, Floats]:
            trials[0] += 1
            progress("Choosing the smoothing", 1 - 0.9 ** trials[0])
            smoothing = whole(logs)
            fit = self.fit(smoothing)
            inverse, sizes = inverse_band(fit.factor), np.tensordot(smoothing, self.sizes, 1)
            leverage = self.variances(inverse) * self.exposure * np.exp(fit.logs)
            slopes = self._roughness(fit.logs) / ratio
            for axis in range(2):
                slopes[axis] += trace_of_product(inverse, self.bands[axis])
                slopes[axis] -= np.vdot(leverage, self.solve(fit, self._pull(fit.logs, axis)))
                slopes[axis] -= np.sum(self.sizes[axis][sizes > 0] / sizes[sizes > 0])
            return self.marginal(fit, smoothing, ratio), (slopes * smoothing)[free]

        if not free.any():
            return given
        limits = np.log(self.limits[free])
        bounds = [(math.log(_LEAST), limit) for limit in limits]
        options = {"gtol": 1e-5, "ftol": 1e-13, "maxiter": 60}
        first = np.clip(np.log(start[free]), math.log(_LEAST), limits)
        best = minimize(
            criterion, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        for at, axis in enumerate(np.flatnonzero(free)):
            stiff = np.where(np.arange(len(limits)) == at, limits, best.x)
            if criterion(stiff)[0] < best.fun + _NO_GAIN:
                settled = np.where(np.arange(2) == axis, self.limits, given)
                return self.choose(settled, whole(best.x), ratio, progress)
        return np.where(free, [float(f"{each:.4g}") for each in whole(best.x)], given)


def _steadied(sums: Floats) -> Floats:
    """Without the last digits, which vary with the order of summing and a large λ magnifies."""
    fraction, power = np.frexp(sums)
    return np.asarray(np.ldexp(np.round(fraction * 2.0**34) / 2.0**34, power))


@np.errstate(under="ignore")
def smoothed(
    task: Task, grid: Grid, given: tuple[float | None, float | None], order: int, progress: Progress
) -> Fitted:
    """`given` are the λs along age and across. `order` is that of the differences along age."""
    task.require(TITLE, order + 1)
    columns = int(grid.weighted[1].any(axis=0).sum())
    if columns < (needed := 2 if grid.over == DURATION else 3):
        raise too_few(grid, needed)
    smoother = _Smoother(grid, (order, min(2, len(grid.across) - 1)))
    wanted = np.minimum(np.array(given, float), smoother.stiffest)
    smoothing, ratio = (
        np.full(2, 30 * math.sqrt(smoother.deaths.mean())),
        task.testing.ratio_used,
    )
    for _ in range(50):
        smoothing = smoother.choose(wanted, smoothing, ratio, progress)
        fit = smoother.fit(smoothing)
        rates, variances = np.exp(fit.logs), smoother.variances(inverse_band(fit.factor))
        expected = smoother.exposure * rates
        edf, before = float(np.vdot(variances, expected)), ratio
        ratio = estimated_ratio(grid, rates, edf) if task.testing.estimate_variance_ratio else ratio
        if abs(ratio / before - 1) < 1e-3:
            break
    rows, across = (np.eye(count) for count in smoother.shape)

    def covariance(contrasts: Floats, of: _Fit = fit) -> Floats:
        return smoother.flat(contrasts).T @ smoother.flat(smoother.solve(of, contrasts))

    totals = [np.maximum(expected.sum(axis=axis), 1e-300) for axis in (1, 0)]
    of_rows = np.diag(covariance((expected / totals[0][:, None])[..., None] * rows[:, None]))
    of_columns = np.diag(covariance((expected / totals[1])[..., None] * across))
    table = _table_columns(grid)
    logs = fit.logs @ table
    last = ratio * covariance(table[:, -1][None, :, None] * rows[:, None])

    @cache
    def joint_errors() -> Errors:
        """Of the select and the ultimate rates together, with the doubt about a chosen λ.

        A few durations often leave λ infinite, which would rule out any bend in the select effect.
        """
        loose = smoother.loosest(smoothing, np.isnan(wanted), ratio)
        moved = (loose.logs @ table - logs).ravel()
        every = np.einsum("ab,dc->adbc", rows, table).reshape(*smoother.shape, -1)
        root = square_root(ratio * covariance(every, loose) + np.outer(moved, moved))
        # Its smallest directions come first, and most of a smooth surface's are negligible.
        shares = np.cumsum(root**2, axis=1) / np.sum(root**2, axis=1, keepdims=True)
        root = root[:, shares.max(axis=0) > _NEGLIGIBLE]
        return Errors(root, lambda change: _curve(grid, logs + change.reshape(logs.shape)))

    reported = [
        chosen if own is None else own
        for own, chosen in zip(given, smoothing.tolist(), strict=True)
    ]
    how = "λ as given" if None not in given else "λ by marginal likelihood"
    estimate = Estimate(
        f"{TITLE} by age and {grid.over}",
        f"ln μ with differences penalised along both; {how}",
        _curve(grid, logs),
        (Parameter("lambda", reported[0]), Parameter("lambda_over", reported[1])),
        edf,
        np.sqrt(np.where(expected.any(axis=1), ratio * of_rows, np.diag(last))),
        covariance=of_log_rates(grid.observed, np.exp(logs[:, -1]), last),
        joint_errors=joint_errors if grid.over == DURATION else None,
    )
    margins = float(of_rows @ totals[0]), float(of_columns @ totals[1])
    return Fitted(estimate, rates, np.sqrt(ratio * variances), margins, ratio)


def _table_columns(grid: Grid) -> Floats:
    """The weights that turn a row of log rates into the table's: any select rates, then the last.

    The ultimate rate is the mean over its durations by their deaths, so no thin one decides it.
    """
    columns = np.eye(len(grid.across))
    if grid.over != DURATION:
        return columns[:, -1:]
    is_ultimate = grid.across >= (grid.ultimate_from or grid.across[-1])
    deaths = grid.deaths.sum(axis=0) * is_ultimate
    weights = deaths / deaths.sum() if deaths.any() else is_ultimate / is_ultimate.sum()
    return np.column_stack([columns[:, ~is_ultimate], weights])


def _curve(grid: Grid, logs: Floats) -> FittedRates:
    """From the log rates in the table's columns."""
    curve = curve_through(grid.observed.middle, np.exp(logs[:, -1]), TITLE).yearly()
    if grid.over != DURATION:
        return curve
    shares = (_share(grid, logs, at) for at in range(int(grid.across[0]) + logs.shape[1] - 1))
    return SelectRates(curve.value, curve.scale, shares=tuple(shares))


def _share(grid: Grid, logs: Floats, duration: int) -> OfAge:
    """Of the ultimate force. It stays level beyond the ages that the duration has exposure at."""
    at = max(duration - int(grid.across[0]), 0)
    seen = (
        np.flatnonzero(grid.exposure[:, at]) if grid.exposure[:, at].any() else np.arange(len(logs))
    )
    rows = slice(seen[0], seen[-1] + 1)
    ages, gaps = grid.observed.start[rows], (logs[:, at] - logs[:, -1])[rows]
    return lambda start: np.exp(np.interp(start, ages, gaps))
