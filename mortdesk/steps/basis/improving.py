"""The base with its own tables and improvement, and still at the level of its experience."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from msgspec import structs

from mortdesk.adherence.ratios import per
from mortdesk.basis.percentages import Filled
from mortdesk.basis.settings import BASE_YEAR, SEGMENTS, Segment
from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.names import folded
from mortdesk.core.notices import MATERIAL, Notice, Remedy, listed, note, question
from mortdesk.mortality.effects import Axis, Effect, Layer, one_level
from mortdesk.mortality.improvement import effects_of, improved, in_year, is_trend, year_axis
from mortdesk.mortality.standard import Standard
from mortdesk.steps.basis import fitted, segments, sexes
from mortdesk.steps.basis.filling import as_effect, counted_on
from mortdesk.steps.graduation.centre import centre
from mortdesk.steps.model import counting
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run, stage
from mortdesk.tables.settings import GROUP_SEPARATOR


@stage
def base(run: Run) -> Standard:
    """The rates that the percentages are of."""
    kind, improvement, given = run.setting(
        lambda s: (s.basis.base, s.basis.improvement, s.basis.base_year)
    )
    own = run.setting(
        lambda s: tuple(
            structs.replace(x, percent=None, reason="") for x in s.basis.segments if x.changes_table
        )
    )
    # The notices of a standard are shown by its own step.
    found = chosen = (rates := _chosen(run, kind)) and replace(rates, notices=())
    year = given or default_year(run, chosen)
    if found and improvement:
        found, scale = _by_sex(run, found, [improvement]), partial(segments.scale_named, run)
        found = improved(found, improvement, year, scale, "basis", sexes.of_the_data(run))
    if own:
        found = _by_sex(run, found, [each.improvement for each in own]) if found else None
        found = segments.with_own_tables(run, found, own, year)
        found = found if chosen is None else _trend_replaced(found, chosen, own)
    if found is None or not found.curves:
        raise InputError("The basis has no base.", "Choose a table.", setting="standard.table")
    return (
        _anchored(run, found, kind, own) if found.varies_by_year and (improvement or own) else found
    )


def default_year(run: Run, rates: Standard | None) -> int | None:
    """Rates fitted to the experience are those of its centre, unless their scale says otherwise."""
    if run.setting(lambda study: study.basis.base) not in fitted.KINDS or rates is None:
        return None
    middle = centre(run)
    return None if middle is None or any(c.scale for c in rates.curves.values()) else round(middle)


def _chosen(run: Run, kind: str) -> Standard | None:
    if kind in fitted.KINDS:
        return fitted.rates(run, kind)
    found = standard(run)
    if kind == "standard" or found is None:
        return found
    if any(curve.table.name == counting.NO_TABLE for curve in found.curves.values()):
        raise InputError(
            f"{found.name} rests on no table.",
            "Take the standard as the base.",
            setting="basis.base",
        )
    return replace(found, layers=(), title="")


def _by_sex(run: Run, rates: Standard, scales: Sequence[str]) -> Standard:
    """With a curve for each sex in the data, if any of these scales has rates for each."""
    if not any(sexes.differs_by_sex(run, each) for each in scales):
        return rates
    column = sexes.of_the_data(run).column
    if not column or folded(column) in map(folded, rates.by):
        return rates
    return segments.with_own_tables(run, rates, (), None, [column])


def _groups(rates: Standard) -> Iterator[tuple[str, Group]]:
    for name in rates.groups:
        levels = name.split(GROUP_SEPARATOR, len(rates.by) - 1)
        yield name, Group(dict(zip(rates.by, levels, strict=False)))


def _trend_replaced(rates: Standard, chosen: Standard, own: Sequence[Segment]) -> Standard:
    """A segment with its own improvement takes any fitted trend as at its base year."""
    if not any(map(is_trend, effects_of(rates))):
        return rates
    # A trend fitted on improved rates is a departure from their scale, which a new one keeps.
    departs = any(curve.scale for curve in chosen.curves.values())
    axes = tuple(Axis(name, tuple(dict.fromkeys(rates.levels(name)))) for name in rates.by)
    years, titles = np.zeros([len(axis) for axis in axes], int), []
    for name, group in _groups(rates):
        for each in (x for x in own if x.improvement and segments.holds(x, group)):
            if each.base_year or not departs:
                years[_place(axes, group)] = rates.groups[name].base_year
                titles.append(each.title)
    if not titles:
        return rates

    def replaced(effect: Effect) -> Effect:
        at, fixed = year_axis(effect), {y: in_year(effect, y) for y in np.unique(years[years > 0])}

        def spread(part: str) -> Floats:
            whole = getattr(effect, part)
            each = (np.expand_dims(getattr(fixed[y], part), at) if y else whole for y in years.flat)
            stacked = np.stack([np.broadcast_to(x, whole.shape) for x in each])
            return stacked.reshape(*years.shape, *whole.shape)

        loadings = None if effect.loadings is None else spread("loadings")
        return replace(effect, axes=(*axes, *effect.axes), logs=spread("logs"), loadings=loadings)

    layers = tuple(
        replace(layer, effects=tuple(replaced(e) if is_trend(e) else e for e in layer.effects))
        for layer in rates.layers
    )
    text = (
        f"For {listed(dict.fromkeys(titles), 4)}, the segment's own improvement stands for the "
        "fitted effect of year, so that the trend is not counted twice."
    )
    said = note("segment-trend-replaced", text, setting=SEGMENTS)
    return replace(rates, layers=layers, notices=(*rates.notices, said))


def _place(axes: Sequence[Axis], group: Group) -> tuple[int, ...]:
    return tuple(int(axis.places(one_level(axis.name, group[axis.name]))[0]) for axis in axes)


def _anchored(run: Run, rates: Standard, kind: str, own: Sequence[Segment]) -> Standard:
    """Fitted rates, once improved, must still expect the deaths that they were fitted to.

    A level for each group sees to that. But a base year that is far from the experience was
    typed, and may be meant, so that is asked about.
    """
    sources = [x for x in fitted.KINDS if x == kind or x in (each.table for each in own)]
    if not sources or (middle := centre(run)) is None:
        return rates
    after = counted_on(run, rates, rates.by)
    expected, times = after.ratios(run).expected, np.ones(len(after.cube))
    for source in sources:
        before = counted_on(run, fitted.rates(run, source), rates.by)
        target = np.append(before.ratios(run).expected, np.nan)[before.rows_of(after.groups)]
        takes = [_source_of(group, kind, own) == source for group in after.groups]
        times = np.where(takes, np.nan_to_num(per(target, expected), nan=1), times)
    drift = float(np.abs(times - 1).max())
    replaced = any(each.code == "segment-trend-replaced" for each in rates.notices)
    if drift > MATERIAL and (
        asked := _far_base_year(run, middle, times[np.abs(times - 1).argmax()], replaced)
    ):
        return replace(rates, notices=(*rates.notices, asked))
    if drift < 1e-9:
        return rates
    effect = as_effect(after, Filled(times, np.empty((len(times), 0))))
    effect = replace(effect, title="Level", logs=np.nan_to_num(effect.logs), source="")
    text = (
        f"The fitted rates are those of the centre of the experience, {middle + 0.5:.1f}, and the "
        "improvement runs from there."
    )
    said = note("anchored-at-centre", text, setting=BASE_YEAR)
    rates = rates.with_layer(Layer("Anchored at the centre of the experience", (effect,)))
    return replace(rates, notices=(*rates.notices, said))


def _source_of(group: Group, kind: str, own: Sequence[Segment]) -> str:
    """Where a group's rates come from; '' if an age rating moves them on purpose."""
    theirs = [each for each in own if segments.holds(each, group)]
    if any(each.rating for each in theirs):
        return ""
    return next((each.table for each in reversed(theirs) if each.table), kind)


def _far_base_year(run: Run, middle: float, times: float, replaced: bool) -> Notice | None:
    """A scale that has `replaced` a fitted trend may start early: the deaths fix its level."""
    year, own, fill = run.setting(lambda s: (s.basis.base_year, s.basis.segments, s.basis.fill))
    far = {x for x in (year, *(each.base_year for each in own)) if x and abs(x - middle) > 1}
    if replaced:
        far = {x for x in far if x == year or x > middle}
    if not far or fill in ("ae", "model"):
        return None
    changes: dict[str, object] = {BASE_YEAR: round(middle)} if year in far else {}
    if any(each.base_year in far for each in own):
        changes[SEGMENTS] = [
            str(structs.replace(x, base_year=round(middle)) if x.base_year in far else x)
            for x in own
        ]
    text = (
        f"The base year is {listed(sorted(far))}, but the rates were fitted to deaths centred on "
        f"{middle + 0.5:.1f}. Improved from there, they give A/E of {times:.0%} on that experience."
    )
    answer = Remedy(f"Take {round(middle)} as the base year", changes)
    return question("base-year-off-centre", text, answer, size=abs(times - 1), setting=BASE_YEAR)
