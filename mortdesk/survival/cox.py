"""Cox's proportional-hazards model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.factors import Factor
from mortdesk.core.progress import Progress, silent
from mortdesk.stats.design import Design, Profile
from mortdesk.stats.inference import (
    ChiSquare,
    Estimates,
    likelihood_ratio,
    normal_point,
    quadratic_test,
)
from mortdesk.stats.newton import Point
from mortdesk.survival.concordance import concordance
from mortdesk.survival.curves import Interval, kaplan_meier, limits
from mortdesk.survival.exact import exact_point, require_few_ties
from mortdesk.survival.fitting import maximise
from mortdesk.survival.lives import Lives
from mortdesk.survival.partial import PartialLikelihood
from mortdesk.survival.residuals import Residuals, residuals
from mortdesk.survival.risk import RiskSets


@dataclass(frozen=True)
class Prediction:
    """One profile's curve in each stratum, at that stratum's times of death."""

    stratum: Ints
    time: Floats
    cumulative_hazard: Floats
    survival: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class ProportionalHazards:
    """Tests that an effect does not drift with time: for each covariate, and for all at once."""

    covariates: dict[str, ChiSquare]
    overall: ChiSquare


@dataclass(frozen=True)
class CoxFit:
    """After an exact fit, the baseline, residuals and drift tests treat ties as Breslow does."""

    lives: Lives
    design: Design
    strata: Factor | None
    ties: str
    coefficients: Estimates
    log_likelihood: float
    null_log_likelihood: float
    likelihood_ratio: ChiSquare
    wald: ChiSquare
    score: ChiSquare
    concordance: float
    weighed: PartialLikelihood

    @cached_property
    def residuals(self) -> Residuals:
        expected = self.weighed.expected()
        return residuals(self.lives.died, expected, self.weighed, self.design, self.coefficients)

    @cached_property
    def proportional_hazards(self) -> ProportionalHazards:
        """The score test for adding x·g(t), with g = 1 − Ŝ(t−) from all strata together."""
        drift = 1 - kaplan_meier(self.lives).survival_before(
            self.lives.time[self.weighed.risk.dying]
        )
        drift -= drift.mean()
        plain, once, twice = (self.weighed.point(drift**power) for power in (0, 1, 2))
        cross = once.information
        variance = twice.information - cross @ np.linalg.solve(plain.information, cross)
        # A term whose deaths all fall at one g leaves only rounding error here.
        testable = np.diag(variance) > 1e-10 * np.diag(twice.information)
        variance = variance * np.outer(testable, testable)
        each = {
            each.name: quadratic_test(once.score[each.terms], variance[each.terms, each.terms])
            for each in self.design.covariates
        }
        return ProportionalHazards(each, quadratic_test(once.score, variance))

    @property
    def tests(self) -> dict[str, ChiSquare]:
        return {
            "likelihood_ratio": self.likelihood_ratio,
            "wald": self.wald,
            "score": self.score,
            "proportional_hazards": self.proportional_hazards.overall,
        }

    def baseline(self) -> Prediction:
        """The prediction at covariates zero."""
        return self.predict(Profile({}, np.zeros(len(self.design))))

    def predict(
        self, profile: Profile, interval: str = "log-log", confidence: float = 0.95
    ) -> Prediction:
        """The limits allow for error in both the baseline and the coefficients."""
        weighed, terms, risk = self.weighed, self.design, self.weighed.risk
        jump = 1 / weighed.total
        away = (profile.values - terms.centre)[:, None] - weighed.mean * terms.scale[:, None]
        by_death = np.vstack((jump, jump**2, away * jump))
        by_set = np.add.reduceat(by_death, np.cumsum(risk.deaths) - risk.deaths, axis=1)
        parts = np.split(by_set, np.flatnonzero(np.diff(risk.stratum)) + 1, axis=1)
        running = np.hstack([np.cumsum(part, axis=1) for part in parts])
        gradient = running[2:]
        variance = running[1] + (gradient * (self.coefficients.covariance @ gradient)).sum(axis=0)
        with np.errstate(over="ignore"):
            size = np.exp((profile.values - terms.centre) @ self.coefficients.value - weighed.shift)
            hazard, se = size * running[0], size * np.sqrt(variance)
        survival = np.exp(-hazard)
        lower, upper = limits(survival, se, interval, confidence)
        return Prediction(risk.stratum, risk.time, hazard, survival, lower, upper)

    def relative_risk(self, profile: Profile, against: Profile, confidence: float) -> Interval:
        gap, beta = profile.values - against.values, self.coefficients
        margin = normal_point(confidence) * np.sqrt(gap @ beta.covariance @ gap)
        with np.errstate(over="ignore"):
            return Interval(*np.exp(gap @ beta.value + np.array([0, -margin, margin])).tolist())


def fit_cox(
    lives: Lives,
    terms: Design,
    strata: Factor | None = None,
    ties: str = "efron",
    progress: Progress = silent,
) -> CoxFit:
    lives.require_deaths()
    risk = RiskSets(lives, strata)
    if ties == "exact":
        require_few_ties(risk, len(terms))

    def weigh(beta: Floats) -> PartialLikelihood:
        return PartialLikelihood(risk, terms.x, terms.scores(beta), ties == "efron")

    def evaluate(beta: Floats) -> Point:
        if ties == "exact":
            return exact_point(risk, terms.x, terms.scores(beta), progress)
        return weigh(beta).point()

    best = maximise(evaluate, np.zeros(len(terms)), terms.terms, progress)
    weighed, null = weigh(best.value), best.initial
    beta = Estimates(terms.terms, best.value, best.covariance)
    return CoxFit(
        lives,
        terms,
        strata,
        ties,
        beta.unstandardised(terms.centre, terms.scale),
        best.log_likelihood,
        null.log_likelihood,
        likelihood_ratio(best.log_likelihood, null.log_likelihood, len(terms)),
        quadratic_test(best.value, best.covariance),
        quadratic_test(null.score, null.information),
        concordance(risk, weighed.scores),
        weighed,
    )
