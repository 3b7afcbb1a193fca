"""Duration analysis.

`data` is a time/event table or dated policy records, as a DataFrame or a file. The options are
those of the matching `mortdesk survival` command, with _ for -.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd

from mortdesk.api import survival_results as results
from mortdesk.api.calls import Source, calling
from mortdesk.core.settings import flagged
from mortdesk.reading.source import source_of
from mortdesk.reading.typed import frame_sheet
from mortdesk.steps import Study
from mortdesk.steps.survival import options as survival_options
from mortdesk.study.run import Run

T = TypeVar("T")


@dataclass(frozen=True)
class Durations:
    """A study's duration analyses; None for one that it does not ask for."""

    km: results.CurvesResult | None
    test: results.GroupTestResult | None
    cox: results.CoxResult | None
    parametric: results.ParametricResult | None
    discrete: results.DiscreteResult | None
    transitions: results.TransitionsResult | None


def survival_curves(data: Source, **options: Any) -> results.CurvesResult:
    """Kaplan–Meier, Nelson–Aalen and life-table estimates, for all lives or `by` group."""
    return _analyse("km", data, options, results.curves)


def survival_test(data: Source, by: Any, **options: Any) -> results.GroupTestResult:
    """The log-rank test, and its weighted relatives, of the groups in the columns `by`."""
    return _analyse("test", data, {**options, "by": by}, results.group_test)


def cox_model(data: Source, covariates: Any, **options: Any) -> results.CoxResult:
    """Cox's proportional-hazards model."""
    return _analyse("cox", data, {**options, "covariate": covariates}, results.cox)


def parametric_model(
    data: Source, covariates: Any = (), **options: Any
) -> results.ParametricResult:
    """Exponential, Weibull and Gompertz proportional-hazards models."""
    return _analyse("parametric", data, {**options, "covariate": covariates}, results.parametric)


def discrete_model(data: Source, covariates: Any = (), **options: Any) -> results.DiscreteResult:
    """The logistic hazard model on person-periods."""
    return _analyse("discrete", data, {**options, "covariate": covariates}, results.discrete)


def transitions(spells: Source, **options: Any) -> results.TransitionsResult:
    """Transition intensities from spells, with the options of `mortdesk transitions`."""
    fixed = {"survival.analyses": "transitions"}
    with _on_table(spells, "spells_file", options, survival_options.TRANSITIONS, fixed) as run:
        found = results.transitions(run)
    assert found is not None
    return found


def result(run: Run) -> Durations:
    return Durations(
        results.curves(run),
        results.group_test(run),
        results.cox(run),
        results.parametric(run),
        results.discrete(run),
        results.transitions(run),
    )


def _analyse(
    analysis: str, data: Source, options: dict[str, Any], build: Callable[[Run], T | None]
) -> T:
    fixed: dict[str, Any] = {"survival.analyses": analysis}
    if analysis == "test":
        fixed |= survival_options.weights(options.pop("weights", None))
    dated = _are_records(data, options)
    paths = (*survival_options.paths(analysis, dated), *(["standard"] * (analysis == "km")))
    with (
        calling(data, options, paths, fixed)
        if dated
        else _on_table(data, "file", options, paths, fixed) as run
    ):
        found = build(run)
    assert found is not None
    return found


@contextmanager
def _on_table(
    data: Source,
    name: str,
    options: Mapping[str, Any],
    paths: tuple[str, ...],
    fixed: dict[str, Any],
) -> Iterator[Run]:
    """A run in which `data` is the file of the survival setting with that name."""
    is_frame = isinstance(data, pd.DataFrame)
    file = {f"survival.{name}": "the DataFrame" if is_frame else data}
    with calling(None, options, paths, fixed | file) as run:
        if is_frame:
            run.frames = {"survival": data}
        yield run


def _are_records(data: Source, options: Mapping[str, Any]) -> bool:
    def any_given(paths: tuple[str, ...]) -> bool:
        flags = flagged(Study(), paths)
        return any(options.get(flag[2:].replace("-", "_")) is not None for flag in flags)

    if any_given(survival_options.COLUMNS):
        return False
    if any_given(survival_options.DATES):
        return True
    if isinstance(data, pd.DataFrame):
        return survival_options.are_dated(source_of(frame_sheet(data.head(200), "the DataFrame")))
    layout = {name: options.get(name) for name in ("sheet", "separator", "encoding", "header_row")}
    with calling(data, layout, ("data",)) as run:
        return survival_options.are_records(run.study.data)
