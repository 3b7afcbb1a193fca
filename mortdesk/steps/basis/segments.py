"""The segments of a basis, and the tables that some of them have of their own."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from mortdesk.basis.settings import BY, FORECAST, GRADUATION, SEGMENTS, Segment
from mortdesk.core.arrays import Bools
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor, Group
from mortdesk.core.names import folded, level_key
from mortdesk.core.notices import Notice, Remedy, listed, note, question
from mortdesk.exposure.bands import cell_bands
from mortdesk.mortality.effects import CLOCKS, Axis, Effect, Layer, axes_of, one_level
from mortdesk.mortality.improvement import effects_of, rescaled
from mortdesk.mortality.standard import OTHER, Standard
from mortdesk.mortality.table_rates import TableRates
from mortdesk.records.dataset import Records
from mortdesk.steps.basis import fitted, sexes
from mortdesk.steps.comparison.tested import blaming
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.graduation import basis as graduation
from mortdesk.steps.standard import stages as standard
from mortdesk.study.run import Run
from mortdesk.tables.parts import offered
from mortdesk.tables.settings import GROUP_SEPARATOR, Place
from mortdesk.tables.table import Scale

MOST_SEGMENTS = 2_000


def levels_of(run: Run, name: str, bases: Iterable[Standard], more: Iterable[str] = ()) -> Factor:
    """The levels that the study's rows have; with no data, those that the bases name."""
    if (data := exposure.banded(run)) is not None:
        factor = replace(data.factor(name, BY), name=name)
        kept = exposure.selection(run).scope.kept if isinstance(data, Records) else None
        return factor if kept is None else factor[kept]
    named, open_ended = list(more), False
    for basis in bases:
        named += basis.levels(name)
        open_ended |= basis.main is not None and folded(name) in map(folded, basis.by)
        for effect in (effect for effect in effects_of(basis) if effect.logs.any()):
            for at, axis in enumerate(effect.axes):
                if folded(axis.name) == folded(name):
                    open_ended |= bool(np.isfinite(effect.logs.take(-1, at)).any())
    levels = {level_key(level): level for level in (*named, *([OTHER] if open_ended else []))}
    return Factor(name, np.arange(len(levels)), tuple(levels.values()))


def combinations_of(factors: Sequence[Factor]) -> list[Group]:
    """Of the levels that any row has."""
    present = [np.flatnonzero(np.bincount(f.codes, minlength=len(f))).tolist() for f in factors]
    if (count := math.prod(map(len, present))) > MOST_SEGMENTS:
        raise InputError(
            f"{listed(f.name for f in factors)} make {count:,} segments, and the most is "
            f"{MOST_SEGMENTS:,}.",
            "Use fewer factors, or group their levels.",
            setting=BY,
        )
    pairs = (list(zip(factors, codes, strict=True)) for codes in product(*present))
    return [
        Group({f.name: f.levels[k] for f, k in each}, ", ".join(f.labels[k] for f, k in each))
        for each in pairs
    ]


def segments_of(run: Run, basis: Standard) -> list[Group]:
    """Every combination of what a basis varies by, besides age, duration and year."""
    if numbers := [a.name for a in axes_of(basis.layers) if a.points and not a.is_clock]:
        raise InputError(
            f"The rates vary with the number {listed(numbers)}, so there is no table of them.",
            "Cut it into bands, and use those in the model.",
            setting="model.terms",
        )
    return combinations_of([levels_of(run, name, [basis]) for name in basis.factors])


def stray_levels(run: Run, segments: Sequence[Segment]) -> Iterator[Notice]:
    if (data := exposure.banded(run)) is None:
        return
    for segment in segments:
        for name, values in segment.where.items():
            if not _is_clock(run, name):
                factor = data.factor(name, SEGMENTS)
                if absent := Axis(name, values).absent(factor):
                    text = (
                        f"There is an override for {name} = {listed(absent)}, but the data has no "
                        f"such level. Its levels are {listed(factor.levels)}."
                    )
                    # Beside levels that exist, it may be for business that is still to come.
                    if len(absent) < len(values):
                        yield note("override-partly-unused", text, setting=SEGMENTS)
                        continue
                    others = [str(each) for each in segments if each != segment]
                    answer = Remedy("Remove the override", {SEGMENTS: others})
                    yield question(
                        "override-unused", text, answer, size=1, setting=SEGMENTS, about=name
                    )


def _is_clock(run: Run, name: str) -> bool:
    bands = cell_bands(run.setting(lambda study: study.exposure.bands))
    return folded(name) in (*CLOCKS, *map(folded, bands))


