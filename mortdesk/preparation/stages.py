"""A factor that turns from no to yes on a record's own date."""

from dataclasses import replace

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.preparation.settings import STAGES, Stage
from mortdesk.reading.cells import find_name
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.dates import NO_DATE
from mortdesk.records.cutting import cut
from mortdesk.records.dataset import Records
from mortdesk.records.extracts import read_dates
from mortdesk.records.record_dates import is_date
from mortdesk.records.settings import DataSettings


def with_stage(
    records: Records, stage: Stage, settings: DataSettings
) -> tuple[Records, list[Notice]]:
    """With a factor that is "no" before the date in a column, and "yes" from that day."""
    name = records.column_name(stage.column, STAGES)
    if find_name(stage.name, records.header):
        raise InputError(
            f"A stage cannot be called {stage.name!r}: that is a column already.",
            "Give it another name.",
            setting=STAGES,
        )
    (day,), notices = read_dates({name: records.columns[name].whole()}, records.files[0], settings)
    if len(bad := np.flatnonzero(~is_date(day) & (day != NO_DATE))):
        raise InputError(
            f"Row {records.row[bad[0]]} has {records.columns[name][bad[0]]!r} in {name!r}, which "
            f"is not a date; nor are {len(bad) - 1:,} more.",
            "Correct it, or leave the cell empty.",
            setting=STAGES,
        )
    record = np.flatnonzero(is_date(day))
    pieces = cut(records, record, day[record])
    events = np.arange(len(record))
    reached = pieces.carried(np.zeros(len(pieces.parent), int), events, np.ones(len(record), int))
    columns = {**pieces.records.columns, stage.name: TextColumn.of(["no", "yes"]).at(reached)}
    return replace(pieces.records, columns=columns, header=(*records.header, stage.name)), notices
