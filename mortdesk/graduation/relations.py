"""Graduation by reference to a standard table: on μ, or under the binomial model on q."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import limitation, note
from mortdesk.graduation.criteria import Criterion
from mortdesk.graduation.curve import FittedRates, OfAge, Scale
from mortdesk.graduation.fitting import fit_form
from mortdesk.graduation.forms import Additive, Form
from mortdesk.graduation.observed import named_ages
from mortdesk.graduation.result import Errors, Estimate, Parameter
from mortdesk.graduation.task import FORMULA, Task
from mortdesk.stats.inference import Estimates, square_root

_FURTHEST_SHIFT = 40
_PURPOSE = "Graduation by reference"

# Each relation's terms in the order of its parameters, their names, and the rate they make.
_RELATIONS = {
    "Proportional": (("standard",), "b", "b {s}", "{b}*{standard}"),
    "Linear": (("constant", "standard"), "ab", "a + b {s}", "{a}+{b}*{standard}"),
    "Age-linear": (("standard", "by age"), "ab", "(a + b x) {s}", "({a}+{b}*{x})*{standard}"),
}


class Relation(Additive):
    """`rate` is the standard's μ or q in the year from each exact age."""

    extrapolates = True

    def __init__(self, kind: str, name: str, rate: OfAge, binomial: bool) -> None:
        self.terms, self._names, equation, self.spreadsheet = _RELATIONS[kind]
        self.linear = len(self.terms)
        self.title = f"{kind} on the standard"
        self.scale = "q" if binomial else "m"
        symbol = "q" if binomial else "μ"
        self.equation = f"{symbol} = {equation.format(s=symbol + 'ˢ')}, from {name}"
        self._name, self._rate = name, rate

    def design(self, age: Floats) -> Floats:
        return self.terms_of(age, self._rate(age))

    def terms_of(self, age: Floats, rate: Floats) -> Floats:
        exact_age = age if self.scale == "q" else age + 0.5
        columns = {"constant": np.ones(len(age)), "standard": rate, "by age": exact_age * rate}
        return np.column_stack([columns[term] for term in self.terms])

    def nested(self) -> tuple[Form, ...]:
        if self.linear == 1:
            return ()
        return (Relation("Proportional", self._name, self._rate, self.scale == "q"),)

    def starts(self, design: Floats, criterion: Criterion) -> Floats:
        rate = design[:, self.terms.index("standard")]
        ratio = criterion.deaths.sum() / (criterion.exposure @ rate)
        if self.scale == "q":
            ratio = min(ratio, 0.99 / rate.max())
        return np.array([[ratio * (term == "standard") for term in self.terms]])

    def reported(self, theta: Floats) -> dict[str, float]:
        return dict(zip(self._names, theta, strict=True))


def covered(task: Task) -> Task:
    """The task at the ages where its standard table has a rate."""
    standard = task.standard_for(_PURPOSE)
    notices = task.notices
    if task.select_rates:
        text = (
            f"The relation is to the select and ultimate rates of {standard.name}, each at its own "
            "duration. The table keeps that select shape, and the life table is ultimate."
        )
        notices += (note("relation-to-select-rates", text),)
    elif standard.select_period:
        text = f"With no durations, the graduation refers to the ultimate rates of {standard.name}."
        notices += (note("relation-to-ultimate-rates", text),)
    known = _mean_rate(task, task.observed.start) > 0
    why, left_out = f"{standard.name} has no usable rate there", []
    if (lost := task.observed.exposed & ~known).any():
        text = f"The graduation leaves out {task.observed.size_of(lost)}: {why}."
        left_out.append(limitation("relation-lacks-ages", text, setting="standard.table"))
    observed = task.observed.within(known, why, *left_out)
    if (gaps := ~(_mean_rate(task, observed.start) > 0)).any():
        raise InputError(
            f"{standard.name} has no rate at {named_ages(observed.age[gaps])}.",
            "Choose a table without gaps, or ages on one side of the gap.",
            setting="standard.table",
        )
    return replace(task, observed=observed, notices=notices)


def relate(task: Task, kind: str) -> Estimate:
    standard, observed = task.standard_for(_PURPOSE), task.observed
    form = Relation(kind, standard.name, partial(_mean_rate, task), observed.binomial)
    fit = fit_form(task, form)
    theta = np.array([parameter.value for parameter in fit.parameters])

    def moved(change: Floats) -> FittedRates:
        def value(start: Floats, duration: ArrayLike | None = None) -> Floats:
            terms = form.terms_of(start, _as_modelled(task, standard.force(start, duration)))
            return np.asarray(terms @ (theta + change))

        period = standard.select_period if task.select_rates else 0
        return FittedRates(value, form.scale, value, period)

    assert fit.covariance
    return fit._replace(
        curve=moved(np.zeros(1)),
        errors=Errors(square_root(fit.covariance.covariance), moved),
        standard=_mean_rate(task, observed.start),
        tested=fit.curve.value(observed.start),
        has_standard_shape=kind == "Proportional",
    )


