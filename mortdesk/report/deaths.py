"""Why the steps of a study have different totals of deaths."""

import math
from typing import NamedTuple

from mortdesk.core.notices import listed
from mortdesk.exhibits.formats import shown
from mortdesk.exhibits.model import COUNT, DECIMAL, TEXT, Column, Table, Value
from mortdesk.report.summary import Blocks
from mortdesk.steps.results import Results

KEY = "deaths"
_LEFT_OUT = {
    "Outside the study": "outside the study period, or after the exit",
    "Filtered out": "in rows that are filtered out",
    "Left out": "in an excluded period, of other causes or reported too late",
}
_SURVIVAL = (
    "Survival analysis follows the records on its own time scale and from its own start, so its "
    "events need not equal the deaths above."
)


class Account(NamedTuple):
    """`reasons` has a sentence for each step whose deaths are not those of the step before."""

    table: Table | None
    reasons: dict[str, str]


class _Total(NamedTuple):
    step: str
    label: str
    value: float
    # The known parts of the change from the total before, and what any remainder is.
    moves: list[tuple[str, float]]
    remainder: str


def account(results: Results) -> Account:
    """From the deaths accepted to those compared; no table if they are all the same."""
    totals, reasons = _totals(results), {}
    rows: list[tuple[str, float, str]] = []
    start, before, name = 0, 0.0, ""
    for total in totals:
        formula = ""
        if rows:
            rest = total.value - before - sum(size for _, size in total.moves)
            moves = [
                (why, size)
                for why, size in (*total.moves, (total.remainder, rest))
                if abs(size) > 1e-9 * max(before, 1)
            ]
            if not moves:
                continue
            # Additions come first, so that the running total is never below nothing.
            moves.sort(key=lambda move: move[1] < 0)
            rows += [(f"{'Less' if x < 0 else 'Plus'} those {why}", x, "") for why, x in moves]
            formula = f"SUM({{deaths[{start}:{len(rows)}]}})"
            parts = (f"{'less' if x < 0 else 'plus'} {_count(abs(x))} {why}" for why, x in moves)
            reasons[total.step] = (
                f"The {_count(before)} {name.lower()}, {listed(parts)}, come to "
                f"{_count(total.value)}."
            )
        start, before, name = len(rows), total.value, total.label
        rows.append((total.label, total.value, formula))
    if "survival" in results.exhibits and totals:
        reasons["survival"] = _SURVIVAL
    if len(rows) < 2:
        return Account(None, reasons)
    labels, sizes, formulas = zip(*rows, strict=True)
    style = COUNT if all(size == round(size) for size in sizes) else DECIMAL
    columns = (
        Column("line", "Line", labels, TEXT),
        Column("deaths", "Number", sizes, style, formulas),
    )
    return Account(Table(KEY, "Why the totals differ", columns), reasons)


def _count(size: float) -> str:
    return shown(size, COUNT if math.isclose(size, round(size)) else DECIMAL)


def _number(value: Value) -> float:
    return value if isinstance(value, int | float) else 0


def _totals(results: Results) -> list[_Total]:
    blocks, totals = Blocks(results), []
    if accepted := blocks.figures("data", "rows").get("deaths"):
        totals.append(_Total("data", accepted.label, _number(accepted.value), [], ""))
    if (counted := blocks.figures("exposure", "totals").get("deaths")) is None:
        return []
    moves = []
    if lines := blocks.table("exposure", "reconciliation"):
        pairs = zip(lines.table["line"].values, lines.table["deaths"].values, strict=True)
        moves = [(_LEFT_OUT[str(line)], -_number(x)) for line, x in pairs if line in _LEFT_OUT]
    prepared = "preparation" in results.exhibits
    why = "from joining the claims and other files" if prepared else "shown on the Data sheet"
    label = f"{counted.label} in the study"
    totals.append(_Total("exposure", label, _number(counted.value), moves, why))
    if compared := blocks.figures("comparison", "total").get("lives_actual"):
        label, why_not = f"{counted.label} compared", _not_compared(blocks, results)
        totals.append(_Total("comparison", label, _number(compared.value), *why_not))
    return totals


def _not_compared(blocks: Blocks, results: Results) -> tuple[list[tuple[str, float]], str]:
    ages, cells = results.study.comparison.age_range, blocks.table("exposure", "cells")
    outside, unrated = f"outside ages {ages}", "with no rate in the table"
    labels = cells.table["age"].values if cells else ("",)
    if cells is None or not all(isinstance(age, int) for age in labels):
        return [], f"{outside} or {unrated}"
    pairs = zip(labels, cells.table["deaths"].values, strict=True)
    left = sum(_number(deaths) for age, deaths in pairs if not ages[0] <= _number(age) <= ages[1])
    return [(outside, -left)], unrated
