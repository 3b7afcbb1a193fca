"""From settings to a Standard."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from mortdesk.core.places import RESOURCES
from mortdesk.tables.curve import Curve
from mortdesk.tables.settings import StandardSettings
from mortdesk.tables.standard import Standard
from mortdesk.tables.table import MortalityTable, Provenance


def assemble(settings: StandardSettings, declare: Callable[[Path], None]) -> Standard | None:
    if not settings.table:
        return None
    path = RESOURCES / "tables" / f"{settings.table}.csv"
    path = path if path.exists() else Path(settings.table)
    declare(path)
    frame = pd.read_csv(path)
    ages, rates = frame.to_numpy().T[:2]
    table = MortalityTable(
        Provenance(path.stem), int(ages[0]), rates, "m" if "mx" in frame else "q"
    )
    return Standard(Curve(table, settings.percent, settings.rating))
