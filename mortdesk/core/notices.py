"""What a check has found: a correction, a question, a note or a limitation.

A figure believed to be wrong is never shown. So a check either puts it right, or asks, or finds
that it hardly matters. Only a figure that is right, but limited, gets a warning. Each notice is
made by one of the five functions here, with a code that never changes.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, Literal

import msgspec

TINY_P, TINY_P_SHOWN = 0.00005, "<0.0001"
# A doubt matters if it could move a headline figure by more than this share.
MATERIAL = 0.01
_EVIDENCE_ROWS = 6

Kind = Literal["note", "correction", "question", "limitation"]
# A few rows as text, headings first.
Evidence = tuple[tuple[str, ...], ...]


class Remedy(msgspec.Struct, frozen=True):
    """A one-click answer to a notice: a button's label, and new values by setting path.

    A path may go on to one entry of a table of values, as "data.mapping.birth" does.
    `figures` are the headline figures that it leads to, once they have been worked out.
    """

    label: str
    changes: Mapping[str, Any]
    figures: str = ""

    def __post_init__(self) -> None:
        # Held as a project stores them, so that a remedy read back equals the one saved.
        stored = msgspec.json.encode(self.changes, enc_hook=lambda value: value.tolist())
        msgspec.structs.force_setattr(self, "changes", msgspec.json.decode(stored))

    def __hash__(self) -> int:
        return hash(self.label)


class Notice(msgspec.Struct, frozen=True):
    """`warning` marks a question or a limitation until the user accepts it, giving a `reason`.

    `about` tells apart the notices of one code, by naming a column or a file. `size` is how much is
    in doubt, as a share of the deaths, exposure or amount. A question's `figures` are those of
    the data as it stands, and its `effect` is the largest share by which an answer moves them.
    """

    text: str
    warning: bool = False
    setting: str = ""
    remedies: tuple[Remedy, ...] = ()
    code: str = ""
    kind: Kind = "note"
    about: str = ""
    size: float = 0.0
    evidence: Evidence = ()
    only_if_material: bool = False
    figures: str = ""
    effect: float = 0.0
    reason: str = ""

    @property
    def is_open_question(self) -> bool:
        return self.kind == "question" and self.warning

    @property
    def heading(self) -> str:
        if self.warning:
            return "Question" if self.kind == "question" else "Warning"
        return "Accepted" if self.reason else "Corrected" if self.kind == "correction" else "Note"

    @property
    def with_reason(self) -> str:
        return f"{self.text} Reason: {self.reason}" if self.reason else self.text


def note(code: str, text: str, *remedies: Remedy, setting: str = "") -> Notice:
    """A convention that was followed, or the likelier reading of something that hardly matters."""
    return Notice(text, False, setting, remedies, code)


def correction(code: str, text: str, *undo: Remedy, setting: str = "") -> Notice:
    """The data settled what is right, and it was done. The text gives what, and its effect."""
    return Notice(text, False, setting, undo, code, "correction")


def limitation(
    code: str, text: str, *remedies: Remedy, setting: str = "", about: str = ""
) -> Notice:
    """The figure is right, but thin data or the method limits it."""
    return Notice(text, True, setting, remedies, code, "limitation", about)


def question(
    code: str,
    text: str,
    *answers: Remedy,
    size: float,
    setting: str = "",
    about: str = "",
    evidence: Evidence = (),
) -> Notice:
    """The data cannot settle it, and it matters: no step that rests on it gives a result.

    The calculation goes on with the data as it stands, which is always one of the answers. Each
    of the other `answers` must end the question. One that has to be typed goes in `setting`.
    """
    return Notice(text, True, setting, answers, code, "question", about, float(size), evidence)


def doubt(
    code: str,
    text: str,
    *answers: Remedy,
    size: float,
    setting: str = "",
    about: str = "",
    evidence: Evidence = (),
) -> Notice:
    """A question if an answer would move a headline figure materially, and otherwise a note.

    Where the answers cannot be tried, `size` decides.
    """
    asked = question(
        code, text, *answers, size=size, setting=setting, about=about, evidence=evidence
    )
    return msgspec.structs.replace(asked, only_if_material=True)


def first_rows(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> Evidence:
    """A question's evidence."""
    return tuple(tuple(map(str, row)) for row in (headings, *islice(rows, _EVIDENCE_ROWS)))


def counted(number: float, noun: str, plural: str = "") -> str:
    """'1 death', '2,048 deaths'."""
    figure = f"{number:,.0f}" if number == int(number) else f"{number:,.2f}"
    return f"{figure} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], most: int = 12) -> str:
    """'a, b, c and 4 more'."""
    words = [str(item) for item in items]
    shown = ", ".join(words[:most])
    return shown if len(words) <= most else f"{shown} and {len(words) - most:,} more"


def age_ranges(ages: Iterable[int]) -> str:
    """'0–16, 111' for those ages."""
    runs: list[list[int]] = []
    for age in sorted(set(ages)):
        if runs and age == runs[-1][1] + 1:
            runs[-1][1] = age
        else:
            runs.append([age, age])
    return ", ".join(f"{low}" if low == high else f"{low}–{high}" for low, high in runs)


def p_value(p: float) -> str:
    """'0.0312', or '<0.0001' where four places would show nothing."""
    return TINY_P_SHOWN if p < TINY_P else f"{p:.4f}"


def p_words(p: float) -> str:
    """'p = 0.0312' or 'p < 0.0001'."""
    return f"p = {p_value(p)}".replace("= <", "< ")
