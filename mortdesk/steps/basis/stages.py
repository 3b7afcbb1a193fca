"""The stages of a basis: its base, its percentages, its margins, and the experience on it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from msgspec import structs

from mortdesk.adherence.comparison import within
from mortdesk.adherence.ratios import Ratios
from mortdesk.basis import checks, percentages
from mortdesk.basis.percentages import Filled
from mortdesk.basis.settings import FILL, FORECAST, GRADUATION, SEGMENTS, BasisSettings
from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, counted, listed
from mortdesk.mortality.effects import Axis, Effect, Grading, Layer
from mortdesk.mortality.improvement import effects_of, improved, is_trend, no_base_year
from mortdesk.mortality.lining_up import middle_year
from mortdesk.mortality.rate_sets import RateSet, rate_set
from mortdesk.mortality.standard import Standard
from mortdesk.steps.basis import filling, segments
from mortdesk.steps.basis.filling import Experienced, experienced
from mortdesk.steps.comparison.tested import blaming, duplicate_notices, select_notices
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.exposure.stages import exposure
from mortdesk.steps.graduation import basis as graduation
from mortdesk.steps.model import counting
from mortdesk.steps.model import stages as model
from mortdesk.steps.standard import stages as standard
from mortdesk.study.run import Run, stage

CURRENT, PRUDENT = "Current", "Prudent"
_YEARS_AHEAD = 60


@stage
def base(run: Run) -> Standard:
    """The rates that the percentages are of."""
    kind, improvement, year, own = run.setting(
        lambda s: (
            s.basis.base,
            s.basis.improvement,
            s.basis.base_year,
            tuple(
                structs.replace(x, percent=None, reason="")
                for x in s.basis.segments
                if x.changes_table
            ),
        )
    )
    # The notices of a standard are shown by its own step.
    found = (chosen := _chosen(run, kind)) and replace(chosen, notices=())
    if found and improvement:
        found = segments.split_by_sex(run, found) if improvement == FORECAST else found
        found = improved(found, improvement, year, partial(segments.scale_named, run), "basis")
    if own:
        found = segments.with_own_tables(run, found, own, year)
    if found is None or not found.curves:
        raise InputError("The basis has no base.", "Choose a table.", setting="standard.table")
    return found


def _chosen(run: Run, kind: str) -> Standard | None:
    if kind == GRADUATION:
        return graduation.as_standard(run)
    if kind == "model":
        return model.as_basis(run)
    found = standard.standard(run)
    if kind == "standard" or found is None:
        return found
    if any(curve.table.name == counting.NO_TABLE for curve in found.curves.values()):
        raise InputError(
            f"{found.name} rests on no table.",
            "Take the standard as the base.",
            setting="basis.base",
        )
    return replace(found, layers=(), title="")


@stage
def _fill(run: Run) -> tuple[Experienced, Filled] | None:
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
    return found, filling.filled(run, how, found)


@stage
def _offsets(run: Run) -> tuple[Effect, ...]:
    kind, how = run.setting(lambda study: (study.basis.base, study.basis.fill))
    if kind == GRADUATION and how in ("ae", "model") and (fill := _fill(run)):
        return tuple(filling.offsets(run, base, fill[0]))
    return ()


@stage
def proposed(run: Run) -> Standard:
    settings, beneath = run.setting(lambda study: _rates_only(study.basis)), base(run)
    effect, offsets = Effect("Percentages", (), np.zeros(())), _offsets(run)
    if fill := _fill(run):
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
    grading = Grading(settings.grade_ages or (), settings.grade_durations or ())
    on_q = run.setting(lambda study: study.standard.adjust_q)
    layer = Layer(settings.title, (effect, *offsets) if fill or overrides else (), grading, on_q)
    return replace(beneath.with_layer(layer), title=settings.title, notices=())


def _rates_only(settings: BasisSettings) -> BasisSettings:
    """Without the settings that leave the best estimate as it is."""
    names = ("name", "base", "rounding", "segments", "grade_ages", "grade_durations")
    return BasisSettings(**{name: getattr(settings, name) for name in names})


@stage
def prudent(run: Run) -> Standard | None:
    margin, further, year = run.setting(
        lambda s: (s.basis.margin, s.basis.improvement_margin, s.basis.base_year)
    )
    if not (margin or further):
        return None
    best = proposed(run)
    on_q = run.setting(lambda study: study.standard.adjust_q)
    level = Effect(f"{margin:+g}%", (), np.log1p(np.array(margin / 100)))
    found = best.with_layer(Layer("Margin", (level,) if margin else (), on_q=on_q))
    if further:
        if not (year := year or max(curve.base_year for curve in best.curves.values())):
            raise no_base_year("basis")
        axis, logs = Axis("year", points=(year, year + 200)), [0, 200 * math.log1p(-further / 100)]
        effect = Effect(f"{further:+g}% a year from {year}", (axis,), np.array(logs))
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
    """The experience of each segment: on the base, and on each basis by its name."""

    groups: list[Group]
    deaths: Floats
    by_amounts: bool
    base: Ratios
    filled: Floats | None
    weight: Floats | None
    own: Ratios
    others: dict[str, Floats]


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
    if fill := _fill(run):
        rows = fill[0].rows_of(groups)
        value, weight = (
            fill[1].value[rows],
            None if fill[1].weight is None else fill[1].weight[rows],
        )
    others = {name: on(each).value for name, each in sources(run).items() if each is not proposed}
    deaths = beneath.cube.sums["deaths"].to_numpy(float)
    return Grid(
        groups,
        deaths,
        beneath.cube.by_amounts,
        beneath.ratios(run),
        value,
        weight,
        on(proposed),
        others,
    )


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


@stage
def notices(run: Run) -> tuple[Notice, ...] | None:
    settings = run.setting(lambda study: study.basis)
    if not settings.asked:
        return None
    sources(run)
    found = [*segments.stray_levels(run, settings.segments), *_experience_notices(run)]
    found += _improvement_notices(run, settings)
    if bare := [each.title for each in settings.segments if not each.reason.strip()]:
        text = f"No reason is recorded for the override of {listed(bare, 4)}."
        found.append(Notice(text, setting=SEGMENTS))
    if (settings.grade_ages or settings.grade_durations) and proposed(run).layers == base(
        run
    ).layers:
        text = "There are no percentages to grade: fill them in, or override some."
        found.append(Notice(text, warning=True, setting=FILL))
    if isinstance(failed := rates(run), InputError):
        found.append(Notice(f"The rates are not shown or checked. {failed}", warning=True))
    for check in dict.fromkeys(each.check for each in queries(run)):
        first, *others = (each for each in queries(run) if each.check == check)
        whose = f" for {first.segment}" if first.segment else ""
        more = f", and in {counted(len(others), 'other case')}" if others else ""
        found.append(Notice(f"{check}{whose}, at ages {first.ages}{more}.", warning=True))
    return tuple(dict.fromkeys(found))


def _improvement_notices(run: Run, settings: BasisSettings) -> Iterator[Notice]:
    beneath = base(run)
    yield from beneath.notices
    own = [each for each in settings.segments if each.improvement]
    if own and any(map(is_trend, effects_of(beneath))):
        text = (
            f"The base has a fitted effect of year, and {own[0].title} has an improvement too, so "
            "its trend may be counted twice. Give the whole basis an improvement first."
        )
        yield Notice(text, warning=True, setting="basis.improvement")
    if settings.base_year and not (settings.improvement or own or settings.improvement_margin):
        text = "The base year changes nothing, since the basis is given no improvement."
        yield Notice(text, setting="basis.base_year")


def _experience_notices(run: Run) -> Iterator[Notice]:
    if (exposed := exposure(run)) is None or grid(run) is None:
        return
    settings = run.setting(lambda study: study.basis)
    yield from within(exposed.experience, run.setting(lambda study: study.comparison.age_range))[1]
    yield from (each for each in counting.base(run, proposed).notices if each.warning)
    yield from select_notices(run, proposed(run))
    if fill := _fill(run):
        yield from duplicate_notices(run)
        cube, groups = fill[0].cube, fill[0].groups
        if settings.fill == "ae" and (
            bare := [g.label for g, d in zip(groups, cube.counts.deaths, strict=True) if not d]
        ):
            text = f"There are no deaths in {listed(map(repr, bare), 5)}, so 100% is taken there."
            yield Notice(
                f"{text} Credibility or a model would do better.", warning=True, setting=FILL
            )
        if lacking := math.prod(len(each.factor) for each in cube.variables.values()) - len(cube):
            text = (
                f"{counted(lacking, 'combination')} of the levels had no exposure, and 100% is "
                "taken."
            )
            yield Notice(text, warning=True, setting="basis.by")
    middle, year = middle_year(exposed.experience), settings.base_year
    own = (
        settings.base in (GRADUATION, "model") and settings.fill == "none" and settings.improvement
    )
    if own and middle and year and abs(middle - year) > 1:
        text = f"The base year is {year}, but the experience is centred on {middle + 0.5:.1f}."
        yield Notice(text, warning=True, setting="basis.base_year")
