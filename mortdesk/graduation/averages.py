"""Moving-average and kernel graduation.

Averaging rates that grow by a tenth a year overstates them, and badly misstates them at the ends.
So what is averaged is actual over expected on a Gompertz trend, which is then multiplied back.
"""

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.graduation.curve import curve_through, model_rate
from mortdesk.graduation.fitting import fit_form
from mortdesk.graduation.forms import weighted_products
from mortdesk.graduation.laws import Gompertz, Span
from mortdesk.graduation.result import Estimate, Parameter, of_log_rates
from mortdesk.graduation.settings import AGES
from mortdesk.graduation.task import Task

_BANDWIDTHS = np.geomspace(1, 32, 31).round(2)


class _Trend:
    def __init__(self, task: Task, title: str) -> None:
        task.require(title, 3)
        self.task, self.title = task, title
        observed = task.observed
        self.form = Gompertz(Span.of(observed))
        try:
            force = fit_form(task, self.form).curve.mu(observed.middle)
        except InputError as error:
            raise InputError(
                f"{title} needs a Gompertz trend, which this data cannot fix.",
                "Take in more ages, or choose a simple formula.",
                setting=error.setting,
            ) from error
        self.rate = model_rate(force, "mu", observed.binomial)[0]
        self.expected = observed.exposure * self.rate
        self.distance = np.subtract.outer(observed.middle, observed.middle)

    def ratio(self, weights: Floats) -> Floats:
        return (weights @ self.task.observed.deaths) / (weights @ self.expected)

    def estimate(self, weights: Floats, parameter: Parameter, equation: str) -> Estimate:
        observed = self.task.observed
        ratio = self.ratio(weights)
        rate = self.rate * ratio
        if observed.binomial and (rate >= 1).any():
            raise InputError(
                f"{self.title} would make q reach 1 at age {observed.age[rate >= 1][0]}.",
                "Smooth more heavily, or use the Poisson model.",
                setting=AGES,
            )
        # The change in each ln(rate) for one more death at each age, directly and via the trend.
        direct = weights / (weights @ observed.deaths)[:, None]
        line = self.form.design(observed.middle)
        via_trend = line @ np.linalg.solve(weighted_products(line, self.expected), line.T)
        absorbed = weights * self.expected / (weights @ self.expected)[:, None]
        influence = direct + via_trend - absorbed @ via_trend
        force = -np.log1p(-rate) if observed.binomial else rate
        to_force = rate / (1 - rate) / force if observed.binomial else np.ones(len(rate))
        variance = self.task.variance_ratio * observed.variance(rate)
        covariance = weighted_products(influence.T * to_force, variance)
        return Estimate(
            self.title,
            equation,
            curve_through(observed.middle, force, self.title),
            (parameter,),
            float(np.diag(influence) @ (observed.exposure * rate)),
            force * np.sqrt(np.diag(covariance)),
            covariance=of_log_rates(observed, force, covariance),
        )


@np.errstate(all="ignore")
def moving_average(task: Task, window: int) -> Estimate:
    if window % 2 == 0:
        raise InputError(
            f"A window of {window} ages has no middle age.",
            "Give an odd number.",
            setting="graduation.window",
        )
    trend = _Trend(task, "Moving average")
    weights = (np.abs(trend.distance) <= window // 2).astype(float)
    equation = f"A Gompertz trend × its A/E over {window} ages"
    return trend.estimate(weights, Parameter("window", window), equation)


@np.errstate(all="ignore")
def kernel(task: Task, bandwidth: float | None) -> Estimate:
    trend = _Trend(task, "Kernel")

    def weights(width: float) -> Floats:
        return np.exp(-0.5 * (trend.distance / width) ** 2)

    def prediction_error(width: float) -> float:
        """Minus the Poisson log-likelihood of each age's deaths, foretold from the other ages."""
        foretold = trend.expected * trend.ratio(weights(width) - np.eye(len(trend.rate)))
        deaths = task.observed.deaths
        total = np.nansum(foretold) - deaths[deaths > 0] @ np.log(foretold[deaths > 0])
        return float(total) if np.isfinite(total) else np.inf

    how = "as given" if bandwidth else "by cross-validation"
    width = bandwidth or float(min(_BANDWIDTHS[::-1], key=prediction_error))
    equation = f"A Gompertz trend × its A/E under a Gaussian kernel; bandwidth {how}"
    return trend.estimate(weights(width), Parameter("bandwidth", width), equation)
