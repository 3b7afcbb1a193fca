"""Checking that the amounts are all there, whole, and in one currency."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortdesk.core.names import trimmed
from mortdesk.core.notices import MATERIAL, Notice, Remedy, counted, first_rows, listed, question
from mortdesk.reading.buffers import characters
from mortdesk.reading.cells import is_missing, words
from mortdesk.reading.numbers import CURRENCY, parse_number
from mortdesk.reading.sheets import Batch
from mortdesk.reading.source import InputTable
from mortdesk.records.chance import is_unlikely
from mortdesk.records.dataset import Records
from mortdesk.records.headings import suggestions
from mortdesk.records.layout import Layout

_SAME = {"GBP": "£", "EUR": "€", "USD": "$", "US$": "$", "JPY": "¥", "INR": "₹"}
_CURRENCY_WORDS = {"currency", "ccy", "devise", "wahrung", "moneda"}
_SMALL = r"\W?\d{1,3}"
NO_AMOUNTS = Remedy("Do without amounts", {"data.mapping.amount": ""})


def currency_column(source: InputTable, layout: Layout) -> str:
    """The column that names each amount's currency, unless the amounts' own heading does."""
    amount = layout.roles.get("amount", "")
    if not amount or any(re.fullmatch(CURRENCY, part) for part in re.split(r"[\s_()]+", amount)):
        return ""
    named = (name for name in source.header if _CURRENCY_WORDS & {*words(name)})
    return next((name for name in named if name != amount), "")


def currencies_in(amounts: pa.Array, named: pa.Array | None) -> Counter[str]:
    """The rows in each currency: as a column has `named` it, or else by the amounts' signs."""
    text, found = characters(amounts), Counter[str]()
    if named is None and not ((text > ord("9")) | (text == ord("$"))).any():
        return found
    marks = pc.utf8_trim(amounts, "0123456789.,-+() ") if named is None else named
    for pair in marks.value_counts()[:100].to_pylist():
        mark = trimmed(pair["values"])
        if named is None and re.fullmatch(CURRENCY, mark):
            found[_SAME.get(mark, mark)] += pair["counts"]
        elif named is not None and not is_missing(mark) and not _CURRENCY_WORDS & {*words(mark)}:
            found[mark.upper()] += pair["counts"]
    return found


def amount_notices(
    source: InputTable,
    layout: Layout,
    mapping: Mapping[str, str],
    currencies: Counter[str],
    records: Records,
) -> Iterator[Notice]:
    if (amount := layout.roles.get("amount")) is None:
        yield from () if "amount" in mapping else _unparsed(source, layout)
        return
    if len(currencies) > 1:
        yield _mixed(amount, currency_column(source, layout), currencies)
    yield from _spilt(source, amount)
    yield from _lacking(amount, records)


def _mixed(amount: str, column: str, currencies: Counter[str]) -> Notice:
    rows = sorted(currencies.items(), key=lambda pair: (-pair[1], pair[0]))
    text = (
        f"The amounts in {amount!r} are in several currencies ({listed(sorted(currencies))}), "
        "which cannot be added. Convert them in the file, or study one currency at a time."
    )
    each = (Remedy(f"Keep only {name}", {"exposure.where": {column: [name]}}) for name, _ in rows)
    return question(
        "mixed-currencies",
        text,
        *([*each][:3] if column else []),
        NO_AMOUNTS,
        size=1 - rows[0][1] / currencies.total(),
        about=column,
        evidence=first_rows(("Currency", "Rows"), ((name, f"{n:,}") for name, n in rows)),
    )


def _lacking(name: str, records: Records) -> Iterator[Notice]:
    """Systems often clear a pension when it ceases, which takes those deaths out by amounts."""
    assert records.amount is not None
    nil, deaths = records.amount <= 0, len(records.death_days)
    dead = int(np.count_nonzero(nil & records.died))
    usual = (np.count_nonzero(nil) - dead + 1) / (len(records) - deaths + 1) * deaths
    if dead > 2 * usual + MATERIAL * deaths and is_unlikely(dead, usual):
        text = (
            f"{dead:,} of {counted(deaths, records.decrement)} have no amount in {name!r}, against "
            f"{(np.count_nonzero(nil) - dead) / max(len(records) - deaths, 1):.1%} of the other "
            "records. If the system clears it on exit, results by amounts are too low."
        )
        yield question("amounts-cleared", text, NO_AMOUNTS, size=dead / deaths)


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
                yield question(
                    "amounts-not-numbers",
                    text,
                    NO_AMOUNTS,
                    size=len(figures) / len(source.first_rows),
                    setting="data.mapping",
                    about=name,
                )


def _spilt(source: InputTable, amount: str) -> Iterator[Notice]:
    """Unquoted, 1,000 is an amount of 1 and then a cell holding 000."""
    following = source.header[source.header.index(amount) + 1 :]
    if source.sheet.separator != "," or not following:
        return
    names = amount, following[0]
    filled = [text for text in source.sample(amount) if text]
    if sum(bool(re.fullmatch(_SMALL, text)) for text in filled) < len(filled) / 2:
        return

    def tally(batch: Batch) -> tuple[list[int], list[tuple[str, str]]]:
        own, after = (pc.utf8_trim_whitespace(batch.cells[name]) for name in names)
        small = pc.match_substring_regex(own, f"^{_SMALL}$")
        spilt = pc.and_(small, pc.match_substring_regex(after, r"^\d{3}(\.\d\d)?$"))
        masks = pc.not_equal(own, ""), small, spilt, pc.and_(spilt, pc.starts_with(after, "0"))
        first = (each.filter(spilt)[:20].to_pylist() for each in (own, after))
        return [mask.true_count for mask in masks], [*zip(*first, strict=True)]

    # The first rows may be just the smallest amounts, which have no thousands.
    counts, examples = zip(*(found for found, _ in source.batches(names, tally)), strict=True)
    rows, small, spilt, noughts = np.sum(counts, axis=0)
    if small > 0.9 * rows and noughts > spilt / 20:
        text = (
            f"The thousands in {amount!r} seem to spill into {following[0]!r}: {spilt:,} of "
            f"{rows:,} rows have three digits there. Save the file with its amounts in quotes, or "
            "without thousands separators."
        )
        evidence = first_rows(names, (pair for pairs in examples for pair in pairs))
        yield question("amounts-spilt", text, NO_AMOUNTS, size=spilt / rows, evidence=evidence)
