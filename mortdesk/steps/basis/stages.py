"""The stages of a basis: its base, its percentages, its margins, and the experience on it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mortdesk.adherence.ratios import Ratios, per
from mortdesk.basis import checks, percentages
from mortdesk.basis.percentages import Filled
from mortdesk.basis.settings import FILL, GRADUATION, BasisSettings
from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.names import folded
from mortdesk.exhibits.model import PERCENT, Figure, plain
from mortdesk.mortality.effects import Axis, Effect, Grading, Layer
from mortdesk.mortality.improvement import no_base_year
from mortdesk.mortality.rate_sets import RateSet, rate_set
from mortdesk.mortality.standard import Standard
from mortdesk.steps.basis import filling, purpose, segments
from mortdesk.steps.basis.filling import Experienced, experienced
from mortdesk.steps.basis.improving import base as base
from mortdesk.steps.basis.improving import default_year
from mortdesk.steps.comparison.tested import blaming
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.exposure.stages import exposure
from mortdesk.steps.model import counting
from mortdesk.steps.standard import stages as standard
from mortdesk.study.run import Run, stage

CURRENT, PRUDENT = "Current", "Prudent"
_YEARS_AHEAD = 60


@stage
def fill_in(run: Run) -> tuple[Experienced, Filled] | None:
    """Each segment's experience on the base, and the percentage that it indicates."""
    how, by = run.setting(lambda study: (study.basis.fill, study.basis.by))
    if how == "none":
        return None
    if dataset(run) is None:
        raise InputError(
            "There is no experience to fill in the percentages from.",
            "Open the data, or take 100% and override it.",
            setting=FILL,
        )
    found = experienced(run, base, by)
    target, layer = filling.filled(run, how, found), _layer(run, ())
    graded = layer.grading.axes
    return found, filling.solved(run, base(run), found, target, layer) if graded else target


def _layer(run: Run, effects: tuple[Effect, ...], title: str = "") -> Layer:
    ages, durations, on_q = run.setting(
        lambda s: (s.basis.grade_ages, s.basis.grade_durations, s.standard.adjust_q)
    )
    return Layer(title, effects, Grading(ages or (), durations or ()), on_q)


@stage
def _offsets(run: Run) -> tuple[Effect, ...]:
    kind, how = run.setting(lambda study: (study.basis.base, study.basis.fill))
    if kind == GRADUATION and how in ("ae", "model") and (fill := fill_in(run)):
        return tuple(filling.offsets(run, base, fill[0]))
    return ()


@stage
def proposed(run: Run) -> Standard:
    settings, beneath = run.setting(lambda study: _rates_only(study.basis)), base(run)
    effect, offsets = Effect("Percentages", (), np.zeros(())), _offsets(run)
    if fill := fill_in(run):
        value = percentages.rounded(fill[1].value, settings.rounding)
        effect = filling.as_effect(fill[0], fill[1]._replace(value=value))
        # The level is estimated afresh. A graduation's shape, though, is as uncertain as it was.
        beneath = beneath if settings.base == GRADUATION else beneath.as_given()
    overrides = [each for each in settings.segments if each.percent is not None]
    for segment in overrides:
        effect = percentages.overridden(effect, segment, *run.setting(standard.clock_labels))
    effect = replace(
        effect, reason="; ".join(f"{s.title}: {s.reason}" for s in overrides if s.reason)
    )
    layer = _layer(run, (effect, *offsets) if fill or overrides else (), settings.title)
    return replace(beneath.with_layer(layer), title=settings.title, notices=())


def _rates_only(settings: BasisSettings) -> BasisSettings:
    """Without the settings that leave the best estimate as it is."""
    names = ("name", "base", "rounding", "segments")
    return BasisSettings(**{name: getattr(settings, name) for name in names})


@stage
def prudent(run: Run) -> Standard | None:
    margin, further = purpose.margins(run)
    if not (margin or further):
        return None
    best = proposed(run)
    on_q = run.setting(lambda study: study.standard.adjust_q)
    # In a mixed book, the levels that are annuities take the margins the other way.
    axes = (apart,) if (apart := purpose.annuities(run)) else ()
    way = np.append(-np.ones(len(apart.levels)), 1) if apart else np.ones(())
    logs = np.log1p(np.maximum(way * margin / 100, -0.9))
    level = Effect(f"±{margin:g}%" if apart else f"{margin:+g}%", axes, np.asarray(logs))
    found = best.with_layer(Layer("Margin", (level,) if margin else (), on_q=on_q))
    if further:
        year = run.setting(lambda study: study.basis.base_year) or default_year(run, best)
        if not (year := year or max(curve.base_year for curve in best.curves.values())):
            raise no_base_year("basis")
        axis = Axis("year", points=(year, year + 200))
        logs = np.multiply.outer(np.log1p(-way * further / 100), [0, 200])
        size = f"±{abs(further):g}" if apart else f"{further:+g}"
        effect = Effect(f"{size}% a year from {year}", (*axes, axis), logs)
        found = found.with_layer(Layer("Margin on improvement", (effect,), on_q=True))
    return replace(found, title=f"{best.name}, prudent")


