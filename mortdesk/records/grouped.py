"""Loading deaths and exposures that are already counted by age."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted, listed
from mortdesk.reading.cells import find_name
from mortdesk.records.cells_by_age import CellsByAge
from mortdesk.records.dataset import Grouped


def grouped(cells: CellsByAge) -> Grouped:
    """Rows of deaths, with their exposures if they have any."""
    deaths = cells.values["deaths"]
    central, initial = cells.values.get("exposure"), cells.values.get("initial")
    if central is None and initial is not None:
        central = initial - deaths / 2
        cells.reject("negative_number", central < 0)
        cells.notices.append(Notice("Central exposure is taken as initial less half the deaths."))
    if central is not None:
        cells.warn("deaths_without_exposure", (deaths > 0) & (central == 0))
    if initial is not None:
        cells.warn("deaths_over_exposure", deaths > initial)
    return Grouped(
        **cells.account(),
        deaths=deaths[cells.good],
        central=None if central is None else central[cells.good],
        initial=None if initial is None else initial[cells.good],
    )


def paired(exposures: CellsByAge, deaths: CellsByAge) -> Grouped:
    """Exposures with the deaths of another file, matched on age and the columns both have."""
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
    exposures.reject("unmatched", np.array([key not in by_key for key in keys]))
    exposures.values["deaths"] = exposures.good * np.array([by_key.get(key, 0.0) for key in keys])
    result, other = grouped(exposures), grouped(deaths)
    lost = other.rejected.deaths
    text = f"The rejected rows of {deaths.files[0]} hold {counted(lost, 'death')}."
    return replace(
        result,
        read=result.read._replace(deaths=result.read.deaths + lost),
        rejected=result.rejected._replace(deaths=result.rejected.deaths + lost),
        notices=tuple(
            dict.fromkeys(
                [*result.notices, *other.notices, *([Notice(text, warning=True)] if lost else [])]
            )
        ),
    )
