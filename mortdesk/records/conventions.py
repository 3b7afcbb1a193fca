"""Settling the order of day and month, and the decimal mark, from all that a file shows."""

from collections.abc import Mapping, Sequence

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, counted, note, question
from mortdesk.reading.date_columns import CLUES, DISPUTED
from mortdesk.reading.dates import ORDERS
from mortdesk.records.settings import DATE_ORDERS, DECIMAL_MARKS

MARKS = {"point": ".", "comma": ","}
# A few dates in the other order are bad rows. More than this share, and the file mixes orders.
_STRAY_SHARE = 0.05
_READS = np.array([[clue >> bit & 1 for clue in range(CLUES)] for bit in range(len(ORDERS))])

# The number of cells with each clue, for each date column of one file.
Clues = Mapping[str, Ints]


def likeliest_orders(clues: Clues) -> list[str]:
    """The orders that can read the most dates."""
    read = _READS @ _total(clues)
    return [order for order, count in zip(ORDERS, read, strict=True) if count == read.max()]


def date_orders(files: Sequence[Clues], names: Sequence[str]) -> list[str]:
    """Each file's order. One with no evidence of its own follows the others, if they agree."""
    own = [likeliest_orders(clues) for clues in files]
    proven = {orders[0] for orders in own if len(orders) == 1}
    settled = []
    for clues, orders, name in zip(files, own, names, strict=True):
        if len(proven) == 1 and proven <= {*orders}:
            orders = [*proven]
        disputed = _READS[[ORDERS.index(order) for order in orders]].sum(axis=0) > 1
        total = _total(clues)
        if len(orders) > 1 and total[DISPUTED:][disputed[DISPUTED:]].any():
            raise _which_order(f"The dates in {name} could be read in more than one order.", orders)
        _check_agreement(clues, orders[0], name)
        settled.append(orders[0])
    return settled


def order_notices(
    files: Sequence[Clues], orders: Sequence[str], names: Sequence[str]
) -> list[Notice]:
    return [
        note(
            "date-order",
            f"The dates in {name} were read {DATE_ORDERS[order].label.lower()}: "
            f"{DATE_ORDERS[order].meaning}",
            setting="data.date_order",
        )
        for clues, order, name in zip(files, orders, names, strict=True)
        if _total(clues)[1:].any()
    ]


def decimal_marks(shown: Mapping[str, set[str]], default: str, name: str) -> dict[str, str]:
    """Each column's mark: the one it proves, else that the others prove, else the default.

    `shown` holds what `numbers.marks_shown` found in each column.
    """
    proven = set().union(*shown.values()) - {"?"}
    marks = {}
    for column, own in shown.items():
        evidence = own - {"?"} or proven
        if "?" in own and len(evidence) > 1:
            raise InputError(
                f"{name} has both decimal points and decimal commas, so a number such as 1,234 in "
                f"the column {column!r} could mean either.",
                "Say which is the decimal mark.",
                setting="data.decimal_mark",
                choices=DECIMAL_MARKS,
            )
        marks[column] = min(evidence) if len(evidence) == 1 else default
    return marks


def mark_notice(mark: str, name: str) -> Notice:
    """For a file in which nothing proves the decimal mark."""
    thousands = "," if mark == "." else "."
    text = (
        f"Nothing in {name} shows its decimal mark. Is 1{thousands}234 a thousand and more, and "
        f"1{mark}234 one and a fraction, or the other way round?"
    )
    answers = (
        Remedy(f"A decimal {key}, as in {DECIMAL_MARKS[key].meaning}", {"data.decimal_mark": key})
        for key in sorted(MARKS, key=lambda key: MARKS[key] != mark)
    )
    return question("decimal-mark", text, *answers, size=1, setting="data.decimal_mark", about=name)


def _check_agreement(clues: Clues, order: str, name: str) -> None:
    reads = _READS[ORDERS.index(order)].astype(bool)
    # Dates that both this order and the other usual one can read say nothing either way.
    proves = reads & ((np.arange(CLUES) & 3) != 3)

    def counts(column: Ints) -> tuple[int, int]:
        return int(column[proves].sum()), int(column[1:][~reads[1:]].sum())

    agree, differ = counts(_total(clues))
    by_column = map(counts, clues.values())
    if differ > _STRAY_SHARE * agree or any(other > max(own, 2) for own, other in by_column):
        raise _which_order(
            f"{name} mixes date orders: {counted(agree, 'date')} can only be "
            f"{DATE_ORDERS[order].label.lower()}, and {differ:,} cannot.",
            ORDERS,
        )


def _total(clues: Clues) -> Ints:
    return sum(clues.values(), np.zeros(CLUES, np.int64))


def _which_order(cause: str, orders: Sequence[str]) -> InputError:
    options = " or ".join(f"{DATE_ORDERS[order].label.lower()} ({order})" for order in orders)
    return InputError(
        cause, f"Say whether they are {options}.", setting="data.date_order", choices=orders
    )
