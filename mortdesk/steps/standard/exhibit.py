"""What the standard step shows: each table's rates, where it is from, and how it was read."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from mortdesk.core.arrays import Floats
from mortdesk.core.notices import Notice, age_ranges, counted, listed, note
from mortdesk.exhibits.groups import of_group
from mortdesk.exhibits.model import (
    BASIS_SHEET,
    LABEL,
    PERCENT,
    RATE,
    TEXT,
    Chart,
    Column,
    Exhibit,
    Figure,
    Figures,
    HeatMap,
    Section,
    Series,
    Table,
    column,
    series,
    values,
)
from mortdesk.mortality.listing import Listing, listing
from mortdesk.mortality.table_rates import TableRates
from mortdesk.steps.standard import multipliers, stages
from mortdesk.study.run import Run, stage
from mortdesk.tables.bundled import bundled_table
from mortdesk.tables.references import BUNDLED
from mortdesk.tables.settings import BASES, LAYOUTS, MEASURES
from mortdesk.tables.table import MortalityTable, Provenance, Scale, Select

SHEET = "Standard table"


@stage
def exhibit(run: Run) -> Exhibit | None:
    if (chosen := stages.standard(run)) is None:
        return None
    entry_age = run.setting(lambda study: study.standard.entry_age)
    curves = chosen.curves
    rates = _rates(curves, stages.listings(run), entry_age)
    labels = {group: (group or "others") * (len(curves) > 1) for group in curves}
    sources = (
        block
        for at, (group, curve) in enumerate(curves.items())
        for block in of_group(
            labels[group], _source(f"source{at}", _title(group, curves, curve.table.name), curve)
        )
    )
    sections = [
        Section("rates", "Rates", (_chart(curves, rates, entry_age), rates), SHEET),
        Section("source", "Source", tuple(sources), BASIS_SHEET),
    ]
    selects = [
        replace(
            _select_rates(
                f"select{at}", _title(group, curves, "Select rates as published"), select
            ),
            group=labels[group],
        )
        for at, (group, curve) in enumerate(curves.items())
        if (select := curve.table.select)
    ]
    if selects:
        sections.append(Section("select", "Select rates", tuple(selects), SHEET, printed=False))
    scales = {c.scale.provenance: c.scale for c in curves.values() if c.scale}.values()
    if plots := [_scale_plot(f"scale{at}", s) for at, s in enumerate(scales) if s.rates.size > 1]:
        sections.append(Section("improvement", "Improvement", tuple(plots), printed=False))
    if percentages := multipliers.section(chosen):
        sections.insert(1, percentages)
    return Exhibit(tuple(sections), stages.notices(run) or ())


class Preview(NamedTuple):
    plot: Chart | HeatMap
    facts: tuple[Figure, ...]
    notices: tuple[Notice, ...]


def preview(table: MortalityTable | Scale, among: int = 1) -> Preview:
    """A table or a scale as published, the first of so many in its file."""
    facts, notices = list(_provenance(table.provenance)), table.notices
    if comments := table.provenance.comments:
        facts.append(Figure("comments", "Comments", comments))
    if among > 1:
        text = f"This is the first of {among} tables to choose from."
        notices = (note("first-of-several-tables", text), *notices)
    if isinstance(table, Scale):
        return Preview(
            replace(_scale_plot("preview", table), title="Improvement"), tuple(facts), notices
        )
    curves = {"": TableRates(table)}
    rates = _rates(curves, {"": listing(curves[""])}, None)
    return Preview(_chart(curves, rates, None), (*_reading(table), *facts), notices)


def beside_known(table: MortalityTable) -> Preview:
    """A table's curve with the bundled ones, against which a wrong column or unit stands out."""
    known = map(bundled_table, BUNDLED)
    curves = {each.name: TableRates(each) for each in (table, *known)}
    listings = {name: listing(curve) for name, curve in curves.items()}
    chart = _chart(curves, _rates(curves, listings, None), None)
    lines = tuple(
        replace(line, name=name) for line, name in zip(chart.series, curves, strict=False)
    )
    return Preview(replace(chart, series=lines), tuple(_reading(table)), table.notices)


def _title(group: str, curves: Mapping[str, TableRates], title: str) -> str:
    return title if list(curves) == [""] else f"{title} ({group or 'others'})"


def _rates(
    curves: Mapping[str, TableRates], listings: Mapping[str, Listing], entry_age: int | None
) -> Table:
    ages = np.unique(np.concatenate([rows.ages for rows in listings.values()])).tolist()
    columns = [column("age", "Age", ages, LABEL)]
    for at, (group, rows) in enumerate(listings.items()):

        def by_age(items: list[object], rows: Listing = rows) -> list[object]:
            return list(map(dict(zip(rows.ages.tolist(), items, strict=True)).get, ages))

        q, force = by_age(rows.q.tolist()), by_age(rows.force.tolist())
        formulas, used = ("",) * len(ages), ""
        if (own := _unadjusted(curves[group], rows, entry_age)) is not None:
            title, share, used = (
                _title(group, curves, "Table's q"),
                curves[group].percent,
                " as used",
            )
            columns.append(column(f"table{at}", title, by_age(own.tolist()), RATE))
            scaled = np.isclose(own * share / 100, rows.q, rtol=1e-13, atol=0).tolist()
            formulas = tuple(
                f"{{table{at}}}*{share / 100:.15G}" if x else "" for x in by_age(scaled)
            )
        title = _title(group, curves, f"q{used}")
        columns.append(column(f"q{at}", title, q, RATE, formula=formulas if used else ""))
        title = _title(group, curves, f"Mean force{used}")
        columns.append(column(f"force{at}", title, force, RATE, formula=f"-LN(1-{{q{at}}})"))
        if rows.select.any():
            kinds = by_age(np.where(rows.select, "select", "ultimate").tolist())
            columns.append(column(f"kind{at}", _title(group, curves, "Rate"), kinds, TEXT))
    is_select = any(curve.table.select for curve in curves.values())
    title = "Ultimate rates" if is_select else "Rates"
    title = title if entry_age is None else f"Rates for entry at age {entry_age}"
    words = _rates_note(curves)
    if any(each.key.startswith("table") for each in columns):
        shares = listed(dict.fromkeys(f"{c.percent:g}%" for c in curves.values()))
        words += (
            " The table's q is after any age rating, and expected deaths start from it. The rates "
            f"as used are {shares} of it, with any improvement and adjustment."
        )
    return Table("rates", title, tuple(columns), words)


