"""What there is to say, or to ask, about the values."""

from collections.abc import Iterator

import numpy as np

from mortdesk.basis.settings import AS_TYPED
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import (
    Notice,
    Remedy,
    age_ranges,
    counted,
    doubt,
    limitation,
    listed,
    note,
    question,
)
from mortdesk.mortality.improvement import effects_of, is_trend
from mortdesk.mortality.standard import Standard
from mortdesk.steps.basis import fitted, purpose, sexes
from mortdesk.steps.basis.stages import CURRENT, PRUDENT
from mortdesk.steps.comparison.summing import misfits
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.values import sizes, stages
from mortdesk.steps.values.stages import Values
from mortdesk.study.run import Run, stage
from mortdesk.tables.contingencies import survival
from mortdesk.valuation.products import ANNUITY
from mortdesk.valuation.settings import AGES, DATE, EXPIRY

# The shares of a value that may lie beyond a table's own ages unremarked, and with no warning.
_SOME, _MUCH = 0.02, 0.1


@stage
def notices(run: Run) -> tuple[Notice, ...] | None:
    if (found := stages.values(run)) is None:
        return None
    every = found.bases.by_name
    said = (
        [n for each in every.values() for n in misfits(run, each)]
        if dataset(run) is not None
        else []
    )
    used = [name.lower() for name in ("Graduation", "Model") if name in every]
    if used and not run.setting(lambda study: study.basis.asked):
        said += fitted.notices(run, used)
    if found.specimens:
        said += [*found.specimens.notices, *(n for name in every for n in _specimens(found, name))]
    if found.in_force:
        said += [*found.in_force.notices, *(n for name in every for n in _book(found, name))]
        said += _of_the_whole_book(run, found)
    return tuple(dict.fromkeys((*said, *_spouses(run, found), *_improvement(run, found))))


def _span(rates: Standard) -> tuple[int, int]:
    """The ages at which every table has rates of its own."""
    curves = rates.curves.values()
    last = min(int(each.table.last_own_age - each.rating) for each in curves)
    return max(int(each.ages[0]) for each in curves), last


def _specimens(found: Values, name: str) -> Iterator[Notice]:
    assert found.specimens is not None
    projection, ages = found.worth[name].projection, found.specimens.lives.age
    forces, (first, last) = projection.forces, _span(projection.basis)
    lacking = np.isnan(forces).any(axis=(0, 2)) | np.isinf(forces[0, :, 0]) & (ages > last + 1)
    if lacking.any():
        who = found.specimens.groups[int(lacking.argmax())].label
        text = (
            f"{name} has no rates for a life aged {age_ranges(ages[lacking].astype(int).tolist())}"
            f"{f' in {who}' if who else ''}{' or a spouse' if len(forces) > 1 else ''}. Its ages "
            f"are {first} to {last}."
        )
        if name == found.bases.main and np.isin(ages, ages[~lacking], invert=True).any():
            raise InputError(text, "Give an age that it covers, or extend it.", setting=AGES)
        yield limitation("specimen-without-rates", text, setting=AGES, about=name)
    alive = survival(forces[0])
    reached = ages[:, None] + np.arange(alive.shape[1])
    outside = np.where((reached > last + 1) | (reached < first), alive, 0).sum(axis=1)
    if (share := np.nan_to_num(outside / found.worth[name].values["e"]).clip(max=1)).max() > _SOME:
        text = (
            f"{name} has rates at ages {first} to {last}, and is extended beyond them. "
            f"{share.max():.0%} of the expectation of life at {ages[share.argmax()]:g} rests on "
            "that."
        )
        if share.max() > _MUCH:
            yield limitation("value-rests-on-extension", text, setting=AGES, about=name)
        else:
            yield note("table-extended", text)
    young, unrated = projection.gaps
    if young.any() and ages.min() >= first:
        text = f"{name} starts at age {first}, and is extended down for the younger spouses."
        yield note("extended-for-spouses", text)
    if (unrated & ~lacking).any():
        who = found.specimens.groups[int(unrated.argmax())].label
        text = (
            f"{name} has no percentage for {who} or a spouse. As it stands, 100% of its base is "
            "taken. Give it one, or choose other specimens."
        )
        size = float(unrated.mean())
        yield question(
            "specimen-without-percentage", text, size=size, setting="values.specimen", about=name
        )


