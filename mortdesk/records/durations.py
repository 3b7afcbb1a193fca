"""Whether the durations of grouped data count from 0 or from 1."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.names import level_key
from mortdesk.core.notices import note
from mortdesk.reading.cells import words
from mortdesk.records.cells_by_age import CellsByAge

FIRST = "data.first_duration"
_DURATION = re.compile(r"([0-9]{1,3}) ?(\+|plus|(?:and|or|&) (?:over|more|above|later|up))?")
_AT_LEAST = re.compile(r"^(?:>=|≥) ?([0-9]+)$")


class Durations(NamedTuple):
    """`doubted` durations may count from 1. From `open_from` on, they are added together.

    Ages rise `on_anniversaries` if each is the age at issue plus the duration.
    """

    doubted: bool = False
    open_from: int | None = None
    on_anniversaries: bool = False


def from_zero(cells: CellsByAge) -> Durations:
    """Renumber the column of durations so that the first policy year is 0, and an open one n+."""
    if (name := cells.roles.get("duration")) not in cells.cells:
        return Durations()
    coded = cells.cells[name].dictionary_encode()
    texts, codes = coded.dictionary.to_pylist(), coded.indices.to_numpy()
    matches = [_DURATION.fullmatch(_AT_LEAST.sub(r"\1+", level_key(text))) for text in texts]
    duration = np.array([int(match[1]) if match else np.nan for match in matches])[codes]
    if not cells.good.any() or np.isnan(least := duration[cells.good].min()):
        return Durations()
    is_open = np.array([bool(match and match[2]) for match in matches])[codes]
    proof = _issue_ages(cells, name, np.where(is_open, np.nan, duration))
    first, why = _first(cells, name, least, proof)
    if first or is_open.any():
        texts = [
            f"{int(match[1]) - (first or 0)}{'+' if match[2] else ''}" if match else text
            for text, match in zip(texts, matches, strict=True)
        ]
        cells.cells[name] = pa.array(texts).take(codes)
    if first:
        text = f"{name!r} counts from 1{why}, so 1 is taken off: the first year is duration 0."
        cells.notices.append(note("durations-renumbered", text, setting=FIRST))
    opens = duration[is_open & cells.good] - (first or 0)
    open_from = int(opens.min()) if len(opens) else None
    return Durations(first is None and least == 1, open_from, proof is not None)


def _issue_ages(cells: CellsByAge, name: str, duration: Floats) -> tuple[str, int] | None:
    """Any column that gives the age when the duration is added, and the first year's number."""
    rows = cells.good & ~np.isnan(duration)
    for other in cells.groupings:
        lead = (cells.age - cells.figures(other) - duration)[rows]
        if other != name and len(lead) > 1 and lead[0] in (0, -1) and (lead == lead[0]).all():
            return other, -int(lead[0])
    return None


def _first(
    cells: CellsByAge, name: str, least: float, proof: tuple[str, int] | None
) -> tuple[int | None, str]:
    """The number of the first policy year, and how that is known."""
    given = cells.settings.first_duration
    if given == 1 and least == 0:
        raise InputError(
            f"{name!r} holds 0, so it does not count from 1.", "Count it from 0.", setting=FIRST
        )
    if given is not None or least == 0:
        return given or 0, ""
    if proof:
        return proof[1], f", as {proof[0]!r} shows"
    said = "".join(words(name))
    return (1, ", as policy years do") if said.endswith("year") else (None, "")
