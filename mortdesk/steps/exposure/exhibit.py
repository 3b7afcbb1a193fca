"""What the exposure step shows: cells, crude rates, their plots and the reconciliation."""

from dataclasses import replace

import numpy as np
import pandas as pd
from msgspec import structs

from mortdesk.core.days import DAYS_IN_YEAR, in_words
from mortdesk.core.factors import Runs
from mortdesk.core.notices import counted
from mortdesk.exhibits import model as m
from mortdesk.exhibits.groups import of_group
from mortdesk.exposure.experience import DURATION, YEAR, Experience
from mortdesk.exposure.layout import laid_out
from mortdesk.exposure.rates import crude_rates
from mortdesk.exposure.reconciliation import Reconciliation
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.records.age_labels import band_label
from mortdesk.steps.comparison.variance import variance_ratio
from mortdesk.steps.exposure import groups, months
from mortdesk.steps.exposure.charts import crude_points, exposure_charts, heat_map, rates_chart
from mortdesk.steps.exposure.stages import exact_beside_census, exposure, notices
from mortdesk.study.run import Run, stage

SHEET = "Exposure"
_TITLES = {YEAR: "Year", DURATION: "Duration", "month_of_year": "Month"}
_LINES = {
    "used": "Used",
    "outside": "Outside the study",
    "rejected": "Rejected",
    "filtered": "Filtered out",
    "merged": "Merged into another",
    "excluded": "Left out",
}


@stage
def exhibit(run: Run) -> m.Exhibit | None:
    if (exposed := exposure(run)) is None:
        return None
    settings = run.setting(lambda study: study.exposure)
    experience = replace(exposed.experience, variance_ratio=variance_ratio(run))
    cells = _rates(experience, settings)
    table = _cells(cells, experience, settings)
    parts, count = groups.largest_groups(experience)
    summary = [groups.summary(experience, parts, count, _deaths(experience))] if count > 1 else []
    chart = rates_chart(experience, settings, table)
    by_age: tuple[m.Figures | m.Table | m.Chart, ...] = (
        _totals(experience),
        *summary,
        chart,
        table,
    )
    sections = [m.Section("rates", "Crude rates", by_age, SHEET, groups=tuple(parts))]
    if settings.months:
        sections.append(months.section(run, experience, settings, SHEET))
    if summary:
        blocks = (
            block
            for number, (label, part) in enumerate(parts.items(), 1)
            for block in of_group(label, _one_group(part, settings, f"group{number}", label))
        )
        sections.append(m.Section("groups", "By group", tuple(blocks), "", False))
    if experience.has_amounts:
        amounts = _amounts(cells, experience, settings)
        sections.append(m.Section("amounts", "By amounts", (amounts,), SHEET))
    sections.append(m.Section("volume", "Exposure by age", exposure_charts(experience), "", False))
    sections.append(m.Section("heat", "Age and year", (heat_map(experience, settings),), "", False))
    if exact := exact_beside_census(run):
        sections.append(m.Section("census", "Census error", _census(experience, exact), SHEET))
    joined = run.setting(lambda study: bool(study.preparation.claims))
    account = _reconciliation(exposed.reconciliation, experience, joined)
    sections.append(m.Section("reconciliation", "Reconciliation", (account,), m.DATA_SHEET))
    return m.Exhibit(tuple(sections), notices(run) or (), (_conclusion(experience),))


def _rates(experience: Experience, settings: ExposureSettings) -> pd.DataFrame:
    cells = laid_out(experience, settings.age_band)
    return crude_rates(cells, settings.confidence, experience.variance_ratio)


def _conclusion(experience: Experience) -> str:
    deaths, years = (experience.cells[name].sum() for name in ("deaths", "central"))
    period = " from {} to {}".format(*map(in_words, experience.period)) if experience.period else ""
    return (
        f"{counted(deaths, experience.decrement)} in {years:,.1f} years of exposure{period}.\n"
        + experience.definition.estimates
    )


def _one_group(
    part: Experience, settings: ExposureSettings, key: str, label: str
) -> tuple[m.Chart | m.Table, ...]:
    cells = _rates(part, settings)
    table = _cells(cells, part, settings)
    chart = m.Chart(
        f"{key}_chart",
        f"Crude rates with {settings.confidence * 100:g}% intervals: {label}",
        part.definition.label,
        "Crude μ",
        (crude_points(cells, settings.age_band),),
        log_y=True,
        y_format=m.RATE,
    )
    return chart, structs.replace(table, key=f"{key}_cells", title=f"{table.title}: {label}")


def _deaths(experience: Experience) -> tuple[str, str]:
    """The title and number format of the decrement's column."""
    whole = pd.api.types.is_integer_dtype(experience.cells["deaths"])
    return f"{experience.decrement.capitalize()}s", m.COUNT if whole else m.DECIMAL


def _totals(experience: Experience) -> m.Figures:
    title, counts = _deaths(experience)
    figures = (
        ("deaths", title, counts),
        ("central", "Central exposure, years", m.DECIMAL),
        ("initial", "Initial exposure, years", m.DECIMAL),
    )
    cells = experience.cells
    return m.Figures(
        "totals",
        "Totals",
        tuple(
            m.Figure(
                key,
                label,
                m.plain(cells[key].sum()),
                format,
                f"SUM({{cells.{key}[:]}})" if len(cells) else "",
                headline=key != "initial",
            )
            for key, label, format in figures
        ),
    )


