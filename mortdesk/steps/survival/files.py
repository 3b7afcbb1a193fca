"""Telling dated policy records from a time/event file."""

from mortdesk.core.errors import InputError
from mortdesk.reading.cells import find_name
from mortdesk.reading.source import InputTable
from mortdesk.records.headings import suggestions
from mortdesk.records.layout import layout_of
from mortdesk.records.load import open_data
from mortdesk.records.settings import DataSettings
from mortdesk.survival.plain import TIME_HEADINGS


def are_dated(source: InputTable) -> bool:
    """What tells dated records from a time/event table, which may give a birth too."""
    roles = (found.role for heading in source.header for found in suggestions(heading))
    if not any(role.startswith("birth") or role == "entry_age" for role in roles):
        return False
    layout = layout_of(source, {}, kind="records")
    timed = any(find_name(name, source.header) for name in TIME_HEADINGS)
    return not timed or layout.has_date("exit") or layout.has_date("death")


def are_records(data: DataSettings) -> bool:
    try:
        return len(data.files) > 1 or are_dated(open_data(data.files[0], data))
    except InputError:
        return False  # Reading it as a time/event file will say what is wrong.
