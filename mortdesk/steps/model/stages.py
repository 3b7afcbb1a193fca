"""The model's stages: the fit, its checks, other models beside it, and the model as a basis."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from mortdesk.adherence.battery import Battery
from mortdesk.adherence.comparison import within
from mortdesk.adherence.margins import Breakdown
from mortdesk.adherence.signals import Variation, variation
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy, counted, listed, p_words
from mortdesk.exposure.experience import YEAR
from mortdesk.modelling import checks
from mortdesk.modelling.cube import FACTOR, SLOPE, Cube
from mortdesk.modelling.effects import layer_of
from mortdesk.modelling.fitting import Model, fit, with_variance_ratio
from mortdesk.modelling.settings import MERGED, SHRUNK, TERMS, ModelSettings, names_in, terms_in
from mortdesk.modelling.suggesting import Fit, Suggestion, suggest
from mortdesk.modelling.terms import hierarchy, key_of
from mortdesk.mortality.standard import Standard
from mortdesk.records.dataset import OLDEST
from mortdesk.steps.comparison import choices
from mortdesk.steps.comparison.tested import duplicate_notices, select_notices
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.model import counting, residuals
from mortdesk.steps.model.counting import HELD, Use, base, use_of
from mortdesk.steps.standard.saving import portable
from mortdesk.study.run import Run, stage

# A number with no more whole values than this may well be a code.
_FEW_VALUES = 12
_OVERDISPERSED = 1.2


@dataclass(frozen=True)
class Residual:
    """A/E on the fitted deaths by one factor."""

    breakdown: Breakdown
    variation: Variation
    fitted: bool

    @property
    def name(self) -> str:
        return self.breakdown.by[0]


@dataclass(frozen=True)
class Modelled:
    """`table` is the standard's name, or '' if the model is of the force itself."""

    model: Model
    settings: ModelSettings
    table: str
    confidence: float
    significance: float
    residuals: tuple[Residual, ...]
    battery: Battery | None
    notices: tuple[Notice, ...]


@stage
def chosen(run: Run) -> ModelSettings | None:
    """The model alone. With no terms given, it is the one suggested."""
    if not run.setting(lambda study: study.model.asked) or dataset(run) is None:
        return None
    settings = run.setting(lambda study: plain(study.model))
    found = None if settings.terms else suggestion(run)
    return found.moves[-1].settings if found else settings


def plain(settings: ModelSettings) -> ModelSettings:
    """Without what only stands beside the model. A smooth curve is a term."""
    named = {folded(name) for term in settings.terms for name in names_in(term)}
    terms = (*settings.terms, *(name for name in settings.smooth if folded(name) not in named))
    return structs.replace(
        settings, terms=terms, suggest=False, pinned=(), held_year=None, held_share=None
    )


def uses_of(run: Run, settings: ModelSettings) -> tuple[Use, ...]:
    names = (name for name, *others in hierarchy(settings.terms) if not others)
    return tuple(use_of(run, name, settings) for name in sorted(names, key=folded))


@stage
def fitted(run: Run) -> Model | None:
    """Before any variance ratio."""
    settings = chosen(run)
    return None if settings is None else fit(counting.cube(run, uses_of(run, settings)), settings)


@stage
def as_standard(run: Run) -> Standard:
    """The standard with the model's multipliers."""
    found = modelled(run)
    if found is None:
        raise InputError("There is no model yet.", "Choose its terms.", setting=TERMS)
    return _on_its_base(run, found.model)


def _on_its_base(run: Run, model: Model) -> Standard:
    beneath = base(run)
    table, title = beneath.standard, f"{model.name} on {beneath.standard.name}"
    if beneath.is_flat:
        keys = beneath.cells.keys
        first, last = int(keys.cells["age"].min()), int(keys.cells["age"].max())
        last = min(keys.age_bands.get(last, last), last + 9, OLDEST)
        shift = keys.definition.shift
        table = counting.flat(max(math.floor(first + shift), 0), math.ceil(last + shift))
        title = model.name
    return replace(
        table.as_given().with_layer(layer_of(model)), title=f"Model of {title}", notices=()
    )


def as_basis(run: Run) -> Standard:
    table, found = as_standard(run), modelled(run)
    assert found is not None
    weighting = "amounts" if found.model.cube.by_amounts else "lives"
    return portable(run, table, [("Method", f"Poisson model by {weighting}: {found.model.name}")])


