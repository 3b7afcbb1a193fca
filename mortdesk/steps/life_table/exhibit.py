"""What the life table step shows."""

from collections.abc import Iterator
from string import ascii_lowercase

import numpy as np

from mortdesk.core.notices import age_ranges
from mortdesk.exhibits.model import (
    LABEL,
    STATISTIC,
    TEXT,
    Chart,
    Column,
    Exhibit,
    Figure,
    Figures,
    Section,
    Series,
    Table,
    column,
    plain,
    series,
)
from mortdesk.lifetable.table import LifeTable
from mortdesk.lifetable.valuation import Valuation
from mortdesk.steps.graduation.exhibit import key_of
from mortdesk.steps.life_table.columns import columns
from mortdesk.steps.life_table.stages import valuations
from mortdesk.study.run import Run, stage

_SHEET = "Table"
_MOST_CHARTED = 8


@stage
def exhibit(run: Run) -> Exhibit | None:
    found = valuations(run)
    return life_table_exhibit(found) if found else None


def life_table_exhibit(found: tuple[Valuation, ...]) -> Exhibit:
    tables = [full_table(each, number) for number, each in enumerate(found)]
    standards = [
        Table(
            f"standard{number}",
            _titled("Standard life table", each.table),
            columns(each.standard, each.interest),
            note=f"From the ultimate rates of {each.standard.name}.",
        )
        for number, each in enumerate(found)
        if each.standard
    ]
    values = [_values(each, number) for number, each in enumerate(found)]
    sections = [
        Section("table", "Life table", tuple(tables), _SHEET),
        Section("values", "Expectations and annuities", (_basis(found), *values), _SHEET),
        Section("curves", "Curves", tuple(_charts(found, tables, standards)), _SHEET, False),
    ]
    if standards:
        sections.append(Section("standard", "Standard", tuple(standards), _SHEET, printed=False))
    notices = dict.fromkeys(notice for each in found for notice in each.notices)
    conclusions = map(_conclusion, found)
    return Exhibit(tuple(sections), tuple(notices), tuple(conclusions))


def full_table(valuation: Valuation, number: int = 0) -> Table:
    """Every column at every age. The first is the named range life_table, then life_table_b…"""
    table = valuation.table
    notes = [f"By exact age, from {table.name}. Expectations are period figures, {_period(table)}."]
    if table.open_rate is not None:
        notes.append(f"The last row is the open interval {table.age[-1]}+.")
    if table.extended is not None and table.extended.any():
        notes.append(f"Ages {age_ranges(table.age[table.extended].tolist())} are extended.")
    if table.is_complete:
        notes.append(f"äₓ is 1 a year in advance for life, at {100 * valuation.interest:g}%.")
    graduated = f"graduation:{key_of(number)}_table"
    return Table(
        f"table{number}",
        _titled("Life table", table),
        columns(table, valuation.interest, graduated if table.source else ""),
        note=" ".join(notes),
        range_name=f"life_table_{_letters(number)}".rstrip("_"),
    )


def _letters(number: int) -> str:
    """'', b, c, … z, ba: a name with digits could be taken for a cell's address."""
    higher, letter = divmod(number, len(ascii_lowercase))
    return _letters(higher) + ascii_lowercase[letter] if number else ""


def _titled(title: str, table: LifeTable) -> str:
    return f"{title}: {table.label}" if table.label else title


def _period(table: LifeTable) -> str:
    rates = "ultimate rates" if table.select else "rates"
    when = f"the {rates} of {table.years}" if table.years else f"these {rates}"
    return f"on {when} with no later improvement"


def _specimen_age(valuation: Valuation) -> int:
    """Birth for a population's table, and otherwise the usual age for valuing a pension."""
    ages, from_birth = valuation.ages, valuation.table.extended is None
    return 65 if 65 in ages and not (from_birth and ages[0] == 0) else int(ages[0])


