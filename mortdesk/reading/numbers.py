"""Numbers as people write them: 1,234.50, 1.234,50, £1 234, (12), 5%."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.names import trimmed
from mortdesk.reading.buffers import bounds, characters
from mortdesk.reading.cells import PLAIN_DIGITS, is_missing

CURRENCY = (
    r"(?:[A-Z]{0,2}[$£€¥₹₩₪₺₽¢]|R|Rs\.?|RM|kr\.?|Kč|zł|Fr\.|"
    r"AUD|BRL|CAD|CHF|CNY|CZK|DKK|EUR|GBP|HKD|INR|JPY|MXN|MYR|NOK|NZD|PLN|SEK|SGD|USD|ZAR)"
)
_DRESSED = re.compile(
    rf"([-+(]?)\s*(?:{CURRENCY}\s*)?([-(]?)\s*([0-9.,][0-9.,'’\s]*?)([eE][-+]?[0-9]+)?"
    rf"\s*(%|{CURRENCY})?\s*([-)]?)(?:\s*{CURRENCY})?"
)


def _shape(mark: str, separators: str) -> str:
    """Digits grouped in threes, or in India's twos and a three, and perhaps a fraction."""
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{separators}][0-9]{{2}})*(?:[{separators}][0-9]{{3}})+"
    return rf"(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+"


_SHAPES = {".": _shape(".", ",'’ \xa0\u202f\u2009"), ",": _shape(",", ".'’ \xa0\u202f\u2009")}
_PATTERNS = {mark: re.compile(shape) for mark, shape in _SHAPES.items()}
_OTHER = {".": ",", ",": "."}


class Numbers(NamedTuple):
    """`values` is NaN where a cell is blank, and also where it is `unreadable`."""

    values: Floats
    unreadable: Bools


def parse_number(text: str, mark: str = ".") -> float | None:
    """The number in a cell, or None. The decimal `mark` settles only the likes of 1,234."""
    readings = _readings(text)
    return readings.get(mark, readings.get(_OTHER[mark]))


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove, and "?" if any could be read with either."""
    shown: set[str] = set()
    for text in cells:
        if "," in text or "." in text:
            readings = _readings(text)
            if len(readings) == 1:
                shown.update(readings)
            elif len(set(readings.values())) == 2:
                shown.add("?")
    return shown


def decimal_mark(cells: Iterable[str], default: str = ".") -> str:
    """The decimal mark that these cells agree on, or the default."""
    shown = marks_shown(cells) - {"?"}
    return shown.pop() if len(shown) == 1 else default


def marks_in(cells: pa.Array) -> set[str]:
    """As `marks_shown`, for a whole column."""
    text = characters(cells)
    if not ((text | 2) == ord(".")).any():  # A comma differs from a point by that one bit.
        return set()
    # Only the pattern of the digits matters, and a column has few patterns.
    pattern = np.where((text > ord("0")) & (text <= ord("9")), np.uint8(ord("1")), text)
    offsets = bounds(cells)
    buffers = pa.py_buffer(offsets - offsets[0]), pa.py_buffer(pattern)
    return marks_shown(pa.StringArray.from_buffers(len(cells), *buffers).unique().to_pylist())


def parse_numbers(cells: pa.Array, mark: str = ".") -> Numbers:
    """As `parse_number`, for a whole column."""
    values = np.full(len(cells), np.nan)
    pending = np.diff(bounds(cells)) > 0
    if mark != "." or not _cast(cells, pending, values):
        for plain, text in _plain_forms(cells, pending, mark):
            values[plain] = pc.cast(text, pa.float64()).to_numpy()
    values[np.isinf(values)] = np.nan
    pending &= np.isnan(values)
    if pending.any():
        rest = cells.filter(pending).dictionary_encode()
        texts, codes = rest.dictionary.to_pylist(), rest.indices.to_numpy()
        values[pending] = np.array([parse_number(text, mark) for text in texts], float)[codes]
        pending[pending.copy()] = ~np.array([is_missing(text) for text in texts])[codes]
    return Numbers(values, pending & np.isnan(values))


def _cast(cells: pa.Array, filled: Bools, values: Floats) -> bool:
    """Fill in the cells written as a program writes numbers; False if few are."""
    text = characters(cells)
    # Arrow is slow to fail, so spare it all but digits, points and minus signs.
    odd = np.flatnonzero((text - np.uint8(ord("-")) > 12) | (text == ord("/")))
    if len(odd) > len(cells) / 4:
        return False
    plain = filled.copy()
    plain[np.searchsorted(bounds(cells), odd + bounds(cells)[0], "right") - 1] = False
    try:
        cast = pc.cast(cells if plain.all() else cells.filter(plain), pa.float64())
    except pa.ArrowInvalid:
        return False
    values[plain] = cast.to_numpy()
    return True


def _plain_forms(cells: pa.Array, filled: Bools, mark: str) -> Iterable[tuple[Bools, pa.Array]]:
    """The cells in the column's usual styles, rewritten for Arrow to convert."""

    def matching(pattern: str) -> Bools:
        found = pc.match_substring_regex(cells, f"^(?:{pattern})$")
        return np.asarray(found.to_numpy(zero_copy_only=False))

    def pointed(text: pa.Array) -> pa.Array:
        return text if mark == "." else pc.replace_substring(text, ",", ".")

    bare = matching(rf"-?[0-9]+(?:[{mark}][0-9]+)?(?:[eE][-+]?[0-9]+)?")
    yield bare, pointed(cells.filter(bare))
    if (filled & ~bare).sum() > 100:
        digits = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{_OTHER[mark]}][0-9]{{3}})+"
        dressed = matching(rf" *[$£€]? *-?(?:{digits})(?:[{mark}][0-9]+)? *€? *") & ~bare
        text = pc.utf8_trim(cells.filter(dressed), " $£€")
        yield dressed, pointed(pc.replace_substring(text, _OTHER[mark], ""))


def _readings(text: str) -> dict[str, float]:
    """A cell's value under each decimal mark that makes sense of it."""
    match = _DRESSED.fullmatch(trimmed(text).translate(PLAIN_DIGITS)) if len(text) < 100 else None
    if not match:
        return {}
    before, inside, digits, exponent, unit, after = match.groups("")
    signs = before + inside + after
    if signs not in ("", "+", "-", "()"):
        return {}
    readings = {}
    for mark, pattern in _PATTERNS.items():
        if pattern.fullmatch(digits):
            value = float(re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".") + exponent)
            value /= 100 if unit == "%" else 1
            if math.isfinite(value):
                readings[mark] = -value if signs in ("-", "()") else value
    return readings
