"""Keeping the workbook's figures right when a table in it is sorted.

A sort moves rows and leaves references to them behind. So the cells of expected deaths find their
rates by label, and a table that other formulas need in order is given no buttons to sort it with.
"""

import re
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from mortdesk.exhibits.model import LABEL, Column, Figures, Table
from mortdesk.report.grid import REFERENCE, has_total
from mortdesk.report.sheets import Part, PartKey, Sheet, as_table, runs_of
from mortdesk.report.summary import Blocks

RATES = "expected#rates"
_EARLIER_ROW = re.compile(r"\{base\[(\d+)\]\}")
_ENTERED = (
    "The standard's sheet does not list these, so they are entered here. The cells of expected "
    "deaths find each by its number."
)


def freed(chain: Table, blocks: Blocks) -> tuple[Table, ...]:
    """The chain with no base rate that depends on a row's place; and any rates that they share."""
    base = chain["base"]
    formulas = [base.formula] * len(chain) if isinstance(base.formula, str) else [*base.formula]
    rows = [row for row, formula in enumerate(formulas) if not formula]
    numbers = {row: number for number, row in enumerate(rows, 1)}

    def looked_up(reference: re.Match[str]) -> str:
        step, key, item, row, *_ = reference.groups()
        source = blocks.table(step, key)
        ages = source.table["age"].values if source and source.has("age") else ()
        if not ages or ages.count(age := ages[int(row)]) > 1:
            return reference[0]
        return f"SUMIF({{{step}:{key}.age[:]}},{age},{{{step}:{key}.{item}[:]}})"

    for row, formula in enumerate(formulas):
        earlier = _EARLIER_ROW.fullmatch(formula)
        if number := numbers.get(int(earlier[1]) if earlier else row):
            formulas[row] = f"SUMIF({{{RATES}.number[:]}},{number},{{{RATES}.base[:]}})"
        else:
            formulas[row] = REFERENCE.sub(looked_up, formula)
    base = replace(base, formula=tuple(formulas))
    chain = replace(chain, columns=tuple(base if c.key == "base" else c for c in chain.columns))
    shared = (
        Column(each.key, each.title, tuple(each.values[row] for row in rows), each.format)
        for each in (chain["age"], base)
    )
    columns = (Column("number", "Number", tuple(numbers.values()), LABEL), *shared)
    return (chain, Table(RATES, "Base rates entered", columns, _ENTERED)) if rows else (chain,)


def needed_in_order(sheets: Sequence[Sheet]) -> set[PartKey]:
    """The tables whose rows cannot be sorted without changing a figure somewhere."""
    homes = {part.key: sheet.name for sheet in sheets for part in sheet.parts}
    sizes = {p.key: len(p.shown) for s in sheets for p in s.parts if isinstance(p.shown, Table)}
    runs = [run for sheet in sheets for run in runs_of(sheet.parts)]
    # The groups that share a table would be mixed by a sort, and so would their totals.
    shared = {part.key: part for run in runs if run[1:] for part in run}
    found = {key for key, part in shared.items() if has_total(as_table(part.shown))}
    for part in (part for run in runs for part in run):
        for formula, in_row in _formulas(part):
            ranges = set()
            for step, name, _, start, colon, stop in REFERENCE.findall(formula):
                key = (step or part.step, name or part.block.key)
                if key not in sizes or (key == part.key and in_row and not (start or colon)):
                    continue
                if colon:
                    ranges.add(key)
                    whole = not int(start or 0) and int(stop or sizes[key]) == sizes[key]
                    found |= set() if whole and key not in shared else {key}
                elif start or in_row:
                    # On its own sheet, such a reference shifts when its formula's row is moved.
                    found |= {key, part.key} if homes[key] == homes[part.key] else {key}
                elif key in shared:
                    found.add(key)
            # Two tables' rows are being paired, or a row is being picked by its place.
            found |= ranges if len(ranges) > 1 or "INDEX(" in formula else set()
    return found


def _formulas(part: Part) -> Iterator[tuple[str, bool]]:
    """Each distinct formula of a part, and whether it stands in a row of a table."""
    if isinstance(part.block, Table | Figures):
        for column in as_table(part.block).columns:
            own = [column.formula] if isinstance(column.formula, str) else set(column.formula)
            yield from ((formula, isinstance(part.shown, Table)) for formula in own)
            yield column.total_formula, False
