"""The product's words in a pension scheme's terms. Users' own text is left as it is.

Everything is written for a life office, and reworded here just before it is shown.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from msgspec import Struct, structs

from mortdesk.exhibits.model import Column

T = TypeVar("T")

# The longest phrase that matches is the one used.
_SCHEME = {
    "policy": "member",
    "policies": "members",
    "policy or member": "member",
    "policy year": "year of membership",
    "policy years": "years of membership",
    "policy duration": "duration",
    "policy anniversary": "anniversary of commencement",
    "policy was issued": "pension commenced",
    "sum assured or pension": "pension",
    "issue date": "commencement date",
    "no issue date": "no commencement date",
    "an issue date": "a commencement date",
    "at issue": "at commencement",
    "since issue": "since commencement",
    "year of issue": "year of commencement",
    # A life is one member, but may draw several pensions.
    **{
        phrase: phrase.replace("policies", "pensions").replace("policy", "pension")
        for phrase in (
            *("several policies", "two policies", "its policies", "overlapping policies"),
            *("duplicate policies", "counting policies", "policies on", "policies that agree"),
            *("policies into lives", "policies are merged", "merge policies", "as policies"),
            *("one policy", "each policy counts", "same policy", "repeated policy"),
            *("policy was merged", "policy that entered"),
        )
    },
}
# A claim is a row that reports a death, or else the amount that the death ends.
NOTIFIED = _SCHEME | {"claim": "notification", "claims": "notifications"}
CEASED = _SCHEME | {"claim": "pension", "claims": "pensions ceased"}

# Finds any text that rewording could touch.
TOUCHED = "(?i)polic|claim|issue|assured"
# Quotations, options and `code`, which are the user's or must be typed as they stand.
_VERBATIM = r"(?<!\w)'[^']*'|\"[^\"]*\"|“[^”]*”|`[^`]*`"
# The fields of exhibits and notices that hold prose. Keys, formulas and groups are not among them.
_PROSE = {"title", "label", "text", "note", "x_title", "y_title", "z_title", "conclusions"}
_HOLDERS = {"sections", "blocks", "columns", "figures", "notices", "inherited", "remedies"}


class Wording:
    """Puts `words` into text, but never into any of the user's `own` texts where it appears."""

    def __init__(self, words: Mapping[str, str] | None = None, own: Iterable[str] = ()) -> None:
        self._words = words or {}
        phrases = "|".join(map(re.escape, sorted(self._words, key=len, reverse=True)))
        # Not within a file's name, an option or a key, such as claims.csv or --skip-claims.
        self._phrase = re.compile(rf"(?<![\w./\\=-])(?:{phrases})(?![\w/\\=-]|\.\w)", re.IGNORECASE)
        self._own = {text.strip().casefold() for text in own if self._phrase.search(text)}

    def __call__(self, text: str) -> str:
        if not (self._words and self._phrase.search(text)):
            return text
        theirs = (rf"(?<!\w){re.escape(own)}(?!\w)" for own in self._own if own in text.casefold())
        kept = [
            found.span()
            for pattern in (_VERBATIM, *theirs)
            for found in re.finditer(pattern, text, re.IGNORECASE)
        ]

        def reworded(found: re.Match[str]) -> str:
            old, before = found[0], text[: found.start()].rstrip(" ")
            if any(start < found.end() and found.start() < stop for start, stop in kept):
                return old
            new = self._words.get(old.lower(), old)
            if old.islower():
                return new
            # A capital that starts no sentence belongs to a name, such as a table's.
            starts = not before or before.endswith((".", "\n"))
            return new[0].upper() + new[1:] if starts and old == old.capitalize() else old

        return self._phrase.sub(reworded, text)

    def throughout(self, part: T, *, cells: bool = False) -> T:
        """An exhibit, or any part of one. With `cells`, the phrases in its tables as well."""
        return self._within(part, cells) if self._words else part

    def _within(self, part: Any, cells: bool) -> Any:
        if isinstance(part, str):
            return self(part)
        if not isinstance(part, Struct):
            return tuple(self._within(each, cells) for each in part)
        new = {
            name: self._within(getattr(part, name), cells)
            for name in part.__struct_fields__
            if name in _PROSE or name in _HOLDERS
        }
        if pairs := getattr(part, "group_conclusions", ()):
            new["group_conclusions"] = tuple((group, self(text)) for group, text in pairs)
        if cells and isinstance(part, Column) and not part.personal:
            new["values"] = tuple(
                self(value) if isinstance(value, str) and " " in value else value
                for value in part.values
            )
        return structs.replace(part, **new)
