"""What the window offers for a model, and for the segments of a basis."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Remedy
from mortdesk.modelling.cube import FACTOR
from mortdesk.modelling.terms import MOST_LEVELS
from mortdesk.records.dataset import Records
from mortdesk.records.pickable import pickable
from mortdesk.steps.comparison.choices import factors
from mortdesk.steps.exposure.stages import banded
from mortdesk.steps.model import choosing, counting, stages
from mortdesk.steps.model.uses import amount_name, is_number
from mortdesk.study.run import Run

_MOST_SEGMENTS = 200


class Offered(NamedTuple):
    """A variable of the model. A factor has `levels`, each with its label, and a `largest`."""

    name: str
    kind: str
    is_number: bool
    levels: dict[str, str]
    largest: str


def variables(run: Run) -> tuple[list[str], list[Offered]]:
    """Every variable that could be a term, and those that are, even if the fit has failed."""
    data, names = banded(run), list(factors(run))
    if isinstance(data, Records):
        # Numbers with too many values to be factors can still be slopes or curves.
        others = (name for name in pickable(data) if name not in (*names, *data.roles.values()))
        names += [name for name in others if is_number(run, name)]
        names += [amount] if (amount := amount_name(run)) else []
        names = [name for name in names if not name.startswith("issue_age_")] + ["issue_age"]
    found = []
    with suppress(InputError):
        settings = choosing.plain(run.study.model)
        uses = stages.uses_of(run, settings)
        cube = counting.cube(run, uses) if uses else None
        for each in cube.variables.values() if cube else ():
            assert cube is not None
            factor, deaths = each.factor, each.total(cube.sums["deaths"].to_numpy(float))
            listed = each.kind == FACTOR and len(factor) <= MOST_LEVELS
            levels = dict(zip(factor.levels, factor.labels, strict=True)) if listed else {}
            number = is_number(run, each.name)
            found.append(
                Offered(each.name, each.kind, number, levels, factor.levels[np.argmax(deaths)])
            )
    return names, found


def as_basis(run: Run) -> Remedy:
    """A grid of percentages if the model has only factors, and otherwise the model as it is."""
    if (found := stages.modelled(run)) is None:
        raise InputError("There is no model yet.", "Choose its terms.")
    model = found.model
    own = [each.variable for each in model.codings]
    whole = np.prod([len(each.factor) for each in own]) == len(model.cube) <= _MOST_SEGMENTS
    as_grid = found.table and whole and all(each.kind == FACTOR for each in own)
    changes: dict[str, Any] = {
        "basis.name": run.study.basis.title,
        "basis.base": "standard" if as_grid else "model",
        "basis.fill": "model" if as_grid else "none",
        "basis.by": [each.name for each in own] if as_grid else [],
    }
    return Remedy("Use the model as the basis", changes)


def levels(run: Run) -> dict[str, dict[str, str]]:
    """Each fixed factor's levels, with their labels."""
    if (data := banded(run)) is None:
        return {}
    found = {}
    for name in factors(run):
        if counting.dated_by(run, name):
            continue
        with suppress(InputError):
            factor = data.factor(name)
            found[name] = dict(zip(factor.levels, factor.labels, strict=True))
    return found
