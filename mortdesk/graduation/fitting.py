"""Fitting a formula, and refusing any fit that cannot be shown to be its optimum."""

import numpy as np
from scipy import special

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.graduation.criteria import Criterion
from mortdesk.graduation.curve import Curve
from mortdesk.graduation.forms import Form, weighted_products
from mortdesk.graduation.result import Estimate, LikelihoodRatio, Parameter, ages_of, check_rates
from mortdesk.graduation.search import Optimum, Search
from mortdesk.graduation.task import FORMULA, Task

_COMPLEX_STEP = 1e-30


@np.errstate(all="ignore")
def fit_form(task: Task, form: Form) -> Estimate:
    task.require(form.title, len(form.terms))
    observed = task.observed
    design = form.design(ages_of(observed, form.scale))
    found = optimum(task, form)
    theta = found.theta[None]
    value = form.value(theta, design)[0]
    if found.converged or (value < 0).any():
        check_rates(form.title, observed, value, form.scale)
    gradient = form.gradient(theta, design)[0]
    criterion = Criterion(observed, task.fit, form.scale)
    used = observed.exposed
    root = _covariance_root(criterion, value[used], gradient[used]) if found.converged else None
    parameters = () if root is None else _parameters(form, found.theta, root, task.variance_ratio)
    # A parameter for plain ages that overflows or vanishes takes its standard error with it.
    if root is None or not all(0 < (parameter.se or 0) < np.inf for parameter in parameters):
        raise InputError(
            f"{form.title} did not converge: its parameters are not identified by this data, "
            "and very different values fit about equally well.",
            "Choose a formula with fewer parameters, or take in more ages.",
            setting=FORMULA,
        )
    root = root * np.sqrt(task.variance_ratio)
    cautions = tuple(form.cautions(found.theta, root @ root.T))
    return Estimate(
        form.title,
        form.equation,
        Curve(lambda age: form.value(theta, form.design(age))[0], form.scale),
        parameters,
        len(form.terms),
        np.linalg.norm(gradient @ root, axis=1),
        task.fit,
        form.spreadsheet,
        form.extrapolates and not cautions,
        nested=_likelihood_ratios(task, form, found),
        notices=cautions,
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


def _covariance_root(criterion: Criterion, value: Floats, gradient: Floats) -> Floats | None:
    """R such that RRᵀ is the covariance; None if the information is singular.

    It is the sandwich, which for maximum likelihood is the inverse of the expected information.
    """
    weight = criterion.slopes(value).expected
    size = np.sqrt(weight @ gradient**2)
    information = weighted_products(gradient / size, weight)
    if not np.isfinite(information).all() or np.linalg.cond(information) > 1e13:
        return None
    scores = (gradient / size).T * np.sqrt(criterion.score_variance(value))
    influence: Floats = np.linalg.solve(information, scores) / size[:, None]
    return influence


def _parameters(form: Form, theta: Floats, root: Floats, ratio: float) -> tuple[Parameter, ...]:
    """The reported parameters, with standard errors by the delta method."""
    nudged = theta + 1j * _COMPLEX_STEP * np.eye(len(theta))
    slopes = np.imag([list(form.reported(row).values()) for row in nudged]).T / _COMPLEX_STEP
    errors = np.sqrt(ratio) * np.hypot.reduce(slopes @ root, axis=1, initial=0)
    return tuple(
        Parameter(name, float(value), float(se))
        for (name, value), se in zip(form.reported(theta).items(), errors, strict=True)
    )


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
