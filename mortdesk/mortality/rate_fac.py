"""Final rates as a .fac table: a count of data columns, a header from !n, and rows from *."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, age_ranges, listed, note
from mortdesk.mortality.rate_files import Writing, wide
from mortdesk.mortality.rate_sets import RateSet

# The code page of the Western Windows machines that read these files.
_ENCODING = "cp1252"
_REGROUP = "Rename the levels with a grouping, or export as .csv or .xlsx."


def fac_file(rates: RateSet, writing: Writing) -> tuple[bytes, list[Notice]]:
    """A reader stops at an empty cell or at unquoted text, so the file has neither."""
    rates, filled = _with_young_ultimate(rates)
    header, rows = wide(rates, writing)
    index = len(rates.factors) + 1
    # A segment has no row at the ages before its own table starts.
    lacking = {row[index - 1] for row in rows if None in row and set(row[index:]) != {None}}
    rows = [row for row in rows if None not in row]
    if not rows:
        raise InputError("No age has all the rates that a .fac file needs.", "Export as .csv.")
    if rates.year:
        header, rows = [*header, "for_year"], [[*row, rates.year] for row in rows]
    keys = [_keys(name, [each.segment[name] for each in rates.segments]) for name in rates.factors]
    lines = [[str(len(header) - index)], [f"!{index + 1}", *_names(header)]]
    for row in rows:
        levels = (own[level] for own, level in zip(keys, row, strict=False))
        lines.append(["*", *levels, *(_number(x, writing.decimals) for x in row[index - 1 :])])
    content = "".join(",".join(line) + "\r\n" for line in lines).encode(_ENCODING)
    return content, list(_notes(filled, lacking))


def _notes(filled: set[int], lacking: set[int]) -> Iterator[Notice]:
    yield note("fac-untried", "The .fac layout is untried in Prophet.")
    if filled:
        yield note(
            "fac-ultimate-filled",
            f"There is no ultimate rate at ages {age_ranges(filled)}, so the .fac file has the "
            "select rate of the latest duration at each.",
        )
    if lacking:
        yield note(
            "fac-rows-left-out",
            f"Rows at ages {age_ranges(lacking)} lack some of their rates, and are left out of the "
            ".fac file.",
        )


def _with_young_ultimate(rates: RateSet) -> tuple[RateSet, set[int]]:
    """A select table has no ultimate rate at ages that only select lives can have attained."""
    ultimate = np.array([np.column_stack([s.ultimate, s.yearly]) for s in rates.segments])
    missing = np.isnan(ultimate)
    if not (rates.period and missing.any()):
        return rates, set()
    for at, year in enumerate([rates.year, *rates.years.tolist()]):
        select = rates.select(year)
        for duration in reversed(range(rates.period)):
            attained = ultimate[:, duration:, at]
            np.copyto(attained, select[:, : attained.shape[1], duration], where=np.isnan(attained))
    segments = tuple(
        each._replace(ultimate=own[:, 0], yearly=own[:, 1:])
        for each, own in zip(rates.segments, ultimate, strict=True)
    )
    filled = (missing & ~np.isnan(ultimate)).any(axis=(0, 2))
    return replace(rates, segments=segments), set(rates.ages[filled].tolist())


def _keys(factor: str, levels: Sequence[str]) -> dict[str, str]:
    """Each level in quotes. They must differ by more than case, which a reader may ignore."""
    keys = {x: " ".join(unicodedata.normalize("NFC", x).replace('"', "'").split()) for x in levels}
    if odd := [
        x for x, key in keys.items() if key.encode(_ENCODING, "ignore").decode(_ENCODING) != key
    ]:
        raise InputError(
            f"A .fac file holds only Western letters, and so not {listed(odd)} of {factor}.",
            _REGROUP,
        )
    spelt = [key.casefold() for key in keys.values()]
    if alike := [x for x, key in keys.items() if spelt.count(key.casefold()) > 1]:
        raise InputError(f"A .fac file cannot tell apart {listed(alike)} of {factor}.", _REGROUP)
    return {level: f'"{key}"' for level, key in keys.items()}


def _names(header: Sequence[str]) -> list[str]:
    """In capitals, digits and _. Where a factor is named like another column, the factor yields."""
    names: list[str] = []
    for heading in reversed(header):
        plain = unicodedata.normalize("NFKD", heading.replace("q[age]+", "duration ").upper())
        stem = re.sub(r"\W+", "_", plain.encode("ascii", "ignore").decode()).strip("_") or "FACTOR"
        name, copies = stem, 1
        while name in names:
            copies += 1
            name = f"{stem}_{copies}"
        names.append(name)
    return names[::-1]


def _number(value: Any, decimals: int | None) -> str:
    if not isinstance(value, float):
        return str(value)
    return np.format_float_positional(
        value, decimals, unique=decimals is None, trim="k" if decimals else "-"
    )
