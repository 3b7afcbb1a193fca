"""Which cells follow a changed rate, and saying so where they are read."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from mortdesk.core.notices import listed
from mortdesk.exhibits.model import Column, Figures, Table
from mortdesk.report.grid import REFERENCE
from mortdesk.report.sheets import Part, PartKey, Sheet, as_table, parts_by_key
from mortdesk.steps.comparison.chain import KEY as CHAIN

_RATES = ("comparison", CHAIN)
# What the data alone gives, which nobody expects to follow a rate.
_OBSERVED = ("segment", "deaths", "actual")
_NOTED = (("basis", "segments"), ("basis", "against"))


class Following:
    """Traces formulas back to the base rates, through the blocks that the workbook has."""

    def __init__(self, parts: Iterable[Part]) -> None:
        self._columns = {
            (part.key, column.key): column
            for part in parts
            if isinstance(part.block, Table | Figures)
            for column in as_table(part.block).columns
        }
        self._known: dict[tuple[PartKey, str, int | None], bool] = {}

    def constants(self, part: Part) -> list[str]:
        """The titles of a table's columns that are values, in all of their rows or in some."""
        found = []
        for column in as_table(part.block).columns:
            rows = (row for row, value in enumerate(column.values) if value is not None)
            live = [self._follows(part.key, column.key, row) for row in rows]
            if column.key not in _OBSERVED and not all(live):
                found.append(f"“{column.title}”" + " in some rows" * any(live))
        return found

    def follows(self, part: Part, key: str) -> bool:
        """Whether any row of a column does."""
        rows = range(len(self._columns[part.key, key].values))
        return any(self._follows(part.key, key, row) for row in rows)

    def _follows(self, block: PartKey, key: str, row: int | None) -> bool:
        """A `row` of None is the total."""
        if block == _RATES:
            return key == "base" or key.startswith("expected")
        if (block, key, row) not in self._known:
            self._known[block, key, row] = False
            self._known[block, key, row] = self._traced(block, self._columns[block, key], row)
        return self._known[block, key, row]

    def _traced(self, home: PartKey, column: Column, row: int | None) -> bool:
        formula = column.total_formula if row is None else column.formula
        formula = formula if isinstance(formula, str) else formula[row or 0]
        cells: list[tuple[PartKey, str, Sequence[int | None]]] = []
        for step, name, key, start, colon, stop in REFERENCE.findall(formula):
            block = (step or home[0], name or home[1])
            # A formula whose cells are left out becomes its value.
            if (source := self._columns.get((block, key))) is None:
                return False
            size = len(source.values)
            rows: Sequence[int | None] = [int(start) if start else 0 if size == 1 else row]
            if colon:
                rows = range(int(start or 0), int(stop or size))
            elif not start and row is not None and row >= size > 1:
                return False
            cells.append((block, key, rows))
        return any(self._follows(block, key, at) for block, key, rows in cells for at in rows)


def noted(sheets: Sequence[Sheet]) -> list[Sheet]:
    """With a note on the basis's tables of what a changed rate leaves as it is."""
    following = Following(part for sheet in sheets for part in sheet.parts)

    def told(part: Part) -> Part:
        if part.key not in _NOTED or not isinstance(part.block, Table):
            return part
        note = f"{part.block.note} {_values(following.constants(part))}".strip()
        return replace(part, block=replace(part.block, note=note))

    return [replace(sheet, parts=tuple(map(told, sheet.parts))) for sheet in sheets]


def about_summary(summary: Part, sheets: Sequence[Sheet]) -> str:
    parts = parts_by_key(sheets)
    following = Following([summary, *parts.values()])
    if not following.follows(summary, "ratio"):
        return (
            "This table holds values, which do not follow a changed rate: its expected deaths are "
            "not a sum of cells in this workbook. Change the study and write the report again."
        )
    name = next(sheet.name for sheet in sheets if any(p.key == _RATES for p in sheet.parts))
    values = following.constants(summary)
    # The proposal's percentage of the current basis then moves, though the proposal does not.
    if beside := parts.get(("basis", "against")):
        values += [each for each in following.constants(beside) if each.startswith("“Expected")]
    said = (
        f"Change a base rate on “{name}”, or a rate that it refers to, and A/E follows.",
        _values(values),
        "No sentence is rewritten, no percentage is filled in again, and the chart and the "
        "valuation stay as they are.",
    )
    return " ".join(filter(None, said))


def _values(titles: list[str]) -> str:
    names = listed(titles, len(titles))
    return f"These are values, and do not follow a changed rate: {names}." if titles else ""
