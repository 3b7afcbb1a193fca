"""Which column of a file holds the ages, the rates or the counts."""

import re
from collections.abc import Mapping

from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed
from mortdesk.reading.small import TextTable
from mortdesk.tables.headings import commutations, is_age, measure_in, tidy

_SETTING = "life_table.mapping"
_PATTERNS = {
    "a": r"^(?:n|1|5)? ?a ?x?$",
    "deaths": r"^(?:(?:number|no\.?) of |total |actual |observed )?deaths?(?: count)?$",
    "exposure": r"expos|^(?:mid.?year )?pop(?:ulation)?\b|(?:person|life).?years",
}
# Beside rates, these head a life table's own columns; without rates, they are the counts.
_LETTERS = {"deaths": r"^n? ?d ?x?$", "exposure": r"^n? ?(?:e ?c?|p|n) ?x? ?c?$"}
_SOURCES = (("q",), ("m",), ("deaths", "exposure"), ("l",))


class Unrecognised(InputError):
    """Not a plain list of ages and rates, though it may be a table in a publisher's layout."""


def role_of(heading: str) -> str:
    words = tidy(heading)
    if is_age(heading):
        return "age"
    if heading.startswith("ä"):
        return ""  # An annuity, which without its accent would pass for a.
    if role := next((role for role, text in _PATTERNS.items() if re.search(text, words)), ""):
        return role
    return {"q": "q", "nq": "q", "m": "m", "l": "l"}.get(measure_in(heading), "")


def columns_by_role(table: TextTable, mapping: Mapping[str, str]) -> dict[str, str]:
    """The age column, one source of rates, and whatever else can be used with that source.

    A source that the user maps comes first; then q, m, deaths with exposure, and l.
    """
    mapped = {role: table.column_name(name, _SETTING) for role, name in mapping.items() if name}
    offers = _offers(table, mapping, mapped)
    sources = [roles for roles in _SOURCES if all(offers.get(role) for role in roles)]
    sources.sort(key=lambda roles: mapped.keys().isdisjoint(roles))
    if not sources or not offers.get("age"):
        wanted = "q, m, l, or deaths and exposure" if offers.get("age") else "age"
        raise Unrecognised(
            f"{table.name} has no column for {wanted}; it has {listed(table.header)}.",
            "Say which column holds what.",
            setting=_SETTING,
        )
    source = sources[0]
    for role in ("age", *source):
        if len(offers[role]) > 1:
            raise Unrecognised(
                f"In {table.name}, {role} could be any of {listed(offers[role])}.",
                f"Say which column holds {role}.",
                setting=_SETTING,
            )
    extras = ("a", "deaths", "m") if source == ("q",) else ("a", "deaths")
    roles = ("age", *source, *extras)
    return {role: offers[role][0] for role in roles if len(offers.get(role, ())) == 1}


def _offers(
    table: TextTable, mapping: Mapping[str, str], mapped: Mapping[str, str]
) -> dict[str, list[str]]:
    free = [heading for heading in table.header if heading not in mapped.values()]
    free = [heading for heading in free if heading not in commutations(table.header)]
    offers: dict[str, list[str]] = {}
    for heading in free:
        offers.setdefault(role_of(heading), []).append(heading)
    if not {"q", "m", "l"} & {*offers, *mapped}:
        for role, text in _LETTERS.items():
            offers.setdefault(role, [name for name in free if re.search(text, tidy(name))])
    if "l" in offers and "exposure" not in {*offers, *mapped}:
        offers.pop("deaths", None)  # They are the radix's deaths, and no basis for standard errors.
    # Lx is not lx, and Chiang's method wants the central exposure.
    for role, unwanted in (("l", r"^n?L[ _(]?x"), ("exposure", r"(?i)initial")):
        if wanted := [name for name in offers.get(role, ()) if not re.search(unwanted, name)]:
            offers[role] = wanted
    return offers | {role: [mapped[role]] if role in mapped else [] for role in mapping}
