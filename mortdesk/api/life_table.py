"""Life tables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from mortdesk.api.calls import File, calling, told
from mortdesk.core.errors import InputError
from mortdesk.lifetable.table import LifeTable
from mortdesk.steps.life_table.stages import aimed_at_file, valuations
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


def result(run: Run) -> LifeTableResult | None:
    if (found := valuations(run)) is None:
        return None

    def stacked(tables: list[LifeTable | None]) -> pd.DataFrame:
        frames = []
        for each, table in zip(found, tables, strict=True):
            if table:
                frame = pd.DataFrame(table.columns(each.interest))
                keys = pd.DataFrame(dict(each.table.group), index=frame.index)
                frames.append(pd.concat([keys, frame], axis=1))
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()

    return LifeTableResult(
        stacked([each.table for each in found]),
        stacked([each.standard for each in found]),
        told(run, (notice for each in found for notice in each.notices)),
    )
