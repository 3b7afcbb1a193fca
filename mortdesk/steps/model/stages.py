"""The model's stages: the fit with its checks, and the model as a basis."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mortdesk.adherence.battery import Battery
from mortdesk.adherence.signals import variation
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice
from mortdesk.modelling.effects import layer_of
from mortdesk.modelling.fitting import Model, fit, with_variance_ratio
from mortdesk.modelling.settings import TERMS, ModelSettings
from mortdesk.mortality.standard import Standard
from mortdesk.records.dataset import OLDEST
from mortdesk.steps.model import counting, residuals
from mortdesk.steps.model.advice import data_notices, misfit, term_notices
from mortdesk.steps.model.choosing import candidates, chosen, uses_of
from mortdesk.steps.model.counting import base
from mortdesk.steps.model.residuals import Residual
from mortdesk.steps.standard.saving import portable
from mortdesk.study.run import Run, stage

__all__ = ["Modelled", "as_basis", "as_standard", "fitted", "modelled", "uses_of"]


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
def fitted(run: Run) -> Model | None:
    """Before any variance ratio."""
    settings = chosen(run)
    return None if settings is None else fit(counting.cube(run, uses_of(run, settings)), settings)


@stage
def modelled(run: Run) -> Modelled | None:
    settings, model = chosen(run), fitted(run)
    if settings is None or model is None:
        return None
    confidence, significance, ratio = run.setting(
        lambda s: (s.exposure.confidence, s.comparison.significance, s.comparison.variance_ratio)
    )
    notices, tests = [*data_notices(run), *term_notices(run, settings, model)], None
    beneath = base(run)
    table = beneath.standard.as_given().with_layer(layer_of(model))
    try:
        margins, by_age = residuals.margins(run, table, model, candidates(run))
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
    notices += misfit(run, settings, model, left, significance)
    name = "" if beneath.is_flat else beneath.standard.name
    return Modelled(
        model, settings, name, confidence, significance, tuple(left), tests, tuple(notices)
    )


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
