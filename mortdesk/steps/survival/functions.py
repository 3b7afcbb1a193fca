"""The public functions of survival analysis.

`data` is a time/event table or dated policy records, as a DataFrame or a file. The options are
those of the matching `mortdesk survival` command, with _ for -.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, cast

import pandas as pd

from mortdesk.core.settings import flagged
from mortdesk.reading.source import source_of
from mortdesk.reading.typed import frame_sheet
from mortdesk.steps import Study
from mortdesk.steps.calls import Data, calling
from mortdesk.steps.survival import files
from mortdesk.steps.survival import options as survival_options
from mortdesk.steps.survival import result as results
from mortdesk.study.run import Run


def survival_curves(data: Data, **options: Any) -> results.CurvesResult:
    """Kaplan–Meier, Nelson–Aalen and life-table estimates, for all lives or `by` group."""
    return cast(results.CurvesResult, _analyse("km", data, options))


def survival_test(data: Data, by: Any, **options: Any) -> results.GroupTestResult:
    """The log-rank test, and its weighted relatives, of the groups in the columns `by`."""
    return cast(results.GroupTestResult, _analyse("test", data, {**options, "by": by}))


def cox_model(data: Data, covariates: Any, **options: Any) -> results.CoxResult:
    """Cox's proportional-hazards model."""
    return cast(results.CoxResult, _analyse("cox", data, {**options, "covariate": covariates}))


def parametric_model(data: Data, covariates: Any = (), **options: Any) -> results.ParametricResult:
    """Exponential, Weibull and Gompertz proportional-hazards models."""
    return cast(
        results.ParametricResult, _analyse("parametric", data, {**options, "covariate": covariates})
    )


def discrete_model(data: Data, covariates: Any = (), **options: Any) -> results.DiscreteResult:
    """The logistic hazard model on person-periods."""
    return cast(
        results.DiscreteResult, _analyse("discrete", data, {**options, "covariate": covariates})
    )


def transitions(spells: Data, **options: Any) -> results.TransitionsResult:
    """Transition intensities from spells, with the options of `mortdesk transitions`."""
    fixed = {"survival.analyses": "transitions"}
    with _on_table(spells, "spells_file", options, survival_options.TRANSITIONS, fixed) as run:
        return cast(results.TransitionsResult, results.analysis(run, "transitions"))


def _analyse(analysis: str, data: Data, options: dict[str, Any]) -> Any:
    fixed: dict[str, Any] = {"survival.analyses": analysis}
    if analysis == "test":
        fixed |= survival_options.weights(options.pop("weights", None))
    dated = _are_records(data, options)
    paths = (*survival_options.paths(analysis, dated), *(["standard"] if analysis == "km" else []))
    with (
        calling(data, options, paths, fixed)
        if dated
        else _on_table(data, "file", options, paths, fixed) as run
    ):
        return results.analysis(run, analysis)


@contextmanager
def _on_table(
    data: Data,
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


def _are_records(data: Data, options: Mapping[str, Any]) -> bool:
    def any_given(paths: tuple[str, ...]) -> bool:
        flags = flagged(Study(), paths)
        return any(options.get(flag[2:].replace("-", "_")) is not None for flag in flags)

    if any_given(survival_options.COLUMNS):
        return False
    if any_given(survival_options.DATES):
        return True
    if isinstance(data, pd.DataFrame):
        return files.are_dated(source_of(frame_sheet(data.head(200), "the DataFrame")))
    layout = {name: options.get(name) for name in ("sheet", "separator", "encoding", "header_row")}
    with calling(data, layout, ("data",)) as run:
        return files.are_records(run.study.data)
