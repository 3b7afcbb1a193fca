"""Life tables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from mortdesk.core.errors import InputError
from mortdesk.lifetable.valuation import Valuation
from mortdesk.steps.calls import File, calling, warned
from mortdesk.steps.life_table.stages import aimed_at_file, valuations
from mortdesk.steps.notices import notices_behind
from mortdesk.study.layout import Layout, Rows, stacked
from mortdesk.study.run import Run


@dataclass(frozen=True)
class LifeTableResult:
    """The `table`, and the `standard` table's own if one was named. Both start with any splits."""

    table: pd.DataFrame
    standard: pd.DataFrame
    notices: tuple[str, ...]


def life_table(rates: File | pd.DataFrame, **options: Any) -> LifeTableResult:
    """A life table from ages with q, with m and a, or with deaths and exposures.

    The options are those of `mortdesk lifetable`, with _ for -.
    """
    with calling(None, options, ("life_table", "standard"), {"life_table.file": rates}) as run:
        found = result(Run(aimed_at_file(run.study), lean=True))
    if found is None:
        raise InputError("There are no rates to build a life table from.", "Name a file.")
    return found


def layout(run: Run) -> Layout | None:
    """One table's keys stand at the top; those of several are under `groups`."""
    if (found := valuations(run)) is None:
        return None
    tables = [_table(valuation) for valuation in found]
    return {"interest": found[0].interest} | (tables[0] if len(tables) == 1 else {"groups": tables})


def result(run: Run) -> LifeTableResult | None:
    if (found := layout(run)) is None:
        return None
    groups = [(each.get("group", {}), each) for each in found.get("groups", [found])]
    return LifeTableResult(
        stacked((group, each["table"]) for group, each in groups),
        stacked((group, each["standard"]["table"]) for group, each in groups if "standard" in each),
        warned(notices_behind(run, ["life_table"])),
    )


def _table(valuation: Valuation) -> Layout:
    found: Layout = {"table": Rows(valuation.table.columns(valuation.interest))}
    if valuation.table.group:
        found["group"] = valuation.table.group
    if other := valuation.standard:
        found["standard"] = {"name": other.name, "table": Rows(other.columns(valuation.interest))}
    return found
