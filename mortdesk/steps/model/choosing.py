"""Which model to fit: the one asked for, or the one suggested."""

from msgspec import structs

from mortdesk.core.names import folded
from mortdesk.core.notices import Remedy
from mortdesk.modelling.cube import SLOPE, Cube
from mortdesk.modelling.fitting import Model, fit, with_variance_ratio
from mortdesk.modelling.settings import MERGED, SHRUNK, TERMS, ModelSettings, names_in
from mortdesk.modelling.suggesting import Fit, Suggestion, suggest
from mortdesk.modelling.terms import hierarchy
from mortdesk.steps.comparison import choices
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.model import counting
from mortdesk.steps.model.counting import Use, use_of
from mortdesk.steps.model.uses import amount_name, could_be_codes, dated_by, distinct_values
from mortdesk.study.run import Run, stage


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
    start = run.setting(lambda study: plain(study.model))
    ratio, level = run.setting(lambda s: (s.comparison.variance_ratio, s.comparison.significance))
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
    return suggest(start, names, curves, fitter(run, ratio), level)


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
