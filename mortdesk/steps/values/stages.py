"""The values of the specimen lives and of the records in force, on each basis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.exhibits.model import COUNT, Figure, plain
from mortdesk.mortality.standard import Standard
from mortdesk.stats.inference import normal_point
from mortdesk.steps.basis import fitted, sexes
from mortdesk.steps.basis import stages as basis
from mortdesk.steps.standard.stages import standard
from mortdesk.steps.values import book, lives, sizes
from mortdesk.steps.values.book import InForce
from mortdesk.steps.values.lives import Specimens
from mortdesk.study.run import Run, stage
from mortdesk.tables.contingencies import expectation, survival, with_reversion
from mortdesk.valuation.benefits import Benefits
from mortdesk.valuation.portfolio import SENSITIVITIES, Valued, valued
from mortdesk.valuation.products import ANNUITY
from mortdesk.valuation.projection import Projection
from mortdesk.valuation.spouses import Marriage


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

    `period` has them with no future improvement, and `moved` under each sensitivity.
    """

    projection: Projection
    values: dict[str, Floats]
    period: dict[str, Floats]
    errors: dict[str, Floats]
    moved: dict[str, dict[str, Floats]]

    @property
    def forces(self) -> Floats:
        return self.projection.forces

    @property
    def cohort(self) -> bool:
        return self.projection.basis.varies_by_year


@dataclass(frozen=True)
class Values:
    """Where some bases improve and others do not, `period` is the portfolio with none."""

    bases: Bases
    benefits: Benefits
    marriage: Marriage | None
    confidence: float
    specimens: Specimens | None
    worth: Mapping[str, Worth]
    in_force: InForce | None
    portfolio: Mapping[str, Valued]
    period: Mapping[str, Valued]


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
    found |= {"Model": fitted.rates(run, "model")} if modelled else {}
    found |= {"Graduation": fitted.rates(run, "graduation")} if graduated else {}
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
        "e": lambda forces: expectation(-np.expm1(-forces[0])),
        "annuity_due": lambda forces: benefits.annuity(
            with_reversion(survival(forces), benefits.reversion)
        ),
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
    every, sex = list(chosen.by_name.values()), sexes.of_the_data(run)
    specimens = lives.specimens(run, every) if settings.ages else None
    in_force = book.in_force(run, every, settings.date, benefits) if settings.date else None
    spouses = settings.reversion or (in_force and in_force.cover.share.any())
    marriage = Marriage(settings.age_gap, sex) if spouses else None
    mixed = len({each.varies_by_year for each in every}) > 1
    worth, portfolio, period = {}, {}, {}
    for name, rates in chosen.by_name.items():
        if specimens:
            wedded = marriage if settings.reversion else None
            worth[name] = _worth(Projection(rates, specimens.lives, limit, wedded), benefits)
        if in_force:
            wedded = marriage if in_force.cover.share.any() else None
            projection = Projection(rates, in_force.lives, limit, wedded)
            points = (in_force.amounts, in_force.records, in_force.cover)
            portfolio[name] = valued(projection, *points, name == chosen.main, run.progress)
            period[name] = portfolio[name]
            if mixed and rates.varies_by_year:
                period[name] = valued(
                    replace(projection, cohort=False), *points, False, run.progress
                )
    return Values(
        chosen, benefits, marriage, confidence, specimens, worth, in_force, portfolio, period
    )


@stage
def by_size(run: Run) -> sizes.BySize | None:
    """For a book of annuities alone."""
    if not ((found := values(run)) and (own := found.in_force)):
        return None
    day, limit = run.setting(lambda s: (s.values.date, s.graduation.limiting_age))
    if (own.cover.kind != ANNUITY).any():
        return None
    main, wedded = found.bases.main, found.marriage if own.cover.share.any() else None

    def gain(other: Run, rates: Standard) -> float:
        assert day is not None
        split = book.in_force(other, [rates], day, found.benefits)
        points = (split.amounts, split.records, split.cover)
        sized = valued(Projection(rates, split.lives, limit, wedded), *points, False, run.progress)
        return sized.value - found.portfolio[main].value

    return sizes.by_size(run, found.bases.by_name[main], gain)


def interval(run: Run) -> tuple[float, float] | None:
    """For the records' value on the main basis, stretched by what one by size would change."""
    if not ((found := values(run)) and found.in_force):
        return None
    if (own := found.portfolio[found.bases.main]).error is None:
        return None
    margin = normal_point(found.confidence) * own.error
    change = sized.change if (sized := by_size(run)) else 0.0
    return own.value - margin + min(change, 0), own.value + margin + max(change, 0)


def _worth(projection: Projection, benefits: Benefits) -> Worth:
    each, cohort = measures(benefits), projection.basis.varies_by_year
    steady = replace(projection, cohort=False) if cohort else projection
    found, period = (
        {name: of(x.forces) for name, of in each.items()} for x in (projection, steady)
    )
    estimated = each if projection.is_estimated else {}
    errors = {
        name: np.linalg.norm(projection.gradients(of), axis=0) for name, of in estimated.items()
    }
    moved = {
        case: {name: of(change(projection.forces)) for name, of in each.items()}
        for case, change in SENSITIVITIES.items()
    }
    return Worth(projection, found | {"e_period": period["e"]}, period, errors, moved)


def like_for_like(found: Values, name: str, key: str) -> tuple[Floats, Floats]:
    """The specimens' values on this basis and the first: period ones, unless both are cohort."""
    ours, theirs = found.worth[name], found.worth[found.bases.first]
    if ours.cohort == theirs.cohort:
        return ours.values[key], theirs.values[key]
    return ours.period[key], theirs.period[key]


def from_improvement(found: Values, name: str) -> float:
    """The part of the records' difference that is future improvement, where one basis has none."""
    assert found.in_force is not None
    pair = (name, found.bases.first)
    if len({found.bases.by_name[each].varies_by_year for each in pair}) == 1:
        return np.nan
    ours, theirs = (found.portfolio[each].each - found.period[each].each for each in pair)
    return float(np.nansum((ours - theirs) * found.in_force.amounts))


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


def headline(run: Run) -> list[Figure]:
    """The records' value, and the first specimen's annuity."""
    if (found := values(run)) is None:
        return []
    figures, main = [], found.bases.main
    if found.in_force:
        figures.append(Figure("value", "value", found.portfolio[main].value, COUNT))
    if found.specimens:
        label, annuity = f"annuity at {found.specimens.lives.age[0]:g}", found.worth[main].values
        figures.append(Figure("annuity", label, plain(annuity["annuity_due"][0]), "0.000"))
    return figures
