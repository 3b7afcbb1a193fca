"""Where the records of properly quoted text end, found without parsing it."""

import numpy as np

from mortdesk.core.arrays import Bools, Ints
from mortdesk.reading.dialect import Dialect


def line_ends(data: bytes) -> Bools:
    text = np.frombuffer(data, np.uint8)
    ends: Bools = text == ord("\n")
    if b"\r" in data:
        returns = text == ord("\r")
        np.greater(returns[:-1], ends[1:], out=returns[:-1])
        ends |= returns
    return ends


def record_ends(data: bytes, dialect: Dialect) -> Ints | None:
    """The position after each line end outside quotes, in text that starts a record.

    None if a quote stands anywhere but around a cell or doubled within one.
    """
    text = np.frombuffer(b"\n" + data + b"\n", np.uint8)
    quotes = np.flatnonzero(text == ord(dialect.quote))
    beside = np.concatenate([text[quotes[::2] - 1], text[quotes[1::2] + 1]])
    if not np.isin(beside, list(f"{dialect.quote}{dialect.separator}\r\n".encode())).all():
        return None
    ends = np.flatnonzero(line_ends(data)) + 1
    return np.asarray(ends[np.searchsorted(quotes, ends) % 2 == 0])
