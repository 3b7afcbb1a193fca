"""The text of single cells and headings."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime
from functools import lru_cache

from mortdesk.core.names import folded, trimmed

# What people and programs write for "nothing here". "#N/A" is an error, and so is not among them.
MISSING = frozenset(
    {"", "null", "(null)", "<null>", "na", "<na>", "n/a", "n.a.", "n.a", "nan", "nat", "none"}
    | {"[null]", "nil", "\\n", ".", "..", "...", "-", "--", "---", "–", "—"}
)

PLAIN_DIGITS = str.maketrans("０１２３４５６７８９．，／－−–", "0123456789.,/---")

_TOTAL = re.compile(
    r"\W*((grand|sub|overall)\W*)?(totals?|totaal|totale|totaux|summe|gesamt|insgesamt)\b|sum\W*$"
    r"|.*\btotals?\W*$|(all|both)( ages| sexes)?$",
    re.IGNORECASE,
)


@lru_cache(4096)
def words(text: str) -> tuple[str, ...]:
    """The lower-case, unaccented words of 'DateOfBirth', 'date_of_birth' or 'Décès'."""
    letters = unicodedata.normalize("NFKD", text)
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold()))


def is_missing(text: str) -> bool:
    return trimmed(text).lower() in MISSING


def is_total(text: str) -> bool:
    """Whether a cell labels a line of totals."""
    return len(text) < 200 and bool(_TOTAL.match(text.strip()))


def find_name(name: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `name` means: exactly, else ignoring case, else punctuation too."""
    names = list(names)
    for key in (str, folded, lambda text: "".join(words(text)) or text):
        wanted = key(name)
        if matches := [other for other in names if key(other) == wanted]:
            return matches[0] if len(matches) == 1 else None
    return None


def cell_text(value: object) -> str:
    """A typed cell as text: dates in ISO form, and numbers in full with a decimal point."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else str(value)
    if isinstance(value, datetime):
        return value.date().isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    return "" if value is None else str(value)
