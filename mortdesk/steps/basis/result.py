"""A basis, as JSON and as DataFrames."""

from dataclasses import dataclass, field
from os import fspath
from pathlib import Path
from typing import Any

import pandas as pd

from mortdesk.adherence.ratios import per
from mortdesk.basis.checks import Query
from mortdesk.basis.settings import BasisSettings
from mortdesk.core.errors import InputError
from mortdesk.core.guard import guard
from mortdesk.mortality import rate_files
from mortdesk.mortality.basis_file import write_basis
from mortdesk.mortality.rate_sets import RateSet
from mortdesk.mortality.standard import Standard
from mortdesk.steps.basis import OPTIONS, export, purpose, stages, with_base
from mortdesk.steps.basis.notices import notices
from mortdesk.steps.basis.writing import write_rates
from mortdesk.steps.calls import Data, File, calling, warned
from mortdesk.steps.notices import notices_behind
from mortdesk.study.exporting import inputs_of
from mortdesk.study.layout import Layout
from mortdesk.study.run import Run


@dataclass(frozen=True)
class BasisResult:
    """`segments` has the experience of each, and `checks` what a reviewer would query."""

    segments: pd.DataFrame
    checks: pd.DataFrame
    notices: tuple[str, ...]
    _basis: Standard = field(repr=False)
    _rates: RateSet | InputError = field(repr=False)
    _settings: BasisSettings = field(repr=False)
    _inputs: tuple[str, ...] = field(repr=False)

    @property
    def rates(self) -> pd.DataFrame:
        """A row for each final rate, unscaled and unrounded."""
        header, rows = rate_files.long(self._final(), rate_files.Writing())
        return pd.DataFrame(rows, columns=header)

    def export(self, path: File) -> None:
        """Write every segment's final rates as .xlsx, .csv, .xml or .fac."""
        warned(write_rates(self._final(), self._settings, Path(path), self._inputs))

    def save_basis(self, path: File) -> None:
        """Write the basis as a .mdbasis file."""
        guard(path, self._inputs)
        write_basis(self._basis, fspath(path))

    def _final(self) -> RateSet:
        if isinstance(self._rates, InputError):
            raise self._rates
        return self._rates


def set_basis(data: Data | None = None, **options: Any) -> BasisResult:
    """A basis from a table, a graduation or a model, with percentages by segment.

    The options are those of `mortdesk basis`, with _ for -.
    """
    with calling(data, options, OPTIONS) as run:
        study = with_base(run.study, {f"basis.{name}": None for name in options})
        found = result(Run(study, lean=True, frames=run.frames))
    assert found is not None
    return found


def layout(run: Run) -> Layout | None:
    if notices(run) is None:
        return None
    rows = []
    if grid := stages.grid(run):
        mean = 100 * per(grid.own.expected, grid.base.expected)
        rows = [
            {
                "segment": dict(group),
                "deaths": grid.deaths[at],
                "actual": grid.base.actual[at],
                "expected_on_base": grid.base.expected[at],
                "credibility": None if grid.weight is None else grid.weight[at],
                "percent": 100 * grid.stated[at],
                "mean_percent": mean[at],
                "expected": grid.own.expected[at],
                "ratio": grid.own.value[at],
                "lower": grid.own.lower[at],
                "upper": grid.own.upper[at],
                "others": {name: ratios[at] for name, ratios in grid.others.items()},
            }
            for at, group in enumerate(grid.groups)
        ]
    return {
        "name": stages.proposed(run).name,
        "description": [{"label": label, "text": text} for label, text in export.description(run)],
        "weighting": purpose.weighting(run) if grid else None,
        "segments": rows,
        "checks": stages.queries(run),
    }


def result(run: Run) -> BasisResult | None:
    if (found := layout(run)) is None:
        return None
    try:
        rates: RateSet | InputError = export.final_rates(run)
    except InputError as error:
        rates = error
    rows = [
        row.pop("segment") | {f"ratio on {name}": x for name, x in row.pop("others").items()} | row
        for row in found["segments"]
    ]
    return BasisResult(
        pd.DataFrame(rows),
        pd.DataFrame(found["checks"], columns=list(Query._fields)),
        warned(notices_behind(run, ["basis"])),
        export.as_basis(run),
        rates,
        run.study.basis,
        inputs_of(run),
    )
