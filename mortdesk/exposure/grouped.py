"""Experience from deaths and exposures that are already counted by age."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Cut
from mortdesk.core.names import level_key
from mortdesk.core.notices import Notice, Remedy, limitation, listed, note, question
from mortdesk.exposure.ages import AGE_DEFINITIONS
from mortdesk.exposure.counting import labelled, summed
from mortdesk.exposure.experience import DATED_SPLITS, DURATION, GIVEN, YEAR, Experience
from mortdesk.exposure.gaps import (
    blank_rows,
    label_columns,
    silent_years,
    stray_ages,
    unknown_deaths,
)
from mortdesk.exposure.reconciliation import Exposure, reconcile_rows
from mortdesk.exposure.settings import USUAL_AGE, ExposureSettings
from mortdesk.records.dataset import ByAge, Dataset, Grouped
from mortdesk.records.filters import kept_rows

_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


def grouped_exposure(data: Grouped, settings: ExposureSettings, splits: Sequence[str]) -> Exposure:
    age, notices = definition_of(data, settings, "age")
    refuse_exclusions(settings)
    central, initial = data.central, data.initial
    if central is None:
        raise InputError(
            "The data has deaths but no exposure.",
            "Map its exposure column, or open census counts to go with it.",
            setting="data.mapping",
        )
    if initial is None:
        initial = central + data.deaths / 2
        notices.append(
            note(
                "initial-from-central", "Initial exposure is taken as central plus half the deaths."
            )
        )

    kept, years = kept_rows(data, settings.where, settings.without), whole_numbers(data, YEAR)
    used, period = (central > 0) | (data.deaths > 0), None
    if years is not None:
        used &= in_period(years, settings)
        if len(found := np.unique(years[kept & used])):
            period = (date(found[0], 1, 1), date(found[-1], 12, 31))
    elif settings.start or settings.end:
        notices.append(_period_unused(data, kept & used))
    at = np.flatnonzero(kept & used)
    blank = blank_rows(data)[at]
    unknown, found_gaps = unknown_deaths(
        blank, data.age[at], data.deaths[at], central[at], settings
    )
    kept[at[unknown]] = False
    if years is not None and not found_gaps:
        found_gaps = silent_years(years[at], data.age[at], data.deaths[at], central[at], settings)
    notices += [*found_gaps, *pooling(data, kept & used, splits)]

    rows = pd.DataFrame({"age": data.age, **split_columns(data, splits)})
    rows = rows.assign(deaths=data.deaths, central=central, initial=initial)
    if data.given is not None:
        # So that a cell with any blank is left out whole, and not compared with too little.
        rows[GIVEN] = np.nan_to_num(data.given, nan=-np.inf)
    cells = summed(rows[kept & used], splits)
    if not (found_gaps or data.age_bands) and data.decrement == "death":
        notices += stray_ages(cells, settings, data.roles.get("age", "age"))
    if cells.empty:
        text = "No row has exposure. Check the study period and the filters."
        notices.append(limitation("no-row-exposed", text, setting="exposure.where"))
    experience = Experience(
        cells,
        AGE_DEFINITIONS[age],
        tuple(splits),
        period,
        settings.select_period or data.open_duration,
        data.decrement,
        tuple(notices),
        age_bands=data.age_bands,
    )
    return Exposure(experience, reconcile_rows(data, data.deaths, kept, used))


def _period_unused(data: Grouped, rows: Bools) -> Notice:
    """The period may just describe the file, unless its rows are labelled with several."""
    text = "The data has no year column, so all of it is used, whatever the study period."
    for name in label_columns(data, rows):
        factor = data.factor(name)
        levels = [str(factor.levels[code]) for code in np.unique(factor.codes[rows])]
        if all(_YEAR.search(level) for level in levels):
            text += f" But {name} holds {listed(levels, 4)}. Keep those that you mean to study."
            whole = Remedy("Study them all", {"exposure.start": None, "exposure.end": None})
            return question("period-not-applied", text, whole, size=1, setting="exposure.where")
    return note("period-describes-the-data", text, setting="exposure.start")


def refuse_exclusions(settings: ExposureSettings) -> None:
    if settings.exclude:
        raise InputError(
            "Days can be left out only of policy records.",
            "To leave out whole years of this data, filter on its year.",
            setting="exposure.exclude",
        )


def definition_of(data: ByAge, settings: ExposureSettings, name: str) -> tuple[str, list[Notice]]:
    """The age definition that the file states, unless the setting `name` has been given."""
    given, stated, setting = getattr(settings, name), data.stated_age, f"exposure.{name}"
    chosen = given or USUAL_AGE
    if stated is None or chosen in (stated, f"policy-{stated}"):
        return chosen, []
    says, ours = (AGE_DEFINITIONS[each].label.lower() for each in (stated, chosen))
    if not given:
        text = f"The ages in {data.files[0]} are {says}, as it says."
        remedy = Remedy(f"They are {ours}", {setting: chosen})
        return stated, [note("age-definition-stated", text, remedy, setting=setting)]
    text = (
        f"The ages in {data.files[0]} are taken as {ours}, but it says {says}. Half a year of age "
        "moves expected deaths by about 5%."
    )
    remedy = Remedy(f"They are {says}", {setting: stated})
    return chosen, [note("age-definition-overruled", text, remedy, setting=setting)]


def in_period(years: Ints, settings: ExposureSettings) -> Bools:
    """The rows whose calendar year lies in the study, which must be made of whole years."""
    start, end = settings.start or date.min, settings.end or date.max
    for name, day, edge in (("start", start, (1, 1)), ("end", end, (12, 31))):
        if (day.month, day.day) != edge and (years == day.year).any():
            raise InputError(
                f"The deaths are by calendar year, so the study cannot {name} on {day}.",
                "Start it on 1 January and end it on 31 December.",
                setting=f"exposure.{name}",
            )
    return np.asarray((years >= start.year) & (years <= end.year))


def whole_numbers(data: Dataset, name: str) -> Ints | None:
    """A column such as year or duration, if the data has it and it holds only whole numbers."""
    if not data.find_column(name):
        return None
    factor = data.factor(name)
    labels = [level_key(label) for label in factor.levels]
    labels = [label.rstrip("+ ") for label in labels] if name == DURATION else labels
    if not all(label.isdecimal() and len(label) < 5 for label in labels):
        return None
    numbers = np.array([int(label) for label in labels], np.int64)
    return None if name == YEAR and (numbers < 1000).any() else numbers[factor.codes]


def split_columns(data: Dataset, splits: Sequence[str]) -> dict[str, Ints | pd.Categorical]:
    columns = {}
    for name in splits:
        numbers = whole_numbers(data, name) if name in DATED_SPLITS else None
        factor = data.factor(name, "exposure.by")
        columns[name] = labelled(factor.codes, factor) if numbers is None else numbers
    return columns


def pooling(data: Grouped, rows: Bools, splits: Sequence[str]) -> list[Notice]:
    """Say what is being added together, since a file of many years looks like one of one."""
    factors = [data.factor(name, "exposure.by") for name in splits]
    cut = (factor.derivation.source for factor in factors if isinstance(factor.derivation, Cut))
    apart = {*(factor.name for factor in factors), *map(data.find_column, cut)}
    pooled = []
    for name in label_columns(data, rows):
        if name not in apart and (factor := data.columns[name].factor):
            present = (factor.levels[code] for code in np.unique(factor.codes[rows]))
            pooled.append(f"{name} ({listed(present, 3)})")
    text = f"Rows are added together over {listed(pooled)}. Split or filter to keep them apart."
    return [note("rows-pooled", text, setting="exposure.by")] if pooled else []
