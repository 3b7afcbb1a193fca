"""Fitting every usual candidate, ranking them, and recommending one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from mortdesk.adherence.tests import TESTS
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import counted, listed
from mortdesk.graduation.extension import complete
from mortdesk.graduation.laws import LAWS
from mortdesk.graduation.methods import BY_REFERENCE, METHODS, Recipe, graduate, recipe
from mortdesk.graduation.result import Graduation
from mortdesk.graduation.settings import GraduationSettings
from mortdesk.graduation.shape import falling_ages, unlikely_tail
from mortdesk.graduation.task import FORMULA, Task
from mortdesk.mortality.table_rates import TableRates

_ORDERS = ("0,3", "0,4", "1,3", "2,2", "2,3")
_LOGIT_ORDERS = ("0,2", "0,3", "1,2", "1,3")
_SMOOTHERS = ("whittaker", "spline", "kernel")
# A BIC this far above the best is strong evidence against a candidate, whatever its tests say.
_NEAR = 6
# A curve is unsure where its band spans this factor. A relation to the standard borrows its shape
# there, so it is preferred unless the evidence against it, by BIC, is very strong.
_UNSURE, _VERY_STRONG = 2, 10


class Candidate(NamedTuple):
    recipe: Recipe
    graduation: Graduation
    # q at 100 in the table that it would make, if that is not plausible.
    tail: float | None = None

    @property
    def faults(self) -> list[str]:
        graduation = self.graduation
        faults = [TESTS[name].title.lower() for name in graduation.tests.failed]
        if graduation.tests.outcomes["smoothness"].verdict == "fail":
            faults.append("roughness (a rule of thumb, not a test)")
        observed = graduation.observed
        if falling_ages(observed.age, graduation.estimate.curve.mu(observed.middle)):
            faults.append("rates that fall with age")
        if self.tail is not None:
            faults.append(f"a tail with q = {self.tail:.2f} at 100")
        if any(notice.warning for notice in graduation.estimate.notices):
            faults.append("a warning on the fit")
        return faults

    @property
    def is_unsure(self) -> bool:
        """Whether the deaths leave its shape open at some age."""
        graduation = self.graduation
        unsure = (graduation.upper > _UNSURE * graduation.lower).any()
        return bool(unsure and self.recipe.name not in ("proportional", "shift"))


@dataclass(frozen=True)
class Ranking:
    """`fitted` is in order of BIC; `refused` says why each other candidate is not in it."""

    fitted: tuple[Candidate, ...]
    refused: tuple[tuple[Recipe, str], ...]
    recommended: Candidate
    reason: str


def candidates(task: Task) -> list[Recipe]:
    names = [*LAWS, *(f"gm:{order}" for order in _ORDERS)]
    # Likelihoods under different models cannot be compared, and LGM is binomial.
    if task.observed.binomial:
        names += [f"lgm:{order}" for order in _LOGIT_ORDERS]
    if isinstance(task.standard, TableRates):
        names += [name for name, method in METHODS.items() if method.family == BY_REFERENCE]
    return [recipe(name) for name in (*names, *_SMOOTHERS)]


def rank(task: Task, progress: Callable[[float], None] = lambda _: None) -> Ranking:
    task.require("Any graduation", 1)
    fitted, refused = [], []
    recipes = candidates(task)
    for done, chosen in enumerate(recipes):
        progress(done / len(recipes))
        try:
            graduation = graduate(task, chosen)
        except InputError as error:
            refused.append((chosen, error.cause))
            continue
        if graduation.observed.exposed.sum() < task.observed.exposed.sum():
            refused.append((chosen, "The standard table does not cover every age graduated."))
        else:
            fitted.append(Candidate(chosen, graduation, _tail(task, graduation)))
    if not fitted:
        raise InputError(f"No candidate could be fitted. {refused[0][1]}", setting=FORMULA)
    # Rounded, so that a smoother that has become a simple formula comes after that formula.
    fitted.sort(key=lambda candidate: round(candidate.graduation.bic, 1))
    best = fitted[0]
    near = [one for one in fitted if one.graduation.bic <= best.graduation.bic + _NEAR]
    recommended = min(near, key=lambda one: (one.tail is not None, len(one.faults)))
    reason = _reason(recommended, fitted)
    if (recommended.is_unsure or recommended.tail is not None) and (relation := _relation(fitted)):
        reason = (
            f"{relation.graduation.title} is recommended: the deaths are too few to fix the shape "
            f"of {recommended.graduation.title} at every age, and do not rule out the standard's."
        )
        reason += f" It is faulted on {listed(relation.faults)}." if relation.faults else ""
        recommended = relation
    return Ranking(tuple(fitted), tuple(refused), recommended, reason)


def _relation(fitted: list[Candidate]) -> Candidate | None:
    """The best relation to the standard whose shape is sure, if it fits nearly as well as any."""
    limit = fitted[0].graduation.bic + _VERY_STRONG
    relations = (one for one in fitted if one.recipe.method.family == BY_REFERENCE)
    sure = (one for one in relations if not one.is_unsure and one.tail is None)
    return next((one for one in sure if one.graduation.bic <= limit), None)


def _tail(task: Task, graduation: Graduation) -> float | None:
    try:
        table = complete(task, graduation, GraduationSettings(), Group())
    except InputError:
        return None
    return unlikely_tail(table) if task.of_deaths else None


def _reason(chosen: Candidate, fitted: list[Candidate]) -> str:
    best, graduation = fitted[0], chosen.graduation
    text = f"{graduation.title} is recommended: "
    if chosen is best:
        text += f"it has the lowest BIC of {counted(len(fitted), 'candidate')}."
    else:
        text += (
            f"its BIC is within {abs(graduation.bic - best.graduation.bic):.1f} of the lowest, "
            f"that of {best.graduation.title}, which is faulted on {listed(best.faults)}."
        )
    if chosen.faults:
        text += (
            f" It is faulted on {listed(chosen.faults)}; none that fits as well is freer of faults."
        )
    else:
        text += f" It passes the {counted(len(graduation.tests.applied), 'test')} applied by age."
    if "chi_square" in graduation.tests.failed:
        text += " If the deaths are overdispersed, estimate the variance ratio and fit all again."
    return text
