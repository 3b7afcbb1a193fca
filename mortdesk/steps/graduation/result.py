"""Graduation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortdesk.core.errors import InputError
from mortdesk.graduation.choosing import Ranking
from mortdesk.graduation.result import Graduation
from mortdesk.steps.calls import Data, calling, warned
from mortdesk.steps.comparison.result import rows_of_tests, verdicts
from mortdesk.steps.graduation import OPTIONS
from mortdesk.steps.graduation.stages import GroupResult, graduated
from mortdesk.steps.graduation.surfaces import Found
from mortdesk.steps.notices import notices_behind
from mortdesk.study.layout import Extra, Layout, Rows, stacked
from mortdesk.study.run import Run


@dataclass(frozen=True)
class GraduationResult:
    """Each frame starts with the columns that the data is split by.

    `ages` is by the data's age labels and `table` by exact age. `summary` has a row for the
    graduation and one for each that is pinned; `candidates` is empty unless all were fitted.
    `covariance` has a row for each pair of estimates, and `select_table` is empty unless the
    graduation has select rates. One over duration or year has its cells in `surface`, and any
    factors in `select`.
    """

    summary: pd.DataFrame
    parameters: pd.DataFrame
    ages: pd.DataFrame
    tests: pd.DataFrame
    table: pd.DataFrame
    candidates: pd.DataFrame
    notices: tuple[str, ...]
    covariance: pd.DataFrame
    select_table: pd.DataFrame
    surface: pd.DataFrame
    select: pd.DataFrame


def graduate(data: Data, formula: str = "", **options: Any) -> GraduationResult:
    """Graduate records or grouped data; with no `formula`, fit all and take the recommended one.

    The options are those of `mortdesk graduate`, with _ for -, and `smoothing` for --lambda.
    """
    options = {"lambda": options.pop("smoothing", None), **options}
    fixed = {"graduation.formula": formula} if formula else {"graduation.fit_all": True}
    if not formula:
        options.pop("fit_all", None)
    with calling(data, options, OPTIONS, fixed) as run:
        found = result(run)
    assert found is not None
    return found


def layout(run: Run) -> Layout | None:
    """One graduation's keys; for data that is split, a list of them under `groups`.

    Split data also has every group's `ages` and `table` at the top, with the group's columns.
    """
    if (found := graduated(run)) is None:
        return None
    if found.groups and not found.groups[0].label:
        return _group(found.groups[0])
    rankings = {label: {"ranking": _ranking(one)} for label, one in found.alternatives.items()}
    if "" in found.failed:
        return {"reason": found.failed[""], **rankings[""]}
    groups: list[Layout] = [{"group": dict(one.table.group), **_group(one)} for one in found.groups]
    every = {
        key: [{**one["group"], **row} for one in groups for row in one[key].as_json()]
        for key in ("ages", "table")
    }
    return {
        **(groups[0] if len(groups) == 1 and not found.failed else {}),
        **every,
        "groups": groups,
        "failed": [
            {"group": label, "reason": why, **rankings.get(label, {})}
            for label, why in found.failed.items()
        ],
    }


def result(run: Run) -> GraduationResult | None:
    if (found := layout(run)) is None:
        return None
    groups = found.get("groups", [found])
    if not groups or "reason" in found:
        raise InputError(found.get("failed", [found])[0]["reason"])

    def each(rows: Callable[[Layout], Any]) -> pd.DataFrame:
        return stacked((group.get("group", {}), rows(group)) for group in groups)

    return GraduationResult(
        each(lambda group: [*map(_summary, (group, *group.get("pinned", ())))]),
        each(lambda group: [{"name": name, **of} for name, of in group["parameters"].items()]),
        each(lambda group: group["ages"]),
        each(lambda group: rows_of_tests(group["tests"])),
        each(lambda group: group["table"]),
        each(lambda group: _candidates(group["ranking"]) if "ranking" in group else []),
        warned(notices_behind(run, ["graduation"])),
        each(lambda group: group["covariance"]() if "covariance" in group else []),
        each(lambda group: group.get("select_table", [])),
        each(lambda group: group.get("surface", [])),
        each(lambda group: group.get("select", [])),
    )


def _group(group: GroupResult) -> Layout:
    found = {**_graduation(group.recipe, group.graduation), "table": Rows(group.table.by_age())}
    if (estimates := group.graduation.estimate.covariance) is not None:
        terms = estimates.terms
        found["covariance"] = Extra(
            lambda: Rows(
                {
                    "term": np.repeat(terms, len(terms)),
                    "other": np.tile(terms, len(terms)),
                    "covariance": estimates.covariance.ravel(),
                }
            )
        )
    if select := group.table.select:
        age, duration = np.meshgrid(select.ages, np.arange(select.period), indexing="ij")
        found["select_table"] = Rows(
            {"entry_age": age.ravel(), "duration": duration.ravel(), "q": select.rates.ravel()}
        )
    if group.over:
        found |= _surface(group.over)
    if group.pinned:
        found["pinned"] = [_graduation(name, fit) for name, fit in group.pinned.items()]
    if group.ranking:
        found["ranking"] = _ranking(group.ranking)
    return found


def _surface(found: Found) -> Layout:
    surface = found.surface
    grid, fitted, unit = surface.grid, surface.fitted, surface.grid.observed.unit[:, None]
    across, age = np.meshgrid(grid.across, grid.observed.age)
    cells = {
        "age": age,
        grid.over: across,
        "deaths": grid.deaths * unit,
        "exposure": grid.exposure * unit,
        "fitted": fitted.rates,
        "se": fitted.rates * fitted.se,
        "z": surface.z,
    }
    select = [{"duration": d, "factor": f, "se": f * se} for d, f, se in fitted.factors]
    return {
        "surface": Rows({name: each.ravel() for name, each in cells.items()}),
        "select": select,
        "select_periods": list(found.evidence),
        "tests_over": verdicts(surface.by_column)["tests"],
        "tests_by_cell": verdicts(surface.by_cell)["tests"],
    }


def _fit(name: object, graduation: Graduation) -> Layout:
    return {
        "formula": str(name),
        "parameters": {
            name: {"value": value, "se": se} for name, value, se in graduation.estimate.parameters
        },
        **graduation.measures(),
        **verdicts(graduation.tests),
    }


def _graduation(name: object, graduation: Graduation) -> Layout:
    return {
        **_fit(name, graduation),
        "model": "binomial" if graduation.observed.binomial else "poisson",
        "likelihood_ratios": [{**test._asdict(), "df": 1} for test in graduation.estimate.nested],
        "ages": Rows(graduation.by_age()),
    }


def _ranking(ranking: Ranking) -> Layout:
    return {
        "recommended": str(ranking.recommended.recipe),
        "reason": ranking.reason,
        "candidates": [_fit(name, fit) for name, fit, _ in ranking.fitted],
        "refused": [{"formula": str(name), "reason": why} for name, why in ranking.refused],
    }


def _summary(fit: Layout) -> Layout:
    """The single figures of a fit."""
    figures = {
        key: item for key, item in fit.items() if not isinstance(item, dict | list | Rows | Extra)
    }
    figures.pop("model", None)
    return figures


def _candidates(ranking: Layout) -> list[Layout]:
    return [
        {**_summary(fit), "recommended": fit["formula"] == ranking["recommended"]}
        for fit in ranking["candidates"]
    ]
