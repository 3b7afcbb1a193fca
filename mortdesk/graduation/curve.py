"""A graduated rate as a function of exact age, whatever scale it was fitted on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed
from mortdesk.graduation.settings import AGES
from mortdesk.mortality.interface import Mortality
from mortdesk.stats.splines import natural_spline

OfAge = Callable[[Floats], Floats]

# "mu" is the force at an exact age. The others belong to the year that starts at it: its mean
# force, its q, and q/(1 − q).
Scale = Literal["mu", "m", "q", "odds"]

# Gauss–Legendre over a year: exact to twelve figures for a force that grows by a third a year.
_ROOTS, _SHARES = np.polynomial.legendre.leggauss(4)
NODES, WEIGHTS = (_ROOTS + 1) / 2, _SHARES / 2
_ONE, _ZERO = np.ones(1), np.zeros(1)


@dataclass(frozen=True)
class FittedRates(Mortality):
    """Outside the ages where it is defined, `value` gives NaN or a rate that is not positive.

    Yearly rates may also have `select` values, by age and duration, for `select_years`.
    """

    value: OfAge
    scale: Scale = "mu"
    select: Callable[[Floats, ArrayLike], Floats] | None = None
    select_years: int = 0

    @property
    def select_period(self) -> int:
        return self.select_years

    @np.errstate(all="ignore")
    def force(
        self, start: ArrayLike, duration: ArrayLike | None = None, year: ArrayLike | None = None
    ) -> Floats:
        start = np.atleast_1d(np.asarray(start, float))
        if self.scale == "mu":
            inside = start[:, None] + NODES
            force = self.value(inside.ravel()).reshape(inside.shape)
            return np.where(force.min(axis=1) > 0, force @ WEIGHTS, np.nan)
        value = (
            self.select(start, duration)
            if self.select and duration is not None
            else self.value(start)
        )
        if self.scale == "m":
            return value
        return -np.log1p(-value) if self.scale == "q" else np.log1p(value)

    @np.errstate(all="ignore")
    def mu(self, age: ArrayLike, year: ArrayLike | None = None) -> Floats:
        """From yearly rates, the mean force over the year centred on the age."""
        age = np.atleast_1d(np.asarray(age, float))
        if self.scale == "mu":
            return self.value(age)
        centred = np.where(age >= 0.5, self.force(age - 0.5), np.nan)
        this = self.force(age)
        from_above = this * np.sqrt(this / self.force(age + 1))
        return np.where(centred > 0, centred, np.where(from_above > 0, from_above, this))

    def yearly(self) -> "FittedRates":
        """A curve of μ with its value at mid-year standing for the whole year."""
        return FittedRates(lambda start: self.value(start + 0.5), "m")


def model_rate(value: Floats, scale: Scale, binomial: bool) -> tuple[Floats, Floats, Floats]:
    """The model's rate (μ, or q if binomial) for a value on `scale`, and its two derivatives."""
    if not binomial or scale == "q":
        return value, _ONE, _ZERO
    if scale == "odds":
        survival = 1 / np.where(value > -1, 1 + value, np.nan)
        return value * survival, survival**2, -2 * survival**3
    survival = np.exp(-value)
    return -np.expm1(-value), survival, -survival


def curve_through(ages: Floats, force: Floats, title: str) -> FittedRates:
    """The smooth curve, on the log scale, through the values of μ that the method `title` gave."""
    if (wrong := ~((force > 1e-100) & np.isfinite(force))).any():
        raise InputError(
            f"{title} gives no positive rate at exact ages {listed(ages[wrong].tolist(), 5)}, "
            "where there are no deaths nearby.",
            "Smooth more heavily, or leave those ages out.",
            setting=AGES,
        )
    log_force = natural_spline(ages, np.log(force))
    return FittedRates(lambda age: np.exp(log_force(age)))
