"""A paper as plain items, which each format sets in its own way."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from mortdesk.core.notices import Notice
from mortdesk.exhibits.model import Chart, HeatMap

Role = Literal["body", "bullet", "note", "commentary", "flag"]

# In points.
PAGES = {"a4": (595.28, 841.89), "letter": (612.0, 792.0)}
MARGIN = 54.0
TABLE_SIZE, CROWDED_SIZE = 8.0, 7.0
CELL_PADDING = 3.5
INDENT = 5.0

INK, ACCENT, MUTED, RULE, SHADE = "#1A1A1A", "#1F3F66", "#555555", "#C4CAD1", "#EAEFF5"
FLAG, FLAG_SHADE = "#8A3B00", "#FFF1E0"

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+")


def tidy(text: str) -> str:
    """One line, without the control characters that neither format can hold."""
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", text)).strip()


@dataclass(frozen=True)
class Paragraph:
    """`lead` comes first, in bold."""

    text: str
    role: Role = "body"
    lead: str = ""


@dataclass(frozen=True)
class Grid:
    """A table as text. `widths` are in points, and a `total` is the last of the rows.

    A `crowded` table is set smaller wherever another font may stand in for the one meant.
    """

    caption: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    numeric: tuple[bool, ...]
    widths: tuple[float, ...]
    total: bool = False
    note: str = ""
    crowded: bool = False

    def is_indented(self, column: int) -> bool:
        """Words would otherwise run into the numbers on their left."""
        return column > 0 and self.numeric[column - 1] and not self.numeric[column]

    def holds_on(self, row: int) -> bool:
        """Whether a row, counting the header as 0, stays on the same page as the next."""
        return len(self.rows) <= 14 or row < 3 or row >= len(self.rows) - 2


@dataclass(frozen=True)
class Picture:
    caption: str
    block: Chart | HeatMap
    note: str = ""


Item = Paragraph | Grid | Picture


@dataclass(frozen=True)
class Chapter:
    """A section of the paper. `stamp` identifies its figures, and `stale` flags its commentary."""

    key: str
    title: str
    items: tuple[Item, ...]
    stamp: str
    chosen: bool = True
    stale: bool = False


@dataclass(frozen=True)
class Paper:
    """`chapters` are all that the study offers. `notices` are for whoever writes the file."""

    title: str
    subtitle: str
    fingerprint: str
    chapters: tuple[Chapter, ...]
    page: tuple[float, float]
    notices: tuple[Notice, ...] = ()

    @property
    def width(self) -> float:
        return self.page[0] - 2 * MARGIN

    @property
    def footer(self) -> str:
        return f"Study fingerprint {self.fingerprint}"

    def numbered(self) -> Iterator[tuple[Chapter | Item, int]]:
        """Each chosen chapter and then its items, each with its number among its kind."""
        counts: dict[type, int] = {}
        for chapter in (each for each in self.chapters if each.chosen):
            parts: tuple[Chapter | Item, ...] = (chapter, *chapter.items)
            for part in parts:
                counts[type(part)] = counts.get(type(part), 0) + 1
                yield part, counts[type(part)]
