"""Lee–Carter, Cairns–Blake–Dowd, age–period–cohort and M7, by maximum likelihood.

Each is η = a(x) + Σ bᵢ(x) kᵢ(t) + g(t − x), where η is ln μ or logit q. The constraints that
identify it enter as a quadratic penalty, which is nought at the maximum and so changes no rate.
"""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln, xlogy

from mortdesk.core.arrays import Bools, Floats, Ints, sums_by
from mortdesk.core.errors import InputError
from mortdesk.core.notices import age_ranges, counted
from mortdesk.stats.newton import NoMaximum, Point, maximise
from mortdesk.trends.history import History
from mortdesk.trends.settings import AGES, DROPPED, FIRST_YEAR, MODEL, MODELS, SKIPPED

FEWEST_YEARS, FEWEST_AGES, FEWEST_COHORTS = 5, 5, 10


class Form(NamedTuple):
    by_age: bool
    period_terms: int
    # How many of 1, c and c² the cohort term is free of; none if there is no such term.
    cohort_constraints: int


FORMS = {
    "lc": Form(True, 1, 0),
    "cbd": Form(False, 2, 0),
    "apc": Form(True, 1, 2),
    "m7": Form(False, 3, 3),
}


@dataclass(frozen=True, eq=False)
class Fit:
    """`k` has a row for each of `years`, and `g` a value for each of `cohorts`: those fitted."""

    model: str
    history: History
    a: Floats
    b: Floats
    years: Ints
    k: Floats
    cohorts: Ints
    g: Floats
    parameter_count: int
    deviance: float
    log_likelihood: float
    # Deviance residuals by age and year; NaN where a cell has no weight.
    residuals: Floats

    @property
    def name(self) -> str:
        return MODELS[self.model].label

    @property
    def cells(self) -> int:
        return int(self.history.weighted.sum())

    @property
    def bic(self) -> float:
        return self.parameter_count * float(np.log(self.cells)) - 2 * self.log_likelihood


def rate_of(eta: Floats, binomial: bool) -> Floats:
    return np.asarray(expit(eta) if binomial else np.exp(eta))


def deviances(deaths: Floats, expected: Floats, exposure: Floats, binomial: bool) -> Floats:
    """Each cell's part of the deviance."""
    found = xlogy(deaths, deaths / expected)
    if binomial:
        found += xlogy(exposure - deaths, (exposure - deaths) / (exposure - expected))
    else:
        found -= deaths - expected
    return np.asarray(2 * np.maximum(found, 0))


def fit(history: History, model: str) -> Fit:
    if not (FORMS[model].by_age and history.bridged.any()):
        return _fitted(history, model)
    held = ~history.bridged
    found = _fitted(history.at_ages(held), model)
    a, b = (np.interp(history.ages, history.ages[held], x) for x in (found.a, found.b[0]))
    # Lee–Carter's b must still sum to 1.
    total = b.sum() if model == "lc" else 1.0
    residuals = np.full(history.deaths.shape, np.nan)
    residuals[held] = found.residuals
    return replace(
        found, history=history, a=a, b=b[None] / total, k=found.k * total, residuals=residuals
    )


def _fitted(history: History, model: str) -> Fit:
    _check(history, model)
    problem = _Problem(history, model)
    try:
        found = maximise(problem.point, problem.start(), settled=1e-7).value
    except (NoMaximum, np.linalg.LinAlgError) as error:
        raise problem.failure(getattr(error, "running", None)) from None
    return problem.result(found)


def _check(history: History, model: str) -> None:
    name, form, weighted = MODELS[model].label, FORMS[model], history.weighted
    counts = [
        ("year", weighted.any(axis=0).sum(), FEWEST_YEARS, MODEL),
        ("age", weighted.any(axis=1).sum(), FEWEST_AGES, AGES),
    ]
    cohorts = history.cohorts[weighted]
    if form.cohort_constraints:
        counts.append(("cohort", len(np.unique(cohorts)), FEWEST_COHORTS, DROPPED))
    for noun, number, fewest, setting in counts:
        if number < fewest:
            raise InputError(
                f"{name} needs at least {fewest} {noun}s, and there is weight in "
                f"{counted(number, noun)}.",
                "Use more data, or measure the data's own trend instead.",
                setting=setting,
            )
    deaths = np.where(weighted, history.deaths, 0)
    years = history.years[weighted.any(axis=0) & (deaths.sum(axis=0) == 0)]
    lacking = [(years, "in", "Give those years no weight.", SKIPPED)]
    if form.by_age:
        ages = history.ages[deaths.sum(axis=1) == 0]
        lacking.append((ages, "at ages", "Fit a range of ages that all have deaths.", AGES))
    if form.cohort_constraints:
        born = np.setdiff1d(cohorts, history.cohorts[deaths > 0])
        lacking.append((born, "among those born in", "Drop more cohorts, or ages.", DROPPED))
    for which, where, remedy, setting in lacking:
        if which.size:
            cause = f"{name} cannot be fitted: there are no deaths {where} "
            raise InputError(f"{cause}{age_ranges(which.tolist())}.", remedy, setting=setting)


