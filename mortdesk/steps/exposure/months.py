"""Exposure in months, with the working for each life that a textbook shows."""

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR, date_of, in_words
from mortdesk.exhibits import model as m
from mortdesk.exposure.experience import Experience
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.exposure.trace import RECORD
from mortdesk.records.dataset import Records
from mortdesk.steps.exposure import stages
from mortdesk.study.run import Run

MOST_LIVES = 200
_MONTHS = "#,##0.00"
_CALENDAR = (
    "Months are calendar months, so 1 March to 1 September is 6, and an odd day is a thirtieth of "
    "one. The other tabs and later steps count days, so their rates differ slightly."
)
_TWELFTHS = (
    "A month here is a twelfth of a year of exposure. Calendar months are counted only for up to "
    f"{MOST_LIVES} records, each exposed exactly and without a break."
)


def section(run: Run, experience: Experience, settings: ExposureSettings, sheet: str) -> m.Section:
    """By age alone, whatever the splits."""
    title = f"{experience.decrement.capitalize()}s"
    lives = _lives(run, experience, settings)
    if lives is None:
        cells = experience.summed().cells.set_index("age")
        ages = cells[["central", "initial"]].mul(12).assign(deaths=cells["deaths"])
    else:
        ages = lives.groupby("age")[["deaths", "central", "initial"]].sum()
    columns = [m.column("age", "Age", ages.index, m.LABEL), *_measures(ages, title)]
    for key, symbol, exposure in (("mu", "μ", "central"), ("q", "q", "initial")):
        rates = 12 * ages["deaths"] / ages[exposure].replace(0, np.nan)
        formula = f"12*{{deaths}}/{{{exposure}}}"
        columns.append(m.column(key, f"Crude {symbol}, a year", rates, m.RATE, formula=formula))
    note = _TWELFTHS if lives is None else _CALENDAR
    heading = f"Exposure in months by {experience.definition.label.lower()}"
    blocks = [m.Table("months", heading, tuple(columns), note)]
    if lives is not None:
        blocks.append(_working(lives, stages.records(run), title))
    return m.Section("months", "In months", tuple(blocks), sheet)


def _lives(run: Run, experience: Experience, settings: ExposureSettings) -> pd.DataFrame | None:
    """The kernel's days for each record and age, laid end to end; None if they have gaps."""
    records = stages.banded(run)
    if not isinstance(records, Records) or len(records) > MOST_LIVES or not records.dated:
        return None
    if settings.method != "exact" or records.census_days:
        return None
    risk = stages.selection(run).scope.at_risk()
    if not len(risk.rows) or len(set(risk.rows.tolist())) < len(risk.rows):
        return None
    traced = stages.trace_records(run, risk.rows.tolist()).cells
    cells = traced.groupby([RECORD, "age"], as_index=False)[
        ["days", "deaths", "central", "initial"]
    ].sum()
    first = pd.Series(risk.first, risk.rows)
    whole = cells.groupby(RECORD)["days"].sum().reindex(risk.rows, fill_value=0)
    if (whole != risk.stop - risk.first).any() or _is_weighted(cells, experience, settings):
        return None
    stop = (first[cells[RECORD]].to_numpy() + cells.groupby(RECORD)["days"].cumsum()).to_numpy(int)
    start = stop - cells["days"].to_numpy(int)
    year = (cells["days"] / cells["central"].replace(0, np.nan)).fillna(DAYS_IN_YEAR)
    after = ((cells["initial"] - cells["central"]) * year).round().to_numpy(int)
    return cells.assign(
        start=start,
        stop=stop,
        central=_between(start, stop),
        initial=_between(start, stop + after),
    )


def _is_weighted(cells: pd.DataFrame, experience: Experience, settings: ExposureSettings) -> bool:
    """An allowance for late reporting counts some days as less than whole ones."""
    years = cells["central"].sum()
    longest = 366 if settings.year_length == "actual" else DAYS_IN_YEAR
    full = years * longest >= cells["days"].sum() - 1e-6
    return not (full and np.isclose(years, experience.cells["central"].sum()))


def _between(start: Ints, stop: Ints) -> Floats:
    def thirtieths(days: Ints) -> Ints:
        dates = days.astype("datetime64[D]")
        months = dates.astype("datetime64[M]")
        return np.asarray(30 * months.astype(np.int64) + (dates - months).astype(np.int64))

    return (thirtieths(stop) - thirtieths(start)) / 30


def _measures(rows: pd.DataFrame, deaths: str) -> list[m.Column]:
    whole = pd.api.types.is_integer_dtype(rows["deaths"])
    return [
        m.column(
            key,
            title,
            rows[key],
            format,
            total=rows[key].sum(),
            total_formula=f"SUM({{{key}[:]}})" if len(rows) else "",
        )
        for key, title, format in (
            ("deaths", deaths, m.COUNT if whole else m.DECIMAL),
            ("central", "Central exposure, months", _MONTHS),
            ("initial", "Initial exposure, months", _MONTHS),
        )
    ]


def _working(lives: pd.DataFrame, records: Records, deaths: str) -> m.Table:
    at = lives[RECORD].to_numpy()
    columns = [m.column("row", "Source row", records.row[at], m.LABEL)]
    if records.ids is not None:
        columns.append(m.column("id", "Identifier", records.ids.take(at), m.TEXT, personal=True))
    columns.append(m.column("age", "Age", lives["age"], m.LABEL))
    # These dates give birthdays away.
    for key, title in (("start", "From"), ("stop", "To")):
        days = (in_words(date_of(day)) for day in lives[key])
        columns.append(m.column(key, title, days, m.TEXT, personal=True))
    note = "Each stretch ends as the day under “To” begins."
    return m.Table("life_months", "Each life", (*columns, *_measures(lives, deaths)), note)
