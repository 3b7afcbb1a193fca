"""Rates or expected deaths that stand beside an experience, and life tables mistaken for one."""

import math
import re
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.notices import Notice, first_rows, note, question
from mortdesk.reading.cells import words
from mortdesk.records.cells_by_age import CellsByAge


class Given(NamedTuple):
    """The deaths that the file's `column` expects in each row; NaN where it is blank."""

    column: str
    expected: Floats


def given(cells: CellsByAge, central: Floats, initial: Floats | None) -> Given | None:
    """What a hand calculation would get: each row's own rate times its own exposure."""
    deaths, good = cells.values["deaths"], cells.good
    for role in ("expected", "rate"):
        if (name := cells.roles.get(role)) not in cells.cells:
            continue
        figures = cells.figures(name)
        figures[figures < 0] = np.nan
        if role == "rate":
            figures = _times_exposure(cells, name, figures, central, initial)
        # Crude rates only repeat the deaths, to their rounding.
        crude = (np.abs(figures - deaths) <= 0.02 * np.sqrt(deaths) + 0.005 * deaths)[good].all()
        if np.nansum(figures[good]) > 0 and (not crude or role in cells.settings.mapping):
            return Given(name, figures[good])
        del cells.roles[role]
    return None


def life_table_notices(cells: CellsByAge, central: Floats) -> list[Notice]:
    """The deaths of a life table are the falls in its survivors, who start at a round number."""
    rows = np.flatnonzero(cells.good)
    deaths, onward = cells.values["deaths"][rows], np.diff(cells.age[rows]) > 0
    for name in cells.groupings if onward.any() and deaths.any() else ():
        alive = cells.figures(name)[rows]
        falls = (np.abs(-np.diff(alive) - deaths[:-1]) <= 1)[onward].all()
        radix = alive[0] >= 10_000 and math.log10(alive[0]).is_integer()
        if falls and deaths[0] > 1 and (radix or deaths.sum() > central[rows].sum()):
            text = (
                f"{cells.files[0]} looks like a life table, not an experience: its deaths are the "
                f"falls in {name!r}. Open it as a life table or a standard table instead."
            )
            figures = zip(cells.age[rows], alive, deaths, strict=True)
            shown = first_rows(
                ("Age", name, cells.roles.get("deaths", "Deaths")),
                ((age, f"{lives:,.0f}", f"{died:,.0f}") for age, lives, died in figures),
            )
            return [
                question(
                    "life-table-as-experience", text, size=1, setting="data.files", evidence=shown
                )
            ]
    return []


def _times_exposure(
    cells: CellsByAge, name: str, rate: Floats, central: Floats, initial: Floats | None
) -> Floats:
    deaths, good = cells.values["deaths"], cells.good
    level = np.nansum((rate * central)[good]) / max(deaths[good].sum(), 1)
    per = min((1, 100, 1000, 100_000), key=lambda per: abs(math.log(max(level, 1e-9) / per)))
    if per > 1:
        cells.notices.append(
            note("given-rates-scaled", f"{name!r} is per {per:,}, to judge by the deaths.")
        )
    rate = rate / per
    said = " ".join(words(name))
    is_q = bool(re.search(r"\bqs?x?\b", said))
    is_force = bool(re.search(r"\b(mu|μ|m)s?x?\b|force", said))
    if initial is not None and not is_force and (is_q or "exposure" not in cells.roles):
        return initial * rate
    if is_q and "central" in cells.roles.get("exposure", "").lower():
        return central * -np.log1p(-np.where(rate < 1, rate, np.nan))
    return central * rate
