"""The variance ratio of a model whose deaths are plainly overdispersed."""

from dataclasses import replace

from msgspec import structs

from mortdesk.adherence.settings import VARIANCE_RATIO
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy, correction
from mortdesk.modelling.checks import dispersion
from mortdesk.modelling.cube import Cube
from mortdesk.modelling.fitting import fit
from mortdesk.modelling.settings import ModelSettings
from mortdesk.stats.dispersion import plainly_above
from mortdesk.steps.comparison.variance import given_ratio, variance_ratio
from mortdesk.steps.model import counting
from mortdesk.steps.model.uses import uses_of
from mortdesk.study.run import Run

# Fewer deaths cannot show overdispersion, and more cells need no splitting by age to show it.
_FEWEST_DEATHS, _MOST_CELLS = 50, 2_000


def estimated_ratio(run: Run, settings: ModelSettings) -> float | None:
    """None unless the ratio in force is plainly too small, and was not the user's own choice.

    A model may have as many parameters as cells, so the scatter is measured age by age, about a
    smooth curve that takes up any misfit of the table's shape. It is by lives, since a few large
    claims would pass for overdispersion.
    """
    if given_ratio(run) or run.setting(lambda study: study.comparison.estimate_variance_ratio):
        return None
    cube = counting.cube(run, uses_of(run, settings))
    if cube.sums["deaths"].sum() < _FEWEST_DEATHS:
        return None
    for pilot in (*([_with_curve(settings)] if len(cube) <= _MOST_CELLS else []), settings):
        try:
            scatter = dispersion(fit(_by_lives(counting.cube(run, uses_of(run, pilot))), pilot))
        except InputError:
            continue
        is_wide = scatter and plainly_above(scatter, variance_ratio(run))
        return round(min(scatter.statistic / scatter.df, 1000), 2) if scatter and is_wide else None
    return None


def overdispersed(run: Run, ratio: float) -> Notice:
    before = round(variance_ratio(run), 2)
    text = (
        f"Deaths scatter about the model {ratio:.2f} times as much as Poisson deaths would, so "
        f"that is the variance ratio in its intervals and tests. The intervals are "
        f"{(ratio / before) ** 0.5 - 1:.0%} wider, and the multipliers are as they were. A missing "
        "factor or duplicate policies can be the cause."
    )
    undo = Remedy(f"Use a variance ratio of {before:g}", {VARIANCE_RATIO: before})
    return correction("overdispersed-model", text, undo, setting=VARIANCE_RATIO)


def _with_curve(settings: ModelSettings) -> ModelSettings:
    if "age" in map(folded, (*settings.categorical, *settings.smooth)):
        return settings
    return structs.replace(
        settings, terms=(*settings.terms, "age"), smooth=(*settings.smooth, "age")
    )


def _by_lives(cube: Cube) -> Cube:
    return replace(cube, by_amounts=False) if cube.by_amounts else cube
