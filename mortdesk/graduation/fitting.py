"""Fitting a formula, and refusing any fit that cannot be shown to be its optimum."""

import numpy as np
from scipy import special

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import note
from mortdesk.graduation.criteria import Criterion
from mortdesk.graduation.curve import FittedRates
from mortdesk.graduation.forms import Form, weighted_products
from mortdesk.graduation.result import (
    Errors,
    Estimate,
    LikelihoodRatio,
    Parameter,
    ages_of,
    check_rates,
)
from mortdesk.graduation.search import Optimum, Search
from mortdesk.graduation.task import FORMULA, Task
from mortdesk.stats.inference import Estimates, square_root

_COMPLEX_STEP = 1e-30


def fit_form(task: Task, form: Form) -> Estimate:
    """Where a negative constant would spoil the fit, it is held at its boundary of 0."""
    task.require(form.title, len(form.terms))
    try:
        return _fit(task, form)
    except InputError as refusal:
        if (simpler := form.without_constant()) is None or optimum(task, form).theta[0] >= 0:
            raise
        try:
            return _on_boundary(task, form, simpler)
        except InputError:
            raise refusal from None


def _on_boundary(task: Task, form: Form, simpler: Form) -> Estimate:
    fit = _fit(task, simpler)
    assert fit.errors
    constant, *others = form.reported(np.append(0.0, optimum(task, simpler).theta))
    text = (
        f"{form.title} is fitted with {constant} = 0, which makes it {simpler.title}: the deaths "
        f"favour a negative {constant}, and that would give negative rates or no best fit."
    )
    reported = _reported(
        task,
        form,
        np.append(0.0, optimum(task, simpler).theta),
        np.pad(_root(task, simpler), ((1, 0), (0, 0))),
    )
    return fit._replace(
        title=form.title,
        equation=form.equation,
        parameters=(Parameter(constant, 0.0), *_parameters(reported)[1:]),
        covariance=reported,
        errors=fit.errors._replace(
            slopes=_slopes(form, np.append(0.0, optimum(task, simpler).theta))[:, 1:]
        ),
        edf=len(others) + 1,
        spreadsheet=form.spreadsheet,
        nested=(),
        notices=(*fit.notices, note("constant-held-at-zero", text)),
    )


@np.errstate(all="ignore")
def _fit(task: Task, form: Form) -> Estimate:
    observed = task.observed
    design = form.design(ages_of(observed, form.scale))
    found = optimum(task, form)
    theta = found.theta[None]
    value = form.value(theta, design)[0]
    if found.converged or (value < 0).any():
        check_rates(form.title, observed, value, form.scale)
    root = _root(task, form)
    reported = _reported(task, form, found.theta, root)
    # A parameter for plain ages that overflows or vanishes takes its standard error with it.
    if not (found.converged and ((reported.se > 0) & (reported.se < np.inf)).all()):
        raise InputError(
            f"{form.title} did not converge: its parameters are not identified by this data, "
            "and very different values fit about equally well.",
            "Choose a formula with fewer parameters, or take in more ages.",
            setting=FORMULA,
        )
    root = root * np.sqrt(task.variance_ratio)
    cautions = tuple(form.cautions(found.theta, root @ root.T))

    def moved(change: Floats) -> FittedRates:
        return FittedRates(lambda age: form.value(theta + change, form.design(age))[0], form.scale)

    return Estimate(
        form.title,
        form.equation,
        moved(np.zeros(1)),
        _parameters(reported),
        len(form.terms),
        np.linalg.norm(form.gradient(theta, design)[0] @ root, axis=1),
        task.fit,
        form.spreadsheet,
        form.extrapolates and not cautions,
        nested=_likelihood_ratios(task, form, found),
        notices=cautions,
        covariance=reported,
        errors=Errors(square_root(root @ root.T), moved, _slopes(form, found.theta)),
    )


@np.errstate(all="ignore")
def optimum(task: Task, form: Form) -> Optimum:
    """Starting from each nested form's optimum too, so that the result cannot be worse."""
    if form.key not in task.optima:
        observed = task.observed
        design = form.design(ages_of(observed, form.scale)[observed.exposed])
        criterion = Criterion(observed, task.fit, form.scale)
        starts = [form.starts(design, criterion)]
        for inner in form.nested():
            known = {
                **inner.fixed(),
                **dict(zip(inner.terms, optimum(task, inner).theta, strict=True)),
            }
            starts.append(np.array([[known.get(term, 0.0) for term in form.terms]]))
        task.optima[form.key] = Search(form, design, criterion).minimum(np.vstack(starts))
    return task.optima[form.key]


@np.errstate(all="ignore")
def _root(task: Task, form: Form) -> Floats:
    """R such that RRᵀ is the working parameters' covariance; NaN if the information is singular.

    It is the sandwich, which for maximum likelihood is the inverse of the expected information.
    """
    observed, theta = task.observed, optimum(task, form).theta[None]
    design = form.design(ages_of(observed, form.scale)[observed.exposed])
    value, gradient = form.value(theta, design)[0], form.gradient(theta, design)[0]
    criterion = Criterion(observed, task.fit, form.scale)
    weight = criterion.slopes(value).expected
    size = np.sqrt(weight @ gradient**2)
    information = weighted_products(gradient / size, weight)
    if not np.isfinite(information).all() or np.linalg.cond(information) > 1e13:
        return np.full(gradient.T.shape, np.nan)
    scores = (gradient / size).T * np.sqrt(criterion.score_variance(value))
    influence: Floats = np.linalg.solve(information, scores) / size[:, None]
    return influence


def _slopes(form: Form, theta: Floats) -> Floats:
    """Of the reported parameters in the working ones."""
    nudged = theta + 1j * _COMPLEX_STEP * np.eye(len(theta))
    return np.asarray(
        np.imag([list(form.reported(row).values()) for row in nudged]).T / _COMPLEX_STEP
    )


def _reported(task: Task, form: Form, theta: Floats, root: Floats) -> Estimates:
    """The reported parameters, with their covariance by the delta method."""
    spread, found = _slopes(form, theta) @ root, form.reported(theta)
    return Estimates(
        tuple(found), np.array(list(found.values())), task.variance_ratio * spread @ spread.T
    )


def _parameters(reported: Estimates) -> tuple[Parameter, ...]:
    return tuple(map(Parameter, reported.terms, reported.value.tolist(), reported.se.tolist()))


def _likelihood_ratios(task: Task, form: Form, found: Optimum) -> tuple[LikelihoodRatio, ...]:
    if task.fit != "mle":
        return ()
    tests = []
    for inner in form.nested():
        simpler = optimum(task, inner)
        design = inner.design(ages_of(task.observed, inner.scale))
        if simpler.converged and inner.value(simpler.theta[None], design).min() > 0:
            gain = max(0.0, 2 * (simpler.objective - found.objective)) / task.variance_ratio
            tests.append(LikelihoodRatio(inner.title, gain, float(special.chdtrc(1, gain))))
    return tuple(tests)
