"""What the life table step shows."""

from collections.abc import Iterator, Sequence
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
from mortdesk.steps.graduation.stages import graduated
from mortdesk.steps.graduation.summary import by_size
from mortdesk.steps.life_table.columns import columns
from mortdesk.steps.life_table.stages import valuations
from mortdesk.study.run import Run, stage

_SHEET = "Life table values"
_MOST_CHARTED = 8


@stage
def exhibit(run: Run) -> Exhibit | None:
    found = valuations(run)
    if not found:
        return None
    fitted = graduated(run) if len(found) > 1 else None
    return life_table_exhibit(found, by_size(fitted.groups) if fitted else ())


def life_table_exhibit(found: tuple[Valuation, ...], order: Sequence[int] = ()) -> Exhibit:
    """`order` holds the tables' positions, from the largest group to the smallest."""
    order = order or range(len(found))
    tables = [full_table(each, number) for number, each in enumerate(found)]
    standards = [
        Table(
            f"standard{number}",
            _titled("Standard life table", each.table),
            columns(each.standard, each.interest),
            note=f"From the ultimate rates of {each.standard.name}.",
            group=each.table.label,
        )
        for number, each in enumerate(found)
        if each.standard
    ]
    values = [_values(each, number) for number, each in enumerate(found)]
    # With groups, the summary has the expectations, so the chosen group's own values come first.
    valued: tuple[Figures | Table, ...]
    valued = (_basis(found), *values) if len(found) == 1 else (*values, _basis(found))
    sections = [
        Section("table", "Life table", tuple(tables), _SHEET),
        Section("values", "Expectations and annuities", valued, _SHEET),
        Section("curves", "Curves", tuple(_charts(found, tables, standards)), _SHEET, False),
    ]
    if standards:
        sections.append(Section("standard", "Standard", tuple(standards), _SHEET, printed=False))
    notices = dict.fromkeys(notice for each in found for notice in each.notices)
    verdicts = tuple((found[number].table.label, _conclusion(found[number])) for number in order)
    conclusions = tuple(text for _, text in verdicts)
    if len(found) == 1:
        return Exhibit(tuple(sections), tuple(notices), conclusions)
    summary, labels = _summary(found, order), tuple(label for label, _ in verdicts)
    sections.insert(0, Section("groups", "All groups", (summary,), _SHEET, groups=labels))
    conclusions = (_range(found), *conclusions)
    return Exhibit(tuple(sections), tuple(notices), conclusions, group_conclusions=verdicts)


