"""What the sub-tables of a file in the Society of Actuaries' scheme are.

XTbML and the SOA's spreadsheet exports share one structure, `SoaFile`. It says little about
what its numbers mean, so that is worked out here from its classification, names and axes.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import msgspec
import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, note
from mortdesk.tables.kinds import IMPROVEMENT, MORTALITY
from mortdesk.tables.parts import Build, Part
from mortdesk.tables.rates import (
    Figures,
    check_ages,
    check_rates,
    improvement,
    looks_like_survivors,
    single_ages,
)
from mortdesk.tables.select import with_select
from mortdesk.tables.settings import BASES, StandardSettings
from mortdesk.tables.sexes import sex_in
from mortdesk.tables.table import MortalityTable, Provenance, Scale

_MORTALITY_CONTENT = r"mortality|cso|group life|life table|adb"
# Tables that the SOA files under mortality or projection, though their names say otherwise.
_MISFILED = {
    r"remarriage": "remarriage rates",
    r"(adjustment|factoring out) factors": "adjustment factors",
    r"trend factors": "trend factors with a projection formula of their own",
}
_BASES = {
    "exact": r"\bANB\b|age nearest|age exact",
    "last": r"\bALB\b|age last",
    "next": r"\bAXB\b|age next",
    "calendar": r"age on 31 December",
}
_BY_COHORT = r"deaths[^.]* in function of their year of birth"
_NORTH_AMERICA = ("", "United States of America", "Canada")


class SubTable(NamedTuple):
    """`values[i, j]` is at `rows[i]` of the first axis and `columns[j]` of the second, if any."""

    description: str
    axes: tuple[str, ...]
    rows: Ints
    columns: Ints
    values: Floats
    scaling: float = 0.0

    @property
    def by(self) -> str:
        """'age', 'age duration', 'age year' or something that is not a table by age."""
        names = [name.casefold().replace("duation", "duration") for name in self.axes]
        # One file labels its age axis "Year", and its years "Age".
        if sorted(names) == ["age", "year"] and self.columns[0] > 1000:
            return "age year"
        if names == ["age", "duration"] and len(self.columns) == 1 and self.says("ultimate"):
            return "age duration" if self.says("select") else "age"
        if (
            names == ["age"]
            and self.says(r"select (minimum )?age|one year select")
            and not self.says("ultimate")
        ):
            return "age duration"
        return " ".join(names).replace("age year", "age and policy year")

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.description, re.I))


@dataclass(frozen=True)
class SoaFile:
    source: str
    provenance: Provenance
    keywords: tuple[str, ...]
    tables: tuple[SubTable, ...]


def kind_of(content: str, name: str) -> str:
    """MORTALITY, IMPROVEMENT, or in words what else the table holds."""
    for pattern, kind in _MISFILED.items():
        if re.search(pattern, name, re.I):
            return kind
    if re.search("projection scale", content, re.I):
        return IMPROVEMENT
    if not content or re.search(_MORTALITY_CONTENT, content, re.I):
        return MORTALITY
    return f"figures classed as “{content}”"


def parts_of(document: SoaFile) -> list[Part]:
    provenance, tables = document.provenance, document.tables
    kind = kind_of(provenance.content, provenance.name)
    if not tables:
        raise InputError(f"{document.source} has no rates.", "Choose another table.")
    if kind == IMPROVEMENT:
        return [_part(document, table, partial(_scale, document, table)) for table in tables]
    if kind != MORTALITY:
        raise _refusal(document, f"holds {kind}, not death rates")
    shapes = [table.by for table in tables]
    if odd := set(shapes) - {"age", "age duration", "age year"}:
        raise _refusal(document, f"is tabulated by {min(odd) or 'nothing'}, not by years of age")
    if any(table.says(r"monthly \w+ rates") for table in tables):
        raise _refusal(document, "holds monthly rates, not yearly ones")
    if "age duration" in shapes:
        if shapes != ["age duration"] * (len(shapes) - 1) + ["age"]:
            raise _refusal(document, "has select rates but no one ultimate table to follow them")
        return [_part(document, tables[-1], partial(_select, document))]
    if _continue_each_other(tables):
        tables = (_joined(tables),)
    return [part for table in tables for part in _columns(document, table)]


def _columns(document: SoaFile, table: SubTable) -> list[Part]:
    """A part for a table by age, or for each year of one by age and year."""
    if table.by == "age":
        return [_part(document, table, partial(_ultimate, document, table, 0))]
    builders = (partial(_ultimate, document, table, at) for at in range(len(table.columns)))
    return [
        replace(_part(document, table, build), year=year)
        for build, year in zip(builders, table.columns.tolist(), strict=True)
    ]


def _part(document: SoaFile, table: SubTable, build: Build) -> Part:
    sex = sex_in(document.provenance.name) or sex_in(table.description)
    return Part(build, sex=sex, label=_label(table))


def _label(table: SubTable) -> str:
    return re.split(r"\.?\s*(?:Basis:|Minimum )", table.description)[0].strip()


def _ultimate(
    document: SoaFile, table: SubTable, column: int, settings: StandardSettings
) -> MortalityTable:
    provenance, values = document.provenance, table.values[:, column]
    measure = "nq" if re.search(r"\babridged\b", provenance.name, re.I) else "q"
    cohorts = table.by == "age year" and "Life Table" in document.keywords
    if cohorts or looks_like_survivors(values) or provenance.content == "Life Table":
        measure = "l"
    if table.by == "age year":
        name = f"{provenance.name}, {'born ' * cohorts}{table.columns[column]}"
        provenance = msgspec.structs.replace(provenance, name=name)
    elif len(document.tables) > 1 and _has_choice(document):
        provenance = msgspec.structs.replace(provenance, name=_label(table) or provenance.name)
    basis, notices = _basis(document, table)
    notices = [] if settings.basis else notices
    if re.search("adb", provenance.content, re.I):
        notices.append(note("accidental-deaths", "The table is of accidental deaths only."))
    if re.search("plus waiver", provenance.name, re.I):
        notices.append(note("waiver-claims", "The table counts waiver claims as well as deaths."))
    measure, per = settings.measure or measure, settings.per or 10**table.scaling
    figures = Figures(document.source, table.rows, values, measure, per, notices=notices)
    return replace(single_ages(figures, provenance), basis=basis)


def _has_choice(document: SoaFile) -> bool:
    tables = document.tables
    return all(table.by == "age" for table in tables) and not _continue_each_other(tables)


def _select(document: SoaFile, settings: StandardSettings) -> MortalityTable:
    *blocks, last = document.tables
    table = _ultimate(document, last, 0, settings)
    durations = blocks[0].columns
    if not all(
        np.array_equal(block.columns, durations[0] + np.arange(len(durations))) for block in blocks
    ) or durations[0] not in (0, 1):
        raise _refusal(document, "has select durations that do not run on from the first year")
    select = _joined(blocks)
    rates = select.values / (settings.per or 10**select.scaling)
    check_ages(document.source, select.rows)
    check_rates(document.source, select.rows, rates, table.measure)
    # Zeros pad out the rows that run past the table's last age.
    attained = select.rows[:, None] + np.arange(len(durations))
    rates = np.where((rates == 0) & (attained > table.ages[-1]), np.nan, rates)
    words = f"{select.description} {document.provenance.name}"
    return with_select(table, select.rows, rates, words, settings.layout)


def _scale(document: SoaFile, table: SubTable, settings: StandardSettings) -> Scale:
    if table.by not in ("age", "age year"):
        raise _refusal(document, f"is tabulated by {table.by}, not by age or by age and year")
    rates, notices = table.values / 10**table.scaling, []
    if np.nanmax(rates) <= 0 and np.nanmin(rates) < 0:
        rates = -rates
        text = "Every figure in the scale is negative or zero, so they are read as falls in rates."
        notices.append(note("scale-of-changes", text))
    years = table.columns if table.by == "age year" else None
    scale = improvement(document.source, document.provenance, table.rows, rates, years)
    return replace(scale, notices=(*scale.notices, *notices))


def _basis(document: SoaFile, table: SubTable) -> tuple[str, list[Notice]]:
    provenance = document.provenance
    stated = re.findall(r"Basis:[^.]*", table.description)
    for words in (*reversed(stated), provenance.name, provenance.description, table.description):
        for basis, pattern in _BASES.items():
            if not re.search(pattern, words, re.I):
                continue
            # Elsewhere, "age last birthday" is how the data was counted: that estimates q(x).
            insured = "ALB" in provenance.name and "Population" not in provenance.content
            if basis == "last" and re.search(_BY_COHORT, provenance.comments, re.I):
                return _by_cohort(provenance)
            if basis == "last" and provenance.nation not in _NORTH_AMERICA and not insured:
                text = (
                    "The table says age last birthday but is not a North American ALB table, "
                    "so its rate at x is taken to run from exact age x."
                )
                return "exact", [note("last-birthday-as-exact", text, setting="standard.basis")]
            return basis, []
    return "exact", []


def _by_cohort(provenance: Provenance) -> tuple[str, list[Notice]]:
    """Deaths counted by year of birth straddle birthdays, but the labels may have been moved since.

    Belgium's tables in "bygone ages" carry on the trend of its exact-age ones without a step. Its
    later one opens with a q for birth to the year's end.
    """
    basis = "exact" if "bygone" in provenance.comments else "calendar"
    text = (
        "The table says age last birthday, but its comments say that deaths were counted by year "
        f"of birth. To judge by its rates, it is read on the basis “{BASES[basis].label}”. Half "
        "a year either way moves expected deaths by about 5%."
    )
    names = ("exact", "last", "calendar")
    remedies = tuple(Remedy(BASES[name].label, {"standard.basis": name}) for name in names)
    return basis, [note("counted-by-birth-year", text, *remedies, setting="standard.basis")]


def _continue_each_other(tables: Sequence[SubTable]) -> bool:
    """Whether these are one table, cut up only because its step of age changes."""
    if len(tables) < 2 or any(table.by != "age" for table in tables):
        return False
    return all(
        young.rows[-1] < old.rows[0] and np.diff(young.rows[:2]).sum() < np.diff(old.rows[:2]).sum()
        for young, old in pairwise(tables)
    )


def _joined(tables: Sequence[SubTable]) -> SubTable:
    rows = np.concatenate([table.rows for table in tables])
    scaled = [table.values * 10 ** (tables[0].scaling - table.scaling) for table in tables]
    return tables[0]._replace(rows=rows, values=np.concatenate(scaled))


def _refusal(document: SoaFile, reason: str) -> InputError:
    name = document.provenance.name
    return InputError(f"{document.source} ({name}) {reason}.", "Choose another table.")
