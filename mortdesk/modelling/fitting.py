"""Fitting a model, and testing its terms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.modelling import faults
from mortdesk.modelling.cube import FACTOR, Cube
from mortdesk.modelling.settings import SHRUNK, TERMS, ModelSettings, names_in
from mortdesk.modelling.terms import (
    MOST_PARAMETERS,
    Coding,
    Term,
    coding,
    hierarchy,
    in_own_units,
    key_of,
    term_of,
    too_large,
)
from mortdesk.stats.glm import Blocks, Poisson
from mortdesk.stats.inference import ChiSquare, Estimates, quadratic_test
from mortdesk.stats.newton import Maximum, NoMaximum

# The penalty λ is one over the variance of the levels' true log multipliers.
_WEAKEST, _STRONGEST = 0.05, 1e6


class TermTest(NamedTuple):
    term: Term
    method: str
    test: ChiSquare


@dataclass(frozen=True, eq=False)
class Model:
    """`beta` is for centred slopes, and `coefficients` in the numbers' own units.

    `gain` is twice the log-likelihood over that of the intercept alone, and `cost` the number of
    parameters that it is charged for. `penalties` are by the names of the terms shrunk.
    """

    cube: Cube
    terms: tuple[Term, ...]
    likelihood: Poisson
    beta: Floats
    unscaled: Floats
    penalty: Floats
    penalties: Mapping[str, float]
    log_likelihood: float
    gain: float
    edf: float
    cost: float
    dropped: tuple[str, ...]
    variance_ratio: float = 1.0

    @property
    def name(self) -> str:
        return " + ".join(term.name for term in self.terms[1:]) or "no terms"

    @property
    def covariance(self) -> Floats:
        return self.unscaled * self.variance_ratio

    @property
    def codings(self) -> list[Coding]:
        return [term.codings[0] for term in self.terms if len(term.codings) == 1]

    @cached_property
    def multipliers(self) -> Floats:
        """For each cell."""
        return self.likelihood.design.multipliers(self.beta)

    @cached_property
    def coefficients(self) -> Estimates:
        change = in_own_units(self.terms)
        names = tuple(":".join(part) or "intercept" for term in self.terms for part in term.parts)
        return Estimates(names, change @ self.beta, change @ self.covariance @ change.T)

    @property
    def aic(self) -> float:
        """Less that of the intercept alone, as is `bic`."""
        return 2 * self.cost - self.gain / self.variance_ratio

    @property
    def bic(self) -> float:
        deaths = max(float(self.cube.sums["deaths"].sum()), math.e**2)
        return math.log(deaths) * self.cost - self.gain / self.variance_ratio

    def columns(self, term: Term) -> Bools:
        return _columns(self.terms, term)

    def outermost(self) -> list[Term]:
        """The terms that no other contains."""
        return [t for t in self.terms[1:] if not any(t.key < other.key for other in self.terms)]

    @cached_property
    def tests(self) -> list[TermTest]:
        return [TermTest(term, *self._test(term)) for term in self.outermost()]

    def _test(self, term: Term) -> tuple[str, ChiSquare]:
        own = self.columns(term)
        if self.cube.by_amounts and term.name not in self.penalties:
            return "Wald", quadratic_test(self.beta[own], self.covariance[np.ix_(own, own)])
        try:
            without = self.likelihood.fit(self.penalty, self.beta, ~own)
        except NoMaximum:
            return "Not tested", ChiSquare(0.0, 0)
        if term.name not in self.penalties:
            whole = self.log_likelihood - float(self.beta @ self.penalty @ self.beta) / 2
            statistic = max(2 * (whole - without.log_likelihood), 0.0) / self.variance_ratio
            return "Likelihood ratio", ChiSquare(float(statistic), int(own.sum()))
        # The score test needs no estimate of the levels, so it stands where some have no deaths.
        _, score, information = self.likelihood.point(without.value)
        net = np.eye(len(own))[own]
        net[:, ~own] = -information[np.ix_(own, ~own)] @ without.covariance
        spread = _spread(self.cube, self.likelihood, without.value)
        spread += self.penalty * np.outer(~own, ~own)
        return "Score", quadratic_test(score[own], net @ spread @ net.T * self.variance_ratio)


def fit(cube: Cube, settings: ModelSettings, codings: Sequence[Coding] = ()) -> Model:
    """The cube must have the terms' variables. `codings` keep the columns of an earlier fit."""
    counts, wanted = cube.counts, hierarchy(settings.terms)
    if not (counts.deaths.sum() > 0 and counts.expected.sum() > 0):
        raise InputError(
            "There are no deaths to model.", "Check the study period, the ages and the filters."
        )
    made = {folded(each.name): each for each in codings} or {
        folded(name): coding(cube.variables[folded(name)], cube, settings)
        for name, *others in wanted
        if not others
    }
    terms = [term_of([made[folded(name)] for name in names]) for names in ((), *wanted)]
    if sum(len(term.kept) for term in terms) > MOST_PARAMETERS:
        raise too_large(terms)
    shrunk = {key_of(names_in(term)) for term in settings.shrunk}
    design = Blocks([term.block(cube) for term in terms])
    terms, dropped = faults.identified(terms, design.products(counts.expected)[1], shrunk)
    for term in (term for term in terms if term.key not in shrunk):
        faults.check_deaths(term, cube)
    design = Blocks([term.block(cube) for term in terms]) if dropped else design
    likelihood = Poisson(design, counts.deaths, counts.expected)
    shapes = {term.name: _shape(terms, term) for term in terms if term.key in shrunk}
    try:
        found, weights = _penalised(likelihood, shapes)
    except NoMaximum as error:
        raise faults.no_convergence(terms, error.running) from None
    penalty = sum((weights[n] * shapes[n] for n in shapes), np.zeros(found.covariance.shape))
    value, _, information = likelihood.point(found.value)
    inverse = np.linalg.inv(information + penalty)
    spread = _spread(cube, likelihood, found.value) if cube.by_amounts else information
    deaths = counts.deaths.sum()
    alone = deaths * (np.log(deaths / counts.expected.sum()) - 1)
    return Model(
        cube,
        tuple(terms),
        likelihood,
        found.value,
        inverse @ (spread + penalty) @ inverse if cube.by_amounts else inverse,
        penalty,
        weights,
        value,
        max(2 * float(value - alone), 0.0),
        float(np.sum(inverse * information)) if shapes else design.width,
        float(np.sum(inverse * spread)) - 1 if shapes or cube.by_amounts else design.width - 1,
        tuple(dropped),
    )


