"""Which rows are on one life, and what their repeats and conflicts leave in doubt."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Ints
from mortdesk.core.notices import MATERIAL, Notice, Remedy, counted, listed, question
from mortdesk.reading.buffers import mixed
from mortdesk.records.chance import equal_pairs, is_unlikely
from mortdesk.records.cutting import APART
from mortdesk.records.dataset import Records
from mortdesk.records.keys import Keys
from mortdesk.records.rules import Log
from mortdesk.records.settings import DataSettings

# Births worked out from whole ages at two entries can differ by a year.
_BY_AGES = 400
_POLICY = re.compile(r"pol|contra|cert", re.IGNORECASE)


def by_birth(records: Records, positions: Ints, keys: Keys, log: Log | None) -> tuple[Ints, Keys]:
    """The rows that share both a key and a date of birth, and a key for each such life.

    A widow's pension is often kept under the member's number.
    """
    codes = pa.array(keys).dictionary_encode().indices.to_numpy().astype(np.int64)
    order = np.argsort(codes * APART + records.birth[positions], kind="stable")
    keys, birth = keys[order], records.birth[positions[order]]
    same_key = keys[1:] == keys[:-1]
    other_birth = np.diff(birth) > (_BY_AGES if "entry_age" in records.roles else 0)
    if log and (parted := same_key & other_birth).any():
        rows = np.sort(positions[order][np.isin(keys, keys[1:][parted])])
        log.add("birth_conflict", records.row[rows], records.file[rows])
    life = np.empty(len(order), np.intp)
    life[order] = np.cumsum(np.append(True, ~same_key | other_birth))[: len(order)]
    shared = np.bincount(life)[life] > 1
    return positions[shared], life[shared].astype(np.uint64)


def chance_notices(
    records: Records, positions: Ints, keys: Keys, settings: DataSettings
) -> Iterator[Notice]:
    """Columns such as sex and date of birth also match strangers. `keys` leave the birth out."""
    years = np.bincount((records.birth[positions] - records.birth.min()) // 365)
    exact = records.roles.keys() & {"birth", "birth_day"}
    days = 365 if exact or "entry_age" in records.roles else 1
    shared_birth = float(((years / max(len(positions), 1)) ** 2).sum()) / days
    strangers = equal_pairs(keys) * shared_birth
    if strangers > max(MATERIAL * len(records), 1):
        text = (
            f"About {counted(round(strangers), 'pair')} of strangers would agree in "
            f"{listed(map(repr, settings.same_life))} by chance, and be taken for one life. Add a "
            "column that tells them apart."
        )
        apart = Remedy("Do not match lives", {"data.same_life": [], "data.merge": False})
        size = min(strangers / len(records), 1)
        yield question("lives-match-by-chance", text, apart, size=size, setting="data.same_life")


def copy_notices(records: Records, positions: Ints, keys: Keys) -> Iterator[Notice]:
    """Rows of one identifier and entry date may be one member's several pensions.

    They are more likely copies if they repeat a policy's number and amount, or are mostly deaths.
    """
    alike = mixed(mixed(keys) ^ records.entry[positions].astype(np.uint64))
    if records.amount is not None:
        alike = mixed(alike ^ records.amount[positions].view(np.uint64))
    # A row that ends on the day that it starts is a step in a policy's history.
    kept = (records.exit[positions] > records.entry[positions]) | records.died[positions]
    alike, died = alike[kept], records.died[positions][kept]
    extra, dead = (int((np.diff(np.sort(each)) == 0).sum()) for each in (alike, alike[died]))
    deaths = len(records.death_days)
    size = max(extra / len(records), dead / max(deaths, 1))
    expected = extra * (deaths - dead) / (len(records) - extra)
    lopsided = not expected / 2 < dead < 2 * expected and is_unlikely(dead, expected)
    one_policy = records.amount is not None and _POLICY.search(records.roles["id"])
    if size > MATERIAL and (lopsided or one_policy):
        text = (
            f"{counted(extra, 'row')}, with {counted(dead, records.decrement)}, repeat another's "
            f"{records.roles['id']!r}, dates of birth and entry"
            f"{'' if records.amount is None else ', and amount'}. Are they copies?"
        )
        once = Remedy("Count each policy once", {"data.merge": True, "data.repeats": True})
        yield question("repeated-rows", text, once, size=size)
