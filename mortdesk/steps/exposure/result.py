"""Exposed to risk, and the records behind it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mortdesk.adherence.settings import VARIANCE_RATIO
from mortdesk.exposure.layout import laid_out
from mortdesk.exposure.rates import crude_rates
from mortdesk.steps.calls import Data, calling, warned
from mortdesk.steps.comparison.variance import variance_ratio
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.exposure.trace import trace_of
from mortdesk.steps.notices import notices_behind
from mortdesk.study.layout import Extra, Layout, Rows
from mortdesk.study.run import Run


@dataclass(frozen=True)
class ExposureResult:
    """`cells` by age and split, the `reconciliation` of the rows, and the `findings` by row."""

    cells: pd.DataFrame
    reconciliation: pd.DataFrame
    findings: pd.DataFrame
    notices: tuple[str, ...]


def expose(data: Data, **options: Any) -> ExposureResult:
    """Deaths, exposure and crude rates from records, grouped data or census counts.

    The options are those of `mortdesk expose` and `mortdesk census`, with _ for -.
    """
    with calling(data, options, ("data", "preparation", "exposure", VARIANCE_RATIO)) as run:
        found = result(run)
    assert found is not None
    return found


def trace(data: Data, cell: Mapping[str, object], **options: Any) -> pd.DataFrame:
    """The source rows behind a cell, such as {"age": 60, "sex": "F"}, and what each adds to it."""
    with calling(data, options, ("data", "preparation", "exposure")) as run:
        run.also += tuple(cell)
        traced = trace_of(run, {name: str(value) for name, value in cell.items()})
        warned(notices_behind(run, ["exposure"], lambda: traced.notices))
    return traced.layout()["rows"].frame()


def layout(run: Run) -> Layout | None:
    if (exposed := exposure.exposure(run)) is None:
        return None
    settings, lines = run.study.exposure, exposed.reconciliation
    cells = laid_out(exposed.experience, settings.age_band)
    return {
        "records": {
            name: tally.records
            for name, tally in lines.lines.items()
            if tally.records or name not in ("filtered", "merged")
        },
        "reconciliation": lines.lines,
        "findings": Rows(exposure.findings(run)),
        "totals": {name: cells[name].sum() for name in exposed.experience.measures},
        "cells": Rows(cells),
        "rates": Extra(lambda: crude_rates(cells, settings.confidence, variance_ratio(run))),
    }


def result(run: Run) -> ExposureResult | None:
    if (found := layout(run)) is None:
        return None
    cells, lines = found["rates"](), found["reconciliation"]
    return ExposureResult(
        cells.astype(dict.fromkeys(cells.select_dtypes("category"), str)),
        pd.DataFrame(lines.values(), index=list(lines)),
        found["findings"].frame(),
        warned(notices_behind(run, ["exposure"])),
    )
