"""When two names, headings or values are the same."""

import re
import unicodedata

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x00\x1a"))
_SEXES = {"male": "m", "males": "m", "female": "f", "females": "f"}


def trimmed(text: str) -> str:
    """Without outer spaces, invisible marks, or the ="007" that guards text from a spreadsheet."""
    if not text.isprintable():
        text = text.translate(_INVISIBLE)
    text = text.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def folded(text: str) -> str:
    """What is left of a name when case and spacing are ignored."""
    return unicodedata.normalize("NFC", " ".join(trimmed(text).split())).casefold()


def level_key(text: str) -> str:
    """The same for a value in a column, where 1 may be written as 1.0, and M as Male."""
    key = folded(text)
    if key.endswith("0"):
        return re.sub(r"^(-?[0-9]+)[.,]0{1,2}$", r"\1", key)
    return _SEXES.get(key, key)
