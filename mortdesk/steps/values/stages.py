"""The values of the specimen lives and of the records in force, on each basis."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, age_ranges, counted, listed
from mortdesk.mortality.improvement import effects_of, is_trend
from mortdesk.mortality.lives import Lives
from mortdesk.mortality.standard import Standard
from mortdesk.steps.basis import stages as basis
from mortdesk.steps.comparison.summing import misfits
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.graduation import basis as graduation
from mortdesk.steps.model import stages as model
from mortdesk.steps.standard.stages import standard
from mortdesk.steps.values import lives
from mortdesk.steps.values.lives import InForce, Specimens
from mortdesk.study.run import Run, stage
from mortdesk.valuation.benefits import Benefits, expectation, survival
from mortdesk.valuation.portfolio import SENSITIVITIES, Valued, valued
from mortdesk.valuation.projection import Projection
from mortdesk.valuation.settings import AGES, DATE
from mortdesk.valuation.spouses import sex_factors

# A value is in doubt where more than this share of it lies beyond the table's last age.
_MUCH = 0.02


@dataclass(frozen=True)
class Bases:
    """By name. `main` is the one that the study proposes, and `first` the one to compare with."""

    by_name: Mapping[str, Standard]
    main: str

    @property
    def first(self) -> str:
        return next(iter(self.by_name))


@dataclass(frozen=True)
class Worth:
    """The specimens on one basis. `values` and any `errors` are by the names in the JSON.

    `moved` has the values under each sensitivity.
    """

    forces: Floats
    cohort: bool
    values: dict[str, Floats]
    errors: dict[str, Floats]
    moved: dict[str, dict[str, Floats]]


@dataclass(frozen=True)
class Values:
    bases: Bases
    benefits: Benefits
    kind: str
    confidence: float
    specimens: Specimens | None
    worth: Mapping[str, Worth]
    in_force: InForce | None
    portfolio: Mapping[str, Valued]
    notices: tuple[Notice, ...]


def bases(run: Run) -> Bases:
    """With no basis set, the graduation or the model stands beside the standard."""
    if run.setting(lambda study: study.basis.asked):
        sources = basis.sources(run)
        found = {name: each for name, source in sources.items() if (each := source(run))}
        return Bases(
            found, next(name for name, source in sources.items() if source is basis.proposed)
        )
    graduated, modelled = run.setting(lambda study: (study.graduation.asked, study.model.asked))
    own = standard(run)
    found = {basis.CURRENT if graduated or modelled else own.name: own} if own else {}
    found |= {"Model": model.as_basis(run)} if modelled else {}
    found |= {"Graduation": graduation.as_standard(run)} if graduated else {}
    if not found:
        raise InputError(
            "There are no rates to value on.",
            "Choose a table or a basis, or graduate the data.",
            setting="standard.table",
        )
    return Bases(found, list(found)[-1])


def measures(benefits: Benefits) -> dict[str, Callable[[Floats], Floats]]:
    """Each value from the forces of the life and of any spouse."""
    return {
        "e": lambda forces: expectation(survival(forces[0])),
        "annuity_due": lambda forces: benefits.annuity(*survival(forces)),
        "assurance": lambda forces: benefits.assurance(survival(forces[0])),
        "premium": lambda forces: benefits.premium(survival(forces[0])),
    }


@stage
def values(run: Run) -> Values | None:
    settings = run.setting(lambda study: study.values)
    if not settings.asked:
        return None
    interest, limit, confidence = run.setting(
        lambda s: (s.life_table.interest, s.graduation.limiting_age, s.exposure.confidence)
    )
    terms = (settings.frequency, settings.term, settings.escalation, settings.deferral)
    benefits, chosen = Benefits(interest, *terms, settings.reversion), bases(run)
    every, gap = list(chosen.by_name.values()), settings.age_gap if settings.reversion else None
    notices = [n for each in every for n in misfits(run, each)] if dataset(run) is not None else []
    specimens = lives.specimens(run, every) if settings.ages else None
    in_force = lives.in_force(run, every, settings.date) if settings.date else None
    worth, portfolio = {}, {}
    for name, rates in chosen.by_name.items():
        if specimens:
            projection = Projection(rates, specimens.lives, limit, gap)
            worth[name] = _worth(projection, benefits)
            notices += _specimen_doubts(name, projection, specimens, name == chosen.main)
        if in_force:
            spouse = gap if settings.benefit == "annuity" else None
            projection, main = Projection(rates, in_force.lives, limit, spouse), name == chosen.main
            portfolio[name] = valued(
                projection, in_force.amounts, benefits, settings.benefit, main, run.progress
            )
            notices += _unvalued(name, projection, in_force, portfolio[name])
    notices += [each for part in (specimens, in_force) if part for each in part.notices]
    notices += _assumptions(chosen, [x.lives for x in (specimens, in_force) if x], gap)
    kind = settings.benefit
    return Values(
        chosen,
        benefits,
        kind,
        confidence,
        specimens,
        worth,
        in_force,
        portfolio,
        tuple(dict.fromkeys(notices)),
    )


def _worth(projection: Projection, benefits: Benefits) -> Worth:
    each, cohort = measures(benefits), projection.basis.varies_by_year
    found = {name: measure(projection.forces) for name, measure in each.items()}
    period = replace(projection, cohort=False, gap=None) if cohort else projection
    found["e_period"] = each["e"](period.forces)
    estimated = each if projection.is_estimated else {}
    errors = {
        name: np.linalg.norm(projection.gradients(of), axis=0) for name, of in estimated.items()
    }
    moved = {
        case: {name: of(change(projection.forces)) for name, of in each.items()}
        for case, change in SENSITIVITIES.items()
    }
    return Worth(projection.forces, cohort, found, errors, moved)


def _specimen_doubts(
    name: str, projection: Projection, specimens: Specimens, main: bool
) -> Iterator[Notice]:
    ages, forces, curves = specimens.lives.age, projection.forces, projection.basis.curves.values()
    spans = np.array([curve.ages[[0, -1]] for curve in curves])
    first, last = spans[:, 0].max(), spans[:, 1].min()
    lacking = np.isnan(forces).any(axis=(0, 2)) | (ages > spans[:, 1].max())
    if lacking.any():
        who = specimens.groups[int(lacking.argmax())].label
        spouse = " or a spouse" if len(forces) > 1 else ""
        cause = (
            f"{name} has no rates for a life aged {age_ranges(ages[lacking].astype(int).tolist())}"
            f"{f' in {who}' if who else ''}{spouse}. Its ages are {first} to {last}."
        )
        if main and (lacking.all() or np.isin(ages, ages[~lacking], invert=True).any()):
            raise InputError(cause, "Give an age that it covers, or extend it.", setting=AGES)
        yield Notice(cause, warning=True, setting=AGES, remedies=_extension(projection))
    alive = survival(forces[0])
    beyond = np.where(ages[:, None] + np.arange(alive.shape[1]) > last + 1, alive, 0).sum(axis=1)
    if (share := np.nan_to_num(beyond / expectation(alive))).max() > _MUCH:
        text = (
            f"{name} stops at age {last}, and goes on at its last force. {share.max():.0%} of the "
            f"expectation of life at {ages[share.argmax()]:g} rests on that."
        )
        yield Notice(text, warning=True)


def _assumptions(chosen: Bases, everyone: list[Lives], gap: int | None) -> Iterator[Notice]:
    main = chosen.by_name[chosen.main]
    if gap is not None and not sex_factors(everyone[0], main):
        text = (
            f"No basis varies by sex, so each spouse has the same rates, and is {abs(gap)} years "
            f"{'older' if gap < 0 else 'younger'}."
        )
        yield Notice(text, setting="values.age_gap")
    trends = [a for e in filter(is_trend, effects_of(main)) for a in e.axes if a.name == "year"]
    if trends and not any(curve.scale for curve in main.curves.values()):
        text = (
            f"{chosen.main} varies by year only up to {trends[0].points[-1]:g}, and stays level "
            "after that. Give it an improvement to allow for later years."
        )
        yield Notice(text, setting="basis.improvement")


def _extension(projection: Projection) -> tuple[Remedy, ...]:
    """A graduation starts at its first age with deaths, but can be taken further down."""
    if not any(layer.title == graduation.LAYER for layer in projection.basis.layers):
        return ()
    youngest = int(min(each.lives.age.min() for each in projection.paths))
    if youngest >= max(curve.table.first_age for curve in projection.basis.curves.values()):
        return ()
    return (Remedy(f"Start the graduation at {youngest}", {"graduation.first_age": youngest}),)


def _unvalued(
    name: str, projection: Projection, in_force: InForce, found: Valued
) -> Iterator[Notice]:
    if (lacking := np.isnan(found.each)).any():
        ages = age_ranges(in_force.lives.age[lacking].astype(int).tolist())
        segments = in_force.segments
        labels = [segments.levels[at] for at in np.unique(segments.codes[lacking])]
        whose = f", in {listed(map(repr, labels), 4)}" if len(labels) < len(segments) else ""
        text = (
            f"{name} has no rates for {counted(in_force.records[lacking].sum(), 'record')}, aged "
            f"{ages}{whose}, with amounts of {in_force.amounts[lacking].sum():,.0f}"
            f"{'' if projection.gap is None else ', or for their spouses'}."
        )
        if lacking.all():
            raise InputError(text, "Choose a basis that covers them.", setting=DATE)
        text += " They are left out of its value, and of any difference from it."
        remedies = _extension(projection)
        yield Notice(
            text,
            warning=True,
            setting="graduation.first_age" if remedies else "",
            remedies=remedies,
        )


def difference(found: Values, name: str) -> tuple[float, float]:
    """From the first basis, in money and as a share, on the records that both cover."""
    assert found.in_force is not None
    ours, theirs = (
        found.portfolio[n].each * found.in_force.amounts for n in (name, found.bases.first)
    )
    both = np.isfinite(ours + theirs)
    change, whole = float((ours - theirs)[both].sum()), float(theirs[both].sum())
    return change, change / whole if whole else np.nan


def reserves(found: Values) -> dict[int, Floats]:
    """On the main basis, by the years elapsed; NaN once nobody can be alive."""
    force, term = found.worth[found.bases.main].forces[0], found.benefits.term
    marks = (at for at in (1, 2, *range(5, 61, 5)) if at < min(term or 99, force.shape[1] - 1))
    alive = survival(force)
    return {
        at: np.where(alive[:, at] > 0, found.benefits.reserve(force, at), np.nan) for at in marks
    }


def notices(run: Run) -> tuple[Notice, ...] | None:
    return None if (found := values(run)) is None else found.notices
