"""Tying each table of actual and expected deaths to the cells that it is a sum of.

A table's labels say which cells a row covers. It is given a formula only if those cells do add up
to its own figure, so a filtered view, or a table on another standard, keeps its constants.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from mortdesk.core.arrays import Bools
from mortdesk.core.names import folded
from mortdesk.exhibits.model import LABEL, PERCENT, TEXT, Column, Table, Value
from mortdesk.steps.comparison.chain import KEY
from mortdesk.steps.results import Results

_STEPS = ("comparison", "basis")
_SUMS = {"exposure": "exposure", "actual": "deaths", "deaths": "deaths", "expected": "expected"}
_RATIO = re.compile(r"ratio|all|value\d+|(lives|amounts)(_?\d+)?")
_RUN = re.compile(r"(\d+)(?:[-–](\d+)|(\+))?")
_WEIGHTS = ("", "_amount")


class _Test(NamedTuple):
    """That a column of the cells lies in a `run` of numbers, or equals the text in a `cell`."""

    key: str
    rows: Bools
    run: tuple[int, float] | None = None
    cell: str = ""


def chained(results: Results) -> Results:
    shown = results.exhibits.get("comparison")
    blocks = (block for section in (shown.sections if shown else ()) for block in section.blocks)
    chain = next((b for b in blocks if b.key == KEY and isinstance(b, Table)), None)
    # A sample of the cells has no totals.
    if chain is None or chain["expected"].total is None:
        return results
    if "expected" not in results.study.report.included:
        return results
    sums, exhibits = _Sums(chain, results.study.exposure.by), dict(results.exhibits)
    for step in filter(exhibits.__contains__, _STEPS):
        sections = tuple(
            replace(s, blocks=tuple(sums.tied(b) if isinstance(b, Table) else b for b in s.blocks))
            for s in exhibits[step].sections
        )
        exhibits[step] = replace(exhibits[step], sections=sections)
    return replace(results, exhibits=exhibits)


def _range(key: str, rows: str = ":") -> str:
    return f"{{comparison:{KEY}.{key}[{rows}]}}"


class _Sums:
    def __init__(self, chain: Table, by: Sequence[str]) -> None:
        self._by, self._size = ", ".join(by), len(chain)
        self._values = {each.key: np.array(each.values) for each in chain.columns}
        labels = (each for each in chain.columns if each.format in (LABEL, TEXT))
        self._factors = {"ages": "age"} | {folded(each.title): each.key for each in labels}

    def tied(self, table: Table) -> Table:
        if table.key == KEY or (rows := self._rows(table)) is None:
            return table
        columns = {each.key: self._column(each, rows) for each in table.columns}
        rate, expected = columns.get("rate"), columns.get("expected")
        if rate and expected and expected is not table["expected"]:
            mean = ("{expected}/{exposure}" if each else "" for each in table["exposure"].values)
            columns["rate"] = replace(rate, formula=tuple(mean))
        return replace(table, columns=tuple(columns.values()))

    def _rows(self, table: Table) -> list[list[_Test]] | None:
        """What picks out the cells of each row."""
        whole = self._tests(self._by, table.group) if table.group else []
        if whole is None or not table.columns or table.columns[0].format not in (LABEL, TEXT):
            return None
        rows = [list(whole) for _ in range(len(table))]
        for column in table.columns:
            if column is not table.columns[0] and not column.key.startswith("label"):
                break
            for tests, label in zip(rows, column.values, strict=True):
                more = self._tests(column.title, label, f"{{{column.key}}}")
                if more is None and (label != "All" or len(table) > 1):
                    return None
                tests += more or ()
        return rows

    def _tests(self, title: str, label: Value, cell: str = "") -> list[_Test] | None:
        """A title may name several factors, and a label then has a level of each."""
        if key := self._factors.get(folded(title)):
            return [test] if (test := self._test(key, str(label), cell)) else None
        name, _, others = title.partition(", ")
        if not (key := self._factors.get(folded(name))):
            return None
        pieces = str(label).split(", ")
        for count in range(1, len(pieces)):
            first = self._test(key, ", ".join(pieces[:count]))
            if first and (rest := self._tests(others, ", ".join(pieces[count:]))):
                return [first, *rest]
        return None

    def _test(self, key: str, level: str, cell: str = "") -> _Test | None:
        values = self._values[key]
        if values.dtype.kind not in "iu":
            rows = values == level
            own = cell or _range(key, str(rows.argmax()))
            return _Test(key, rows, cell=own) if rows.any() else None
        if not (run := _RUN.fullmatch(level)):
            return None
        low, high = int(run[1]), math.inf if run[3] else int(run[2] or run[1])
        return _Test(key, (values >= low) & (values <= high), (low, high))

    def _column(self, column: Column, rows: list[list[_Test]]) -> Column:
        measure = _SUMS.get(column.key.removesuffix("_lives").removesuffix("_amounts"))
        if measure and "SUM(" not in "".join(column.formula):
            for weight in _WEIGHTS:
                if formulas := self._formulas(column.values, rows, measure + weight):
                    return replace(column, formula=formulas)
        elif column.format == PERCENT and _RATIO.fullmatch(column.key) and not column.formula:
            # A pivot's column is headed by a level of its second factor.
            levels = (
                self._test(key, column.title) for key in dict.fromkeys(self._factors.values())
            )
            for more in ([], *([each] for each in levels if each)):
                for weight in _WEIGHTS:
                    keys = f"deaths{weight}", f"expected{weight}"
                    if formulas := self._formulas(column.values, [r + more for r in rows], *keys):
                        (total,) = self._formulas([column.total], [more], *keys) or ("",)
                        return replace(column, formula=formulas, total_formula=total)
        return column

    def _formulas(
        self, values: Sequence[Value], rows: list[list[_Test]], top: str, bottom: str = ""
    ) -> tuple[str, ...]:
        """For sums of one measure, or ratios of two; none unless every value is what they give."""
        if top not in self._values:
            return ()
        formulas = []
        for value, tests in zip(values, rows, strict=True):
            if not isinstance(value, int | float):
                formulas.append("")
                continue
            chosen = np.ones(self._size, bool)
            for test in tests:
                chosen &= test.rows
            at = np.flatnonzero(chosen)
            divisor = self._values[bottom][at].sum() if bottom else 1.0
            found = self._values[top][at].sum()
            if not divisor or not math.isclose(found / divisor, value, rel_tol=1e-10):
                return ()
            keys = (top, bottom) if bottom else (top,)
            adjacent = len(at) and at[-1] - at[0] == len(at) - 1
            span = f"{at[0]}:{at[-1] + 1}" if adjacent else ""
            formulas.append("/".join(_sum(key, tests, span) for key in keys))
        return tuple(formulas)


def _sum(key: str, tests: Sequence[_Test], span: str) -> str:
    if span:
        return f"SUM({_range(key, span)})"
    if len(tests) == 1 and (run := tests[0].run) and run[0] == run[1]:
        return f"SUMIF({_range(tests[0].key)},{run[0]},{_range(key)})"
    terms = []
    for test in tests:
        cells = _range(test.key)
        if test.run is None:
            # SUMIF would read a level such as "<50" or "A*" as a pattern, and ignore its case.
            terms.append(f"EXACT({cells},{test.cell})")
        elif test.run[0] == test.run[1]:
            terms.append(f"({cells}={test.run[0]})")
        else:
            terms.append(f"({cells}>={test.run[0]})")
            terms += [f"({cells}<={test.run[1]})"] if math.isfinite(test.run[1]) else []
    return f"SUMPRODUCT({'*'.join([*terms, _range(key)])})"
