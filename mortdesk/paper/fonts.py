"""Finding a font for each character, and keeping count of those that cannot be drawn."""

import unicodedata
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path

from mortdesk.core.notices import listed

# Fonts with wide coverage, by the start of their files' names, to be tried before the rest.
_LIKELY = ("arial", "segoeui", "msyh", "yugoth", "malgun", "nirmala", "notosans")


def is_western(text: str) -> bool:
    """Whether the PDF's standard fonts have all of it."""
    return len(text.encode("cp1252", "ignore")) == len(text)


def bundled(*, bold: bool = False) -> str:
    """DejaVu Sans, which comes with matplotlib and has Greek, Cyrillic and the symbols."""
    from matplotlib import get_data_path

    return str(Path(get_data_path(), "fonts", "ttf", f"DejaVuSans{'-Bold' if bold else ''}.ttf"))


@cache
def system_fonts() -> tuple[str, ...]:
    from matplotlib.font_manager import findSystemFonts

    def rank(path: str) -> tuple[bool, bool, int, str]:
        name = Path(path).stem.lower()
        styled = any(word in name for word in ("bold", "italic", "oblique", "light", "black"))
        return styled, not name.startswith(_LIKELY), len(name), path

    # A font of last resort has a box for every character.
    return tuple(sorted((p for p in findSystemFonts() if "lastresort" not in p.lower()), key=rank))


@cache
def _coverage(path: str) -> bytes:
    """A bit for each character, which keeps hundreds of fonts small."""
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(path)
        codes = list(font.get_charmap()) if font.scalable else []
    except (OSError, RuntimeError, ValueError):
        return b""
    bits = bytearray(max(codes, default=0) // 8 + 1)
    for code in codes:
        bits[code // 8] |= 1 << code % 8
    return bytes(bits)


def has(path: str, character: str) -> bool:
    byte, bit = divmod(ord(character), 8)
    return byte < len(bits := _coverage(path)) and bool(bits[byte] >> bit & 1)


@lru_cache(maxsize=4096)
def _script_to_shape(character: str) -> str:
    """The script's name, if it runs right to left or stacks its letters."""
    script = unicodedata.name(character, "").partition(" ")[0]
    stacks = unicodedata.category(character) in ("Mn", "Mc") and script != "COMBINING"
    return script.title() if stacks or unicodedata.bidirectional(character) in ("R", "AL") else ""


def _is_invisible(character: str) -> bool:
    name = unicodedata.name(character, "")
    return unicodedata.category(character) == "Cf" or name.startswith("VARIATION SELECTOR")


class Lettering:
    """Splits text by font. A character that no `usable` font has becomes its code: [U+4E2D]."""

    def __init__(self, usable: Callable[[str], bool] = lambda _: True) -> None:
        self._usable = usable
        self._found: dict[str, str] = {}
        self._used: dict[str, None] = {}
        self.missing: dict[str, None] = {}
        # The scripts met that need more than one letter set after another.
        self.to_shape: dict[str, None] = {}

    def runs(self, text: str, first: str) -> Iterator[tuple[str, str]]:
        """Each stretch of the text with its font's file, which is `first` wherever that will do."""
        visible = (character for character in text if not _is_invisible(character))
        for path, group in groupby(visible, lambda character: self._font(character, first)):
            run = "".join(group)
            if path:
                self.to_shape |= dict.fromkeys(filter(None, map(_script_to_shape, run)))
                yield run, path
            else:
                self.missing |= dict.fromkeys(run)
                yield "".join(f"[{_code(character)}]" for character in run), first

    def _font(self, character: str, first: str) -> str:
        if character.isascii() or has(first, character):
            return first
        if character not in self._found:
            # Those in use come first, so that one word is not set in several.
            paths = (bundled(), *self._used, *system_fonts())
            found = next((p for p in paths if has(p, character) and self._usable(p)), "")
            self._found[character] = found
            self._used |= {found: None} if found else {}
        return self._found[character]

    def about_missing(self, where: str) -> str:
        return (
            f"No usable font on this computer has {listed(map(_code, self.missing), 6)}, so each "
            f"such character is shown by its code in {where}."
        )

    def about_shaping(self, where: str) -> str:
        return (
            f"{listed(self.to_shape)} text is not laid out properly in {where}: its letters "
            "are set one by one from the left."
        )


def _code(character: str) -> str:
    return f"U+{ord(character):04X}"
