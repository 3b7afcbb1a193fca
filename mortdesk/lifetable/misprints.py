"""A slip in one row of the file that a life table is built from."""

from dataclasses import replace
from typing import Any

import numpy as np

from mortdesk.lifetable.chiang import Rates
from mortdesk.stats.strays import misprints
from mortdesk.tables.oddities import misprint_notice


def proofread(rates: Rates, choice: str | None) -> Rates:
    """The last row is not judged, as it may be open. A publisher's table is judged when read."""
    if not rates.columns:
        return rates
    name, exposure = "q" if rates.q is not None else "m", None
    if (given := getattr(rates, name)) is None:
        assert rates.deaths is not None
        assert rates.exposure is not None
        name, exposure = "deaths", rates.exposure[:-1]
        given = rates.deaths / np.where(rates.exposure > 0, rates.exposure, np.nan)
    line = np.append(misprints(rates.age[:-1], given[:-1], exposure), np.nan)
    rows = [
        (str(rates.age[at]), *(f"{x:.4g}" for x in (*given[at - 1 : at + 2], line[at])))
        for at in np.flatnonzero(~np.isnan(line))
    ]
    if not rows:
        return rates
    told = misprint_notice(rates.name, rows, choice, "life_table.misprints")
    rates = replace(rates, notices=(*rates.notices, told))
    if choice != "mend":
        return rates
    line = line * rates.exposure if name == "deaths" and rates.exposure is not None else line
    mended: dict[str, Any] = {name: np.where(np.isnan(line), getattr(rates, name), line)}
    return replace(rates, **mended)