def _basis(found: tuple[Valuation, ...]) -> Figures:
    figures = [Figure("interest", "Interest", found[0].interest, "0.00%")]
    for number, each in enumerate(found):
        age = _specimen_age(each)
        row = int(np.searchsorted(each.table.age, age))
        label = _titled(f"Period expectation of life at {age}", each.table)
        value, formula = plain(each.table.expectation[row]), f"{{table{number}.e[{row}]}}"
        figures.append(Figure(f"e{number}", label, value, "0.00", formula, headline=True))
    return Figures("basis", "Basis", tuple(figures))


def _conclusion(valuation: Valuation) -> str:
    age = _specimen_age(valuation)

    def at_age(table: LifeTable) -> tuple[float, float]:
        row = int(np.searchsorted(table.age, age))
        return table.expectation[row], table.annuity_due(valuation.interest)[row]

    expectation, annuity = at_age(valuation.table)
    who = f" ({valuation.table.label})" if valuation.table.label else ""
    text = f"The period expectation of life at {age}{who}, {_period(valuation.table)},"
    text += f" is {expectation:.2f} years"
    if valuation.standard is None:
        return f"{text}."
    standard_expectation, standard_annuity = at_age(valuation.standard)
    text += f", against {standard_expectation:.2f} on {valuation.standard.name}."
    if np.isfinite(change := annuity / standard_annuity - 1):
        text += (
            f" At {100 * valuation.interest:g}% interest an annuity is worth {abs(change):.1%} "
            f"{'more' if change > 0 else 'less'}."
        )
    return text


def _values(valuation: Valuation, number: int) -> Table:
    ages, table, standard = valuation.ages, valuation.table, valuation.standard

    def picked(source: LifeTable, block: str, name: str, title: str) -> Column:
        rows = np.searchsorted(source.age, ages)
        items = source.expectation if name == "e" else source.annuity_due(valuation.interest)
        formulas = tuple(f"{{{block}{number}.{name}[{row}]}}" for row in rows)
        key = name if source is table else f"standard_{name}"
        return column(key, title, items[rows], STATISTIC, formula=formulas)

    def numbers(items: Column) -> np.ndarray:
        return np.array(items.values, float)

    found = [column("age", "Age", ages, LABEL), own := picked(table, "table", "e", "Expectation")]
    if standard:
        other = picked(standard, "standard", "e", "Standard expectation")
        gain = numbers(own) - numbers(other)
        found += [other, column("gain", "Difference", gain, STATISTIC, formula="{e}-{standard_e}")]
    if table.is_complete:
        found.append(own := picked(table, "table", "annuity", "Annuity due"))
    if table.is_complete and standard:
        other = picked(standard, "standard", "annuity", "Standard annuity")
        change, formula = numbers(own) / numbers(other) - 1, "{annuity}/{standard_annuity}-1"
        found += [other, column("change", "Change in value", change, "0.00%", formula=formula)]
    if table.source:
        sources = [table.source[row] for row in np.searchsorted(table.age, ages)]
        found.append(column("source", "Source", sources, TEXT))
    note = f"The standard is {standard.name}, on its ultimate rates." if standard else ""
    return Table(f"values{number}", _titled("Values at specimen ages", table), tuple(found), note)


def _charts(
    found: tuple[Valuation, ...], tables: list[Table], standards: list[Table]
) -> Iterator[Chart]:
    by_key = {table.key: table for table in standards}
    more = f"Only the first {_MOST_CHARTED} groups are drawn." if len(found) > _MOST_CHARTED else ""
    for name, title in (("e", "Expectation of life"), ("survivors", "Survivors")):
        lines: list[Series] = []
        for number, (each, table) in enumerate(zip(found[:_MOST_CHARTED], tables, strict=False)):
            lines.append(
                series(each.table.label or "This table", table, "age", name, colour=number)
            )
            standard = by_key.get(f"standard{number}")
            # Survivors from different first ages are not comparable.
            if standard and (name == "e" or standard["age"].values[0] == table["age"].values[0]):
                label = _titled("Standard", each.table)
                lines.append(series(label, standard, "age", name, style="dashed", colour=number))
        yield Chart(f"{name}_chart", title, "Exact age", title, tuple(lines), note=more)
