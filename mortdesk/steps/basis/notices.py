"""What there is to say, or to ask, about a basis."""

import math
from collections.abc import Iterator

import numpy as np

from mortdesk.adherence.comparison import within
from mortdesk.basis import percentages
from mortdesk.basis.settings import AGES, BASE_YEAR, BY, FILL, SEGMENTS, BasisSettings
from mortdesk.core.errors import InputError
from mortdesk.core.notices import (
    MATERIAL,
    Notice,
    Remedy,
    counted,
    first_rows,
    limitation,
    listed,
    note,
    question,
)
from mortdesk.mortality.doubling import already_varied
from mortdesk.steps.basis import filling, fitted, purpose, segments, sexes, stages
from mortdesk.steps.comparison.tested import lined_up_notices, select_notices
from mortdesk.steps.comparison.variance import duplicate_notices
from mortdesk.steps.exposure.stages import exposure
from mortdesk.steps.model import counting
from mortdesk.steps.model.selection import period_notices
from mortdesk.steps.standard.stages import basis_in, standard
from mortdesk.study.run import Run, stage

# With this many deaths expected, none at all is no chance: e^−9 is about 1 in 10,000.
_SURELY_SOME = 9


@stage
def notices(run: Run) -> tuple[Notice, ...] | None:
    settings = run.setting(lambda study: study.basis)
    if not settings.asked:
        return None
    stages.sources(run)
    found = [
        *segments.stray_levels(run, settings.segments),
        *_experience(run, settings),
        *_percentages(run, settings),
        *_overrides(run, settings),
        *_improvement(run, settings),
        *purpose.margin_notices(run),
        *_checks(run),
    ]
    return tuple(dict.fromkeys(found))


def _experience(run: Run, settings: BasisSettings) -> Iterator[Notice]:
    if (exposed := exposure(run)) is None or stages.grid(run) is None:
        return
    used = {settings.base, settings.fill, *(each.table for each in settings.segments)}
    yield from fitted.notices(run, used)
    yield from purpose.age_notices(run)
    for each in within(exposed.experience, purpose.ages(run))[1]:
        yield note("basis-ages", each.text, setting=AGES)
    yield from lined_up_notices(run, standard(run), purpose.ages(run))
    own = filling.at_own_ages(run, stages.proposed, counting.base)
    yield from (each for each in own.notices if each.warning)
    yield from select_notices(run, stages.proposed(run))


def _percentages(run: Run, settings: BasisSettings) -> Iterator[Notice]:
    graded = settings.grade_ages or settings.grade_durations
    if graded and stages.proposed(run).layers == stages.base(run).layers:
        text = "There are no percentages to grade: fill them in, or override some."
        yield note("nothing-to-grade", text, setting=FILL)
    if (fill := stages.fill_in(run)) is None:
        return
    (found, filled), by_credibility = fill, Remedy("Use credibility", {FILL: "credibility"})
    cube, labels = found.cube, np.array([group.label or "All" for group in found.groups])
    yield from duplicate_notices(run)
    yield from period_notices(run, settings.by)
    expected = cube.sums["expected"].to_numpy(float)
    if settings.fill == "ae" and (bare := cube.sums["deaths"].to_numpy() == 0).any():
        whose = listed(map(repr, labels[bare].tolist()), 5)
        taken = "the A/E of the whole" if not bare.all() else "100%"
        text = f"There are no deaths in {whose}, so {taken} is taken there."
        level = cube.sums["deaths"].sum() / expected.sum()
        if (size := expected[bare].sum() / expected.sum()) > MATERIAL or (
            expected[bare].max() * level > _SURELY_SOME
        ):
            rows = zip(labels[bare], expected[bare].round(1), strict=True)
            shown = first_rows(("Segment", "Deaths expected on the base"), rows)
            yield question(
                "segments-without-deaths",
                text,
                by_credibility,
                size=size,
                setting=FILL,
                evidence=shown,
            )
        else:
            yield note("small-segments-without-deaths", text, by_credibility, setting=FILL)
    if lacking := math.prod(len(each.factor) for each in cube.variables.values()) - len(cube):
        text = (
            f"{counted(lacking, 'combination')} of the levels had no exposure. The mean "
            "percentage of the others is taken."
        )
        yield note("segments-without-exposure", text, setting=BY)
    if graded and (short := filled.value <= percentages.LEAST).any():
        text = (
            f"Once graded, no percentage is low enough for {listed(labels[short], 4)}: most of its "
            "deaths are where the grading has taken it back to 100%."
        )
        answer = Remedy("Do not grade", {"basis.grade_ages": None, "basis.grade_durations": None})
        size = expected[short].sum() / expected.sum()
        yield question("grading-too-early", text, answer, size=size, setting="basis.grade_ages")
    if settings.fill == "credibility":
        ratio, full = filling.variance_ratio(run), filling.full_standard(run)
        whole = percentages.credible_level(found.ratios(run), ratio, full)
        assert whole.weight is not None
        text = (
            f"The segments are drawn towards the portfolio's own level, {whole.value[0]:.1%} of "
            f"the base, and scaled to keep it. Its credibility is {whole.weight[0]:.2f}."
        )
        yield note("credible-level", text, setting=FILL)


