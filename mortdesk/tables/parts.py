"""The tables that one file holds, and picking one of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, age_ranges, listed, note
from mortdesk.tables.settings import StandardSettings
from mortdesk.tables.table import MortalityTable, Scale

Build = Callable[[StandardSettings], MortalityTable | Scale]


@dataclass(frozen=True)
class Part:
    """One table of a file. It is built on demand, so a fault in another does not stop it."""

    build: Build
    sheet: str = ""
    sex: str = ""
    year: int | None = None
    label: str = ""


def pick(parts: Sequence[Part], settings: StandardSettings, file: str) -> tuple[Part, list[Notice]]:
    """The one part that the settings name."""
    left, notices = narrowed(parts, settings, file)
    for name, plural in (("sheet", "sheets"), ("sex", "sexes"), ("year", "years")):
        if len(found := offered(left, name)) > 1:
            raise InputError(
                f"{file} has tables for several {plural}: {_in_words(found)}.",
                f"Choose the {name}.",
                setting=f"standard.{name}",
                choices=map(str, found),
            )
    number = settings.part or (1 if len(left) == 1 else 0)
    if not 0 < number <= len(left):
        labels = (f"{at}. {part.label or 'unnamed'}" for at, part in enumerate(left, 1))
        raise InputError(
            f"{file} holds {'these sub-tables' if left[1:] else 'one table'}: {listed(labels)}.",
            "Choose one by its number.",
            setting="standard.part",
            choices=map(str, range(1, len(left) + 1)),
        )
    return left[number - 1], notices


def narrowed(
    parts: Sequence[Part], settings: StandardSettings, file: str
) -> tuple[Sequence[Part], list[Notice]]:
    """The parts that have the chosen sheet, sex and year."""
    notices = []
    for name in ("sheet", "sex", "year"):
        if not (wanted := getattr(settings, name)):
            continue
        if not (found := offered(parts, name)):
            text = f"{file} does not mark its rates by {name}, so {wanted} was not looked for."
            notices.append(note("table-not-marked", text, setting=f"standard.{name}"))
            continue
        parts = [part for part in parts if _key(getattr(part, name)) == _key(wanted)]
        if not parts:
            raise InputError(
                f"{file} has no table for the {name} {wanted}.",
                f"It has {_in_words(found)}.",
                setting=f"standard.{name}",
                choices=map(str, found),
            )
    return parts, notices


def offered(parts: Sequence[Part], name: str) -> list[Any]:
    """The distinct sheets, sexes or years among the parts."""
    return list(dict.fromkeys(filter(None, (getattr(part, name) for part in parts))))


def _key(value: object) -> str:
    return folded(str(value))


def _in_words(found: list[Any]) -> str:
    return age_ranges(found) if isinstance(found[0], int) else listed(found)
