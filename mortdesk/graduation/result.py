"""A finished graduation: its curve, how well that fits, and how well it is known."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from mortdesk.adherence.battery import Battery, battery
from mortdesk.adherence.outcome import Outcome
from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.graduation.criteria import Criterion
from mortdesk.graduation.curve import FittedRates, Scale, curve_through, model_rate
from mortdesk.graduation.observed import Observed, named_ages
from mortdesk.graduation.settings import AGES
from mortdesk.graduation.task import Task
from mortdesk.stats.inference import Estimates, square_root


class Parameter(NamedTuple):
    """`se` is None for a value that was chosen, not estimated."""

    name: str
    value: float
    se: float | None = None


class LikelihoodRatio(NamedTuple):
    """The test of a formula against a special case of it, which has one parameter fewer."""

    against: str
    statistic: float
    p: float


class Errors(NamedTuple):
    """`root` times independent standard normal variables is the error of some parameters.

    `moved` gives the curve after a change in them, and `slopes` any change to those reported.
    """

    root: Floats
    moved: Callable[[Floats], FittedRates]
    slopes: Floats | None = None


class Estimate(NamedTuple):
    """What a method finds. `se` is the standard error of the curve's value at each age.

    `spreadsheet` and `extrapolates` are as a Form's. `standard` is what {standard} stands for at
    each age, and `points` are the (age, μ) that a curve was drawn through. `covariance` is of the
    parameters or, for a smoother, of ln μ at each age. Only a relation to a standard has `tested`
    values, which differ from its ultimate curve where the lives are select.
    """

    title: str
    equation: str
    curve: FittedRates
    parameters: tuple[Parameter, ...]
    edf: float
    se: Floats | None = None
    fit: str = ""
    spreadsheet: str = ""
    extrapolates: bool = False
    standard: Floats | None = None
    points: tuple[tuple[float, float], ...] = ()
    nested: tuple[LikelihoodRatio, ...] = ()
    notices: tuple[Notice, ...] = ()
    covariance: Estimates | None = None
    tested: Floats | None = None
    errors: Errors | None = None
    # A percentage or an age rating of the standard, which therefore holds beyond the data too.
    has_standard_shape: bool = False
    # For a smoothed select surface, whose errors are costly and needed only for values.
    joint_errors: Callable[[], Errors] | None = None


@dataclass(frozen=True)
class Graduation:
    """`fitted` is μ, or q under the binomial model, for each of `observed`'s ages.

    `lower` and `upper` bound it pointwise; they are NaN for a curve drawn by hand.
    """

    estimate: Estimate
    observed: Observed
    fitted: Floats
    lower: Floats
    upper: Floats
    deviance: float
    log_likelihood: float
    tests: Battery
    notices: tuple[Notice, ...]
    # For a surface, whose deviance is over its cells and not its ages.
    cells: int = 0

    @property
    def title(self) -> str:
        return self.estimate.title

    @property
    def aic(self) -> float:
        return self._penalised(2)

    @property
    def bic(self) -> float:
        return self._penalised(math.log(self.cells or self.observed.exposed.sum()))

    def measures(self) -> dict[str, float]:
        return {
            "edf": self.estimate.edf,
            "deviance": self.deviance,
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
            "bic": self.bic,
            "variance_ratio": self.tests.variance_ratio,
        }

    def by_age(self) -> dict[str, Floats | Ints]:
        """On amounts, deaths and exposure are in money."""
        observed = self.observed
        return {
            "age": observed.age,
            "deaths": observed.deaths * observed.unit,
            "exposure": observed.exposure * observed.unit,
            "expected": self.tests.ages.expected * observed.unit,
            "fitted": self.fitted,
            "lower": self.lower,
            "upper": self.upper,
            "z": self.tests.ages.z,
        }

    def _penalised(self, cost: float) -> float:
        return -2 * self.log_likelihood / self.tests.variance_ratio + cost * self.estimate.edf


def ages_of(observed: Observed, scale: Scale) -> Floats:
    """The exact ages at which a curve on this scale is read for each age label."""
    return observed.middle if scale == "mu" else observed.start


@np.errstate(all="ignore")
def assess(task: Task, estimate: Estimate) -> Graduation:
    """Test an estimate against the data; an InputError if it is not a set of rates at all."""
    observed, curve = task.observed, estimate.curve
    related = estimate.tested is not None
    value = (
        curve.value(ages_of(observed, curve.scale)) if estimate.tested is None else estimate.tested
    )
    check_rates(estimate.title, observed, value, curve.scale)
    se = np.nan if estimate.se is None else estimate.se
    factor = np.exp(special.ndtri((1 + task.confidence) / 2) * se / value)
    fitted, lower, upper = (
        model_rate(bound, curve.scale, observed.binomial)[0]
        for bound in (value, value / factor, value * factor)
    )
    criterion = Criterion(observed)
    deviance = max(0.0, 2 * float(criterion.half_deviances(fitted[observed.exposed]).sum()))
    tests = battery(
        observed.age,
        observed.deaths,
        observed.exposure * fitted,
        observed.variance(fitted),
        task.testing,
        parameters=estimate.edf,
        rates=fitted,
        variance_ratio=task.variance_ratio,
    )
    if related:
        inherited = Outcome("not tested", "A relation is as smooth as its standard table.")
        tests = replace(tests, outcomes={**tests.outcomes, "smoothness": inherited})
    return Graduation(
        estimate,
        observed,
        fitted,
        lower,
        np.minimum(upper, 1) if observed.binomial else upper,
        deviance,
        criterion.saturated() - deviance / 2,
        tests,
        (*observed.notices, *task.notices, *estimate.notices),
    )


def check_rates(title: str, observed: Observed, value: Floats, scale: Scale) -> None:
    rate = model_rate(value, scale, observed.binomial)[0]
    too_high = ~np.isfinite(value) | (observed.binomial & (rate >= 1))
    for wrong, what in ((value <= 0, "negative or zero"), (too_high, "impossibly high")):
        if wrong.any():
            raise InputError(
                f"The best fit of {title} would make the rate {what} at "
                f"{named_ages(observed.age[wrong])}.",
                "Choose another formula, or leave out the ages where deaths are scarce.",
                setting=AGES,
            )


def of_log_rates(observed: Observed, force: Floats, covariance: Floats) -> Estimates:
    """What a smoother estimates."""
    return Estimates(tuple(f"ln mu({age:g})" for age in observed.middle), np.log(force), covariance)


def errors_of(graduation: Graduation) -> Errors | None:
    """None for a curve drawn by hand."""
    estimate, ages = graduation.estimate, graduation.observed.middle
    if estimate.joint_errors:
        return estimate.joint_errors()
    if estimate.errors or (logs := estimate.covariance) is None:
        return estimate.errors

    def moved(change: Floats) -> FittedRates:
        return curve_through(ages, np.exp(logs.value + change), estimate.title).yearly()

    return Errors(square_root(logs.covariance), moved)
