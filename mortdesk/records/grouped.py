"""Loading deaths and exposures that are already counted by age."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.errors import InputError
from mortdesk.core.notices import (
    Notice,
    Remedy,
    age_ranges,
    counted,
    doubt,
    first_rows,
    listed,
    note,
)
from mortdesk.reading.cells import find_name
from mortdesk.records.age_labels import check_same_bands
from mortdesk.records.cells_by_age import CellsByAge
from mortdesk.records.dataset import Grouped
from mortdesk.records.durations import from_zero
from mortdesk.records.gaps import expected_in, withheld
from mortdesk.records.given import given, life_table_notices
from mortdesk.records.settings import UNIT_YEARS, UNITS

_UNIT_SIGNS = {
    "days": r"(?<!birth)days?\b",
    "weeks": r"weeks?\b",
    "months": r"months?\b",
    "thousands": r"thousand|(?<![0-9,.])(1[,. ]?)?000s?\b",
}


def grouped(cells: CellsByAge) -> Grouped:
    """Rows of deaths, with their exposures if they have any."""
    deaths = cells.values["deaths"]
    central, initial = (_in_years(cells, role) for role in ("exposure", "initial"))
    if central is None and initial is not None:
        central = initial - deaths / 2
        cells.reject("negative_number", central < 0)
        cells.notices.append(
            note(
                "central-from-initial", "Central exposure is taken as initial less half the deaths."
            )
        )
    if central is not None:
        cells.warn("deaths_without_exposure", (deaths > 0) & (central == 0))
        cells.notices += _unexposed_notices(cells)
    if initial is not None:
        cells.warn("deaths_over_exposure", deaths > initial)
    durations = from_zero(cells)
    beside = None
    if central is not None:
        beside = given(cells, central, initial)
        cells.notices += [*life_table_notices(cells, central), *_title_notices(cells)]
    account = cells.account()
    if durations.on_anniversaries and account["stated_age"] in ("last", "nearest"):
        account["stated_age"] = f"policy-{account['stated_age']}"
    return Grouped(
        **account,
        given=beside.expected if beside else None,
        given_column=beside.column if beside else "",
        doubted_durations=durations.doubted,
        open_duration=durations.open_from,
        deaths=deaths[cells.good],
        central=None if central is None else central[cells.good],
        initial=None if initial is None else initial[cells.good],
    )


def _in_years(cells: CellsByAge, role: str) -> Floats | None:
    if (values := cells.values.get(role)) is None:
        return None
    heading = cells.roles[role]
    stated = (unit for unit, sign in _UNIT_SIGNS.items() if re.search(sign, heading.lower()))
    unit = cells.settings.exposure_unit or next(stated, "years")
    if unit != "years":
        text = f"{heading!r} is in {UNITS[unit].label.lower()}, and is converted to years."
        cells.notices.append(note("exposure-unit", text, setting="data.exposure_unit"))
    return values * UNIT_YEARS[unit]


def _unexposed_notices(cells: CellsByAge) -> list[Notice]:
    if not (rows := cells.broke("deaths_without_exposure")).any():
        return []
    deaths = cells.values["deaths"]
    text = (
        f"There are deaths but no exposure at age {age_ranges(cells.age[rows].tolist())}: "
        f"{counted(deaths[rows].sum(), 'death')} in all. If the exposure is missing, the rates are "
        "too high."
    )
    figures = zip(cells.row[rows], cells.age[rows], deaths[rows], strict=True)
    shown = first_rows(("Row", "Age", "Deaths"), ((r, age, f"{d:,g}") for r, age, d in figures))
    size = deaths[rows].sum() / deaths[cells.good].sum()
    return [doubt("deaths-without-exposure", text, size=size, evidence=shown)]


def _title_notices(cells: CellsByAge) -> list[Notice]:
    name, titles = cells.roles.get("exposure"), " ".join(cells.sources[0].titles).lower()
    if (
        not name
        or "initial" not in titles
        or "central" in f"{titles} {name}".lower()
        or "exposure" in cells.settings.mapping
    ):
        return []
    text = f"{name!r} is taken as central exposure, but the title above it says initial."
    deaths, exposure = (cells.values[role][cells.good].sum() for role in ("deaths", "exposure"))
    size = deaths / 2 / max(exposure, deaths, 1)
    remedies = (
        Remedy("It is initial", {"data.mapping.initial": name}),
        Remedy("It is central", {"data.mapping.exposure": name}),
    )
    return [doubt("title-says-initial", text, *remedies, size=size, setting="data.mapping")]


def paired(exposures: CellsByAge, deaths: CellsByAge) -> Grouped:
    """Exposures with the deaths of another file, matched on age and the columns both have."""
    check_same_bands(exposures.age_bands, deaths.age_bands, deaths.files[0])
    shared = {n: same for n in exposures.groupings if (same := find_name(n, deaths.groupings))}
    keys = exposures.keys(list(shared))
    rows = Counter(key for key, good in zip(keys, exposures.good, strict=True) if good)
    if max(rows.values(), default=1) > 1:
        raise InputError(
            f"{listed(exposures.files, 3)} has several rows for one {listed(['age', *shared])}, "
            f"so the deaths in {deaths.files[0]} cannot be matched to them.",
            "Give both files the same grouping columns.",
            setting="data.deaths_file",
        )
    by_key: dict[object, float] = defaultdict(float)
    death_keys = deaths.keys(list(shared.values()))
    deaths.reject("unmatched", np.array([key not in rows for key in death_keys]))
    for key, number, good in zip(death_keys, deaths.values["deaths"], deaths.good, strict=True):
        if good:
            by_key[key] += number
    figures = exposures.good * np.array([by_key.get(key, 0.0) for key in keys])
    exposures.values["deaths"] = figures
    _without_deaths(
        exposures, np.array([key not in by_key for key in keys]), not all(by_key.values())
    )
    result, other = grouped(exposures), grouped(deaths)
    lost = other.rejected.deaths
    text = f"The rejected rows of {deaths.files[0]} hold {counted(lost, 'death')}."
    size = lost / (result.read.deaths + lost) if lost else 0
    asked = [doubt("deaths-without-exposure-rows", text, size=size, setting="data.deaths_file")]
    return replace(
        result,
        read=result.read._replace(deaths=result.read.deaths + lost),
        rejected=result.rejected._replace(deaths=result.rejected.deaths + lost),
        notices=tuple(dict.fromkeys([*result.notices, *other.notices, *(asked if lost else [])])),
    )


def _without_deaths(exposures: CellsByAge, gap: Bools, lists_zeros: bool) -> None:
    """A file of deaths may omit the rows that had none. To drop their exposure would raise A/E."""
    good, missing = exposures.good.copy(), gap.copy()
    role = "exposure" if "exposure" in exposures.values else "initial"
    if not lists_zeros:
        figures = (exposures.values[name][good] for name in ("deaths", role))
        expected = expected_in(gap[good], exposures.age[good], *figures)
        missing[good] = withheld(gap[good], expected)
    exposures.reject("unmatched", missing)
    if (none := gap & exposures.good).any():
        ages = age_ranges(exposures.age[none].tolist())
        text = (
            f"The deaths have no row for age {ages}, where few are expected; they are taken as 0."
        )
        exposures.notices.append(note("no-row-of-deaths", text, setting="data.deaths_file"))
