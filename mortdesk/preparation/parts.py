"""Suggesting the part that each of several files plays, and the column that joins it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice
from mortdesk.preparation.roles import has_role, looks_like_claims
from mortdesk.reading.cells import find_name
from mortdesk.reading.source import InputTable, open_source
from mortdesk.records.extracts import holds_dates
from mortdesk.records.headings import is_known
from mortdesk.records.layout import layout_of

PARTS = {
    "policies": Choice("Policies", "A row for each policy or member."),
    "claims": Choice("Claims", "A row for each death."),
    "changes": Choice("Changes", "New values from a date."),
    "lookups": Choice("Look-up", "Factors for the values of a column."),
    "lists": Choice("List in force", "The policies in force on census dates."),
    "deaths": Choice("Deaths for the lists", "A row for each death between those dates."),
    "index": Choice("Index", "Dates and index values, by which to revalue amounts."),
    "": Choice("Leave out"),
}
JOINED = ("claims", "changes", "lookups")


class Suggested(NamedTuple):
    """`key` is the likely column to join on, or empty."""

    path: str
    part: str
    key: str
    header: tuple[str, ...]


def suggested_parts(paths: Sequence[str], main: Sequence[str] = ()) -> list[Suggested]:
    """Empty if the files are all parts of one data set. `main` heads records already open."""
    try:
        sources = [open_source(path, known=is_known) for path in paths]
    except InputError:
        return []  # Opening them as data will say why.
    parts = [_own_part(source) for source in sources]
    born = [at for at, each in enumerate(sources) if any(has_role(n, "birth") for n in each.header)]
    if (
        born
        and not main
        and not {"policies", "lists"} & {*parts}
        and len({s.header for s in sources}) > 1
    ):
        # Its columns need pointing out, which is asked next.
        parts[max(born, key=lambda at: Path(paths[at]).stat().st_size)] = "policies"
    if "policies" not in parts and not main:
        if "lists" not in parts or "claims" not in parts:
            return []
        parts = ["deaths" if part == "claims" else part for part in parts]
    elif {*parts} == {"policies"}:
        return []
    theirs = [*main]
    for source, part in zip(sources, parts, strict=True):
        theirs += source.header if part in ("policies", "lists") else ()
    return [
        Suggested(path, part, _key(source, part, theirs), source.header)
        for path, source, part in zip(paths, sources, parts, strict=True)
    ]


def settings_for(files: Sequence[Suggested]) -> dict[str, Any]:
    """The changes to a study that give each file its part."""
    changes: dict[str, Any] = {
        f"preparation.{part}": [{"file": f.path, "key": f.key} for f in files if f.part == part]
        for part in JOINED
    }
    changes["data.files"] = [each.path for each in files if each.part in ("policies", "lists")]
    changes["data.deaths_file"] = next((each.path for each in files if each.part == "deaths"), None)
    if indexes := [each.path for each in files if each.part == "index"]:
        changes["preparation.revalue"] = indexes[0]
    return changes


def _own_part(source: InputTable) -> str:
    layout = layout_of(source, {}, True, "records")
    dated = any(
        holds_dates(name, [*filter(None, source.sample(name))][:200]) for name in source.header
    )
    if "claim" in source.name.lower() or looks_like_claims(source.header):
        return "claims"
    census = any(has_role(name, "date") and not has_role(name, "year") for name in source.header)
    if layout.has_date("birth") or "entry_age" in layout.roles:
        exits = any(map(layout.has_date, ("exit", "death"))) or "status" in layout.roles
        return (
            "lists"
            if (census and not exits) or not (exits or layout.question is None)
            else "policies"
        )
    if len(source.header) == 2 and re.search(
        r"(?i)index|\b[rc]pi", " ".join((source.name, *source.header))
    ):
        return "index"
    return "changes" if dated else "lookups"


def _key(source: InputTable, part: str, theirs: Sequence[str]) -> str:
    if part == "lookups":
        return next((name for name in source.header if find_name(name, theirs)), source.header[0])
    ids = [name for name in source.header if has_role(name, "id")] if part in JOINED else []
    shared = [name for name in ids if find_name(name, theirs)]
    # With several to choose from, the join goes by which matches best.
    return shared[0] if len(shared) == len(ids) == 1 else ""
