"""Noticing that lives are on several rows, where no identifier says so."""

from collections.abc import Iterator

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.notices import Notice, Remedy
from mortdesk.reading.source import InputTable
from mortdesk.records.dataset import Records
from mortdesk.records.layout import Layout

_MOST_ROWS = 100_000
_STEP = 1 << 20


def repeat_notices(records: Records, source: InputTable, layout: Layout) -> Iterator[Notice]:
    """A warning if far more rows share their dates of birth and entry than chance allows."""
    dates = [
        *layout.date_columns("birth"),
        *(layout.date_columns("entry") or layout.date_columns("issue")),
    ]
    if len(records) < 10 or not layout.has_date("birth") or len(dates) < 2:
        return
    birth, entry = _some_births(records)
    pairs, sizes = np.unique((birth << 32) + entry, return_counts=True)
    births = (pairs + (1 << 31)) >> 32
    entries = pairs - (births << 32)
    # Entry may be tied to birth, as when all retire at 65.
    chance = _alike(births) * max(_alike(entries), _alike(entries - births))
    repeats = 1 - len(pairs) / max(len(birth), 1)
    if (
        len(pairs) < 3
        or repeats < 0.2
        or _pairs(sizes) < 20 * chance * _pairs(np.array([len(birth)]))
    ):
        return
    life = _identifier(source, layout, dates)
    text = (
        f"{repeats:.0%} of the rows repeat another's dates of birth and entry"
        f"{f', and its {life!r}' if life else ''}. If they are the same lives, deaths and exposure "
        f"are counted about {1 / (1 - repeats):.1f} times over."
    )
    merge = {"data.same_life": [life] if life else dates, "data.merge": True}
    remedies = (
        Remedy("Count each repeated policy once", {**merge, "data.repeats": True}),
        Remedy("Merge them, adding their amounts", merge),
    )
    offered = remedies if records.amount is not None else remedies[:1]
    yield Notice(text, warning=True, setting="data.same_life", remedies=offered)


def _some_births(records: Records) -> tuple[Ints, Ints]:
    """The birth and entry of everyone born on every so-many-th day, so that no repeat is parted."""
    # Odd, or the rows of every 1 July could all be in or out together with the leap years.
    every = len(records) // _MOST_ROWS | 1
    parts = (slice(start, start + _STEP) for start in range(0, len(records), _STEP))
    # numpy divides many times faster than it takes a remainder.
    hits = ((p.start, records.birth[p] // every * every == records.birth[p]) for p in parts)
    rows = np.concatenate([start + np.flatnonzero(hit) for start, hit in hits])
    return records.birth[rows].astype(np.int64), records.entry[rows].astype(np.int64)


def _pairs(sizes: Ints) -> float:
    return float((sizes * (sizes - 1.0)).sum() / 2)


def _alike(values: Ints) -> float:
    """The chance that two of these are equal."""
    every = _pairs(np.array([len(values)]))
    return _pairs(np.unique(values, return_counts=True)[1]) / every if every else 0.0


def _identifier(source: InputTable, layout: Layout, dates: list[str]) -> str:
    """A column with no role whose values match the dates one to one in the first rows."""
    keys = list(zip(*map(source.sample, dates), strict=True))
    for name in source.header:
        values = source.sample(name)
        together = len(set(zip(values, keys, strict=True)))
        if name not in layout.columns and together == len(set(values)) == len(set(keys)) < len(
            keys
        ):
            return name
    return ""