def _book(found: Values, name: str) -> Iterator[Notice]:
    book, own = found.in_force, found.portfolio[name]
    assert book is not None

    spouses = ", or their spouses" if book.cover.share.any() else ""

    def described(chosen: np.ndarray) -> str:
        ages, segments = age_ranges(book.lives.age[chosen].astype(int).tolist()), book.segments
        labels = [segments.levels[at] for at in np.unique(segments.codes[chosen])]
        whose = f", in {listed(map(repr, labels), 4)}" if len(labels) < len(segments) else ""
        return (
            f"{counted(book.records[chosen].sum(), 'record')} aged {ages}{whose}, with amounts of "
            f"{book.amounts[chosen].sum():,.0f}{spouses}"
        )

    def share(chosen: np.ndarray) -> float:
        return float(book.amounts[chosen].sum() / (book.amounts.sum() or 1))

    if (lacking := np.isnan(own.each)).any():
        text = f"{name} has no table for {described(lacking)}."
        if lacking.all():
            raise InputError(text, "Choose a basis that covers them.", setting=DATE)
        text += " As it stands, they are left out of its value and of any difference from it."
        size = share(lacking)
        yield question(
            "records-without-table", text, size=size, setting="standard.tables", about=name
        )
    young, unrated = (each & ~lacking for each in own.gaps)
    if young.any():
        text = f"{name} is extended below its first age, for {described(young)}."
        if share(young) > _MUCH:
            yield limitation("book-rests-on-extension", text, setting="standard.table", about=name)
        else:
            yield note("extended-for-young-records", text)
    if unrated.any():
        text = f"{name} has no percentage for {described(unrated)}. They take 100% of its base."
        size = share(unrated)
        yield doubt(
            "records-without-percentage", text, size=size, setting="basis.segments", about=name
        )


def _of_the_whole_book(run: Run, found: Values) -> Iterator[Notice]:
    assert found.in_force is not None
    own, settings = found.portfolio[found.bases.main], run.setting(lambda study: study.values)
    if own.unreported >= 0.005:
        text = (
            f"About {counted(round(own.unreported, 2), 'record')} in force will prove to have "
            f"died, as some deaths are still to be reported. They are deducted, which takes "
            f"{own.deducted:,.0f} from the value."
        )
        if (found.in_force.cover.kind != ANNUITY).any():
            text += " Their sums assured are claims outstanding, and are not in it."
        yield note("unreported-deaths-deducted", text)
    if sized := stages.by_size(run):
        yield from sizes.notices(run, sized, own.value, own.error or 0.0)
    if settings.term or settings.deferral:
        text = "The term and the deferral are the specimens'. Each record is valued on its own."
        yield note("specimen-terms", text, setting=EXPIRY)
    prudent = found.portfolio.get(PRUDENT)
    if (
        prudent
        and prudent.value < own.value
        and not run.setting(lambda s: s.basis.margins_as_typed)
    ):
        margin, further = purpose.margins(run)
        size = 1 - prudent.value / own.value
        text = f"The margins lower the value of the records by {size:.1%}, so they are not prudent."
        turned = {"basis.margin": max(-margin, -90), "basis.improvement_margin": -further}
        answers = (
            Remedy("Turn them round", {**turned, AS_TYPED: True}),
            Remedy("Keep them as typed", {AS_TYPED: True}),
        )
        yield question("margin-not-prudent", text, *answers, size=size, setting="basis.margin")


def _spouses(run: Run, found: Values) -> Iterator[Notice]:
    if (marriage := found.marriage) is None:
        return
    main, book = found.bases.by_name[found.bases.main], found.in_force
    everyone = [found.specimens.lives] if found.specimens and found.benefits.reversion else []
    everyone += [book.lives] if book and book.cover.share.any() else []
    coded = any(folded(marriage.coding.column) in lives.factors for lives in everyone)
    if coded and (asked := [*sexes.code_notices(run)]):
        yield from asked
    elif not all(marriage.sex_factors(lives, main) for lives in everyone):
        text = (
            "Where a life's sex is not known, the spouse has the same rates, and is "
            f"{abs(marriage.gap)} years {'older' if marriage.gap < 0 else 'younger'}."
        )
        yield note("spouses-of-unknown-sex", text, setting="values.age_gap")


def _improvement(run: Run, found: Values) -> Iterator[Notice]:
    name, every = found.bases.main, found.bases.by_name
    main, current = every[name], every.get(CURRENT)
    if main.improves:
        return
    if current and current.improves:
        text = (
            f"{CURRENT} allows for future improvement and {name} does not, so its values would "
            "look too light for annuities. Give it an improvement."
        )
        reference, asked = run.setting(lambda s: (s.standard.improvement, s.basis.asked))
        changes = {"basis.improvement": reference} | ({} if asked else {"basis.base": name.lower()})
        answers = [Remedy("Use the standard's improvement", changes)] if reference else []
        yield question("improvement-dropped", text, *answers, size=1, setting="basis.improvement")
    elif trends := [
        a for e in filter(is_trend, effects_of(main)) for a in e.axes if a.name == "year"
    ]:
        text = (
            f"{name} varies by year only up to {trends[0].points[-1]:g}, and stays level after "
            "that. Give it an improvement to allow for later years."
        )
        yield note("trend-stops", text, setting="basis.improvement")
