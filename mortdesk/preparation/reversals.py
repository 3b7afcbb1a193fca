"""Claims that a later row of a ledger takes back, and those closed with nothing paid."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from msgspec.structs import replace

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.notices import Notice, Remedy, correction, counted, doubt
from mortdesk.preparation.kinds import Kind, Kinds
from mortdesk.preparation.settings import CLAIMS, ClaimsFile, PreparationSettings

# A claim is taken to be settled this many days after the death.
_SETTLED = 731


class Ledger(NamedTuple):
    """Each row's identifier and date of death, whether it is `sound`, and any amount paid."""

    key: np.ndarray
    day: Ints
    sound: Bools
    paid: Floats | None


def taken_back(
    rows: Ledger, kinds: Kinds, name: str, item: ClaimsFile, given: PreparationSettings
) -> tuple[Bools, list[Notice]]:
    """The rows for a death that was reversed, by a word or in money, as often as it was claimed."""
    deaths, worded = rows.sound & (kinds.kind == Kind.DEATH), rows.sound & kinds.reversals()
    paid = np.zeros(len(deaths)) if rows.paid is None else rows.paid * deaths
    if not (worded.any() or (paid < 0).any()):
        return worded, []
    claim = pd.MultiIndex.from_arrays([rows.key, rows.day]).factorize()[0]

    def total(values: np.ndarray) -> Floats:
        return np.asarray(np.bincount(claim, values)[claim])

    by_word = deaths & (total(worded) >= total(deaths))
    repaid = deaths & (total(paid < 0) > 0) & (np.abs(total(paid)) < 0.005)
    if not (count := len(np.unique(claim[repaid & ~by_word]))):
        return by_word, []
    text = (
        f"In {name}, all that was paid on {counted(count, 'claim')} is taken back by a negative "
        "amount, so they are left out. Each would have added a death."
    )
    files = [str(replace(each, paid="-") if each == item else each) for each in given.claims]
    undo = Remedy("Count them as deaths", {CLAIMS: files})
    return by_word | repaid, [correction("claims-taken-back", text, undo, setting=CLAIMS)]


def unpaid_notices(rows: Ledger, nil: Bools, deaths: Bools, name: str) -> Iterator[Notice]:
    """`nil` marks a payment of 0, where a blank would only be unknown."""
    if rows.paid is None or not (nil & (deaths := deaths & rows.sound)).any():
        return
    settled = deaths & (rows.day < rows.day[deaths].max() - _SETTLED)
    paid = np.unique(rows.key[deaths & (rows.paid > 0)])
    unpaid, total = len(np.setdiff1d(rows.key[nil & settled], paid)), len({*rows.key[settled]})
    # Where many deaths bring no payment, as among pensioners, that is the benefit.
    if 0 < unpaid < total / 4:
        text = (
            f"In {name}, nothing was paid on {unpaid:,} of the {counted(total, 'claim')} over two "
            "years old, and they count as deaths. If they were declined, give the file a column "
            "that says so."
        )
        yield doubt("claims-unpaid", text, size=unpaid / total, setting=CLAIMS)