@dataclass(frozen=True)
class Other:
    """One of the other bases, as a source of rates to count against."""

    reference: str

    def __call__(self, run: Run) -> Standard:
        try:
            return standard.single(run, self.reference)
        except InputError as error:
            raise blaming(error, "basis.others") from error


def sources(run: Run) -> dict[str, counting.Source]:
    """The bases that stand side by side, by name."""
    found: dict[str, counting.Source] = {}
    named: list[tuple[str, counting.Source]] = [
        *([(CURRENT, standard.standard)] if standard.standard(run) else []),
        (proposed(run).name, proposed),
        *([(PRUDENT, prudent)] if prudent(run) else []),
    ]
    for reference in run.setting(lambda study: study.basis.others):
        other = Other(reference)
        name = other(run).name
        named.append((Path(reference).stem if name in dict(named) else name, other))
    for name, source in named:
        found[f"{name} ({len(found) + 1})" if name in found else name] = source
    return found


@dataclass(frozen=True)
class Grid:
    """The experience of each segment: on the base, and on each basis by its name.

    `stated` are the percentages before any grading.
    """

    groups: list[Group]
    deaths: Floats
    by_amounts: bool
    base: Ratios
    filled: Floats | None
    weight: Floats | None
    own: Ratios
    others: dict[str, Floats]
    stated: Floats


@stage
def grid(run: Run) -> Grid | None:
    if dataset(run) is None:
        return None
    by, overrides = run.setting(lambda study: (study.basis.by, study.basis.segments))
    names = [*base(run).by, *by, *(name for each in overrides for name in each.where)]
    timed = {"age", "year"} - {*map(folded, by)}
    names = [name for key, name in {folded(n): n for n in names}.items() if key not in timed]
    beneath = experienced(run, base, names)
    groups = beneath.groups

    def on(source: counting.Source) -> Ratios:
        found = experienced(run, source, names)
        rows, whole = found.rows_of(groups), found.ratios(run)
        return Ratios(*(np.append(each, np.nan)[rows] for each in vars(whole).values()))

    value = weight = None
    if fill := fill_in(run):
        rows = fill[0].rows_of(groups)
        value, weight = (
            fill[1].value[rows],
            None if fill[1].weight is None else fill[1].weight[rows],
        )
    others = {name: on(each).value for name, each in sources(run).items() if each is not proposed}
    deaths = beneath.cube.sums["deaths"].to_numpy(float)
    own, plain_base = on(proposed), beneath.ratios(run)
    ungraded = on(_ungraded) if _layer(run, ()).grading.axes else own
    return Grid(
        groups,
        deaths,
        beneath.cube.by_amounts,
        plain_base,
        value,
        weight,
        own,
        others,
        per(ungraded.expected, plain_base.expected),
    )


def _ungraded(run: Run) -> Standard:
    rates, own = proposed(run), run.setting(lambda study: study.basis.title)
    layers = (replace(x, grading=Grading()) if x.title == own else x for x in rates.layers)
    return replace(rates, layers=tuple(layers))


def years_of(run: Run, basis: Standard) -> Ints:
    """The calendar years to give rates for; none if they are the same in every year."""
    if not basis.varies_by_year:
        return np.empty(0, int)
    if span := run.setting(lambda study: study.basis.years):
        return np.arange(span[0], span[1] + 1)
    exposed = exposure(run)
    years = [day.year for day in (exposed and exposed.experience.period) or ()]
    years = years or [first_year(basis)]
    return np.arange(years[0], years[-1] + _YEARS_AHEAD + 1)


def first_year(basis: Standard) -> int:
    """The latest base year or, with no scale, the first year that the rates change from."""
    own = (
        a.points[0] for layer in basis.layers for a in layer.axes if a.name == "year" and a.points
    )
    return max(c.base_year for c in basis.curves.values()) or int(max(own, default=0))


@stage
def rates(run: Run) -> RateSet | InputError:
    """For one year, to show and to check; or the reason why there are too many."""
    basis, limit = proposed(run), run.setting(lambda study: study.graduation.limiting_age)
    try:
        years = years_of(run, basis)
        year = years[: len(years) - _YEARS_AHEAD][-1:] if len(years) > _YEARS_AHEAD else years[:1]
        return rate_set(basis, segments.segments_of(run, basis), "exact", year, limit)
    except InputError as error:
        return error


@stage
def queries(run: Run) -> list[checks.Query]:
    return checks.queries(found) if isinstance(found := rates(run), RateSet) else []


def headline(run: Run) -> list[Figure]:
    if not run.setting(lambda study: study.basis.asked) or (found := grid(run)) is None:
        return []
    actual, expected = np.nansum(found.own.actual), np.nansum(found.own.expected)
    # A/E on filled percentages is 100% whatever the data, so their level is given too.
    level = expected / np.nansum(found.base.expected)
    return [
        Figure("ratio", f"A/E on {proposed(run).name}", plain(actual / expected), PERCENT),
        Figure("level", "percentage of the base", plain(level), PERCENT),
    ]
