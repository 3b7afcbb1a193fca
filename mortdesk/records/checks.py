"""The checks that need all the records at once."""

from collections.abc import Iterator
from dataclasses import replace

from mortdesk.core.arrays import Ints
from mortdesk.core.notices import Notice
from mortdesk.reading.cells import find_name
from mortdesk.reading.source import InputTable
from mortdesk.records.amounts import amount_notices
from mortdesk.records.births import heap_notices, second_life_notices
from mortdesk.records.dataset import Records
from mortdesk.records.duplicates import merged, with_duplicates_checked, with_histories
from mortdesk.records.gathering import Gathered
from mortdesk.records.keys import Keys
from mortdesk.records.layout import Layout
from mortdesk.records.lives import by_birth, chance_notices, copy_notices
from mortdesk.records.outliving import MARKS, OffRisk, outliving_notices, with_lives_marked
from mortdesk.records.repeats import with_repeats_found
from mortdesk.records.row_doubts import kept_row_notices
from mortdesk.records.rules import Log
from mortdesk.records.settings import DataSettings, Loading
from mortdesk.records.spare_dates import spare_notices, term_column, term_notices
from mortdesk.records.status import Statuses, says_death
from mortdesk.records.status_dates import (
    blank_status_notices,
    late_death_notices,
    reversed_flag_notices,
)
from mortdesk.records.status_doubts import status_notices

# For "id" and "life", the positions of the rows whose keys occur more than once, and those keys.
Repeats = dict[str, tuple[Ints, Keys]]
# Starts the name of the mark that holds a column of dates with no role.
_SPARE = "spare "


def doubts(
    records: Records,
    gathered: Gathered,
    source: InputTable,
    layout: Layout,
    meanings: Statuses,
    settings: Loading,
) -> Iterator[Notice]:
    """What the whole file says against the meanings that were taken from its headings."""
    statuses = records.statuses
    yield from status_notices(meanings, statuses, gathered.status_deaths, records, settings)
    yield from reversed_flag_notices(statuses, records)
    if not (layout.has_date("death") or settings.has_claims):
        yield from blank_status_notices(statuses, gathered.stayed, records, settings)
    yield from late_death_notices(gathered.late, records, settings)
    yield from kept_row_notices(gathered.sizes, records)
    yield from heap_notices(records, gathered.log)
    if (terms := gathered.release("term")) is not None:
        yield from term_notices(term_column(source, layout), terms, records)
    for name, days in _spare(records):
        yield from second_life_notices(source, name, days, records)
    yield from amount_notices(source, layout, settings.mapping, gathered.currencies, records)


def with_spare_dates(records: Records, gathered: Gathered, layout: Layout) -> Records:
    held = ((name, gathered.release(f"spare {at}")) for at, name in enumerate(layout.spare))
    marks = {_SPARE + name: days for name, days in held if days is not None}
    return replace(records, marks={**records.marks, **marks})


def _spare(records: Records) -> list[tuple[str, Ints]]:
    marks = records.marks.items()
    return [(name.removeprefix(_SPARE), days) for name, days in marks if name.startswith(_SPARE)]


def with_deaths_checked(
    records: Records, settings: DataSettings, off_risk: OffRisk | None = None
) -> tuple[Records, list[Notice]]:
    """The checks that go by the deaths, and so wait for any claims. Their marks are then freed."""
    notices = [n for spare in _spare(records) for n in spare_notices(*spare, records, settings)]
    if says_death(records.decrement):
        notices += outliving_notices(records, off_risk)
    kept = {n: v for n, v in records.marks.items() if n not in MARKS and not n.startswith(_SPARE)}
    return replace(records, marks=kept), notices


def with_lives(
    records: Records,
    repeats: Repeats,
    source: InputTable,
    layout: Layout,
    settings: Loading,
    log: Log,
    *,
    final: bool,
) -> tuple[Records, list[Notice]]:
    """The records with their histories joined, and their duplicates measured or merged."""
    if not (settings.merge or settings.same_life or any(len(at) for at, _ in repeats.values())):
        return with_repeats_found(records, source, layout)
    notices = [*chance_notices(records, *repeats["life"], settings)] if settings.same_life else []
    key = "life" if "life" in repeats else "id"
    # Where the user matches lives by their births, it is no news that other births are others'.
    births = {"birth", *layout.date_columns("birth")}
    told = not any(find_name(name, births) for name in settings.same_life)
    lives = by_birth(records, *repeats[key], log if told else None)
    if "id" in repeats:
        ids = lives if key == "id" else by_birth(records, *repeats["id"], None)
        records = with_histories(records, *ids, log, repeats_matter=not settings.merge)
    if not settings.merge:
        notices += () if settings.same_life else copy_notices(records, *lives)
        records = with_lives_marked(records, *lives)
        return with_duplicates_checked(records, *lives, log, final), notices
    if settings.merge_later:
        return replace(records, lives=lives), notices
    records, more = merged(records, *lives, log, final, repeats=settings.repeats)
    return records, notices + more
