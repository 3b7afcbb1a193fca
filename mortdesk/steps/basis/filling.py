"""Filling in each segment's percentage from the experience or from the model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from mortdesk.adherence.credibility import full_credibility
from mortdesk.adherence.ratios import Ratios, per, ratios
from mortdesk.basis import percentages
from mortdesk.basis.percentages import Filled
from mortdesk.basis.settings import AGES, BY, WEIGHTING
from mortdesk.core.arrays import Floats, Ints, sums_by
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor, Group, crossed
from mortdesk.core.names import folded
from mortdesk.core.notices import listed
from mortdesk.modelling.cube import FACTOR, Cube
from mortdesk.mortality.effects import Effect, Layer, Points
from mortdesk.mortality.improvement import effects_of
from mortdesk.mortality.standard import Standard
from mortdesk.stats.inference import square_root
from mortdesk.steps.basis import fitted, purpose
from mortdesk.steps.comparison import variance
from mortdesk.steps.comparison.tested import blaming, own_standard, tested
from mortdesk.steps.exposure.stages import exposure
from mortdesk.steps.model import stages as model_stages
from mortdesk.steps.model.beneath import modelled_against
from mortdesk.steps.model.counting import Source, Use, counted_cube
from mortdesk.study.run import Run

MOST_SEGMENTS = 500
T = TypeVar("T")


@dataclass(frozen=True)
class Experienced:
    """Actual and expected deaths on one standard, with a row for each segment that has any."""

    cube: Cube
    segments: Factor

    @property
    def groups(self) -> list[Group]:
        return [self.segments.group(code) for code in self.segments.codes.tolist()]

    def ratios(self, run: Run) -> Ratios:
        confidence = run.setting(lambda study: study.exposure.confidence)
        return ratios(self.cube.sums, self.cube.by_amounts, confidence, variance_ratio(run))

    def rows_of(self, groups: Sequence[Group]) -> Ints:
        """Each group's row, or -1. A group may have more factors than the segments."""
        names = list(self.cube.variables)
        place = {tuple(each.values()): at for at, each in enumerate(self.groups)}
        keys = ({folded(name): level for name, level in each.items()} for each in groups)
        return np.array([place.get(tuple(key[name] for name in names), -1) for key in keys], int)


def variance_ratio(run: Run) -> float:
    estimated = run.setting(lambda study: study.comparison.estimate_variance_ratio)
    compared = tested(run) if estimated else None
    return compared.variance_ratio if compared else variance.variance_ratio(run)


def at_own_ages(run: Run, source: Source, work: Callable[[Run, Source], T]) -> T:
    """A count on those rates, at the basis's ages and not the comparison's."""
    own, compared = run.setting(lambda study: (study.basis.ages, study.comparison.ages))
    try:
        if own == compared:
            return work(run, source)
        # The rates are found first, since they may rest on the comparison's ages.
        rates = source(run)
        return run.trial({"comparison.ages": own}, lambda other: work(other, lambda _: rates))
    except InputError as error:
        raise (blaming(error, AGES) if error.setting == "comparison.ages" else error) from None


def cube_of(run: Run, source: Source, uses: Sequence[Use]) -> Cube:
    """At the basis's own ages and by its own weighting."""
    by_amounts = purpose.weighting(run) == purpose.AMOUNTS
    exposed = exposure(run)
    if by_amounts and not (exposed and exposed.experience.has_amounts):
        raise InputError(
            "The data has no amounts to weight by.",
            "Map a column to the amount role, or weight by lives.",
            setting=WEIGHTING,
        )
    try:
        cube = at_own_ages(run, source, lambda at, rates: counted_cube(at, uses, source=rates))
    except InputError as error:
        raise (blaming(error, BY) if error.setting.startswith("model.") else error) from None
    return replace(cube, by_amounts=by_amounts)


def counted_on(run: Run, rates: Standard, names: Sequence[str]) -> Experienced:
    """On rates that are not yet a stage's result. Nothing of the count is kept."""
    return run.trial({}, lambda other: experienced(other, lambda _: rates, names))


def experienced(run: Run, source: Source, names: Sequence[str]) -> Experienced:
    cube = cube_of(run, source, [Use(name, FACTOR) for name in names])
    if len(cube) > MOST_SEGMENTS:
        raise InputError(
            f"{listed(names)} make {len(cube):,} segments, and the most is {MOST_SEGMENTS}.",
            "Use fewer factors, or take the model as the base.",
            setting=BY,
        )
    return Experienced(cube, crossed([each.factor for each in cube.variables.values()], len(cube)))


def filled(run: Run, how: str, found: Experienced) -> Filled:
    own, ratio = found.ratios(run), variance_ratio(run)
    if how == "ae":
        return percentages.own_experience(own, ratio)
    if how == "model":
        return _from_the_model(run, found, own)
    if how == "credibility":
        return percentages.normalised(own, ratio, full_standard(run))
    prior = np.ones(len(found.cube))
    if how == "current":
        if own_standard(run) is None:
            raise InputError(
                "There is no current basis to blend with.",
                "Choose it as the standard table.",
                setting="standard.table",
            )
        current = experienced(run, own_standard, [v.name for v in found.cube.variables.values()])
        _check_cover(found, current, "The current basis")
        prior = np.nan_to_num(
            per(current.ratios(run).expected[current.rows_of(found.groups)], own.expected), nan=1
        )
    return percentages.by_credibility(own, ratio, full_standard(run), prior)


