"""Tying each table of actual and expected deaths to the cells that it is a sum of.

A table's labels say which cells a row covers. It is given a formula only if those cells do add up
to its own figure, so a filtered view, or a table on another standard, keeps its constants.
The formulas pick cells by their labels and never by their places, so the cells may be sorted.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from mortdesk.core.arrays import Bools
from mortdesk.core.names import folded
from mortdesk.exhibits.model import LABEL, PERCENT, TEXT, Column, Table, Value
from mortdesk.report.sorting import freed
from mortdesk.report.summary import Blocks
from mortdesk.steps.comparison.chain import KEY
from mortdesk.steps.results import Results

LEVELS = "expected#levels"
_STEPS = ("comparison", "basis")
_SUMS = {"exposure": "exposure", "actual": "deaths", "deaths": "deaths", "expected": "expected"}
_RATIO = re.compile(r"ratio|all|value\d+|(lives|amounts)(_?\d+)?")
_RUN = re.compile(r"(\d+)(?:[-–](\d+)|(\+))?")
# SUMIFS reads a level such as "<50", "A*" or "1/2" as a pattern or a number, and ignores its case.
_PLAIN = re.compile(r"(?!true$|false$)[^\W\d]+( [^\W\d]+)*", re.IGNORECASE)
_WEIGHTS = ("", "_amount")


class _Test(NamedTuple):
    """That a column of the cells lies in a `run` of numbers, or is a `level`.

    `cell` holds that level, if the formula's own row has it.
    """

    key: str
    rows: Bools
    run: tuple[int, float] | None = None
    level: str = ""
    cell: str = ""


def chained(results: Results) -> Results:
    shown = results.exhibits.get("comparison")
    blocks = (block for section in (shown.sections if shown else ()) for block in section.blocks)
    chain = next((b for b in blocks if b.key == KEY and isinstance(b, Table)), None)
    if chain is None or "expected" not in results.study.report.included:
        return results
    sums, exhibits = _Sums(chain, results.study.exposure.by), dict(results.exhibits)
    # A sample of the cells has no totals.
    for step in filter(exhibits.__contains__, () if chain["expected"].total is None else _STEPS):
        sections = tuple(
            replace(s, blocks=tuple(sums.tied(b) if isinstance(b, Table) else b for b in s.blocks))
            for s in exhibits[step].sections
        )
        exhibits[step] = replace(exhibits[step], sections=sections)
    tables = (*freed(chain, Blocks(results)), *sums.levels())
    sections = tuple(
        replace(s, blocks=tuple(t for b in s.blocks for t in (tables if b.key == KEY else (b,))))
        for s in exhibits["comparison"].sections
    )
    exhibits["comparison"] = replace(exhibits["comparison"], sections=sections)
    return replace(results, exhibits=exhibits)


def _range(key: str) -> str:
    return f"{{comparison:{KEY}.{key}[:]}}"


class _Sums:
    def __init__(self, chain: Table, by: Sequence[str]) -> None:
        self._by, self._size = ", ".join(by), len(chain)
        self._values = {each.key: np.array(each.values) for each in chain.columns}
        labels = (each for each in chain.columns if each.format in (LABEL, TEXT))
        self._factors = {"ages": "age"} | {folded(each.title): each.key for each in labels}
        self._plain = {c.key: _plain_levels(c) for c in chain.columns if c.format == TEXT}
        self._levels: dict[str, int] = {}

    def levels(self) -> tuple[Table, ...]:
        """A cell for each level that the formulas need, since none may hold a user's text."""
        column = Column("level", "Level", tuple(self._levels), TEXT)
        note = "The sums of expected deaths pick out their cells by these."
        return (Table(LEVELS, "Levels summed", (column,), note),) if self._levels else ()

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
            return _Test(key, rows, level=level, cell=cell) if rows.any() else None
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
        for value, tests in zip(values, rows, strict=True):
            if not isinstance(value, int | float):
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
        return tuple(
            "/".join(self._sum(key, tests) for key in keys)
            if isinstance(value, int | float)
            else ""
            for value, tests in zip(values, rows, strict=True)
        )

    def _sum(self, key: str, tests: Sequence[_Test]) -> str:
        if not tests:
            return f"SUM({_range(key)})"
        criteria, terms = [], []
        for test in tests:
            cells = _range(test.key)
            if test.run is None:
                cell = test.cell or self._cell_of(test.level)
                criteria.append(f"{cells},{cell}")
                terms.append(f"EXACT({cells},{cell})")
                continue
            low, high = test.run
            bounds = [f"={low}"] if low == high else [f">={low}", f"<={high}"]
            for bound in bounds if math.isfinite(high) else bounds[:1]:
                criteria.append(f"{cells},{low}" if low == high else f'{cells},"{bound}"')
                terms.append(f"({cells}{bound})")
        if all(test.run or test.level in self._plain.get(test.key, ()) for test in tests):
            return f"SUMIFS({_range(key)},{','.join(criteria)})"
        return f"SUMPRODUCT({'*'.join([*terms, _range(key)])})"

    def _cell_of(self, level: str) -> str:
        row = self._levels.setdefault(level, len(self._levels))
        return f"{{comparison:{LEVELS}.level[{row}]}}"


def _plain_levels(column: Column) -> set[str]:
    levels = set(map(str, column.values))
    spellings = Counter(map(str.casefold, levels))
    return {
        level for level in levels if _PLAIN.fullmatch(level) and spellings[level.casefold()] == 1
    }