def with_variance_ratio(model: Model, ratio: float) -> Model:
    return model if ratio == model.variance_ratio else replace(model, variance_ratio=ratio)


def _spread(cube: Cube, likelihood: Poisson, beta: Floats) -> Floats:
    """The variance of the score."""
    design = likelihood.design
    return design.products(design.multipliers(beta) * cube.counts.variance)[1]


def _columns(terms: Sequence[Term], term: Term) -> Bools:
    return np.concatenate([np.full(each.kept.sum(), each is term) for each in terms])


def _shape(terms: Sequence[Term], term: Term) -> Floats:
    """β′Sβ is the scatter of a factor's levels about their mean, whichever is the reference."""
    if not any(each.variable.kind == FACTOR for each in term.codings):
        raise InputError(
            f"{term.name} has no levels to shrink.", "Shrink only factors.", setting=SHRUNK
        )
    square: Floats = np.ones((1, 1))
    for each in term.codings:
        size = len(each.columns)
        square = np.kron(square, np.eye(size) - (each.variable.kind == FACTOR) / (size + 1))
    own = _columns(terms, term)
    shape = np.zeros((len(own), len(own)))
    shape[np.ix_(own, own)] = square[np.ix_(term.kept, term.kept)]
    return shape


def _penalised(
    likelihood: Poisson, shapes: Mapping[str, Floats]
) -> tuple[Maximum, dict[str, float]]:
    """Each λ in turn maximises the marginal likelihood of the current normal approximation."""
    weights = dict.fromkeys(shapes, 10.0)
    if not shapes:
        return likelihood.fit(), weights
    from scipy.optimize import minimize_scalar

    def penalty(**changed: float) -> Floats:
        return np.asarray(sum(weight * shapes[n] for n, weight in (weights | changed).items()))

    found = likelihood.fit(penalty())
    for _ in range(50):
        _, score, information = likelihood.point(found.value)
        target, before = score + information @ found.value, dict(weights)
        for name, shape in shapes.items():
            rank = int(np.count_nonzero(np.diag(shape)))

            def cost(
                log: float,
                name: str = name,
                rank: int = rank,
                a: Floats = information,
                b: Floats = target,
            ) -> float:
                whole = a + penalty(**{name: math.exp(log)})
                return float(
                    np.linalg.slogdet(whole)[1] - b @ np.linalg.solve(whole, b) - rank * log
                )

            bounds = math.log(_WEAKEST), math.log(_STRONGEST)
            weights[name] = math.exp(minimize_scalar(cost, bounds=bounds, method="bounded").x)
        found = likelihood.fit(penalty(), found.value)
        if all(abs(1 / weights[n] - 1 / before[n]) < 1e-3 / weights[n] + 1e-6 for n in shapes):
            return found, weights
    raise InputError(
        "The amount of shrinkage does not settle.", "Shrink fewer terms.", setting=TERMS
    )
