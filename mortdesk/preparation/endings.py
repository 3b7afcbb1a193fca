"""Ending records on the day of a claim, or of a death among the changes."""

from dataclasses import replace

import numpy as np

from mortdesk.core.arrays import Bools, Ints
from mortdesk.records.dataset import Records


def covers(records: Records, record: Ints, day: Ints, grace_days: int) -> Bools:
    """Whether each had not ended. One that carries on into another hands over its last day."""
    beyond = day.astype(np.int64) - records.exit[record]
    goes_on = False if records.continues is None else records.continues[record]
    return np.asarray(np.where(goes_on, beyond < 0, beyond <= grace_days))


def ended(records: Records, record: Ints, day: Ints, *, died: bool) -> Records:
    """Each record ends on the earliest of its days.

    A death gained counts as read, and one lost as left out, so that the deaths still reconcile.
    """
    leaves, dead = records.exit.copy(), records.died.copy()
    continues = np.zeros(len(records), bool)
    continues |= False if records.continues is None else records.continues
    leaves[record], dead[record], continues[record] = day, died, False
    np.minimum.at(leaves, record, day.astype(leaves.dtype))
    gained = int(dead.sum()) - int(records.died.sum())
    latest = int(leaves[record].max(initial=records.latest))
    return replace(
        records,
        exit=leaves,
        died=dead,
        continues=continues,
        read=records.read._replace(deaths=records.read.deaths + max(gained, 0)),
        left_out=records.left_out + max(-gained, 0),
        latest=latest,
        last_seen=max(latest, records.last_seen),
    )