def with_own_tables(
    run: Run,
    base: Standard | None,
    segments: Sequence[Segment],
    base_year: int | None,
    also: Sequence[str] = (),
) -> Standard:
    """The base with a curve for each combination of the factors named, here or by the segments."""
    if clocks := [name for each in segments for name in each.where if _is_clock(run, name)]:
        raise InputError(
            f"Only a percentage can be overridden by {clocks[0]}, which a life passes through.",
            "Give the base, rating or improvement in a segment of its own.",
            setting=SEGMENTS,
        )
    base = base or Standard(None)
    own = fitted.rates(run, GRADUATION) if any(s.table == GRADUATION for s in segments) else None
    sources = [base, *filter(None, [own])]
    names = (
        *(n for s in sources for n in s.by),
        *(name for s in segments for name in s.where),
        *also,
    )
    factors = []
    for name in {folded(name): name for name in names}.values():
        named = [
            v
            for s in segments
            for n, of in s.where.items()
            if folded(n) == folded(name)
            for v in of
        ]
        plain = base.curves and folded(name) not in map(folded, base.by)
        factors.append(levels_of(run, name, sources, [*named, *([OTHER] if plain else [])]))
    curves, origins = {}, np.zeros([len(factor) + 1 for factor in factors], object)
    for group in combinations_of(factors):
        curve, origin = _table_in(base, group), "base"
        for segment in (each for each in segments if holds(each, group, factors)):
            curve = _changed(run, curve, segment, group, own, base_year)
            origin = segment.table or origin
        if curve is not None:
            curves[GROUP_SEPARATOR.join(group.values())] = curve
            origins[tuple(f.levels.index(group[f.name]) for f in factors)] = origin
    axes = tuple(Axis(factor.name, factor.levels) for factor in factors)
    layers = [
        _confined(layer, axes, origins == origin) if layer.title == graduation.LAYER else layer
        for origin, source in zip(("base", GRADUATION), sources, strict=False)
        for layer in source.layers
    ]
    by = tuple(factor.name for factor in factors)
    return replace(base, main=None, by=by, groups=curves, sexes={}, layers=tuple(layers))


def holds(segment: Segment, group: Group, factors: Sequence[Factor] = ()) -> bool:
    """The `factors`, if given, let a level be named by its label too."""
    levels = {folded(name): level for name, level in group.items()}
    known = {folded(factor.name): factor for factor in factors}
    for name, values in segment.where.items():
        level = levels[folded(name)]
        factor = known.get(folded(name)) or one_level(name, level)
        if Axis(name, values).places(factor)[factor.levels.index(level)] == len(values):
            return False
    return True


def _table_in(basis: Standard, group: Mapping[str, str]) -> TableRates | None:
    levels = {folded(name): level for name, level in group.items()}
    return basis.table_of(GROUP_SEPARATOR.join(levels[folded(name)] for name in basis.by))


def _changed(
    run: Run,
    curve: TableRates | None,
    segment: Segment,
    group: Group,
    graduated: Standard | None,
    base_year: int | None,
) -> TableRates | None:
    """A new table keeps the improvement that the segment had, unless it brings its own."""
    sex = sexes.of_the_data(run).of_group(list(group), GROUP_SEPARATOR.join(group.values()))
    try:
        if segment.table:
            own = (
                _table_in(graduated, group)
                if graduated and segment.table == GRADUATION
                else _named(run, segment.table, sex)
            )
            keeps = own and curve and curve.scale and not own.scale
            curve = (
                replace(own, scale=curve.scale, base_year=curve.base_year, year=curve.year)
                if keeps and own and curve
                else own
            )
        if curve is None:
            return None
        whose = sex or curve.table.provenance.sex
        scale = scale_named(run, segment.improvement, whose, "") if segment.improvement else None
    except InputError as error:
        raise blaming(error, SEGMENTS) from error
    curve = curve if segment.rating is None else replace(curve, rating=segment.rating)
    if scale is None:
        return replace(curve, base_year=segment.base_year or curve.base_year)
    if segment.base_year or segment.table not in ("", GRADUATION):
        # These rates do not have the past that the base's scale gave.
        curve, base_year = replace(curve, scale=None), curve.base_year or base_year
    return rescaled(curve, scale, segment.base_year or base_year, "basis")


def _named(run: Run, reference: str, sex: str) -> TableRates:
    both = {"male", "female"} <= set(offered(standard.parts(run, reference, Place()), "sex"))
    return TableRates(standard.table_from(run, reference, sex=sex if both and sex else None))


def scale_named(run: Run, reference: str, sex: str | None, sheet: str) -> Scale:
    if reference == FORECAST:
        from mortdesk.steps.trends.stages import scale_for

        return scale_for(run, sex)
    return standard.scale_of_lives(run, sexes.of_the_data(run), reference, sex, sheet)


def _confined(layer: Layer, axes: tuple[Axis, ...], uses: Bools) -> Layer:
    """A graduation's errors, for only those segments that take its rates."""

    def confined(effect: Effect) -> Effect:
        assert effect.loadings is not None
        own = {folded(a.name): a.levels[0] for a in effect.axes if a.levels}
        mask = uses
        for at, axis in enumerate(axes):
            if folded(axis.name) in own:
                is_own = [
                    level_key(x) == level_key(own[folded(axis.name)]) for x in (*axis.levels, "\0")
                ]
                mask = mask & np.reshape(is_own, [-1 if k == at else 1 for k in range(len(axes))])
        loadings = np.multiply.outer(mask, effect.loadings[(0,) * len(own)])
        every = (*axes, *effect.axes[len(own) :])
        return replace(effect, axes=every, logs=np.zeros(loadings.shape[:-1]), loadings=loadings)

    return replace(layer, effects=tuple(map(confined, layer.effects)))