def _overrides(run: Run, settings: BasisSettings) -> Iterator[Notice]:
    if bare := [each.title for each in settings.segments if not each.reason.strip()]:
        text = f"No reason is recorded for the override of {listed(bare, 4)}."
        yield note("override-without-reason", text, setting=SEGMENTS)
    beneath, table = stages.base(run), run.setting(lambda study: study.standard.table)
    # An export has its percentages within each segment's table.
    saved = settings.base == "standard" and bool(table and basis_in(run, table))
    twice = [
        each
        for each in settings.segments
        if each.percent is not None and already_varied(beneath, each.where, saved)
    ]
    # Among percentages that were filled in, an override is plainly one of the base as it is.
    if not twice or settings.fill != "none":
        return
    factors = already_varied(beneath, (name for each in twice for name in each.where), saved)
    text = (
        f"The base already has percentages by {listed(factors)}, and the override of "
        f"{listed((each.title for each in twice), 4)} multiplies them. Is it meant on top?"
    )
    others = [str(each) for each in settings.segments if each not in twice]
    answers = [Remedy("The base holds it: remove the override", {SEGMENTS: others})]
    if settings.base == "standard" and already_varied(beneath, factors):
        answers.append(Remedy("It is a percentage of the tables alone", {"basis.base": "table"}))
    size = max(abs((each.percent or 100) / 100 - 1) for each in twice)
    yield question("override-on-percentages", text, *answers, size=size, setting=SEGMENTS)


def _improvement(run: Run, settings: BasisSettings) -> Iterator[Notice]:
    beneath = stages.base(run)
    yield from beneath.notices
    own = [each.improvement for each in settings.segments if each.improvement]
    if any(each.changes_table for each in settings.segments):
        for curve in beneath.curves.values():
            read = (*curve.table.notices, *(curve.scale.notices if curve.scale else ()))
            yield from (each for each in read if each.kind != "note")
    if any(sexes.differs_by_sex(run, each) for each in (settings.improvement, *own)):
        yield from sexes.code_notices(run)
    if settings.base_year and not (settings.improvement or own or settings.improvement_margin):
        text = "The base year changes nothing, since the basis is given no improvement."
        yield note("base-year-unused", text, setting=BASE_YEAR)


def _checks(run: Run) -> Iterator[Notice]:
    if isinstance(failed := stages.rates(run), InputError):
        text = f"The rates are not shown or checked. {failed}"
        yield limitation("rates-not-checked", text, setting=failed.setting)
    queries = stages.queries(run)
    for check in dict.fromkeys(each.check for each in queries):
        first, *others = (each for each in queries if each.check == check)
        whose = f" for {first.segment}" if first.segment else ""
        more = f", and in {counted(len(others), 'other case')}" if others else ""
        text = f"{check}{whose}, at ages {first.ages}{more}."
        yield limitation("shape-of-rates", text, about=check)
