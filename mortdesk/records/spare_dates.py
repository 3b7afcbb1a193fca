"""Columns of dates that have no role, and whether the answer could depend on them."""

import re
from collections.abc import Iterator

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.days import DAYS_IN_YEAR, date_of, in_words
from mortdesk.core.notices import Notice, Remedy, counted
from mortdesk.reading.cells import find_name, is_missing, words
from mortdesk.reading.sheets import TOP_ROWS
from mortdesk.reading.source import InputTable
from mortdesk.records.dataset import IN_FORCE, Records
from mortdesk.records.extracts import holds_dates
from mortdesk.records.headings import is_scheduled, suggestions
from mortdesk.records.layout import Layout
from mortdesk.records.record_dates import is_date
from mortdesk.records.settings import DataSettings, Loading

_MONTH = 31
_TERM = re.compile(r"(?:policy|cover|contract)?term(?:in)?(?:years|yrs|months)?")
# Such a date moves on while a policy is in force, so it is no entry.
_ROLLING = {"last", "latest", "next", "updated"}


def spare_columns(source: InputTable, layout: Layout, settings: Loading) -> tuple[str, ...]:
    """Those that hold dates in the first rows, or that are empty there and may do so later."""

    def may_hold_dates(name: str) -> bool:
        cells = [text for text in source.sample(name) if not is_missing(text)][:200]
        if not cells:
            return len(source.sheet.top) >= TOP_ROWS
        return holds_dates(name, cells)

    unused = (name for name in source.header if name not in layout.columns)
    settled = (*settings.unused, *settings.staged)
    return tuple(n for n in unused if not find_name(n, settled) and may_hold_dates(n))


def spare_notices(
    name: str, days: Ints, records: Records, settings: DataSettings
) -> Iterator[Notice]:
    """A warning if the dates fit another exit or a later entry; a note if they fit neither."""
    given, end = is_date(days), np.minimum(records.exit, records.latest)
    ignore = Remedy(f"Leave {name} unused", {"data.unused": [*settings.unused, name]})
    if (given & (days == days[given.argmax()])).sum() == len(days) > 1:
        if days[0] >= records.latest:
            text = f"Every row has {in_words(date_of(days[0]))} in {name!r}, which is not used."
            finish = Remedy("End the study on that day", {"exposure.end": date_of(days[0])})
            yield Notice(text, setting="exposure.end", remedies=(finish,))
        return
    if not (inside := given & (days > records.entry) & (days < end)).any():
        return
    text = f"The dates in {name!r} are not used, and fall within the exposure of "
    text += counted(int(inside.sum()), "record")
    roles = {hint.role for hint in suggestions(name)}
    after = float((end - days.astype(np.int64))[inside].sum()) / DAYS_IN_YEAR
    before = float((days.astype(np.int64) - records.entry)[inside].sum()) / DAYS_IN_YEAR
    remedies = []
    if "exit" in roles or _could_be_exits(days, inside, records):
        text += f". If they end those records, exposure is {after:,.0f} years too high"
        remedies.append(Remedy(f"End records on {name}", {"data.exits": [*settings.exits, name]}))
    unclaimed = "entry" not in records.roles and not _ROLLING & {*words(name)}
    if "entry" in roles or (unclaimed and _could_be_entries(days, records)):
        text += f". If observation began then, exposure is {before:,.0f} years too high"
        remedies.append(Remedy(f"Start records on {name}", {"data.mapping.entry": name}))
    offered = (*remedies, ignore) if remedies else ()
    setting = (
        "data.exits" if not remedies or "data.exits" in remedies[0].changes else "data.mapping"
    )
    yield Notice(f"{text}.", warning=bool(remedies), setting=setting, remedies=offered)


def term_notices(source: InputTable, layout: Layout) -> Iterator[Notice]:
    if any(map(is_scheduled, layout.columns)):
        return
    for name in (name for name in source.header if name not in layout.columns):
        cells = [text for text in source.sample(name) if text]
        if _TERM.fullmatch("".join(words(name))) and cells and all(map(str.isdecimal, cells)):
            yield Notice(
                f"{name!r} is not used, so a policy is exposed beyond its term unless it has an "
                "exit date."
            )


def _could_be_exits(days: Ints, inside: np.ndarray, records: Records) -> bool:
    """Next to nobody is recorded as dying after a true exit."""
    later = inside & records.died & (records.exit > days.astype(np.int64) + _MONTH)
    return bool(later.sum() <= 0.1 * records.died.mean() * inside.sum())


def _could_be_entries(days: Ints, records: Records) -> bool:
    """True entries are well before most exits, as a date of last change or payment is not."""
    left = is_date(days) & (records.exit != IN_FORCE)
    well_before = days[left] < records.exit[left] - _MONTH
    return bool(left.any() and well_before.mean() > 0.75 and (days <= records.exit)[left].all())