def _as_modelled(task: Task, force: Floats) -> Floats:
    return -np.expm1(-force) if task.observed.binomial else force


def _mean_rate(task: Task, start: Floats) -> Floats:
    """The standard's μ or q for the lives exposed in the year from each age, select or not."""
    ultimate = _as_modelled(task, task.standard_for(_PURPOSE).force(start))
    labels = np.round(start - task.observed.shift).astype(int).tolist()
    return np.array([task.select_rates.get(*pair) for pair in zip(labels, ultimate, strict=True)])


@np.errstate(all="ignore")
def shift(task: Task) -> Estimate:
    """The criterion has a corner at each whole k, so it is scanned, not differentiated."""
    title, observed = "Age shift of the standard", task.observed
    task.require(title, 1)
    standard = task.standard_for(_PURPOSE)
    scale: Scale = "q" if observed.binomial else "m"
    criterion = Criterion(observed, task.fit, scale)

    mean = _mean_rate(task, observed.start)
    selection = (-np.log1p(-mean) if observed.binomial else mean) / standard.force(observed.start)
    selection = np.nan_to_num(selection, nan=1.0)

    def shifted(k: Floats) -> Floats:
        return _as_modelled(task, _read_across(standard.force, observed.start, k) * selection)

    def moved(change: Floats) -> FittedRates:
        def curve(start: Floats, duration: ArrayLike | None = None) -> Floats:
            share = np.nan_to_num(standard.force(start, duration) / standard.force(start), nan=1.0)
            return _as_modelled(task, _read_across(standard.force, start, k + change)[0] * share)

        return FittedRates(curve, scale, curve, standard.select_period if task.select_rates else 0)

    k, width = 0.0, float(_FURTHEST_SHIFT)
    for points in (801, *[21] * 7):
        trials = k + np.linspace(-width, width, points)
        k = float(trials[criterion(shifted(trials)[:, observed.exposed]).argmin()])
        width = trials[1] - trials[0]
    below, value, above = shifted(k + np.array([-1e-4, 0, 1e-4]))
    slope = (above - below) / 2e-4
    used = observed.exposed
    information = criterion.slopes(value[used]).expected @ slope[used] ** 2
    spread = task.variance_ratio * criterion.score_variance(value[used]) @ slope[used] ** 2
    se = float(np.sqrt(spread) / information)
    if abs(k) >= _FURTHEST_SHIFT or not se < _FURTHEST_SHIFT:
        raise InputError(
            f"The age shift is not identified: no shift of {standard.name} by up to "
            f"{_FURTHEST_SHIFT} years fits best.",
            "Choose another relation, or a table nearer to the experience.",
            setting=FORMULA,
        )
    inside = (standard.force(observed.start + np.floor(k)) > 0) & (
        standard.force(observed.start + np.ceil(k)) > 0
    )
    beyond = limitation(
        "shift-past-table",
        f"At {named_ages(observed.age[~inside])} the shift reaches past the end of "
        f"{standard.name}, which is continued log-linearly.",
    )
    symbol = "q" if observed.binomial else "μ"
    return Estimate(
        title,
        f"{symbol}(x) = {symbol}ˢ(x + k), from {standard.name}",
        moved(np.zeros(1)),
        (Parameter("k", k, se),),
        1,
        np.abs(slope) * se,
        task.fit,
        extrapolates=True,
        notices=() if inside.all() else (beyond,),
        covariance=Estimates(("k",), np.array([k]), np.array([[se**2]])),
        tested=value,
        has_standard_shape=True,
        errors=Errors(np.array([[se]]), moved),
    )


def _read_across(force: OfAge, start: Floats, k: Floats) -> Floats:
    """The force `k` years on from each start (a row for each k), log-linear between whole years.

    The starts are a whole number of years apart.
    """
    nodes = start[0] % 1 + np.arange(-1, 200)
    known = force(nodes)
    nodes, logs = nodes[known > 0], np.log(known[known > 0])
    if len(nodes) < 2:
        return np.full((len(k), len(start)), np.nan)
    age = start + k[:, None]
    left = np.clip(np.searchsorted(nodes, age) - 1, 0, len(nodes) - 2)
    slope = np.diff(logs)[left] / np.diff(nodes)[left]
    shifted: Floats = np.exp(logs[left] + slope * (age - nodes[left]))
    return shifted
