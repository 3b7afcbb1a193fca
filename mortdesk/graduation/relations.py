"""Graduation by reference to a standard table: on μ, or under the binomial model on q."""

from dataclasses import replace

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.graduation.criteria import Criterion
from mortdesk.graduation.curve import Curve, OfAge, Scale
from mortdesk.graduation.fitting import fit_form
from mortdesk.graduation.forms import Additive, Form
from mortdesk.graduation.observed import named_ages
from mortdesk.graduation.result import Estimate, Parameter
from mortdesk.graduation.task import FORMULA, Task
from mortdesk.tables.curve import Curve as StandardCurve

_FURTHEST_SHIFT = 40

# Each relation's terms in the order of its parameters, their names, and the rate they make.
_RELATIONS = {
    "Proportional": (("standard",), "b", "b {s}", "{b}*{standard}"),
    "Linear": (("constant", "standard"), "ab", "a + b {s}", "{a}+{b}*{standard}"),
    "Age-linear": (("standard", "by age"), "ab", "(a + b x) {s}", "({a}+{b}*{x})*{standard}"),
}


class Relation(Additive):
    extrapolates = True

    def __init__(self, kind: str, standard: StandardCurve, binomial: bool) -> None:
        self.terms, self._names, equation, self.spreadsheet = _RELATIONS[kind]
        self.linear = len(self.terms)
        self.title = f"{kind} on the standard"
        self.scale = "q" if binomial else "m"
        symbol = "q" if binomial else "μ"
        self.equation = f"{symbol} = {equation.format(s=symbol + 'ˢ')}, from {standard.name}"
        self._standard = standard

    def standard_rate(self, start: Floats) -> Floats:
        force = self._standard.force(start)
        return -np.expm1(-force) if self.scale == "q" else force

    def design(self, age: Floats) -> Floats:
        rate = self.standard_rate(age)
        exact_age = age if self.scale == "q" else age + 0.5
        columns = {"constant": np.ones(len(age)), "standard": rate, "by age": exact_age * rate}
        return np.column_stack([columns[term] for term in self.terms])

    def nested(self) -> tuple[Form, ...]:
        return (Relation("Proportional", self._standard, self.scale == "q"),) * (self.linear > 1)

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
    standard = task.standard_for("Graduation by reference")
    known = standard.force(task.observed.start) > 0
    notices = task.notices
    if standard.table.select:
        notices += (Notice(f"The graduation refers to the ultimate rates of {standard.name}."),)
    observed = task.observed.within(known, f"{standard.name} has no usable rate there")
    if (gaps := ~(standard.force(observed.start) > 0)).any():
        raise InputError(
            f"{standard.name} has no rate at {named_ages(observed.age[gaps])}.",
            "Choose a table without gaps, or ages on one side of the gap.",
            setting="standard.table",
        )
    return replace(task, observed=observed, notices=notices)


def relate(task: Task, kind: str) -> Estimate:
    form = Relation(kind, task.standard_for("Graduation by reference"), task.observed.binomial)
    return fit_form(task, form)._replace(standard=form.standard_rate(task.observed.start))


@np.errstate(all="ignore")
def shift(task: Task) -> Estimate:
    """The criterion has a corner at each whole k, so it is scanned, not differentiated."""
    title, observed = "Age shift of the standard", task.observed
    task.require(title, 1)
    standard = task.standard_for("Graduation by reference")
    scale: Scale = "q" if observed.binomial else "m"
    criterion = Criterion(observed, task.fit, scale)

    def shifted(start: Floats, k: Floats) -> Floats:
        force = _read_across(standard.force, start, k)
        return -np.expm1(-force) if observed.binomial else force

    k, width = 0.0, float(_FURTHEST_SHIFT)
    for points in (801, *[21] * 7):
        trials = k + np.linspace(-width, width, points)
        k = float(trials[criterion(shifted(observed.start[observed.exposed], trials)).argmin()])
        width = trials[1] - trials[0]
    below, value, above = shifted(observed.start, k + np.array([-1e-4, 0, 1e-4]))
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
    beyond = Notice(
        f"At {named_ages(observed.age[~inside])} the shift reaches past the end of "
        f"{standard.name}, which is continued log-linearly.",
        warning=True,
    )
    symbol = "q" if observed.binomial else "μ"
    return Estimate(
        title,
        f"{symbol}(x) = {symbol}ˢ(x + k), from {standard.name}",
        Curve(lambda start: shifted(start, np.array([k]))[0], scale),
        (Parameter("k", k, se),),
        1,
        np.abs(slope) * se,
        task.fit,
        extrapolates=True,
        notices=() if inside.all() else (beyond,),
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
