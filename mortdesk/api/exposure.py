"""Exposed to risk, and the records behind it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mortdesk.api.calls import Source, calling, told
from mortdesk.exposure.layout import laid_out
from mortdesk.exposure.rates import crude_rates
from mortdesk.exposure.trace import with_sources
from mortdesk.steps.exposure import stages as exposure
from mortdesk.study.run import Run


@dataclass(frozen=True)
class ExposureResult:
    """`cells` by age and split, the `reconciliation` of the rows, and the `findings` by row."""

    cells: pd.DataFrame
    reconciliation: pd.DataFrame
    findings: pd.DataFrame
    notices: tuple[str, ...]


def expose(data: Source, **options: Any) -> ExposureResult:
    """Deaths, exposure and crude rates from records, grouped data or census counts.

    The options are those of `mortdesk expose` and `mortdesk census`, with _ for -.
    """
    with calling(data, options, ("data", "exposure")) as run:
        found = result(run)
    assert found is not None
    return found


def trace(data: Source, cell: Mapping[str, object], **options: Any) -> pd.DataFrame:
    """The source rows behind a cell, such as {"age": 60, "sex": "F"}, and what each adds to it."""
    with calling(data, options, ("data", "exposure")) as run:
        run.also += tuple(cell)
        traced = exposure.trace_cell(run, {name: str(value) for name, value in cell.items()})
        told(run, exposure.selection(run).notices, exposed=False)
    return with_sources(traced.contributions, traced.scope.records)


def result(run: Run) -> ExposureResult | None:
    if (exposed := exposure.exposure(run)) is None:
        return None
    settings, lines = run.study.exposure, exposed.reconciliation
    cells = crude_rates(laid_out(exposed.experience, settings.age_band), settings.confidence)
    return ExposureResult(
        cells.astype(dict.fromkeys(cells.select_dtypes("category"), str)),
        pd.DataFrame(lines, index=lines._fields),
        exposure.findings(run),
        told(run),
    )
