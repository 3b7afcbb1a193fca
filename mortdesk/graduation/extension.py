"""From a graduation to a whole table: younger ages, older ages and a closing age."""

from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import Notice, note
from mortdesk.graduation.curve import FittedRates
from mortdesk.graduation.observed import named_ages
from mortdesk.graduation.result import Graduation
from mortdesk.graduation.settings import GraduationSettings
from mortdesk.graduation.table import FITTED, GraduatedTable
from mortdesk.graduation.task import Task
from mortdesk.mortality.interface import Mortality
from mortdesk.mortality.table_rates import TableRates
from mortdesk.stats.blending import share_left, young_slope
from mortdesk.tables.table import Select
from mortdesk.tables.tail import TAIL_AGES, tail_of

BY_FORMULA, BLENDED, KANNISTO = "formula", "blended into the standard", "Kannisto tail"
LEVEL, RUN_ON, OWN_RATE, CLOSED = "held level", "straight line", "crude rate", "closed"
_HOW = {
    BY_FORMULA: "by the formula",
    BLENDED: "and blended into the standard",
    KANNISTO: "by a Kannisto tail",
    LEVEL: "at a level rate: no Kannisto tail fits rates that are not rising, or have passed μ = 1",
    RUN_ON: "by a straight line in ln μ",
}
# With fewer infant deaths than this, a standard's rate at age 0 is the better guide.
_INFANT_DEATHS = 10
_FEW_AGES = 5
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
    task: Task,
    graduation: Graduation,
    settings: GraduationSettings,
    group: Group,
    from_birth: bool = False,
) -> GraduatedTable:
    """`from_birth` starts it at age 0 whatever the settings, so that no life lacks a rate."""
    rates, notices = _fitted(graduation, settings.limiting_age)
    fitted = rates
    first = settings.first_age
    if first is None:
        standard = _standard_at(task, fitted.age[0])
        first = int(standard.ages[0] if standard else fitted.age[0])
    if first < fitted.age[0]:
        rates = _younger(task, graduation, settings, fitted, first).then(rates)
    if from_birth and rates.age[0] > 0:
        rates = _run_down(task, graduation, settings, rates, 0).then(rates)
    rates = _with_infants(task, rates)
    if fitted.age[-1] < settings.limiting_age:
        rates = rates.then(_older(task, graduation, settings, fitted))
        if rates.age[-1] < settings.limiting_age:
            known = rates
            if len(rates.age) < _FEW_AGES and rates.age[0] > 0:
                # A few ages give a tail no slope, so the curve is first run down from them.
                known = _run_down(
                    task, graduation, settings, rates, max(int(rates.age[0]) - _FEW_AGES, 0)
                ).then(rates)
            rates = rates.then(_tail(known, settings))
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
    if kind == OWN_RATE:
        return note("infant-rate-kept", "Age 0 keeps its own crude rate, as no curve reaches it.")
    text = f"The table at {named_ages(ages)} is extended beyond the data {_HOW[kind]}."
    return note("graduation-extended", text)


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
        notices.append(note("closed-inside-data", text, setting="graduation.limiting_age"))
    usable = np.flatnonzero(rates.usable)
    if len(usable) < len(rates.age):
        problem = (
            f"{graduation.title} gives a negative or impossible rate in the year from exact "
            f"{named_ages(rates.age[~rates.usable])}"
        )
        if not len(usable) or usable[-1] - usable[0] >= len(usable):
            raise InputError(f"{problem}.", "Choose another.", setting="graduation.formula")
        notices.append(
            note("impossible-end-rates", f"{problem}, so the table does not take those from it.")
        )
    return rates.part(usable[0], usable[-1] + 1), notices


def _standard_at(task: Task, age: float) -> TableRates | None:
    """The standard, if it has a rate at this age to blend from."""
    standard = task.standard
    return standard if isinstance(standard, TableRates) and standard.force([age])[0] > 0 else None


def _automatic(
    task: Task, graduation: Graduation, settings: GraduationSettings, edge: _Rates, age: Floats
) -> _Rates | None:
    """On the standard's shape, from the fitted `edge`. None if there is no standard to follow."""
    if graduation.estimate.has_standard_shape:
        return _Rates.of(graduation.estimate.curve, age, BY_FORMULA)
    if _standard_at(task, edge.age[0]):
        return _blend(task, age, edge, settings.blend_years, "standard.table", gently=True)
    return None