@stage
def modelled(run: Run) -> Modelled | None:
    settings, model = chosen(run), fitted(run)
    if settings is None or model is None:
        return None
    confidence, significance, ratio = run.setting(
        lambda s: (s.exposure.confidence, s.comparison.significance, s.comparison.variance_ratio)
    )
    notices, tests = [*_data_notices(run), *_term_notices(run, settings, model)], None
    beneath = base(run)
    table = beneath.standard.as_given().with_layer(layer_of(model))
    try:
        margins, by_age = residuals.margins(run, table, candidates(run))
    except InputError as error:
        margins = {}
        notices.append(Notice(f"The residuals are not checked. {error.cause}", warning=True))
    else:
        tests = residuals.tests_by_age(run, model, by_age)
        ratio, notices = tests.variance_ratio, [*notices, *tests.notices]
    model, left = with_variance_ratio(model, ratio), []
    for name, margin in margins.items():
        found = margin.breakdown([name], confidence, ratio)
        own = (found.amounts if model.cube.by_amounts else None) or found.lives
        left.append(Residual(found, variation(own, ratio), folded(name) in model.cube.variables))
    left.sort(key=lambda each: np.nan_to_num(each.variation.p, nan=1))
    notices += _misfit(settings, model, left, significance)
    name = "" if beneath.is_flat else beneath.standard.name
    return Modelled(
        model, settings, name, confidence, significance, tuple(left), tests, tuple(notices)
    )


def candidates(run: Run) -> list[str]:
    return [name for name, ranked in choices.factors(run).items() if ranked]


def _data_notices(run: Run) -> Iterator[Notice]:
    beneath, exposed = base(run), exposure.exposure(run)
    assert exposed is not None
    yield from within(exposed.experience, run.setting(lambda study: study.comparison.age_range))[1]
    yield from beneath.notices
    yield from duplicate_notices(run)
    yield from select_notices(run, beneath.standard)
    if run.setting(lambda study: study.comparison.model) == "binomial":
        yield Notice("The model is Poisson, on central exposure, though the tests are binomial.")


def _term_notices(run: Run, settings: ModelSettings, model: Model) -> Iterator[Notice]:
    asked, variables = {key_of(names_in(term)) for term in settings.terms}, model.cube.variables
    if added := [term.name for term in model.terms[1:] if term.key not in asked]:
        yield Notice(f"An interaction needs the terms within it, so the model has {listed(added)}.")
    if model.dropped:
        yield Notice(
            f"The data cannot tell these apart, so they are nought: {listed(model.dropped, 6)}."
        )
    factors = {key for key, each in variables.items() if each.kind == FACTOR}
    idle = (
        ("model.references", [name for name in settings.references if folded(name) not in factors]),
        (MERGED, [each.factor for each in settings.merged if folded(each.factor) not in factors]),
        (
            SHRUNK,
            [n for n in settings.shrunk if key_of(names_in(n)) not in {t.key for t in model.terms}],
        ),
    )
    for setting, names in idle:
        if names:
            text = f"There is no factor {listed(names)} in the model, so its setting does nothing."
            yield Notice(text, setting=setting)
    for each in variables.values():
        numbers, stated = each.numbers, folded(each.name) in map(folded, settings.slopes)
        if each.kind != SLOPE or numbers is None or each.axis.is_clock or stated:
            continue
        if 2 < len(numbers) <= _FEW_VALUES and not (numbers % 1).any():
            text = (
                f"{each.name} has {len(numbers)} whole values, and is fitted as a slope. Is it "
                "a code?"
            )
            remedies = (
                Remedy("It is a factor", {"model.categorical": [*settings.categorical, each.name]}),
                Remedy("It is a slope", {"model.slopes": [*settings.slopes, each.name]}),
            )
            yield Notice(text, warning=True, setting="model.categorical", remedies=remedies)
    if base(run).is_flat and not any(each.axis.name == "age" for each in variables.values()):
        text = (
            "With no standard table and no term in age, differences in age pass for other effects."
        )
        remedy = Remedy("Add age", {TERMS: [*settings.terms, "age"]})
        yield Notice(text, warning=True, setting=TERMS, remedies=(remedy,))


def _misfit(
    settings: ModelSettings, model: Model, left: list[Residual], significance: float
) -> Iterator[Notice]:
    # Bonferroni's bound, since among many factors one would stand out by chance.
    for each in (each for each in left if each.variation.p < significance / len(left)):
        if each.fitted:
            text = f"The model does not follow the shape of A/E by {each.name}"
            yield Notice(f"{text} ({p_words(each.variation.p)}). Try a smooth curve, or bands.")
        else:
            text = f"A/E still varies by {each.name}, which is not in the model"
            remedy = Remedy(f"Add {each.name}", {TERMS: [*settings.terms, each.name]})
            yield Notice(
                f"{text} ({p_words(each.variation.p)}).", setting=TERMS, remedies=(remedy,)
            )
    if scatter := checks.dispersion(model):
        ratio, used = scatter.statistic / scatter.df, model.variance_ratio
        if (
            ratio > _OVERDISPERSED * used
            and replace(scatter, statistic=scatter.statistic / used).p < 0.001
        ):
            text = (
                f"Deaths scatter about the model {ratio:.2f} times as much as Poisson "
                "deaths would, "
                "so its intervals may be too narrow. A missing interaction or duplicate policies "
                "can cause that."
            )
            change = {"comparison.variance_ratio": min(round(ratio, 2), 1000)}
            remedy = Remedy(f"Use a variance ratio of {ratio:.2f}", change)
            yield Notice(
                text, warning=True, setting="comparison.variance_ratio", remedies=(remedy,)
            )


