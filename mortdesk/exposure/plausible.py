"""The last net, which knows no headings: crude rates that no population has."""

from collections.abc import Iterator

import numpy as np

from mortdesk.core.notices import Notice, Remedy, counted, question
from mortdesk.exposure.experience import Experience
from mortdesk.records.dataset import Dataset, Grouped, Records
from mortdesk.records.settings import UNIT_YEARS, UNITS

# The limits are passed only by this many standard deviations, on the root of the deaths.
_MARGIN = 3.5


def implausible_rates(experience: Experience, data: Dataset) -> Iterator[Notice]:
    """The limits are a seventh of today's lightest mortality, and well above a famine's."""
    cells = experience.cells
    if experience.decrement != "death" or not (years := float(cells["central"].sum())) > 0:
        return
    by_age = np.bincount(cells["age"].clip(lower=0), cells["central"])
    age = np.arange(len(by_age))
    lightest = np.minimum(5e-5 + 3e-6 * np.exp(0.112 * age), 0.6)
    low = by_age @ lightest / 7
    high = by_age @ np.minimum(0.15 + 0.5 * (age < 2) + 25 * lightest, 2.5)
    deaths = float(cells["deaths"].sum())
    if low**0.5 - _MARGIN / 2 <= deaths**0.5 <= high**0.5 + _MARGIN / 2:
        return
    check = "which columns hold the counts and the deaths, and their units"
    if grouped := isinstance(data, Grouped):
        check = "the unit of the exposure, and which columns hold it and the deaths"
    elif isinstance(data, Records):
        check = "which statuses mean death, and which columns hold the dates"
    text = (
        f"{counted(deaths, 'death')} in {years:,.0f} years at a mean age of "
        f"{by_age @ age / years:.0f} is far {'lighter' if deaths < low else 'heavier'} mortality "
        f"than any population has. Check {check}."
    )
    remedies = (
        Remedy(f"It is in {UNITS[unit].label.lower()}", {"data.exposure_unit": unit})
        for unit, size in UNIT_YEARS.items()
        if grouped and low * size <= deaths <= high * size
    )
    yield question("implausible-rates", text, *remedies, size=1, setting="data.mapping")
