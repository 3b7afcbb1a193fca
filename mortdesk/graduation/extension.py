"""From a graduation to a whole table: younger ages, older ages and a closing age."""

from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import Notice
from mortdesk.graduation.curve import FittedRates
from mortdesk.graduation.observed import named_ages
from mortdesk.graduation.result import Graduation
from mortdesk.graduation.settings import GraduationSettings
from mortdesk.graduation.table import FITTED, GraduatedTable
from mortdesk.graduation.task import Task
from mortdesk.mortality.interface import Mortality
from mortdesk.tables.table import Select

BY_FORMULA, BLENDED, KANNISTO, LEVEL, CLOSED = (
    "formula",
    "blended into the standard",
    "Kannisto tail",
    "held level",
    "closed",
)
# The Kannisto tail takes its slope from this many of the oldest ages.
_TAIL_AGES = 15
# Beyond this force, q rounds to 1 and the table would end before its closing age.
_GREATEST_FORCE = 20.0


class _Rates(NamedTuple):
    """By consecutive exact ages: ∫μ over the year, μ, and where each came from."""

    age: Floats
    hazard: Floats
    mu: Floats
    source: tuple[str, ...]

    @classmethod
    def of(cls, curve: Mortality, age: Floats, source: str) -> "_Rates":
        return cls(age, curve.force(age), curve.mu(age), (source,) * len(age))

    @property
    def usable(self) -> Bools:
        return (self.hazard > 0) & (self.hazard < _GREATEST_FORCE) & (self.mu > 0)

    def part(self, start: int, stop: int) -> "_Rates":
        rows = slice(start, stop)
        return _Rates(self.age[rows], self.hazard[rows], self.mu[rows], self.source[rows])

    def then(self, older: "_Rates") -> "_Rates":
        age, hazard, mu = map(np.concatenate, zip(self[:3], older[:3], strict=True))
        return _Rates(age, hazard, mu, self.source + older.source)


@np.errstate(all="ignore")
def complete(
    task: Task, graduation: Graduation, settings: GraduationSettings, group: Group
) -> GraduatedTable:
    rates, notices = _fitted(graduation, settings.limiting_age)
    fitted = rates
    if settings.first_age is not None and settings.first_age < fitted.age[0]:
        rates = _younger(task, graduation, settings, fitted).then(rates)
    if fitted.age[-1] < settings.limiting_age:
        rates = rates.then(_older(task, graduation, settings, fitted))
        if rates.age[-1] < settings.limiting_age:
            rates = rates.then(_tail(rates, settings.limiting_age))
    source = (*rates.source[:-1], CLOSED)
    age = rates.age.astype(int)
    for kind in dict.fromkeys(source[:-1]):
        if kind != FITTED:
            notices.append(_extended(kind, age[np.array(source) == kind]))
    q = np.append(-np.expm1(-rates.hazard[:-1]), 1.0)
    extended = np.array(source) != FITTED
    return GraduatedTable(
        group,
        graduation.title,
        age,
        q,
        rates.mu,
        source,
        extended,
        tuple(notices),
        _select(graduation.estimate.curve, rates),
    )


def _select(curve: Mortality, rates: _Rates) -> Select | None:
    """The finished ultimate rates, each scaled as the curve's select rate is to its ultimate."""
    period = curve.select_period
    if not 0 < period < len(rates.age) - 1:
        return None
    attained = np.arange(len(rates.age) - 1 - period)[:, None] + np.arange(period)
    shares = np.column_stack(
        [
            curve.force(rates.age[rows], duration) / curve.force(rates.age[rows])
            for duration, rows in enumerate(attained.T)
        ]
    )
    force = rates.hazard[attained] * np.where(shares > 0, shares, 1.0)
    return Select(int(rates.age[0]), -np.expm1(-force))


def _extended(kind: str, ages: Ints) -> Notice:
    text = f"The table at {named_ages(ages)} is extended beyond the data"
    if kind == LEVEL:
        why = "no Kannisto tail fits rates that are not rising, or that have passed μ = 1"
        return Notice(f"{text} at a level rate: {why}.", warning=True, setting="graduation.above")
    how = {BY_FORMULA: "by the formula", KANNISTO: "by a Kannisto tail"}.get(kind, f"and {kind}")
    return Notice(f"{text} {how}.")


