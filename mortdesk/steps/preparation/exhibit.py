"""What the preparation shows: a reconciliation of each join, and the pattern of late reporting."""

from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from mortdesk.core.arrays import Ints
from mortdesk.core.days import in_words
from mortdesk.core.notices import counted
from mortdesk.exhibits import model as m
from mortdesk.preparation.joins import Join
from mortdesk.preparation.prepare import Prepared
from mortdesk.preparation.reporting import Reporting, days_short
from mortdesk.steps.exposure.stages import selection
from mortdesk.steps.preparation import stages
from mortdesk.study.run import Run, stage

SHEET = "Preparation"
MOST_LISTED = 1_000
_MONTHS_SHOWN, _DELAYS_SHOWN = 120, 18
_ROLES = {"death": "Date of death", "reported": "Date reported", "paid": "Amount paid"}


@stage
def exhibit(run: Run) -> m.Exhibit | None:
    if (notices := stages.notices(run)) is None or (ready := stages.prepared(run)) is None:
        return None
    sections: list[m.Section] = []
    conclusions: list[str] = []
    if ready.joins:
        tallies = (_tally(at, join) for at, join in enumerate(ready.joins))
        sections.append(m.Section("joins", "Joins", tuple(tallies), SHEET))
        conclusions += map(_conclusion, ready.joins)
    if unused := tuple(_exceptions(ready, run.setting(lambda s: s.report.personal_details))):
        sections.append(m.Section("exceptions", "Rows not used", unused, SHEET, printed=False))
    if late := stages.late_reporting(run):
        by_year = _by_year(run, late)
        blocks = (by_year, *_pattern(late))
        sections.append(m.Section("reporting", "Late reporting", blocks, SHEET))
        if late.triangle is not None:
            sections.append(
                m.Section("triangle", "Delay triangle", (_triangle(late),), SHEET, False)
            )
        conclusions.append(
            f"About {by_year['unreported'].total:,.1f} deaths in the study had not been reported "
            "by "
            f"{in_words(late.cutoff)}. Each month's exposure is scaled by its share reported."
        )
    if ready.joins:
        sections.append(
            m.Section("columns", "How they were read", (_columns(ready),), SHEET, False)
        )
    if not sections:
        text = m.Text("prepared", "Preparation", "No file is joined. The notes say what is done.")
        sections.append(m.Section("joins", "Joins", (text,)))
    return m.Exhibit(tuple(sections), notices, tuple(conclusions))


def _summed(key: str, title: str, values: np.ndarray, format: str, formula: str = "") -> m.Column:
    total = f"SUM({{{key}[:]}})" if len(values) else ""
    return m.column(
        key, title, values, format, formula=formula, total=values.sum(), total_formula=total
    )


def _conclusion(join: Join) -> str:
    read, used = list(join.tally.values())[:2]
    return (
        f"{join.file.name}: {used:,} of {counted(read, 'row')} "
        f"{next(iter(join.outcomes.values()))}."
    )


def _tally(at: int, join: Join) -> m.Table:
    data, size = join.outcome >= 0, len(join.outcomes)
    words = (text.capitalize() for text in join.outcomes.values())
    columns = [
        m.column("outcome", "What became of them", words, m.TEXT, total="Read"),
        _summed("rows", "Rows", np.bincount(join.outcome[data], minlength=size), m.COUNT),
    ]
    for number, (title, amounts) in enumerate(join.amounts.items()):
        sums = np.bincount(join.outcome[data], amounts[data], size)
        columns.append(_summed(f"amount{number}", title, sums, m.DECIMAL))
    note = f"Its {join.link.key!r} is matched to the records' {join.link.on!r}."
    if skipped := int((~data).sum()):
        note += f" {counted(skipped, 'line')} held no data."
    if "Amount at risk" in join.amounts:
        note += " The amount at risk is that on the day of death, before any revaluing or cap."
    return m.Table(f"join{at}", f"{join.part.capitalize()}: {join.file.name}", tuple(columns), note)


def rows_table(key: str, join: Join, rows: Ints, most: int | None = MOST_LISTED) -> m.Table:
    """Rows of a joined file in its own words, which a report leaves out as personal."""
    shown, words = rows[:most], np.array([*join.outcomes.values(), "no data"])
    own = (
        m.column(f"source_{at}", name, join.file.column(name).take(shown), m.TEXT, personal=True)
        for at, name in enumerate(join.file.header)
    )
    columns = (
        m.column("row", "Row", join.file.row[shown], m.LABEL),
        m.column("outcome", "Outcome", words[join.outcome[shown]], m.TEXT),
        *own,
    )
    note = f"The first {len(shown):,} of {len(rows):,}." if len(shown) < len(rows) else ""
    return m.Table(key, f"Rows of {join.file.name}", columns, note)