def _labels(cells: pd.DataFrame, experience: Experience, band: int) -> list[m.Column]:
    """The age and split columns. A split's key is its name, which drill-down relies on."""
    ages, ends = cells["age"], experience.age_bands
    if band > 1:
        ages = [f"{age}–{age + band - 1}" for age in ages]
    elif ends:
        ages = [band_label(age, ends[age]) if age in ends else str(age) for age in ages]
    columns = [m.column("age", "Age", ages, m.LABEL if band == 1 and not ends else m.TEXT)]
    for name in experience.splits:
        factor = replace(experience, cells=cells).factor(name)
        dated = isinstance(factor.derivation, Runs)
        labels = [int(text) if dated and text.isdecimal() else text for text in factor.labels]
        values = np.array(labels, object)[factor.codes]
        columns.append(
            m.column(name, _TITLES.get(name, name), values, m.LABEL if dated else m.TEXT)
        )
    return columns


def summed_column(
    cells: pd.DataFrame, key: str, title: str, format: str, formula: str = ""
) -> m.Column:
    return m.column(
        key,
        title,
        cells[key],
        format,
        formula=formula,
        total=cells[key].sum(),
        total_formula=f"SUM({{{key}[:]}})" if len(cells) else "",
    )


def _rate(cells: pd.DataFrame, key: str, title: str, deaths: str, exposure: str) -> m.Column:
    formula, exposed = f"{{{deaths}}}/{{{exposure}}}", cells[exposure].sum()
    total = cells[deaths].sum() / exposed if exposed else None
    return m.column(
        key, title, cells[key], m.RATE, formula=formula, total=total, total_formula=formula
    )


def _cells(cells: pd.DataFrame, experience: Experience, settings: ExposureSettings) -> m.Table:
    columns = _labels(cells, experience, settings.age_band)
    columns.append(summed_column(cells, "deaths", *_deaths(experience)))
    from_days = ""
    if "days" in cells:
        columns.append(summed_column(cells, "days", "Days exposed", m.COUNT))
        from_days = f"{{days}}/{DAYS_IN_YEAR}" if settings.year_length != "actual" else ""
    columns.append(summed_column(cells, "central", "Central exposure", m.DECIMAL, from_days))
    columns.append(summed_column(cells, "initial", "Initial exposure", m.DECIMAL))
    for key, symbol, exposure_ in (("mu", "μ", "central"), ("q", "q", "initial")):
        columns.append(_rate(cells, key, f"Crude {symbol}", "deaths", exposure_))
        for end in ("lower", "upper"):
            columns.append(
                m.column(f"{key}_{end}", f"{symbol} {end}", cells[f"{key}_{end}"], m.RATE)
            )
    note = (
        f"Exposure is in years. The {settings.confidence * 100:g}% intervals are exact: "
        "Poisson (Garwood) for μ and binomial (Clopper–Pearson) for q."
    )
    if experience.variance_ratio != 1:
        note += f" They allow for a variance ratio of {experience.variance_ratio:,.2f}."
    title = f"Exposure and crude rates by {experience.definition.label.lower()}"
    return m.Table("cells", title, tuple(columns), note, ("age", *experience.splits))


def _amounts(cells: pd.DataFrame, experience: Experience, settings: ExposureSettings) -> m.Table:
    columns = (
        *_labels(cells, experience, settings.age_band),
        summed_column(cells, "deaths_amount", f"Amount on {experience.decrement}", m.COUNT),
        summed_column(cells, "central_amount", "Central exposure by amount", m.COUNT),
        summed_column(cells, "initial_amount", "Initial exposure by amount", m.COUNT),
        _rate(cells, "mu_amount", "Crude μ by amount", "deaths_amount", "central_amount"),
        _rate(cells, "q_amount", "Crude q by amount", "deaths_amount", "initial_amount"),
    )
    keys = ("age", *experience.splits)
    return m.Table("amounts", "Exposure and crude rates by amounts", columns, cell_keys=keys)


def _census(census: Experience, exact: Experience) -> tuple[m.Chart, m.Table]:
    both = pd.DataFrame(
        {
            name: experience.summed().cells.set_index("age")["central"]
            for name, experience in (("census", census), ("exact", exact))
        }
    ).sort_index()
    both = both.fillna(0.0)
    both["error"] = both["census"] - both["exact"]
    both["relative"] = both["error"] / both["exact"].replace(0, np.nan)
    columns = (
        m.column("age", "Age", both.index, m.LABEL),
        summed_column(both, "census", "Census exposure", m.DECIMAL),
        summed_column(both, "exact", "Exact exposure", m.DECIMAL),
        summed_column(both, "error", "Error", m.DECIMAL, "{census}-{exact}"),
        m.column(
            "relative", "Relative error", both["relative"], "0.00%", formula="{error}/{exact}"
        ),
    )
    table = m.Table("census", "Census against exact exposure", columns, cell_keys=("age",))
    bars = m.series("", table, "age", "error", style="bars")
    title, age = "Error of the census method", census.definition.label
    return m.Chart(
        "census_chart", title, age, "Census less exact, years", (bars,), levels=(0,)
    ), table


def _reconciliation(account: Reconciliation, experience: Experience, prepared: bool) -> m.Table:
    shown = {name: title for name, title in _LINES.items() if name in account.lines}
    lines = pd.DataFrame([account.lines[name] for name in shown])
    columns = [
        m.column("line", "What became of them", shown.values(), m.TEXT, total="Read"),
        summed_column(lines, "records", "Rows", m.COUNT),
        summed_column(lines, "deaths", *_deaths(experience)),
    ]
    if experience.has_amounts:
        columns.append(summed_column(lines, "amount", "Amount", m.DECIMAL))
    note = (
        "A valid row with no exposure and no death in the study is outside it. "
        "So is a death after the study or after the exit, though its record may be used."
    )
    if "excluded" in shown:
        note += " Deaths in an excluded period, of other causes or reported too late are left out."
    if prepared:
        note += " Deaths include those from the claims. Amounts are as the records give them."
    return m.Table("reconciliation", "Reconciliation", tuple(columns), note)