def full_table(valuation: Valuation, number: int = 0) -> Table:
    """Every column at every age. The first is the named range life_table, then life_table_b…"""
    table = valuation.table
    notes = [f"By exact age, from {table.name}. Expectations are period figures, {_period(table)}."]
    notes.append("Each is for a life that has reached that age.")
    if table.open_rate is not None:
        notes.append(f"The last row is the open interval {table.age[-1]}+.")
    if table.extended is not None and table.extended.any():
        notes.append(f"Ages {age_ranges(table.age[table.extended].tolist())} are extended.")
    if table.is_complete:
        notes.append(f"äₓ is 1 a year in advance for life, at {100 * valuation.interest:g}%.")
    source = f"graduation:{key_of(number)}_table"
    return Table(
        f"table{number}",
        _titled("Life table", table),
        columns(table, valuation.interest, source if table.source else ""),
        note=" ".join(notes),
        range_name=f"life_table_{_letters(number)}".rstrip("_"),
        group=table.label,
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
    ages, from_birth = valuation.ages, not valuation.table.source
    return 65 if 65 in ages and not (from_birth and ages[0] == 0) else int(ages[0])


def headline(run: Run) -> list[Figure]:
    """Of the first table."""
    if not (found := valuations(run)):
        return []
    ages = dict.fromkeys((_specimen_age(found[0]), *({65} & set(found[0].ages.tolist()))))
    years = {age: _at_age(found[0].table, age, 0.0)[0] for age in ages}
    return [Figure(f"e{age}", f"period e{age}", plain(e), "0.00") for age, e in years.items()]


def _basis(found: tuple[Valuation, ...]) -> Figures:
    figures = [Figure("interest", "Interest", found[0].interest, "0.00%")]
    for number, each in enumerate(found):
        age = _specimen_age(each)
        row = int(np.searchsorted(each.table.age, age))
        label = _titled(f"Period expectation of life at {age}", each.table)
        value, formula = plain(each.table.expectation[row]), f"{{table{number}.e[{row}]}}"
        figures.append(Figure(f"e{number}", label, value, "0.00", formula, headline=True))
    return Figures("basis", "Basis", tuple(figures))


def _at_age(table: LifeTable | None, age: int, interest: float) -> tuple[float, float]:
    """The expectation of life and the annuity due."""
    if table is None:
        return np.nan, np.nan
    row = int(np.searchsorted(table.age, age))
    return table.expectation[row], table.annuity_due(interest)[row]


def _summary(found: tuple[Valuation, ...], order: Sequence[int]) -> Table:
    ranked = [found[number] for number in order]
    ages = [_specimen_age(each) for each in ranked]
    pairs = list(zip(ranked, ages, strict=True))
    e, annuity = np.transpose([_at_age(v.table, age, v.interest) for v, age in pairs])
    rows = (np.searchsorted(each.table.age, age) for each, age in pairs)
    cells = [f"{{table{number}.%s[{row}]}}" for number, row in zip(order, rows, strict=True)]
    shown = [
        column("group", "Group", [each.table.label for each in ranked], TEXT),
        column("age", "Age", ages, LABEL),
        column("e", "Expectation", e, STATISTIC, formula=tuple(cell % "e" for cell in cells)),
        column(
            "annuity",
            "Annuity due",
            annuity,
            STATISTIC,
            formula=tuple(cell % "annuity" for cell in cells),
        ),
    ]
    if any(each.standard for each in ranked):
        other, value = np.transpose([_at_age(v.standard, age, v.interest) for v, age in pairs])
        shown[3:3] = [
            column("standard_e", "Standard expectation", other, STATISTIC),
            column("gain", "Difference", e - other, STATISTIC, formula="{e}-{standard_e}"),
        ]
        shown.append(column("change", "Change in value", annuity / value - 1, "0.00%"))
    note = f"Period figures, with annuities at {100 * ranked[0].interest:g}% interest."
    return Table("groups", "Groups, largest first", tuple(shown), note)


def _range(found: tuple[Valuation, ...]) -> str:
    """One line for all the groups, at an age that they share."""
    ages = {_specimen_age(each) for each in found}
    if len(ages) > 1:
        return f"{len(found)} life tables, one for each group.\nThey start at different ages."
    (age,) = ages
    (low, lowest), *_, (high, highest) = sorted(
        (_at_age(each.table, age, each.interest)[0], each.table.label) for each in found
    )
    return (
        f"{low:.2f} to {high:.2f} years of life expected at {age}, across {len(found)} groups.\n"
        f"Period figures. Lowest: {lowest}. Highest: {highest}."
    )


def _conclusion(valuation: Valuation) -> str:
    age = _specimen_age(valuation)
    expectation, annuity = _at_age(valuation.table, age, valuation.interest)
    who = f" ({valuation.table.label})" if valuation.table.label else ""
    text = f"{expectation:.2f} years is the period expectation of life at {age}{who},\n"
    text += _period(valuation.table)
    if valuation.standard is None:
        return f"{text}."
    standard_expectation, standard_annuity = _at_age(valuation.standard, age, valuation.interest)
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
    note = f"Period figures, for a life that has reached each age, {_period(table)}."
    note += f" The standard is {standard.name}, on its ultimate rates." if standard else ""
    title = _titled("Values at specimen ages", table)
    return Table(f"values{number}", title, tuple(found), note, group=table.label)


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
