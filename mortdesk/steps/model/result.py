"""A model, as JSON and as DataFrames."""

from dataclasses import dataclass, field
from os import fspath
from typing import Any

import pandas as pd

from mortdesk.core.errors import InputError
from mortdesk.core.guard import guard
from mortdesk.modelling.checks import Lift, dispersion
from mortdesk.modelling.effects import profile
from mortdesk.modelling.fitting import Model
from mortdesk.modelling.written import written
from mortdesk.mortality.basis_file import write_basis
from mortdesk.mortality.standard import Standard
from mortdesk.steps.calls import Data, File, calling, warned
from mortdesk.steps.comparison.result import rows_of_tests, verdicts
from mortdesk.steps.model import OPTIONS, UNASKED, choosing, findings, stages, trials
from mortdesk.steps.model.stages import Modelled
from mortdesk.steps.notices import notices_behind
from mortdesk.study.exporting import inputs_of
from mortdesk.study.layout import Layout, Rows, stacked
from mortdesk.study.run import Run


@dataclass(frozen=True)
class ModelResult:
    """`multipliers` has each factor's one-way and adjusted figures, and `models` any others."""

    coefficients: pd.DataFrame
    terms: pd.DataFrame
    multipliers: pd.DataFrame
    residuals: pd.DataFrame
    tests: pd.DataFrame
    models: pd.DataFrame
    moves: pd.DataFrame
    lift: pd.DataFrame
    notices: tuple[str, ...]
    _basis: Standard | InputError = field(repr=False)
    _inputs: tuple[str, ...] = field(default=(), repr=False)

    def save_basis(self, path: File) -> None:
        """Write the standard with the model's multipliers, as a .mdbasis file."""
        if isinstance(self._basis, InputError):
            raise self._basis
        guard(path, self._inputs)
        write_basis(self._basis, fspath(path))


def fit_model(data: Data, terms: list[str] | tuple[str, ...] = (), **options: Any) -> ModelResult:
    """A Poisson model of deaths on several terms, such as ["sex", "smoker", "sex:smoker"].

    The options are those of `mortdesk model`, with _ for -.
    """
    with calling(data, {"term": terms or None, **options}, OPTIONS) as run:
        found = result(run)
    if found is None:
        raise UNASKED
    return found


def layout(run: Run) -> Layout | None:
    if (found := stages.modelled(run)) is None:
        return None
    model, estimates = found.model, found.model.coefficients
    scatter, held, suggested = dispersion(model), trials.held_out(run), choosing.suggestion(run)
    pinned = {text: m for text, m in trials.pinned(run).items() if isinstance(m, Model)}
    return {
        **_measures(written(found.settings), model),
        "table": found.table or None,
        "weighting": "amounts" if model.cube.by_amounts else "lives",
        "deaths": model.cube.sums["deaths"].sum(),
        "variance_ratio": model.variance_ratio,
        "coefficients": Rows(
            {"term": estimates.terms, "value": estimates.value, "se": estimates.se}
        ),
        "terms": [{"term": t.term.name, "test": t.method, **t.test.as_json()} for t in model.tests],
        "factors": _factors(found),
        "penalties": dict(model.penalties),
        "residuals": _residuals(found),
        **(verdicts(found.battery) if found.battery else {}),
        "dispersion": scatter,
        "pinned": [_measures(text, each) for text, each in pinned.items()],
        "moves": [
            {"move": m.words, "model": written(m.settings), "aic": m.aic, "bic": m.bic}
            for m in (suggested.moves if suggested else ())
        ],
        "held_out": _held(held) if isinstance(held, Lift) else None,
    }


def result(run: Run) -> ModelResult | None:
    if (found := layout(run)) is None:
        return None
    try:
        basis: Standard | InputError = stages.as_basis(run)
    except InputError as error:
        basis = error
    own = {key: found[key] for key in ("model", "parameters", "aic", "bic")}
    return ModelResult(
        found["coefficients"].frame(),
        pd.DataFrame(found["terms"]),
        stacked(({"factor": each["factor"]}, each["levels"]) for each in found["factors"]),
        stacked(({"factor": each["factor"]}, each["levels"]) for each in found["residuals"]),
        pd.DataFrame(rows_of_tests(found.get("tests", {}))),
        pd.DataFrame([own, *found["pinned"]]),
        pd.DataFrame(found["moves"]),
        found["held_out"]["bands"].frame() if found["held_out"] else pd.DataFrame(),
        warned(notices_behind(run, ["model"])),
        basis,
        inputs_of(run),
    )


def _measures(text: str, model: Model) -> Layout:
    return {"model": text, "parameters": model.edf, "aic": model.aic, "bic": model.bic}


def _factors(found: Modelled) -> list[Layout]:
    profiles = (profile(found.model, each, found.confidence) for each in found.model.codings)
    return [
        {
            "factor": each.coding.name,
            "finding": findings.sentence(found, each),
            "levels": Rows(
                {
                    "level": each.labels,
                    "exposure": each.exposure,
                    "actual": each.actual,
                    "expected": each.expected,
                    "one_way": each.one_way.value,
                    "multiplier": each.adjusted.value,
                    "lower": each.adjusted.lower,
                    "upper": each.adjusted.upper,
                }
            ),
        }
        for each in profiles
    ]


def _residuals(found: Modelled) -> list[Layout]:
    rows = []
    for each in found.residuals:
        part = each.breakdown
        own = (part.amounts if found.model.cube.by_amounts else None) or part.lives
        levels = {
            "level": part.labels,
            "actual": own.actual,
            "fitted": own.expected,
            "ratio": own.value,
        }
        rows.append({"factor": each.name, "p": each.variation.p, "levels": Rows(levels)})
    return rows


def _held(held: Lift) -> Layout:
    bands = {"deaths": held.deaths, "predicted": held.predicted, "actual": held.observed.value}
    return {
        "held": held.held,
        "ratio": held.overall.value[0],
        "gain": held.gain,
        "bands": Rows(bands),
    }
