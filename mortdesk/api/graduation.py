"""Graduation."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mortdesk.api.calls import Source, calling, told
from mortdesk.core.errors import InputError
from mortdesk.graduation.result import Graduation
from mortdesk.graduation.settings import BASIS
from mortdesk.steps.graduation.stages import GroupResult, graduated
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run


@dataclass(frozen=True)
class GraduationResult:
    """Each frame starts with the columns that the data is split by.

    `ages` is by the data's age labels and `table` by exact age. `summary` has a row for the
    graduation and one for each that is pinned; `candidates` is empty unless all were fitted.
    """

    summary: pd.DataFrame
    parameters: pd.DataFrame
    ages: pd.DataFrame
    tests: pd.DataFrame
    table: pd.DataFrame
    candidates: pd.DataFrame
    notices: tuple[str, ...]


def graduate(data: Source, formula: str = "", **options: Any) -> GraduationResult:
    """Graduate records or grouped data; with no `formula`, fit all and take the recommended one.

    The options are those of `mortdesk graduate`, with _ for -, and `smoothing` for --lambda.
    """
    options = {"lambda": options.pop("smoothing", None), **options}
    fixed = {"graduation.formula": formula} if formula else {"graduation.fit_all": True}
    if not formula:
        options.pop("fit_all", None)
    with calling(
        data, options, ("data", "exposure", "standard", "graduation", *BASIS), fixed
    ) as run:
        found = result(run)
    assert found is not None
    return found


def result(run: Run) -> GraduationResult | None:
    if (found := graduated(run)) is None:
        return None
    if not found.groups:
        raise InputError(next(iter(found.failed.values())))

    def stacked(rows: Callable[[GroupResult], Any]) -> pd.DataFrame:
        frames = []
        for group in found.groups:
            frame = pd.DataFrame(rows(group))
            keys = pd.DataFrame(dict(group.table.group), index=frame.index)
            frames.append(pd.concat([keys, frame], axis=1))
        return pd.concat(frames, ignore_index=True)

    tables = standard(run)
    return GraduationResult(
        stacked(lambda g: _summaries([(g.recipe, g.graduation), *g.pinned.items()])),
        stacked(lambda g: g.graduation.estimate.parameters),
        stacked(lambda g: g.graduation.by_age()),
        stacked(lambda g: g.graduation.tests.rows()),
        stacked(lambda g: g.table.by_age()),
        stacked(_candidates),
        told(run, (*(tables.notices if tables else ()), *found.notices)),
    )


def _summaries(fits: Iterable[tuple[object, Graduation]]) -> list[dict[str, Any]]:
    return [
        {"formula": str(name), **fit.measures(), "verdict": fit.tests.verdict} for name, fit in fits
    ]


def _candidates(group: GroupResult) -> list[dict[str, Any]]:
    if (ranking := group.ranking) is None:
        return []
    chosen = str(ranking.recommended.recipe)
    return [{**row, "recommended": row["formula"] == chosen} for row in _summaries(ranking.fitted)]