def _unadjusted(curve: TableRates, rows: Listing, entry_age: int | None) -> Floats | None:
    """The q before any percentage or improvement, if that is not the q listed."""
    own = {field.name: getattr(curve, field.name) for field in dataclasses.fields(TableRates)}
    plain = dataclasses.replace(TableRates(**own), percent=100.0, scale=None)
    q = plain.q(rows.ages + curve.table.shift, None if entry_age is None else rows.ages - entry_age)
    return None if np.allclose(q, rows.q, rtol=1e-13, atol=0) else q


def _rates_note(curves: Mapping[str, TableRates]) -> str:
    bases = {curve.table.basis for curve in curves.values()}
    ages = BASES[bases.pop()].meaning if len(bases) == 1 else "Ages are on each table's own basis."
    for curve in curves.values():
        if curve.scale and curve.year is None:
            return f"{ages} These are period rates for the base year, {curve.base_year}."
        if curve.scale:
            return f"{ages} These are period rates, improved to {curve.year:g}."
    return ages


def _chart(curves: Mapping[str, TableRates], rates: Table, entry_age: int | None) -> Chart:
    lines = []
    for at, (group, curve) in enumerate(curves.items()):
        name = curve.name if list(curves) == [""] else f"{group or 'others'}: {curve.name}"
        lines.append(series(name, rates, "age", f"q{at}", colour=at))
        if len(curves) == 1:
            lines += _companions(curve, entry_age)
    return Chart("rates_chart", rates.title, "Age", "q", tuple(lines), log_y=True)


def _companions(curve: TableRates, entry_age: int | None) -> Iterator[Series]:
    """What to see a lone curve against: its select or ultimate rates, or the unadjusted table."""
    table = curve.table
    if table.select and entry_age is None:
        first_year = curve.is_select(table.select.ages + table.shift, 0)
        ages = table.select.ages[first_year]
        q = curve.q(ages + table.shift, 0)
        yield Series("First policy year", values(ages), values(q), "dashed", 1)
    elif table.select:
        rows = listing(curve)
        yield Series("Ultimate", values(rows.ages), values(rows.q), "dashed", 1)
    if curve.name != table.name:
        rows = listing(TableRates(table))
        yield Series("As published", values(rows.ages), values(rows.q), "dashed", -1)


def _source(key: str, title: str, curve: TableRates) -> Iterator[Figures]:
    about = curve.table.provenance
    used = [Figure("used", "Used as", curve.name)] if curve.name != about.name else []
    yield Figures(key, title, (*used, *_reading(curve.table), *_provenance(about)))
    if curve.scale and curve.scale.rates.size > 1:
        scale = curve.scale.provenance
        yield Figures(f"{key}_scale", scale.name, tuple(_provenance(scale)))


def _reading(table: MortalityTable) -> Iterator[Figure]:
    yield Figure("ages", "Ages", age_ranges(table.ages[~np.isnan(table.rates)].tolist()))
    yield Figure("measure", "Rates", MEASURES[table.measure].label)
    yield Figure("basis", "Age basis", BASES[table.basis].label)
    if select := table.select:
        entry_ages = age_ranges(select.ages[~np.isnan(select.rates[:, 0])].tolist())
        period = f"{counted(select.period, 'year')}, entry at {entry_ages}"
        yield Figure("period", "Select period", period)
        yield Figure("layout", "Select rows", f"{LAYOUTS[select.layout].label}: {select.evidence}")


def _provenance(about: Provenance) -> Iterator[Figure]:
    labels = {
        "description": "Description",
        "content": "Content",
        "nation": "Country",
        "provider": "Provider",
        "citation": "Source",
    }
    for key, label in labels.items():
        if text := getattr(about, key):
            yield Figure(key, label, text)


def _select_rates(key: str, title: str, select: Select) -> Table:
    columns: list[Column] = [column("age", "Age at selection", select.ages, LABEL)]
    for duration, rates in enumerate(select.rates.T):
        columns.append(column(f"year{duration}", f"Duration {duration}", rates, RATE))
    words = "A row follows one life from selection, whichever way the file has them."
    return Table(key, title, tuple(columns), words)


def _scale_plot(key: str, scale: Scale) -> Chart | HeatMap:
    ages, name = range(scale.first_age, scale.first_age + len(scale.rates)), scale.provenance.name
    if scale.first_year is None:
        line = Series("", tuple(ages), values(scale.rates[:, 0]))
        return Chart(key, name, "Age", "Yearly improvement", (line,), y_format=PERCENT)
    years = range(scale.first_year, scale.first_year + scale.rates.shape[1])
    cells = tuple(map(values, scale.rates))
    return HeatMap(key, name, "Year", "Age", "Yearly improvement", tuple(years), tuple(ages), cells)
