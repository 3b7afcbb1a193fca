"""Every method by name. A name may carry its tuning, as in gm:2,3 or whittaker:1000."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from mortdesk.adherence.battery import chosen_variance_ratio
from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed, note
from mortdesk.core.settings import changed
from mortdesk.graduation import averages, relations, splines
from mortdesk.graduation.fitting import fit_form
from mortdesk.graduation.laws import GM, LAWS, Law, Span, check_order
from mortdesk.graduation.result import Estimate, Graduation, assess
from mortdesk.graduation.settings import GraduationSettings
from mortdesk.graduation.shape import Q100
from mortdesk.graduation.task import FORMULA, Task
from mortdesk.graduation.whittaker import TITLE, whittaker

BY_FORMULA, BY_REFERENCE, SMOOTHER = "By formula", "By reference to a standard", "Smoothers"
ORDERED = ("gm", "lgm")


class Method(NamedTuple):
    """`estimate` takes a Task and then the value of each of the settings named in `tuning`."""

    label: str
    meaning: str
    family: str
    estimate: Callable[..., Estimate]
    tuning: tuple[str, ...] = ()


def _law(law: Law, task: Task) -> Estimate:
    return fit_form(task, law.form(Span.of(task.observed)))


def _gm(odds: bool, task: Task, r: int, s: int) -> Estimate:
    return fit_form(task, GM(Span.of(task.observed), r, s, odds))


def _relation(kind: str, meaning: str) -> Method:
    return Method(kind, meaning, BY_REFERENCE, partial(relations.relate, kind=kind))


METHODS: Mapping[str, Method] = {
    **{name: Method(*law[:2], BY_FORMULA, partial(_law, law)) for name, law in LAWS.items()},
    "gm": Method("GM(r,s)", "A polynomial + exp(a polynomial).", BY_FORMULA, partial(_gm, False)),
    "lgm": Method("LGM(r,s)", "GM(r,s) for q/(1 − q); binomial.", BY_FORMULA, partial(_gm, True)),
    "proportional": _relation("Proportional", "b × the standard's rate."),
    "linear": _relation("Linear", "a + b × the standard's rate."),
    "age-linear": _relation("Age-linear", "(a + b x) × the standard's rate."),
    "shift": Method("Age shift", "The standard's rate k years on.", BY_REFERENCE, relations.shift),
    "whittaker": Method(
        TITLE, "Fit traded against roughness.", SMOOTHER, whittaker, ("smoothing", "order")
    ),
    "spline": Method(
        "Cubic spline", "Cubics in ln μ, joined at knots.", SMOOTHER, splines.spline, ("knots",)
    ),
    "moving-average": Method(
        "Moving average", "Over a window of ages.", SMOOTHER, averages.moving_average, ("window",)
    ),
    "kernel": Method(
        "Kernel", "An average with Gaussian weights.", SMOOTHER, averages.kernel, ("bandwidth",)
    ),
    "graphical": Method("Graphical", "Through points you place.", SMOOTHER, splines.graphical),
}
NAMES = tuple(f"{name}:R,S" if name in ORDERED else name for name in METHODS)


class Recipe(NamedTuple):
    """A method with all its tuning."""

    name: str
    arguments: tuple[Any, ...] = ()

    @property
    def method(self) -> Method:
        return METHODS[self.name]

    def __str__(self) -> str:
        """The shortest text that `recipe` reads back as this."""
        given = list(self.arguments)
        defaults = [getattr(GraduationSettings(), name) for name in self.method.tuning]
        while defaults and given[-1] == defaults.pop():
            given.pop()
        flat = given[0] if given and isinstance(given[0], tuple) else given
        words = ["auto" if value is None else f"{value:.12g}" for value in flat]
        return f"{self.name}:{','.join(words)}" if words else self.name


def recipe(text: str, settings: GraduationSettings | None = None, setting: str = FORMULA) -> Recipe:
    """Read a method's name. Tuning that it does not spell out comes from `settings`."""
    name, _, rest = text.casefold().replace(" ", "").replace("(", ":").rstrip(")").partition(":")
    words = rest.split(",") if rest else []
    if name not in METHODS:
        raise InputError(
            f"There is no formula or method called {text!r}.",
            f"Choose one of {listed(NAMES, len(NAMES))}.",
            setting=setting,
        )
    if name in ORDERED:
        if len(words) != 2 or not all(word.isdecimal() and len(word) < 4 for word in words):
            remedy = f"Give the number of terms in each polynomial, such as {name}:1,3."
            raise InputError(f"{text!r} does not give r and s.", remedy, setting=setting)
        r, s = map(int, words)
        check_order(r, s, setting)
        return Recipe(name, (r, s))
    tuning = METHODS[name].tuning
    given: list[Any] = [None if word == "auto" else word for word in words]
    given = [given] if given and tuning == ("knots",) else given
    if len(given) > len(tuning):
        remedy = f"Give at most its {listed(tuning)}." if tuning else f"Write just {name}."
        raise InputError(f"{text!r} has too many numbers.", remedy, setting=setting)
    try:
        tuned = changed(settings or GraduationSettings(), dict(zip(tuning, given, strict=False)))
    except InputError as error:
        raise InputError(f"In {text!r}: {error.cause}", error.remedy, setting=setting) from error
    return Recipe(name, tuple(getattr(tuned, field) for field in tuning))


def graduate(task: Task, chosen: Recipe) -> Graduation:
    """Fit and test. For `lgm` the task must be binomial."""
    if chosen.method.family == BY_REFERENCE:
        task = relations.covered(task)
    estimate = chosen.method.estimate(task, *chosen.arguments)
    if estimate.has_standard_shape and task.of_deaths:
        # A heavy or light percentage cannot hold to the oldest ages, where all lives converge.
        q = estimate.curve.q([100.0])[0]
        estimate = estimate._replace(has_standard_shape=not (q < Q100[0] or q > Q100[1]))
    if chosen.method.family == SMOOTHER:
        # A smoother may bend within a year, and its integral is then not the rate that was tested.
        errors = estimate.errors
        yearly = errors and errors._replace(moved=lambda change: errors.moved(change).yearly())
        estimate = estimate._replace(curve=estimate.curve.yearly(), errors=yearly)
    if task.fit != "mle" and not estimate.fit:
        text = f"Least squares does not apply to this method: {estimate.title} has its own rule."
        estimate = estimate._replace(
            notices=(*estimate.notices, note("least-squares-unused", text))
        )
    return assess(task, estimate)


def with_variance_ratio(task: Task) -> Task:
    """The task with the variance ratio that its settings give, or ask to have estimated.

    The estimate is about one flexible curve, so that every candidate is judged on the same ratio.
    """
    if task.testing.estimate_variance_ratio:
        for pilot in ("spline", "gompertz", "exponential"):
            try:
                scatter = graduate(replace(task, fit="mle"), recipe(pilot)).tests.ages
            except InputError:
                continue
            ratio, notices = chosen_variance_ratio(scatter, task.testing)
            return replace(task, variance_ratio=ratio, notices=(*task.notices, *notices))
    return replace(task, variance_ratio=task.testing.ratio_used)