def _fitted(graduation: Graduation, limit: int) -> tuple[_Rates, list[Notice]]:
    """The whole exact ages with at least the first half of their year inside the data."""
    start = graduation.observed.start
    first = max(np.ceil(start[0]), 0)
    if limit <= first:
        raise InputError(
            f"The table cannot close at age {limit}: the graduation starts at {first:g}.",
            "Give an older last age.",
            setting="graduation.limiting_age",
        )
    last = max(np.floor(start[-1] + 0.5), first)
    rates = _Rates.of(graduation.estimate.curve, np.arange(first, min(last, limit) + 1), FITTED)
    notices = []
    if limit < last:
        text = f"The table closes at age {limit}, though the data goes on to {last:g}."
        notices.append(Notice(text, warning=True, setting="graduation.limiting_age"))
    usable = np.flatnonzero(rates.usable)
    if len(usable) < len(rates.age):
        problem = (
            f"{graduation.title} gives a negative or impossible rate in the year from exact "
            f"{named_ages(rates.age[~rates.usable])}"
        )
        if not len(usable) or usable[-1] - usable[0] >= len(usable):
            raise InputError(f"{problem}.", "Choose another.", setting="graduation.formula")
        notices.append(
            Notice(f"{problem}, so the table does not take those from it.", warning=True)
        )
    return rates.part(usable[0], usable[-1] + 1), notices


def _younger(
    task: Task, graduation: Graduation, settings: GraduationSettings, fitted: _Rates
) -> _Rates:
    age = np.arange(float(settings.first_age or 0), fitted.age[0])
    if settings.below == "standard":
        rates = _blend(task, age, fitted.part(0, 1), settings.blend_years, "graduation.below")
    else:
        rates = _Rates.of(graduation.estimate.curve, age, BY_FORMULA)
    if not rates.usable.all():
        origin = "The standard table" if settings.below == "standard" else graduation.title
        raise InputError(
            f"{origin} gives no positive rate at {named_ages(age[~rates.usable])}.",
            "Start the table at an older age, or extend it another way.",
            setting="graduation.first_age",
        )
    return rates


def _older(
    task: Task, graduation: Graduation, settings: GraduationSettings, fitted: _Rates
) -> _Rates:
    """As far as the chosen extension reaches; a tail completes it where a standard table ends."""
    age = np.arange(fitted.age[-1] + 1, settings.limiting_age + 1)
    estimate = graduation.estimate
    if settings.above == "standard":
        edge = fitted.part(-1, len(fitted.age))
        rates = _blend(task, age, edge, settings.blend_years, "graduation.above")
    else:
        rates = _Rates.of(estimate.curve, age, BY_FORMULA)
    reach = int(np.argmin(np.append(rates.usable, False)))
    cut_short = reach < len(age) and estimate.curve.scale not in ("m", "q")
    if settings.above == "formula" and cut_short:
        raise InputError(
            f"{graduation.title} gives a negative or impossible rate at age {age[reach]:g}.",
            "Extend the table another way, or close it at a younger age.",
            setting="graduation.above",
        )
    safe = estimate.extrapolates and not cut_short
    if settings.above == "kannisto" or (settings.above == "automatic" and not safe):
        reach = 0
    return rates.part(0, reach)


def _blend(task: Task, age: Floats, edge: _Rates, years: int, setting: str) -> _Rates:
    """The standard × a ratio that runs log-linearly from its value at `edge` to 1."""
    standard = task.standard_for("Blending into a standard")
    ratio = edge.hazard[0] / standard.force(edge.age)[0]
    if not 0 < ratio < np.inf:
        raise InputError(
            f"{standard.name} has no rate at age {edge.age[0]:g}, where the blend would start.",
            "Choose a table that covers it, or extend the table another way.",
            setting=setting,
        )

    def blended(start: Floats) -> Floats:
        remaining = np.maximum(1 - np.abs(start - edge.age[0]) / years, 0)
        factor: Floats = ratio**remaining
        return standard.force(start) * factor

    return _Rates.of(FittedRates(blended, "m"), age, BLENDED)


def _tail(rates: _Rates, limit: int) -> _Rates:
    """A straight line in logit μ from the last rate, with the slope of the oldest ones."""
    age = np.arange(rates.age[-1] + 1, limit + 1)
    recent = rates.part(-_TAIL_AGES, len(rates.age))
    logit = np.log(recent.hazard / (1 - recent.hazard))
    offset = recent.age - recent.age.mean()
    slope = offset @ (logit - logit[-1]) / (offset @ offset)
    if not slope > 1e-9:
        return _Rates.of(FittedRates(lambda x: np.full(len(x), rates.hazard[-1])), age, LEVEL)
    join = rates.age[-1] + 0.5
    tail = FittedRates(lambda x: 1 / (1 + np.exp(-logit[-1] - slope * (x - join))))
    return _Rates.of(tail, age, KANNISTO)