def _run_down(
    task: Task, graduation: Graduation, settings: GraduationSettings, older: _Rates, first: int
) -> _Rates:
    """The ages from `first` up to `older`: on the standard, by a safe formula, or on a line."""
    age, estimate = np.arange(float(first), older.age[0]), graduation.estimate
    edge = older.source.index(FITTED)
    rates = _automatic(task, graduation, settings, older.part(edge, edge + 1), age)
    if rates is None:
        rates = _Rates.of(estimate.curve, age, BY_FORMULA)
        is_safe = estimate.extrapolates and rates.usable.all() and not edge
        lacking = 0 if is_safe else len(age)
    else:
        lacking = int(np.flatnonzero(~rates.usable).max(initial=-1)) + 1
    rates = rates.part(lacking, len(age))
    known = rates.then(older).part(0, TAIL_AGES)
    slope = young_slope(known.age, known.hazard)
    line = FittedRates(lambda start: known.hazard[0] * np.exp(slope * (start - known.age[0])), "m")
    return _Rates.of(line, age[:lacking], RUN_ON).then(rates)


def _with_infants(task: Task, rates: _Rates) -> _Rates:
    """No curve through later ages says anything of the first year of life."""
    infants = task.infants
    if infants is None or rates.age[0] > 0 or rates.source[0] == FITTED:
        return rates
    deaths, force = infants.deaths[0], infants.crude[:1]
    if not deaths > 0 or (deaths < _INFANT_DEATHS and _standard_at(task, 0)):
        return rates
    return _Rates(rates.age[:1], force, force, (OWN_RATE,)).then(rates.part(1, len(rates.age)))


def _younger(
    task: Task, graduation: Graduation, settings: GraduationSettings, fitted: _Rates, first: int
) -> _Rates:
    if settings.below == "automatic":
        return _run_down(task, graduation, settings, fitted, first)
    age = np.arange(float(first), fitted.age[0])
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
    estimate, edge = graduation.estimate, fitted.part(-1, len(fitted.age))
    rates = _Rates.of(estimate.curve, age, BY_FORMULA)
    if settings.above == "standard":
        rates = _blend(task, age, edge, settings.blend_years, "graduation.above")
    elif settings.above == "automatic":
        # Only deaths level off as a Kannisto tail does, so other decrements keep a safe formula.
        runs_on = not task.of_deaths and estimate.extrapolates and rates.usable.all()
        own = rates if runs_on else rates.part(0, 0)
        rates = _automatic(task, graduation, settings, edge, age) or own
    elif settings.above == "kannisto":
        rates = rates.part(0, 0)
    reach = int(np.argmin(np.append(rates.usable, False)))
    cut_short = reach < len(age) and estimate.curve.scale not in ("m", "q")
    if settings.above == "formula" and cut_short:
        raise InputError(
            f"{graduation.title} gives a negative or impossible rate at age {age[reach]:g}.",
            "Extend the table another way, or close it at a younger age.",
            setting="graduation.above",
        )
    return rates.part(0, reach)


def _blend(
    task: Task, age: Floats, edge: _Rates, years: int, setting: str, gently: bool = False
) -> _Rates:
    """The standard × a ratio that runs log-linearly from its value at `edge` to 1.

    Done `gently`, it takes longer than `years` if the rates would otherwise fall with age.
    """
    standard = task.standard_for("Blending into a standard")
    ratio = edge.hazard[0] / standard.force(edge.age)[0]
    if not 0 < ratio < np.inf:
        raise InputError(
            f"{standard.name} has no rate at age {edge.age[0]:g}, where the blend would start.",
            "Choose a table that covers it, or extend the table another way.",
            setting=setting,
        )

    def blended(start: Floats) -> Floats:
        beyond = start - edge.age[0]
        remaining = share_left(beyond, years, np.log(ratio) if gently else 0.0)
        factor: Floats = ratio**remaining
        return standard.force(start) * factor

    return _Rates.of(FittedRates(blended, "m"), age, BLENDED)


def _tail(rates: _Rates, settings: GraduationSettings) -> _Rates:
    """A straight line in logit μ from the last rate, with the slope of the oldest ones.

    That slope is used as it stands only where the user has asked for this tail by name.
    """
    age = np.arange(rates.age[-1] + 1, settings.limiting_age + 1)
    tail = tail_of(rates.age, rates.hazard)
    if settings.above != "kannisto":
        tail = tail.drawn_in()
    source = KANNISTO if tail.slope else LEVEL
    return _Rates(age, tail.force(age), tail.mu(age), (source,) * len(age))
