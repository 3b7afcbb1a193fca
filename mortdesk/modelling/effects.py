"""What a model says of each variable, and the model as multipliers for a basis."""

from dataclasses import dataclass

import numpy as np

from mortdesk.adherence.ratios import per
from mortdesk.core.arrays import Floats, Ints, sums_by
from mortdesk.modelling.cube import FACTOR
from mortdesk.modelling.fitting import Model
from mortdesk.modelling.terms import Coding, Term, combined
from mortdesk.mortality.effects import Effect, Layer
from mortdesk.stats.inference import ChiSquare, normal_point, quadratic_test, square_root

SOURCE = "model"
_MOST_POINTS = 16


@dataclass(frozen=True)
class Interval:
    value: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Profile:
    """A variable's levels or, for a number, ranges of it with their `means`.

    `one_way` and `adjusted` are relative to the reference level or, for a number, to the whole.
    `alone` tests the one-way differences, and `net` is its statistic on the other terms' fit.
    """

    coding: Coding
    labels: tuple[str, ...]
    means: Floats | None
    exposure: Floats
    deaths: Floats
    actual: Floats
    expected: Floats
    one_way: Interval
    adjusted: Interval
    alone: ChiSquare
    net: float


def profile(model: Model, coding: Coding, confidence: float) -> Profile:
    cube, variable = model.cube, coding.variable
    counts, numbers = cube.counts, variable.numbers
    lives = variable.total(cube.sums["deaths"].to_numpy(float))
    groups = coding.groups if variable.kind == FACTOR else _ranges(lives)
    weights = variable.total(counts.expected)

    def summed(values: Floats) -> Floats:
        return sums_by(groups, variable.total(values))

    def mean(values: Floats) -> Floats:
        return per(sums_by(groups, values * weights), sums_by(groups, weights))

    actual, expected = summed(counts.deaths), summed(counts.expected)
    claim = per(summed(counts.variance), expected) * model.variance_ratio
    logs, variance = np.log(per(np.where(actual > 0, actual, np.nan), expected)), per(claim, actual)
    rows = np.transpose([mean(column) for column in coding.table.T])
    overall, labels, means, shift = actual.sum() / expected.sum(), coding.labels, None, 0.0
    if variable.kind == FACTOR or numbers is None:
        own = np.arange(len(rows)) != coding.reference
        rows = np.eye(len(rows))[:, own]
        logs, variance = (
            logs - logs[coding.reference],
            (variance + variance[coding.reference]) * own,
        )
    else:
        logs, means = logs - np.log(overall), mean(numbers)
        centre, shift = _whole(model, coding, weights)
        rows -= centre
        spans = (numbers[groups == group][[0, -1]] for group in range(len(rows)))
        texts = [[*dict.fromkeys(_written(x, variable.axis.is_clock) for x in s)] for s in spans]
        if len(texts[-1]) > 1 and not variable.axis.is_clock:
            # A curve's last number may stand for all those above it.
            texts[-1] = [f"{texts[-1][0]}+"]
        labels = tuple(map("–".join, texts))
    contrasts = contrasts_of(model, coding, rows)
    errors = np.einsum("ij,jk,ik->i", contrasts, model.covariance, contrasts)
    known = expected > 0

    def scatter(fitted: Floats) -> float:
        fitted = fitted * actual.sum() / fitted.sum()
        return float(np.sum(((actual - fitted) ** 2 / claim)[known] / fitted[known]))

    adjusted = contrasts @ model.beta + shift
    others = summed(counts.expected * model.multipliers) / np.exp(np.nan_to_num(adjusted))
    return Profile(
        coding,
        labels,
        means,
        summed(cube.sums["exposure"].to_numpy(float)),
        sums_by(groups, lives),
        actual * counts.unit,
        expected * counts.unit,
        _interval(logs, variance, confidence),
        _interval(adjusted, errors, confidence),
        ChiSquare(scatter(expected), int(known.sum()) - 1),
        scatter(others),
    )


def whole_test(model: Model, coding: Coding) -> ChiSquare:
    """Wald's test of every term that has this variable."""
    own = np.any([model.columns(t) for t in model.terms if coding in t.codings], axis=0)
    return quadratic_test(model.beta[own], model.covariance[np.ix_(own, own)])


def layer_of(model: Model) -> Layer:
    """The multipliers, with the errors of the fit."""
    root = square_root(model.covariance)
    effects = []
    for term in model.terms:
        tables = []
        for at, each in enumerate(term.codings):
            table = np.vstack([each.table, np.full(len(each.columns), np.nan)])
            shape = [-1 if other == at else 1 for other in range(len(term.codings))]
            tables.append(table[each.variable.on_axis].reshape(*shape, len(each.columns)))
        rows, own = term.rows(tables), model.columns(term)
        axes = tuple(each.variable.axis for each in term.codings)
        logs = np.asarray(rows @ model.beta[own])
        effects.append(Effect(term.name, axes, logs, rows @ root[own], SOURCE))
    return Layer("Model", tuple(effects))


def _whole(model: Model, coding: Coding, weights: Floats) -> tuple[Floats, float]:
    """A centre for a number's columns, and what then makes its multipliers average 1.

    The average is arithmetic, as that of one-way A/E is, so that the two can be compared.
    """
    unit = np.eye(len(coding.columns))
    own = contrasts_of(model, coding, unit) @ model.beta
    logs = coding.table @ own
    fitted = weights * np.exp(logs)
    centre = np.average(coding.table, axis=0, weights=fitted)
    return centre, float(centre @ own - np.log(fitted.sum() / weights.sum()))


def contrasts_of(model: Model, coding: Coding, rows: Floats) -> Floats:
    """What multiplies the coefficients to give a variable's effect, at each of these rows."""
    return np.hstack([_contrast(model, term, coding, rows) for term in model.terms])


def _contrast(model: Model, term: Term, coding: Coding, rows: Floats) -> Floats:
    """How a term's columns change with the variable, averaged over the others in the term."""
    if coding not in term.codings:
        return np.zeros((len(rows), term.kept.sum()))
    others = [each for each in term.codings if each is not coding]
    codes, levels = combined([each.variable for each in others], len(model.cube))
    weights = sums_by(codes, model.cube.counts.expected)
    mean = weights / weights.sum()
    for each, at in zip(others, levels, strict=True):
        mean = mean[..., None] * each.table[at].reshape(len(at), *[1] * (mean.ndim - 1), -1)
    both = np.multiply.outer(rows, mean.sum(axis=0))
    both = np.moveaxis(both, 1, 1 + term.codings.index(coding))
    return np.asarray(both.reshape(len(rows), -1)[:, term.kept])


def _ranges(deaths: Floats) -> Ints:
    """Runs of a number's values with about equal deaths."""
    if len(deaths) <= _MOST_POINTS:
        return np.arange(len(deaths))
    count = int(np.clip(deaths.sum() // 30, 3, _MOST_POINTS))
    shares = (np.cumsum(deaths) - deaths / 2) / deaths.sum()
    return np.unique(np.minimum((shares * count).astype(int), count - 1), return_inverse=True)[1]


def _written(number: float, is_clock: bool) -> str:
    return f"{number:,.0f}" if abs(number) >= 2200 and not is_clock else f"{number:.5g}"


def _interval(logs: Floats, variance: Floats, confidence: float) -> Interval:
    margin = normal_point(confidence) * np.sqrt(np.maximum(variance, 0))
    return Interval(np.exp(logs), np.exp(logs - margin), np.exp(logs + margin))
