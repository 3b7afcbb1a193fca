"""Checking that the amounts are all there, whole, and in one currency."""

import re
from collections.abc import Iterator, Mapping, Set

import pyarrow as pa
import pyarrow.compute as pc

from mortdesk.core.notices import Notice, Remedy, listed
from mortdesk.reading.buffers import characters
from mortdesk.reading.cells import is_missing, words
from mortdesk.reading.numbers import CURRENCY, parse_number
from mortdesk.reading.source import InputTable
from mortdesk.records.headings import suggestions
from mortdesk.records.layout import Layout

_SAME = {"GBP": "£", "EUR": "€", "USD": "$", "US$": "$", "JPY": "¥", "INR": "₹"}
_UNUSED = Remedy("Do without amounts", {"data.mapping.amount": ""})


def currencies_in(cells: pa.Array) -> set[str]:
    text = characters(cells)
    if not ((text > ord("9")) | (text == ord("$"))).any():
        return set()
    marks = pc.utf8_trim(cells, "0123456789.,-+() ").unique().to_pylist()[:100]
    return {_SAME.get(mark, mark) for mark in marks if re.fullmatch(CURRENCY, mark)}


def amount_notices(
    source: InputTable, layout: Layout, mapping: Mapping[str, str], currencies: Set[str]
) -> Iterator[Notice]:
    if (amount := layout.roles.get("amount")) is None:
        yield from () if "amount" in mapping else _unparsed(source, layout)
        return
    for name in source.header:
        if {"currency", "ccy", "devise", "wahrung", "moneda"} & {*words(name)}:
            currencies = max(
                currencies, {*filter(None, map(str.upper, source.sample(name)))}, key=len
            )
    if len(currencies) > 1:
        text = (
            f"The amounts in {amount!r} are in several currencies ({listed(sorted(currencies))}), "
            "and are added as they stand. Convert them, or keep the rows of one currency."
        )
        yield Notice(text, warning=True, remedies=(_UNUSED,))
    yield from _spilt(source, amount)


def _unparsed(source: InputTable, layout: Layout) -> Iterator[Notice]:
    for name in source.header:
        if name not in layout.columns and any(hint.role == "amount" for hint in suggestions(name)):
            odd = [t for t in source.sample(name) if not is_missing(t) and parse_number(t) is None]
            # A column of words alone, such as a benefit's name, was never an amount.
            if figures := [text for text in odd if re.match(r"\W*\d", text)]:
                text = (
                    f"{name!r} is not used as the amount, so there are no results by amounts: "
                    f"{figures[0][:40]!r} and others in it are not numbers."
                )
                yield Notice(text, warning=True, setting="data.mapping", remedies=(_UNUSED,))


def _spilt(source: InputTable, amount: str) -> Iterator[Notice]:
    """Unquoted, 1,000 is an amount of 1 and then a cell holding 000."""
    following = source.header[source.header.index(amount) + 1 :]
    if source.sheet.separator != "," or not following:
        return
    cells = list(zip(source.sample(amount), source.sample(following[0]), strict=True))
    small = [after for own, after in cells if re.fullmatch(r"\W?\d{1,3}", own)]
    spilt = [after for after in small if re.fullmatch(r"\d{3}(\.\d\d)?", after)]
    if len(small) > 0.9 * len(cells) and sum(text[0] == "0" for text in spilt) > len(spilt) / 20:
        text = (
            f"The thousands in {amount!r} seem to spill into {following[0]!r}: {len(spilt):,} of "
            f"the first {len(cells):,} rows have three digits there. Save the file with its "
            "amounts in quotes, or without thousands separators."
        )
        yield Notice(text, warning=True, remedies=(_UNUSED,))