def _fitter(run: Run, ratio: float) -> Fit:
    """Fits any model. Only the latest cells are kept, since there may be many."""
    latest: dict[tuple[Use, ...], Cube] = {}

    def fit_one(settings: ModelSettings) -> Model:
        uses = uses_of(run, settings)
        if uses not in latest:
            latest.clear()
            latest[uses] = counting.counted_cube(run, uses)
        return with_variance_ratio(fit(latest[uses], settings), ratio)

    return fit_one


@stage
def suggestion(run: Run) -> Suggestion | None:
    if not run.setting(lambda study: study.model.suggest) or dataset(run) is None:
        return None
    start = run.setting(lambda study: plain(study.model))
    ratio, level = run.setting(lambda s: (s.comparison.variance_ratio, s.comparison.significance))
    names = candidates(run)
    curves = [name for name in names if name in ("age", YEAR)]
    # A column of a few numbers is likelier to hold codes than to have a straight-line effect.
    used = {folded(name) for term in start.terms for name in names_in(term)}
    codes = [
        name
        for name in names
        if name not in curves
        and folded(name) not in used
        and use_of(run, name, start).kind == SLOPE
    ]
    start = structs.replace(start, categorical=(*start.categorical, *codes))
    return suggest(start, names, curves, _fitter(run, ratio), level)


def adoption(settings: ModelSettings) -> Remedy:
    """The changes that make a suggested model the study's own."""
    used = {folded(name) for term in settings.terms for name in names_in(term)}
    changes = {
        TERMS: settings.terms,
        "model.categorical": [name for name in settings.categorical if folded(name) in used],
        "model.smooth": settings.smooth,
        MERGED: [
            str(each) if "," not in "".join(each.levels) else structs.asdict(each)
            for each in settings.merged
        ],
        SHRUNK: settings.shrunk,
        "model.suggest": False,
    }
    return Remedy("Use the suggested model", changes)


@stage
def pinned(run: Run) -> dict[str, Model | InputError]:
    found, models = modelled(run), dict[str, Model | InputError]()
    for text in run.setting(lambda study: study.model.pinned) if found else ():
        assert found is not None
        try:
            settings = structs.replace(found.settings, terms=terms_in(text))
            models[text] = _fitter(run, found.model.variance_ratio)(settings)
        except InputError as error:
            models[text] = error
    return models


@stage
def held_out(run: Run) -> checks.Lift | InputError | None:
    year, share = run.setting(lambda study: (study.model.held_year, study.model.held_share))
    if not (year or share) or (found := modelled(run)) is None:
        return None
    uses, setting = uses_of(run, found.settings), "model.held_year" if year else "model.held_share"
    try:
        if year and share:
            raise InputError("Both a year and a share are held out.", "Choose one.")
        if year:
            own = any(folded(use.name) == YEAR for use in uses)
            cube = counting.counted_cube(run, uses if own else (*uses, Use(YEAR, FACTOR)))
            years = cube.variables[YEAR]
            numbers = (
                np.array(years.factor.levels, float) if years.numbers is None else years.numbers
            )
            held, words = numbers[years.factor.codes] == year, str(year)
        else:
            cube = counting.counted_cube(run, uses, share)
            marks = cube.variables[HELD].factor
            held, words = np.array(marks.levels)[marks.codes] == "held", f"{share:.0%} of the lives"
        ratio = found.model.variance_ratio
        return checks.lift(cube, held, words, found.settings, ratio, found.confidence)
    except InputError as error:
        return InputError(f"The held-out check cannot be made. {error.cause}", setting=setting)


@stage
def notices(run: Run) -> tuple[Notice, ...] | None:
    if (found := modelled(run)) is None:
        return None
    more = [
        Notice(
            f"The pinned {text} is not shown. {model.cause}", warning=True, setting="model.pinned"
        )
        for text, model in pinned(run).items()
        if isinstance(model, InputError)
    ]
    if isinstance(held := held_out(run), InputError):
        more.append(Notice(str(held), warning=True, setting=held.setting))
    if suggested := suggestion(run):
        last, moves = suggested.moves[-1].settings, len(suggested.moves) - 1
        text = f"Suggested, after {counted(moves, 'move')}: {' + '.join(last.terms) or 'no terms'}."
        text += " It is shown until you choose terms." if last == found.settings and moves else ""
        more.append(
            Notice(text, setting="model.suggest", remedies=(adoption(last),) if moves else ())
        )
    return tuple(dict.fromkeys((*more, *found.notices)))
