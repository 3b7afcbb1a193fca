"""The model's stages: the fit with its checks, and the model as a basis."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mortdesk.adherence.battery import Battery
from mortdesk.adherence.signals import variation
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import (
    Notice,
    age_ranges,
    limitation,
)
from mortdesk.exhibits.model import PERCENT, RATE, Figure
from mortdesk.modelling.effects import layer_of
from mortdesk.modelling.extension import beyond_the_data
from mortdesk.modelling.fitting import Model, fit, with_variance_ratio
from mortdesk.modelling.settings import TERMS, ModelSettings
from mortdesk.mortality.lining_up import middle_ages
from mortdesk.mortality.standard import Standard
from mortdesk.records.dataset import OLDEST
from mortdesk.steps.comparison.variance import variance_ratio
from mortdesk.steps.model import counting, residuals
from mortdesk.steps.model.advice import data_notices, misfit, term_notices
from mortdesk.steps.model.choosing import candidates, chosen
from mortdesk.steps.model.counting import base
from mortdesk.steps.model.residuals import Residual
from mortdesk.steps.model.scatter import estimated_ratio, overdispersed
from mortdesk.steps.model.uses import uses_of
from mortdesk.steps.standard.saving import portable
from mortdesk.study.run import Run, stage

__all__ = ["Modelled", "as_basis", "as_standard", "fitted", "headline", "modelled", "uses_of"]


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
    ages: str


@stage
def fitted(run: Run) -> Model | None:
    """Before any variance ratio."""
    settings = chosen(run)
    return None if settings is None else fit(counting.cube(run, uses_of(run, settings)), settings)


@stage
def modelled(run: Run) -> Modelled | None:
    settings, model = chosen(run), fitted(run)
    if settings is None or model is None:
        return None
    confidence, significance = run.setting(
        lambda s: (s.exposure.confidence, s.comparison.significance)
    )
    ratio = (estimated := estimated_ratio(run, settings)) or variance_ratio(run)
    notices, tests = [*data_notices(run), *term_notices(run, settings, model)], None
    notices += [overdispersed(run, estimated)] if estimated else []
    beneath = base(run)
    table = beneath.standard.as_given().with_layer(layer_of(model))
    try:
        margins, by_age = residuals.margins(run, table, model, candidates(run))
    except InputError as error:
        margins = {}
        notices.append(
            limitation("residuals-unchecked", f"The residuals are not checked. {error.cause}")
        )
    else:
        tests = residuals.tests_by_age(run, model, by_age, ratio)
        ratio, notices = tests.variance_ratio, [*notices, *tests.notices]
    model, left = with_variance_ratio(model, ratio), []
    for name, margin in margins.items():
        found = margin.breakdown([name], confidence, ratio)
        own = (found.amounts if model.cube.by_amounts else None) or found.lives
        left.append(Residual(found, variation(own, ratio), folded(name) in model.cube.variables))
    left.sort(key=lambda each: np.nan_to_num(each.variation.p, nan=1))
    notices += misfit(run, settings, model, left, significance)
    name = "" if beneath.is_flat else beneath.standard.name
    labels = beneath.cells.keys.cells["age"]
    ages = age_ranges(range(labels.min(), labels.max() + 1))
    return Modelled(
        model, settings, name, confidence, significance, tuple(left), tests, tuple(notices), ages
    )


def headline(run: Run) -> list[Figure]:
    """The mean of the fitted multipliers, and their spread over the lives."""
    if (model := fitted(run)) is None:
        return []
    expected, is_flat = model.cube.counts.expected, base(run).is_flat
    mean = float(np.average(model.multipliers, weights=expected))
    spread = math.sqrt(np.average((model.multipliers / mean - 1) ** 2, weights=expected))
    figures = [
        Figure(
            "mean",
            *(("Mean fitted rate", mean, RATE) if is_flat else ("Fitted A/E", mean, PERCENT)),
        ),
        Figure("spread", "spread between lives", round(spread, 9), PERCENT),
    ]
    # The same rates at other ages would make another basis.
    if is_flat and (age := model.cube.variables.get("age")) and age.numbers is not None:
        centre = float(np.average(age.numbers, weights=age.total(expected)))
        figures.append(Figure("age", "at a mean age of", centre, "0.0"))
    return figures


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
    keys, layer = beneath.cells.keys, layer_of(model)
    ages = middle_ages(keys) + keys.definition.shift
    span = float(ages.min()), float(ages.max())
    ends = beyond_the_data(model, span, not beneath.is_flat) if keys.decrement == "death" else None
    layer = replace(layer, effects=(*layer.effects, ends)) if ends else layer
    if beneath.is_flat:
        first, last = int(keys.cells["age"].min()), int(keys.cells["age"].max())
        last = min(keys.age_bands.get(last, last), last + 9, OLDEST)
        if ends:
            last = max(last, run.setting(lambda study: study.graduation.limiting_age) - 1)
        shift = keys.definition.shift
        table = counting.flat(
            0 if ends else max(math.floor(first + shift), 0), math.ceil(last + shift)
        )
        title = model.name
    return replace(table.as_given().with_layer(layer), title=f"Model of {title}", notices=())


def as_basis(run: Run) -> Standard:
    table, found = as_standard(run), modelled(run)
    assert found is not None
    weighting = "amounts" if found.model.cube.by_amounts else "lives"
    return portable(run, table, [("Method", f"Poisson model by {weighting}: {found.model.name}")])
