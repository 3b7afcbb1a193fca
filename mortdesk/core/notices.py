"""Things a reader of the results must be told, short of an error."""

from collections.abc import Iterable, Mapping
from typing import Any

import msgspec

TINY_P, TINY_P_SHOWN = 0.00005, "<0.0001"


class Remedy(msgspec.Struct, frozen=True):
    """A one-click answer to a notice: a button's label, and new values by setting path.

    A path may go on to one entry of a table of values, as "data.mapping.birth" does.
    """

    label: str
    changes: Mapping[str, Any]

    def __post_init__(self) -> None:
        # Held as a project stores them, so that a remedy read back equals the one saved.
        stored = msgspec.json.encode(self.changes, enc_hook=lambda value: value.tolist())
        msgspec.structs.force_setattr(self, "changes", msgspec.json.decode(stored))

    def __hash__(self) -> int:
        return hash(self.label)


class Notice(msgspec.Struct, frozen=True):
    """An assumption that was made or, as a warning, a reason to doubt the results."""

    text: str
    warning: bool = False
    setting: str = ""
    remedies: tuple[Remedy, ...] = ()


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
