"""Noticing that lives are on several rows, where no identifier says so."""

from dataclasses import replace

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.notices import MATERIAL, Notice, Remedy, note, question
from mortdesk.reading.source import InputTable
from mortdesk.records.chance import equal_pairs, is_unlikely, pairs
from mortdesk.records.dataset import Records
from mortdesk.records.layout import Layout
from mortdesk.records.outliving import with_twins_marked

_MOST_ROWS = 100_000
_STEP = 1 << 20
# Births on other days than the 1st and the 15th can fall on about this many days of a month.
_DAYS = 28


def with_repeats_found(
    records: Records, source: InputTable, layout: Layout
) -> tuple[Records, list[Notice]]:
    """Far more rows may share their dates of birth and entry than chance allows.

    Under different policy numbers they are duplicate policies. With none, they may be copies.
    """
    dates = [
        *layout.date_columns("birth"),
        *(layout.date_columns("entry") or layout.date_columns("issue")),
    ]
    if len(records) < 10 or not layout.has_date("birth") or len(dates) < 2:
        return records, []
    birth, month, entry = _some_births(records)
    sizes = np.unique((birth << 32) + entry, return_counts=True)[1]
    # Strangers born in one month share a birthday once in 28 times. They may enter on one day, as
    # in a closed cohort, or at one age, as when all retire at 65.
    near = equal_pairs((month << 32) + entry) + equal_pairs((month << 32) + entry - birth)
    found, chance = pairs(sizes), near / _DAYS
    repeats = 1 - len(sizes) / max(len(birth), 1)
    if repeats <= MATERIAL or found < 3 * chance or not is_unlikely(found, chance):
        return records, []
    shared = f"{repeats:.0%} of the rows repeat another's dates of birth and entry"
    if "id" in layout.roles:
        # A true pair is counted in both parts of `near`, so it is taken out of the allowance.
        ratio = 1 + 2 * (found - (near - 2 * found) / _DAYS) / len(birth)
        text = f"{shared}, far more than by chance. They are taken as several policies on one life."
        found_note = note("same-dates", text, setting="data.same_life")
        marked = with_twins_marked(records, by_chance=1 - (ratio - 1) * len(birth) / (2 * found))
        return replace(marked, variance_ratio=ratio), [found_note]
    life = _identifier(source, layout, dates)
    text = (
        f"{shared}{f', and its {life!r}' if life else ''}. If they are the same lives, deaths and "
        f"exposure are counted about {1 / (1 - repeats):.1f} times over."
    )
    same = {"data.same_life": [life] if life else dates}
    answers = (
        Remedy(
            "Count each repeated policy once", same | {"data.merge": True, "data.repeats": True}
        ),
        Remedy("They are separate policies on one life", same),
    )
    return records, [
        question("repeated-lives", text, *answers, size=repeats, setting="data.same_life")
    ]


def _some_births(records: Records) -> tuple[Ints, Ints, Ints]:
    """The birth, its month and the entry of all born in every so-many-th stretch of 512 days.

    No repeat is parted so. Those born on a 1st or a 15th are left out, as such dates are rounded.
    """
    every = len(records) // _MOST_ROWS // 4 + 1
    parts = (slice(start, start + _STEP) for start in range(0, len(records), _STEP))
    hits = ((p.start, (records.birth[p] >> 9) % min(every, 16) == 0) for p in parts)
    rows = np.concatenate([start + np.flatnonzero(hit) for start, hit in hits])
    birth = records.birth[rows].astype(np.int64)
    month = birth.astype("datetime64[D]").astype("datetime64[M]")
    day = birth - month.astype("datetime64[D]").astype(np.int64) + 1
    # Births known only by their month or year may be put on its last day too.
    last = (month + 1).astype("datetime64[D]").astype(np.int64) - 1 == birth
    exact = (day != 1) & (day != 15) & ~last
    return birth[exact], month[exact].astype(np.int64), records.entry[rows[exact]].astype(np.int64)


def _identifier(source: InputTable, layout: Layout, dates: list[str]) -> str:
    """A column with no role whose values match the dates one to one in the first rows."""
    keys = list(zip(*map(source.sample, dates), strict=True))
    distinct = len(set(keys))
    for name in source.header:
        values = source.sample(name)
        together = len(set(zip(values, keys, strict=True)))
        if name not in layout.columns and together == len(set(values)) == distinct < len(keys):
            return name
    return ""