def _exceptions(ready: Prepared, personal: bool) -> Iterator[m.Table]:
    """A project stores these, so they hold no text of the rows unless the user has asked for it."""
    for table in _unused_rows(ready):
        if personal:
            yield table
        else:
            columns = tuple(each for each in table.columns if not each.personal)
            note = f"{table.note} Their text is left out, as personal details.".lstrip()
            yield replace(table, columns=columns, note=note)


def _unused_rows(ready: Prepared) -> Iterator[m.Table]:
    for at, join in enumerate(ready.joins):
        if len(rows := join.unused):
            yield rows_table(f"unused{at}", join, rows)
    for at, (name, (lost, values)) in enumerate(ready.unmatched.items()):
        if len(lost):
            columns = (
                m.column("row", "Row", lost[:MOST_LISTED], m.LABEL),
                m.column("value", "Value", values[:MOST_LISTED], m.TEXT, personal=True),
            )
            note = f"The first {MOST_LISTED:,} of {len(lost):,}." if len(lost) > MOST_LISTED else ""
            yield m.Table(
                f"no_match{at}", f"Rows of the data with no match in {name}", columns, note
            )


def _columns(ready: Prepared) -> m.Table:
    lines = [
        (join.file.name, _ROLES.get(role, role[:1].upper() + role[1:]), column)
        for join in ready.joins
        for role, column in {
            "read as": join.file.source.sheet.format,
            f"joined to {join.link.on}": join.link.key,
            **join.roles,
        }.items()
    ]
    titles = {"file": "File", "role": "Role", "column": "Column"}
    columns = (
        m.column(key, title, items, m.TEXT)
        for (key, title), items in zip(titles.items(), zip(*lines, strict=True), strict=True)
    )
    return m.Table("columns", "Columns", tuple(columns))


def _by_year(run: Run, late: Reporting) -> m.Table:
    years = selection(run).unreported(late)
    columns = (
        m.column("year", "Year", years.index, m.LABEL),
        _summed("deaths", "Deaths reported", years["deaths"].to_numpy(), m.COUNT),
        _summed("unreported", "Not yet reported", years["unreported"].to_numpy(), m.DECIMAL),
        _summed("exposure", "Years exposed, unscaled", years["exposure"].to_numpy(), m.DECIMAL),
        _summed("scaled", "Years exposed, scaled", years["scaled"].to_numpy(), m.DECIMAL),
    )
    note = "Each death stands for 1 ÷ its month's share. The Compare page has A/E before and after."
    return m.Table("unreported", "Deaths not yet reported", columns, note)


def _pattern(late: Reporting) -> tuple[m.Chart, m.Table]:
    columns = (
        m.column("months", "Delay, months", range(len(late.shares)), m.LABEL),
        m.column("share", "Share reported", late.shares, m.PERCENT),
    )
    note = (
        "As given in the settings." if late.typed else "By the chain ladder on the delay triangle."
    )
    table = m.Table("shares", "Share reported within each delay", columns, note)
    line = m.series("", table, "months", "share")
    title = "Deaths reported by the end of each month after death"
    return m.Chart(
        "shares_chart", title, "Delay, months", "Share reported", (line,), y_format="0%"
    ), table


def _triangle(late: Reporting) -> m.Table:
    assert late.triangle is not None
    counts = late.triangle
    starts = (late.first_month + np.arange(len(counts))).astype("datetime64[M]")
    short = days_short(late.cutoff)
    months = (starts.astype("datetime64[D]") - short if short else starts).astype(str)
    known = np.arange(len(counts))[::-1]
    heading = "Month of death, from" if short else "Month of death"
    columns = [m.column("month", heading, months[-_MONTHS_SHOWN:], m.TEXT)]
    for delay in range(min(counts.shape[1], _DELAYS_SHOWN + 1)):
        last = delay == _DELAYS_SHOWN
        cells = counts[:, delay:].sum(axis=1) if last else counts[:, delay]
        shown = [int(n) if age >= delay else None for n, age in zip(cells, known, strict=True)]
        title = f"{delay}+" if last else str(delay)
        columns.append(m.column(f"delay{delay}", title, shown[-_MONTHS_SHOWN:], m.COUNT))
    note = "Deaths by months of delay." + (
        f" The last {_MONTHS_SHOWN} of {len(counts)} months are shown."
        if len(counts) > _MONTHS_SHOWN
        else ""
    )
    return m.Table("triangle", "Delay triangle", tuple(columns), note)
