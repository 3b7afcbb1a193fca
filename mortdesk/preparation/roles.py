"""Which column of a claims or changes file plays each role: by its heading, or by its content."""

import re
from collections.abc import Collection

from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed
from mortdesk.preparation.joins import how_to_say
from mortdesk.preparation.settings import ChangesFile, ClaimsFile, SideFile
from mortdesk.reading.cells import find_name, words
from mortdesk.reading.date_columns import DateReader
from mortdesk.reading.dates import Style, number_style
from mortdesk.reading.numbers import parse_number
from mortdesk.records.extracts import Extract
from mortdesk.records.headings import suggestions
from mortdesk.records.record_dates import is_date

_NONE = "-"
_DEATH = re.compile(r"death|died|dod\b|deces|tod|sterbe|overlijd|incurred|loss|event")
_CAUSE = re.compile(r"cause|\bicd|\bcod\b|ursache|oorzaak|diagnos")
_PAID = re.compile(r"paid|payment|payout|settle|amount|\bamt\b")
_CHANGE = re.compile(r"effect|\beff\b|change|from|alter|movement|transaction|endorse|^date$")


def has_role(heading: str, *roles: str) -> bool:
    return any(hint.role in roles for hint in suggestions(heading))


def claim_roles(file: Extract, item: ClaimsFile) -> dict[str, str]:
    given = _given(file, item, ("death", "reported", "cause", "paid"))
    dates = [
        name
        for name in file.date_columns
        if name not in given.values() and not has_role(name, "birth", "entry", "issue")
    ]
    reports = [name for name in dates if has_role(name, "reported")]
    dates = [name for name in dates if name not in reports]
    if "death" not in given:
        named = [name for name in dates if _says(name, _DEATH)]
        earliest = [name for name in dates if all(_precedes(file, name, other) for other in dates)]
        given["death"] = _only(named or earliest, "date of death", file, item, "death")
    later = [n for n in dates if n != given["death"] and _precedes(file, given["death"], n)]
    later = [name for name in later if not has_role(name, "exit")]
    others = [name for name in file.header if name not in file.date_columns]
    money = (n for n in others if (_says(n, _PAID) or has_role(n, "amount")) and _is_money(file, n))
    guesses = {
        "reported": reports[0] if reports else later[0] if len(later) == 1 else "",
        "cause": next((name for name in others if _says(name, _CAUSE)), ""),
        "paid": min(money, key=lambda name: "paid" not in name.lower(), default=""),
    }
    return {role: name for role, name in (guesses | given).items() if name}


def change_date(file: Extract, item: ChangesFile, theirs: Collection[str]) -> str:
    if item.date:
        return file.heading(item.date, item.section)
    dates = [name for name in file.date_columns if not find_name(name, theirs)] or file.date_columns
    named = [name for name in dates if _says(name, _CHANGE)]
    named = [name for name in named if "eff" in name.lower()] or named
    return _only(named or dates, "date of change", file, item, "date")


def looks_like_claims(header: Collection[str]) -> bool:
    """A date of death, with no date of entry or issue beside it."""
    died = any(has_role(name, "death", "reported") for name in header)
    return died and not any(has_role(name, "entry", "issue") for name in header)


def _given(file: Extract, item: SideFile, roles: tuple[str, ...]) -> dict[str, str]:
    named = {role: name for role in roles if (name := getattr(item, role))}
    return {
        role: "" if name == _NONE and role != "death" else file.heading(name, item.section)
        for role, name in named.items()
    }


def _only(names: list[str], what: str, file: Extract, item: SideFile, field: str) -> str:
    if len(names) == 1:
        return names[0]
    cause = (
        f"In {file.name}, any of {listed(map(repr, names))} could be the {what}."
        if names
        else f"{file.name} has no column that is plainly the {what}; it has {listed(file.header)}."
    )
    raise InputError(cause, f"Say which it is. {how_to_say(item, field)}", setting=item.section)


def _says(heading: str, pattern: re.Pattern[str]) -> bool:
    return bool(pattern.search(" ".join(words(heading))))


def _is_money(file: Extract, name: str) -> bool:
    cells = file.filled(name)
    # Under a heading such as Benefit, 1, 2 and 3 are codes.
    coded = all(len(text) <= 2 for text in cells) and not _says(name, _PAID)
    return not coded and sum(parse_number(text) is not None for text in cells) > len(cells) / 2


def _precedes(file: Extract, one: str, other: str) -> bool:
    """Whether, in the first rows, one date is next to never after the other, in some order."""

    def holds(order: str) -> bool:
        early, late = (
            DateReader(Style(number_style(file.filled(name)) or ""), order)
            .read(file.cells[name][:500])
            .days
            for name in (one, other)
        )
        both = is_date(early) & is_date(late)
        return bool(both.any() and (early <= late)[both].mean() >= 0.95)

    return one == other or holds("dmy") or holds("mdy")
