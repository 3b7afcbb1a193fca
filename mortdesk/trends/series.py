"""The time series that carry a model's terms forward."""

from dataclasses import dataclass

import numpy as np

from mortdesk.core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Walk:
    """A random walk with drift in several terms, seen over `span` years."""

    last: Floats
    drift: Floats
    covariance: Floats
    span: int

    def central(self, steps: int) -> Floats:
        return self.last + np.arange(1, steps + 1)[:, None] * self.drift

    def errors(self, steps: int, paths: int, random: np.random.Generator) -> Floats:
        """About the central path, by step, path and term. The drift's own error is in them."""
        values, vectors = np.linalg.eigh(self.covariance)
        # The symmetric root is unique, so the paths do not depend on the signs of eigenvectors.
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        shocks = random.standard_normal((steps + 1, paths, len(root))) @ root
        return np.asarray(np.cumsum(shocks[1:] + shocks[0] / np.sqrt(self.span), axis=0))


def walk(years: Ints, terms: Floats) -> Walk:
    """Years may be missing: a step over n of them has n times the drift and the variance."""
    gaps, span = np.diff(years)[:, None], int(years[-1] - years[0])
    drift = (terms[-1] - terms[0]) / span
    shocks = (np.diff(terms, axis=0) - gaps * drift) / np.sqrt(gaps)
    return Walk(terms[-1], drift, shocks.T @ shocks / (len(shocks) - 1), span)


@dataclass(frozen=True, eq=False)
class Autoregression:
    """A stationary series about a `mean`. `deviation` is that of its shocks."""

    mean: float
    coefficients: Floats
    deviation: float

    def continued(self, seen: Floats, shocks: Floats) -> Floats:
        """After `seen`, by step and path, under standard normal `shocks`."""
        order = len(self.coefficients)
        found = np.zeros((order + len(shocks), shocks.shape[1]))
        found[:order] = seen[-order:, None] - self.mean
        for at, shock in enumerate(shocks):
            found[at + order] = self.coefficients[::-1] @ found[at : at + order]
            found[at + order] += self.deviation * shock
        return found[order:] + self.mean


def autoregression(seen: Floats, order: int) -> Autoregression:
    """By exact maximum likelihood, searching over the partial autocorrelations."""
    from scipy.optimize import minimize

    if not (size := float(seen.std())):
        return Autoregression(float(seen[0]), np.zeros(order), 0.0)
    both = np.column_stack([seen / size, np.ones(len(seen))])

    def profile(free: Floats) -> tuple[float, Autoregression]:
        partial, coefficients = np.tanh(free), np.zeros(0)
        # The first values have fewer before them, and so more variance.
        variances = 1 / np.cumprod((1 - partial**2)[::-1])[::-1]
        white = both.copy()
        for at, each in enumerate(partial):
            white[at] = (both[at] - coefficients @ both[:at][::-1]) / np.sqrt(variances[at])
            coefficients = np.append(coefficients - each * coefficients[::-1], each)
        for lag, each in enumerate(coefficients, 1):
            white[order:] -= each * both[order - lag : -lag]
        values, ones = white.T
        mean = values @ ones / (ones @ ones)
        variance = max(float(np.mean((values - mean * ones) ** 2)), 1e-300)
        found = Autoregression(mean * size, coefficients, np.sqrt(variance) * size)
        return len(seen) * np.log(variance) + np.log(variances).sum(), found

    best = minimize(
        lambda free: profile(free)[0],
        np.full(order, 0.1),
        method="L-BFGS-B",
        jac="3-point",
        bounds=[(-5, 5)] * order,
        options={"ftol": 1e-14, "gtol": 1e-7},
    )
    return profile(best.x)[1]
