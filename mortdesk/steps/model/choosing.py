"""Which model to fit: the one asked for, or the one suggested."""

from msgspec import structs

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Remedy
from mortdesk.modelling.cube import SLOPE, Cube
from mortdesk.modelling.fitting import Model, fit, with_variance_ratio
from mortdesk.modelling.settings import MERGED, SHRUNK, TERMS, ModelSettings, names_in
from mortdesk.modelling.suggesting import Fit, Suggestion, suggest
from mortdesk.steps.comparison import choices
from mortdesk.steps.comparison.variance import variance_ratio
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.model import counting
from mortdesk.steps.model.counting import Use, use_of
from mortdesk.steps.model.scatter import estimated_ratio
from mortdesk.steps.model.uses import (
    amount_name,
    could_be_codes,
    dated_by,
    distinct_values,
    uses_of,
)
from mortdesk.study.run import Run, stage


@stage
def chosen(run: Run) -> ModelSettings | None:
    """The model alone. With no terms given, it is the one suggested."""
    if not run.setting(lambda study: study.model.asked) or dataset(run) is None:
        return None
    settings = run.setting(lambda study: plain(study.model))
    found = None if settings.terms else suggestion(run)
    return with_age(run, found.moves[-1].settings if found else settings)


def plain(settings: ModelSettings) -> ModelSettings:
    """Without what only stands beside the model. A smooth curve is a term."""
    named = {folded(name) for term in settings.terms for name in names_in(term)}
    terms = (*settings.terms, *(name for name in settings.smooth if folded(name) not in named))
    return structs.replace(
        settings, terms=terms, suggest=False, pinned=(), held_year=None, held_share=None, ages=""
    )


def with_age(run: Run, settings: ModelSettings) -> ModelSettings:
    """With no standard, differences in age would pass for other effects, so age is a term.

    It is a curve where BIC prefers that to a slope.
    """
    beneath, names = counting.base(run), (n for term in settings.terms for n in names_in(term))
    keys = beneath.cells.keys
    if not beneath.is_flat or keys.decrement != "death" or keys.cells["age"].nunique() < 2:
        return settings
    if any(dated_by(run, name) == "age" for name in names):
        return settings
    slope = structs.replace(settings, terms=(*settings.terms, "age"))
    curve = structs.replace(slope, smooth=(*settings.smooth, "age"))
    fit_one = fitter(run, variance_ratio(run))
    try:
        return curve if fit_one(curve).bic < fit_one(slope).bic else slope
    except InputError:
        return slope


def candidates(run: Run) -> list[str]:
    return [name for name, ranked in choices.factors(run).items() if ranked]


def fitter(run: Run, ratio: float) -> Fit:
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
    start = with_age(run, run.setting(lambda study: plain(study.model)))
    level = run.setting(lambda study: study.comparison.significance)
    names = candidates(run)
    used = [name for term in start.terms for name in names_in(term)]
    slopes = [name for name in names if use_of(run, name, start).kind == SLOPE]
    # A column of a few numbers is likelier to hold codes than to have a straight-line effect.
    codes = [
        name
        for name in slopes
        if not dated_by(run, name)
        and folded(name) not in map(folded, used)
        and could_be_codes(distinct_values(run, name))
    ]
    curves = [name for name in (*slopes, amount_name(run, used)) if name and name not in codes]
    start = structs.replace(start, categorical=(*start.categorical, *codes))
    found = suggest(start, names, curves, fitter(run, variance_ratio(run)), level)
    # Overdispersion passes for the effects of factors, so the choice is made again with it allowed.
    if ratio := estimated_ratio(run, found.moves[-1].settings):
        found = suggest(start, names, curves, fitter(run, ratio), level)
    return found


def adoption(settings: ModelSettings, given: ModelSettings) -> Remedy:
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
    needed = {
        path: value
        for path, value in changes.items()
        if value or getattr(given, path.removeprefix("model."))
    }
    return Remedy("Use the suggested model", needed)