class _Problem:
    """The parameters in one vector: a, then Lee–Carter's b, then each k, then g."""

    def __init__(self, history: History, model: str) -> None:
        self.history, self.model, self.form = history, model, FORMS[model]
        weighted, ages = history.weighted, len(history.ages)
        self.deaths, self.exposure = history.deaths[weighted], history.exposure[weighted]
        self.x, columns = np.nonzero(weighted)
        self.years, self.t = np.unique(history.years[columns], return_inverse=True)
        self.cohorts, self.c = np.unique(history.cohorts[weighted], return_inverse=True)
        if not self.form.cohort_constraints:
            self.cohorts = self.cohorts[:0]
        terms = self.form.period_terms
        sizes = [ages * self.form.by_age, ages * (model == "lc"), *[len(self.years)] * terms]
        self.a, self.b, *self.k, self.g = np.split(
            np.arange(sum(sizes) + len(self.cohorts)), np.cumsum(sizes)
        )
        self.size = sum(sizes) + len(self.cohorts)
        # Ages are standardised, since the solver needs parameters of one size.
        z = (history.ages - history.ages.mean()) / history.ages.std()
        self.loadings = np.array([np.ones(ages), z, z**2 - 1][:terms])
        self._constrain(None)

    def _constrain(self, b: Floats | None) -> None:
        rows: list[tuple[Ints, Floats]] = []
        if self.form.by_age:
            rows.append((self.k[0], np.ones(len(self.years))))
        if len(self.cohorts):
            z = (self.cohorts - self.cohorts.mean()) / self.cohorts.std()
            rows += [(self.g, z**power) for power in range(self.form.cohort_constraints)]
        if b is not None:
            rows.append((self.b, b))
        self.constraints, self.targets = np.zeros((len(rows), self.size)), np.zeros(len(rows))
        weight = np.sqrt(self.deaths.sum() / self.size)
        for row, (at, values) in zip(self.constraints, rows, strict=True):
            row[at] = weight * values / np.linalg.norm(values)
        if b is not None:
            self.targets[-1] = self.constraints[-1, self.b] @ b
        self.penalty = self.constraints.T @ self.constraints

    def _linear(self, theta: Floats) -> tuple[Floats, list[tuple[Ints, Floats]]]:
        """η, and for each term the parameter in each cell with η's derivative by it."""
        b = [theta[self.b]] if len(self.b) else self.loadings
        ones = np.ones(len(self.x))
        terms: list[tuple[Ints, Floats]]
        terms = [(k[self.t], each[self.x]) for k, each in zip(self.k, b, strict=True)]
        terms += [(at[of], ones) for at, of in ((self.a, self.x), (self.g, self.c)) if len(at)]
        eta = np.sum([theta[at] * slope for at, slope in terms], axis=0)
        if len(self.b):
            terms.append((self.b[self.x], theta[self.k[0]][self.t]))
        return eta, terms

    def _sums(
        self, terms: list[tuple[Ints, Floats]], values: Floats, weights: Floats
    ) -> tuple[Floats, Floats]:
        """J′v, and J′WJ with the penalty."""
        size, half = self.size, np.zeros(self.size**2)
        for (i, u), (j, v) in combinations_with_replacement(terms, 2):
            np.add.at(half, i * size + j, weights * u * v * (0.5 if i is j else 1))
        square = half.reshape(size, size)
        sums = np.sum([sums_by(at, values * slope, size) for at, slope in terms], axis=0)
        return sums, square + square.T + self.penalty

    def point(self, theta: Floats) -> Point:
        (eta, terms), binomial = self._linear(theta), self.history.binomial
        rate = rate_of(eta, binomial)
        expected = self.exposure * rate
        value = self.deaths @ eta - self.exposure @ (np.logaddexp(0, eta) if binomial else rate)
        residual = self.deaths - expected
        score, information = self._sums(terms, residual, expected * (1 - rate * binomial))
        if len(self.b):
            # The exact second derivatives converge faster, but hold only near the maximum.
            exact, b, k = information.copy(), self.b[self.x], self.k[0][self.t]
            exact[b, k] -= residual
            exact[k, b] -= residual
            information = exact if _is_positive(exact) else information
        off = self.constraints @ theta - self.targets
        return Point(float(value - off @ off / 2), score - off @ self.constraints, information)

    def start(self) -> Floats:
        """From the crude rates: by least squares, or for Lee–Carter by their first component."""
        deaths, binomial = self.deaths + 0.5, self.history.binomial
        theta = np.zeros(self.size)
        if not len(self.b):
            crude = np.log(deaths / (self.exposure + (0.5 - self.deaths if binomial else 0.5)))
            sums, square = self._sums(self._linear(theta)[1], deaths * crude, deaths)
            return np.asarray(np.linalg.solve(square, sums))
        by_age = sums_by(self.x, self.deaths)
        level = by_age / sums_by(self.x, self.exposure)
        centred = np.zeros((len(self.a), len(self.years)))
        centred[self.x, self.t] = np.log(deaths / (level[self.x] * self.exposure + 0.5))
        mean = centred.mean(axis=1)
        centred -= mean[:, None]
        k = np.linalg.svd(centred * np.sqrt(by_age)[:, None], full_matrices=False)[2][0]
        b = centred @ k
        size = np.sqrt(np.mean(b**2)) or np.nan
        if np.isnan(size):
            raise NoMaximum(np.zeros(self.size, bool))
        odds = level / (1 - np.minimum(level, 0.9)) if binomial else level
        theta[self.a], theta[self.b], theta[self.k[0]] = np.log(odds) + mean, b / size, k * size
        self._constrain(b / size)
        return theta

    def failure(self, running: Bools | None) -> InputError:
        where, setting = "", AGES
        if running is not None and 0 < running.sum() <= self.size / 4:
            places = (
                ("among those born in", self.cohorts, [self.g], DROPPED),
                ("at ages", self.history.ages, [self.a, self.b], AGES),
                ("in", self.years, self.k, FIRST_YEAR),
            )
            for words, labels, parts, blamed in places:
                if found := [x for at in parts if len(at) for x in labels[running[at]].tolist()]:
                    where, setting = f" {words} {age_ranges(found)}", blamed
                    break
        return InputError(
            f"{MODELS[self.model].label} did not converge: the deaths{where} are too few to "
            "settle its parameters.",
            "Fit only the ages and years that have plenty, or choose a simpler model.",
            setting=setting,
        )

    def result(self, theta: Floats) -> Fit:
        history, deaths, exposure = self.history, self.deaths, self.exposure
        rate = rate_of(self._linear(theta)[0], history.binomial)
        expected = exposure * rate
        if history.binomial:
            alive = exposure - deaths
            logs = xlogy(deaths, rate) + xlogy(alive, 1 - rate)
            logs += gammaln(exposure + 1) - gammaln(alive + 1)
        else:
            logs = xlogy(deaths, expected) - expected
        parts = deviances(deaths, expected, exposure, history.binomial)
        residuals = np.full(history.deaths.shape, np.nan)
        residuals[history.weighted] = np.sign(deaths - expected) * np.sqrt(parts)
        if len(self.b):
            b, units = theta[self.b][None], np.array([1 / theta[self.b].sum()])
        else:
            b, units = self.loadings, history.ages.std() ** np.arange(len(self.k))
        return Fit(
            self.model,
            history,
            theta[self.a] if len(self.a) else np.zeros(len(history.ages)),
            b * units[:, None],
            self.years,
            np.column_stack([theta[k] for k in self.k]) / units,
            self.cohorts,
            theta[self.g],
            self.size - len(self.constraints),
            float(parts.sum()),
            float((logs - gammaln(deaths + 1)).sum()),
            residuals,
        )


def _is_positive(matrix: Floats) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True