def full_standard(run: Run) -> float:
    return full_credibility(
        *run.setting(
            lambda s: (s.comparison.credibility_error, s.comparison.credibility_probability)
        )
    )


def solved(run: Run, rates: Standard, found: Experienced, target: Filled, layer: Layer) -> Filled:
    """The percentages that, graded as in `layer`, expect the deaths that `target` asks for."""
    names, plain = [v.name for v in found.cube.variables.values()], found.ratios(run).expected

    def mean(values: Floats) -> Floats:
        effect = as_effect(found, Filled(values, np.empty((len(values), 0))))
        on = counted_on(run, rates.with_layer(replace(layer, effects=(effect,))), names)
        return np.nan_to_num(per(on.ratios(run).expected[on.rows_of(found.groups)], plain), nan=1)

    # Expected deaths are linear in a percentage of the force, and nearly so in one of q.
    probe = np.where(np.abs(target.value - 1) > 1e-3, target.value, 0.5)
    for _ in range(3 if layer.on_q else 1):
        result = percentages.under_grading(target, (mean(probe) - 1) / (probe - 1))
        probe = np.where(np.abs(result.value - 1) > 1e-3, result.value, probe)
    return result


def as_effect(found: Experienced, values: Filled) -> Effect:
    """A combination of levels with no exposure takes the segments' mean percentage."""
    variables, expected = found.cube.variables.values(), np.nan_to_num(found.cube.counts.expected)
    return percentages.grid(
        [each.axis for each in variables],
        [each.on_axis for each in variables],
        [each.factor.codes for each in variables],
        values,
        float(expected @ values.value / expected.sum()) if expected.sum() > 0 else 1.0,
    )


def offsets(run: Run, source: Source, found: Experienced) -> Iterator[Effect]:
    """What a fresh level in each segment takes back of the errors of a graduation beneath it.

    Were the graduation higher, the percentages would be lower. Only its shape stays in doubt.
    """
    if not (rates := source(run)) or not (
        estimated := [each for each in effects_of(rates) if each.loadings is not None]
    ):
        return
    names = (*(v.name for v in found.cube.variables.values()), *rates.factors, "age")
    distinct = {folded(name): name for name in names}.values()
    cube = cube_of(run, source, [Use(name, FACTOR) for name in distinct])
    rows, weights, age = _rows_in(found, cube), cube.counts.expected, cube.variables["age"]
    known = age.on_axis >= 0
    ages = per(
        sums_by(age.on_axis[known], np.array(age.axis.points)[known]),
        sums_by(age.on_axis[known], np.ones(known.sum())),
    )
    factors = {name: each.factor for name, each in cube.variables.items()}
    cells = Points(ages[age.factor.codes], factors=factors)
    for effect in estimated:
        sums = [sums_by(rows, weights * each) for each in effect.at(cells, effect.loadings).T]
        means = np.nan_to_num([per(each, sums_by(rows, weights)) for each in sums]).T
        own = as_effect(found, Filled(np.ones(len(means)), -means))
        yield replace(own, logs=np.zeros(own.logs.shape), source=effect.source)


def _rows_in(found: Experienced, cube: Cube) -> Ints:
    """The segment of each cell of a cube that has more factors."""
    groups = crossed([cube.variables[key].factor for key in found.cube.variables], len(cube))
    return found.rows_of([groups.group(code) for code in range(len(groups))])[groups.codes]


def _check_cover(found: Experienced, other: Experienced | Cube, name: str) -> None:
    """A ratio of expected deaths on different lives would be no percentage at all."""
    sums = other.sums if isinstance(other, Cube) else other.cube.sums
    ours, theirs = found.cube.sums["exposure"].sum(), sums["exposure"].sum()
    if not np.isclose(ours, theirs, rtol=1e-6):
        raise InputError(
            f"{name} covers {theirs:,.1f} years of exposure, but the base covers {ours:,.1f}.",
            "Keep to the ages that both cover.",
            setting=AGES,
        )


def _models_standard(run: Run) -> Standard | None:
    """Under another name, so that it is not counted at the model's own ages."""
    return modelled_against(run)


def _from_the_model(run: Run, found: Experienced, own: Ratios) -> Filled:
    if (modelled := fitted.weighted(run, model_stages.modelled)) is None:
        raise InputError("There is no model yet.", "Choose its terms.", setting="model.terms")
    model = modelled.model
    uses = {folded(use.name): use for use in model_stages.uses_of(run, modelled.settings)}
    for key, variable in found.cube.variables.items():
        if uses.setdefault(key, Use(variable.name, FACTOR)).kind != FACTOR:
            raise InputError(
                f"{variable.name} is a slope or a curve in the model, so it makes no segments.",
                "Cut it into bands and vary by those, or take the model as the base.",
                setting=BY,
            )
    cube = cube_of(run, _models_standard, list(uses.values()))
    _check_cover(found, cube, "The model")
    rows = _rows_in(found, cube)
    blocks = [term.block(cube) for term in model.terms]
    deaths = cube.counts.expected * cube.counts.unit
    for term, block in zip(model.terms, blocks, strict=True):
        deaths = deaths * np.exp(block.table @ model.beta[model.columns(term)])[block.codes]
    size = len(found.cube)
    totals = sums_by(rows, deaths, size)
    slopes: list[Floats] = [
        per(sums_by(rows, deaths * column[block.codes], size), totals)
        for block in blocks
        for column in block.table.T
    ]
    loadings = np.nan_to_num(np.transpose(slopes)) @ square_root(model.covariance)
    return Filled(np.nan_to_num(per(totals, own.expected), nan=1), loadings)
