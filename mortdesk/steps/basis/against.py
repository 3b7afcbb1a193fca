"""The proposed basis beside the current one, in the deaths that each expects."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mortdesk.adherence.cells import AMOUNT
from mortdesk.adherence.ratios import Ratios, per, ratios
from mortdesk.core.arrays import Floats
from mortdesk.core.factors import Group, crossed
from mortdesk.core.names import folded
from mortdesk.exhibits.model import PERCENT, Column, Table, column, group_column
from mortdesk.modelling.cube import FACTOR
from mortdesk.steps.basis import stages
from mortdesk.steps.basis.filling import Experienced, cube_of, experienced, variance_ratio
from mortdesk.steps.basis.stages import CURRENT, Grid
from mortdesk.steps.comparison.adherence import only, summed
from mortdesk.steps.model.counting import Source, Use
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run

KEY = "against"
LIMITS = "The number in a limit's formula is that limit of the actual figure."


def segment_column(grid: Grid) -> Column:
    return group_column("segment", ", ".join(grid.groups[0]) or "Segment", grid.groups)


def limit_formulas(limits: Floats, expected: Floats, divisor: str) -> tuple[str, ...]:
    """The limits of the actual deaths do not depend on the rates, but those of A/E do."""
    return tuple(f"{x:.15G}/{divisor}" if np.isfinite(x) else "" for x in limits * expected)


def table(run: Run, grid: Grid, name: str) -> Table | None:
    """None if there is no current basis."""
    if standard(run) is None:
        return None
    names = list(grid.groups[0])
    found, proposed = (experienced(run, each, names) for each in (standard, stages.proposed))
    rows = found.rows_of(grid.groups)
    if (rows < 0).all():
        return None
    own = Ratios(*(np.append(each, np.nan)[rows] for each in vars(found.ratios(run)).values()))
    sums = found.cube.sums.iloc[rows[rows >= 0]].sum(numeric_only=True).to_frame().T
    confidence = run.setting(lambda study: study.exposure.confidence)
    whole = ratios(sums, grid.by_amounts, confidence, variance_ratio(run))
    deaths = _sums(found, grid, "deaths")
    columns = [
        segment_column(grid),
        *([summed("deaths", "Deaths", deaths)] if grid.by_amounts else []),
        summed("actual", "Claims" if grid.by_amounts else "Deaths", np.nan_to_num(own.actual)),
        summed("expected", f"Expected on {CURRENT}", np.nan_to_num(own.expected)),
        column(
            "ratio",
            f"A/E on {CURRENT}",
            own.value,
            PERCENT,
            formula=only(np.isfinite(own.value), "{actual}/{expected}"),
            total=whole.value[0],
            total_formula="{actual}/{expected}",
        ),
    ]
    for key in ("lower", "upper"):
        limits, total = getattr(own, key), getattr(whole, key)
        columns.append(
            column(
                key,
                f"{key.title()} limit",
                limits,
                PERCENT,
                formula=limit_formulas(limits, own.expected, "{expected}"),
                total=total[0],
                total_formula=limit_formulas(total, whole.expected, "{expected}")[0],
            )
        )
    note, title = LIMITS, f"Expected on {name}"
    if np.allclose(_sums(found, grid, "exposure"), _sums(proposed, grid, "exposure"), rtol=1e-9):
        old, new, divisor = (
            np.nan_to_num(own.expected),
            np.nan_to_num(grid.own.expected),
            "expected",
        )
        formulas = tuple(
            f"{{segments.expected[{row}]}}*{{segments.percent[{row}]}}" if each else ""
            for row, each in enumerate(new)
        )
        columns.append(summed("new", title, new, formulas))
    else:
        (old, new), divisor = _where_both_cover(run, grid), "old"
        columns.append(summed("old", f"Expected on {CURRENT}, shared ages", old))
        columns.append(summed("new", f"{title}, shared ages", new))
        note += (
            " The bases cover different lives, so they are compared at the ages that they share."
        )
    formula = f"{{new}}/{{{divisor}}}"
    columns.append(
        column(
            "share",
            f"{name}, % of {CURRENT}",
            per(new, old),
            PERCENT,
            formula=only(old > 0, formula),
            total=new.sum() / old.sum() if old.any() else None,
            total_formula=formula,
        )
    )
    return Table(KEY, f"{name} against {CURRENT}", tuple(columns), note, range_name="basis_against")


def _sums(found: Experienced, grid: Grid, measure: str) -> Floats:
    return np.append(found.cube.sums[measure].to_numpy(float), 0)[found.rows_of(grid.groups)]


def _where_both_cover(run: Run, grid: Grid) -> Floats:
    """Each segment's expected deaths on the two bases, at ages where they have the same lives."""
    names = [*grid.groups[0]]
    old, new = (_by_age(run, each, names) for each in (standard, stages.proposed))
    sums: dict[tuple[str, ...], Floats] = defaultdict(lambda: np.zeros(2))
    for cell, (exposure, expected) in old.items():
        if cell in new and np.isclose(exposure, new[cell][0], rtol=1e-9):
            sums[cell[: len(names)]] += expected, new[cell][1]
    return np.transpose([sums[tuple(group.values())] for group in grid.groups])


def _by_age(run: Run, source: Source, names: Sequence[str]) -> dict[tuple[str, ...], Floats]:
    distinct = {folded(name): name for name in (*names, "age")}.values()
    cube = cube_of(run, source, [Use(name, FACTOR) for name in distinct])
    cells = crossed([each.factor for each in cube.variables.values()], len(cube))
    groups: list[Group] = [cells.group(code) for code in cells.codes.tolist()]
    sums = cube.sums[["exposure", "expected" + AMOUNT * cube.by_amounts]].to_numpy(float)
    return {tuple(group.values()): row for group, row in zip(groups, sums, strict=True)}
