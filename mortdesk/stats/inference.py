"""Tests and intervals that every model shares."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri

from mortdesk.core.arrays import Floats


def normal_point(confidence: float) -> float:
    """1.96 for 0.95."""
    return float(ndtri(0.5 + confidence / 2))


def square_root(covariance: Floats) -> Floats:
    """R with RR′ equal to a covariance matrix, and no more columns than its rank."""
    scale = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale[scale == 0] = 1
    sizes, directions = np.linalg.eigh(covariance / np.outer(scale, scale))
    kept = sizes > 1e-13 * sizes.max()
    directions = directions[:, kept]
    # The signs are arbitrary, and a seeded simulation must not depend on the library's choice.
    signs = np.where(np.cos(np.arange(len(scale))) @ directions < 0, -1.0, 1.0)
    return np.asarray(scale[:, None] * directions * signs * np.sqrt(sizes[kept]))


@dataclass(frozen=True)
class ChiSquare:
    statistic: float
    df: int

    @property
    def p(self) -> float:
        """NaN where there is nothing to test."""
        return float(chdtrc(self.df, self.statistic)) if self.df > 0 else np.nan

    def as_json(self) -> dict[str, float | None]:
        return {"statistic": self.statistic if self.df else None, "df": self.df, "p": self.p}


def likelihood_ratio(larger: float, smaller: float, df: int) -> ChiSquare:
    """The test between nested models with these log-likelihoods."""
    return ChiSquare(max(2 * (larger - smaller), 0.0), df)


def quadratic_test(vector: Floats, variance: Floats) -> ChiSquare:
    """u′V⁻¹u, on the rank of V."""
    scale = np.sqrt(np.maximum(np.diag(variance), 0))
    scale[scale == 0] = 1
    sizes, directions = np.linalg.eigh(variance / np.outer(scale, scale))
    kept = sizes > 1e-11
    along = (vector / scale) @ directions[:, kept]
    return ChiSquare(float((along**2 / sizes[kept]).sum()), int(kept.sum()))


@dataclass(frozen=True)
class Estimates:
    """Named estimates with their covariance matrix."""

    terms: tuple[str, ...]
    value: Floats
    covariance: Floats

    def __len__(self) -> int:
        return len(self.terms)

    @property
    def se(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def z(self) -> Floats:
        return self.value / self.se

    @property
    def p(self) -> Floats:
        return np.asarray(2 * ndtr(-np.abs(self.z)))

    def ratios(self, confidence: float) -> tuple[Floats, Floats, Floats]:
        """exp(value), with its lower and upper limits."""
        margin = normal_point(confidence) * self.se
        with np.errstate(over="ignore"):
            return np.exp(self.value), np.exp(self.value - margin), np.exp(self.value + margin)

    def part(self, which: slice) -> "Estimates":
        return Estimates(self.terms[which], self.value[which], self.covariance[which, which])

    def unstandardised(self, centres: Floats, scales: Floats) -> "Estimates":
        """In the terms' own units. The last terms were standardised; the others are constants."""
        constants = len(self) - len(scales)
        change = np.diag(np.concatenate((np.ones(constants), 1 / scales)))
        change[:constants, constants:] = -centres / scales
        return Estimates(self.terms, change @ self.value, change @ self.covariance @ change.T)
