"""What a basis is for, which decides how it is weighted and which way its margins go."""

from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from mortdesk.adherence.settings import AgeRange, age_range
from mortdesk.basis.settings import AGES, AS_TYPED, WEIGHTING
from mortdesk.core.arrays import Ints
from mortdesk.core.factors import BLANK
from mortdesk.core.notices import Notice, Remedy, correction, listed, note, question
from mortdesk.mortality.effects import Axis
from mortdesk.records.dataset import Records
from mortdesk.steps.exposure.stages import banded, exposure, selection
from mortdesk.study.run import Run, stage
from mortdesk.valuation.meanings import descriptions, means
from mortdesk.valuation.products import ANNUITY, UNKNOWN, benefits_of
from mortdesk.valuation.settings import ValuesSettings

AMOUNTS = "amounts"
_LEFT_OUT = UNKNOWN - 1


def ages(run: Run) -> AgeRange:
    return age_range(run.setting(lambda study: study.basis.ages))


def weighting(run: Run) -> str:
    """Those with larger benefits live longer, so a basis by lives would misvalue amounts."""
    given, compared = run.setting(lambda s: (s.basis.weighting, s.comparison.weighting))
    return given or (AMOUNTS if _reason_for_amounts(run) else compared)


def _reason_for_amounts(run: Run) -> str:
    if (exposed := exposure(run)) is None or not exposed.experience.has_amounts:
        return ""
    heading = data.roles.get("amount", "") if (data := banded(run)) else ""
    if run.setting(lambda study: study.data.is_scheme) or means(heading, "pension"):
        return "it is for pensions"
    return "it values them" if run.setting(lambda study: bool(study.values.date)) else ""


def weighting_notices(run: Run, refitted: str = "") -> Iterator[Notice]:
    """`refitted` names what the basis takes from another step, such as "graduation"."""
    given, compared = run.setting(lambda s: (s.basis.weighting, s.comparison.weighting))
    if (own := weighting(run)) == compared:
        return
    text = f"The basis is weighted by {own}"
    text += "." if given else f", because {_reason_for_amounts(run)}."
    text += f" For it, the {refitted} is fitted again by {own}." if refitted else ""
    undo = Remedy(f"Weight it by {compared}", {WEIGHTING: compared})
    yield note("basis-weighting", text, undo, setting=WEIGHTING)


def age_notices(run: Run) -> Iterator[Notice]:
    own, compared = run.setting(lambda study: (study.basis.ages, study.comparison.ages))
    if compared.strip() and not own.strip():
        text = f"The basis is set on all ages, though the comparison keeps to {compared}."
        same = Remedy(f"Keep to {compared} here too", {AGES: compared})
        yield note("basis-on-all-ages", text, same, setting=AGES)


def counted_on(run: Run) -> str:
    """Such as 'By amounts, at ages 60–90'. It is empty with no data."""
    if exposure(run) is None:
        return ""
    span = "all ages" if ages(run) == age_range("") else f"ages {ages(run)}"
    return f"By {weighting(run)}, at {span}"


@stage
def _kinds(run: Run) -> Ints | None:
    """The benefit of each record in the study. Those that it leaves out have none."""
    if not isinstance(data := banded(run), Records):
        return None
    named, products, is_scheme = run.setting(
        lambda s: (s.values.benefit, s.values.products, s.data.is_scheme)
    )
    kinds = benefits_of(
        data, replace(ValuesSettings(), benefit=named, products=products), is_scheme
    )
    return (
        kinds if (kept := selection(run).scope.kept) is None else np.where(kept, kinds, _LEFT_OUT)
    )


def _is_mixed(run: Run) -> bool:
    kinds = _kinds(run)
    return kinds is not None and bool((kinds == ANNUITY).any() and (kinds > ANNUITY).any())


@stage
def annuities(run: Run) -> Axis | None:
    """In a mixed book, the levels of a column that tell the annuities from all the rest."""
    if run.setting(lambda study: study.basis.margins_as_typed) or not _is_mixed(run):
        return None
    data, kinds = banded(run), _kinds(run)
    assert isinstance(data, Records)
    assert kinds is not None
    named = run.setting(lambda study: study.values.products)
    columns = descriptions(data) | {x: data.factor(x) for each in named for x in each.where}
    for name, factor in sorted(columns.items()):
        own = np.unique(factor.codes[kinds == ANNUITY])
        if not np.isin(factor.codes[(kinds > ANNUITY) | (kinds == UNKNOWN)], own).any():
            return Axis(name, tuple(factor.levels[at] or BLANK for at in own))
    return None


def benefit(run: Run) -> str:
    """What all the records are, "annuities" or "assurances"; '' if mixed or unknown.

    A book whose `annuities` can be told apart counts as assurances, with those as the exception.
    """
    named, is_scheme = run.setting(lambda s: (s.values.benefit, s.data.is_scheme))
    if (kinds := _kinds(run)) is not None:
        if annuities(run):
            return "assurances"
        if (kinds == UNKNOWN).any() or _is_mixed(run):
            return ""
        return "annuities" if (kinds == ANNUITY).any() else "assurances"
    if named:
        return "annuities" if named == "annuity" else "assurances"
    return "annuities" if is_scheme else ""


def margins(run: Run) -> tuple[float, float]:
    """On mortality and on improvement, in per cent, each the way that is prudent."""
    margin, further, as_typed = run.setting(
        lambda s: (s.basis.margin, s.basis.improvement_margin, s.basis.margins_as_typed)
    )
    if as_typed or not (margin or further) or not benefit(run):
        return margin, further
    heavier = 1 if benefit(run) == "assurances" else -1
    # A margin of more than 90% cannot be taken off.
    return max(heavier * abs(margin), -90.0) or 0.0, -heavier * abs(further) or 0.0


def margin_notices(run: Run) -> Iterator[Notice]:
    typed = run.setting(lambda study: (study.basis.margin, study.basis.improvement_margin))
    undo = Remedy("Keep the margins as typed", {AS_TYPED: True})
    if not any(typed) or run.setting(lambda study: study.basis.margins_as_typed):
        return
    if axis := annuities(run):
        text = (
            "The book is mixed, so the margins make mortality lighter for the annuities "
            f"({axis.name} {listed(axis.levels, 4)}), and heavier for the rest."
        )
        yield correction("margin-by-benefit", text, undo, setting=AS_TYPED)
        return
    if _is_mixed(run):
        text = (
            "The margins go one way for all, which cannot be prudent for both the annuities and "
            "the assurances. No one column tells them apart: set a basis for each."
        )
        yield question("margin-on-mixed-book", text, undo, size=1, setting="basis.margin")
    turned = [
        f"{used:+g}% {what}, and not {given:+g}%"
        for given, used, what in zip(
            typed, margins(run), ("on mortality", "a year on improvement"), strict=True
        )
        if given != used
    ]
    if turned:
        text = (
            f"The benefits are {benefit(run)}, so the prudent margin is {'; and '.join(turned)}. "
            "As typed, it would lower their value."
        )
        yield correction("margin-turned", text, undo, setting=AS_TYPED)
