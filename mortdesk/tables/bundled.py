"""The tables that ship with mortdesk."""

import numpy as np

from mortdesk.core.files import unreadable
from mortdesk.tables.references import BUNDLED, locate
from mortdesk.tables.table import MortalityTable, Provenance


def provenance_of(name: str) -> Provenance:
    sex = BUNDLED[name]
    return Provenance(
        name=f"US 2014 {sex}",
        description=f"United States total population, {sex}s, 2014: q by exact age, 0 to 109.",
        provider="National Center for Health Statistics (a US government work)",
        citation="Recovered from the daily hazards in survexp.us, in version 3.5-3 of R's "
        "survival package, and rounded to six decimals.",
        nation="United States of America",
        content="Population Mortality",
        sex=sex,
    )


def bundled_table(name: str) -> MortalityTable:
    path = locate(name)
    try:
        ages, q = np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8", unpack=True)
    except OSError as error:
        raise unreadable(path, error) from error
    return MortalityTable(provenance_of(name), int(ages[0]), q)
