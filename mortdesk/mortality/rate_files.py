"""Final rates as rows that say what they hold; and reading any export but .fac back."""

import json
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.names import folded
from mortdesk.mortality.rate_sets import RateSet, SegmentRates, check_size
from mortdesk.reading.small import ReadOptions, read_grid
from mortdesk.tables import xtbml
from mortdesk.tables.table import SHIFTS

FORMAT, VERSION = "mortdesk rates", 2
SHEET = "Basis rates"
# The columns that describe a file. Each has one value throughout. Version 1 lacks two.
ABOUT = ("basis", "age_basis", "per", "select_by", "for_year", "factors", "format")
LONG = ("issue_age", "duration", "age", "year", "q")
EVERY_YEAR = "every year"
_BETWEEN_FACTORS = " | "
_LARGEST_FILE = 400_000_000
_GLANCE = 100_000
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# Text that Excel, on opening a CSV file, takes for a date, a time, a truth or another number.
_RESPELT = re.compile(
    rf"""'*(?: (?:0?\d|1[0-2])\ ?[-/]\ ?\d{{1,4}} | \d{{1,4}}\ ?[-/]\ ?(?:0?\d|1[0-2])
    | \d+(?:[-/.]\d+){{2}} | \d+:\d+(?::\d+)? | \d+[-\ /]?{_MONTH}(?:[-\ /]?\d+)?
    | {_MONTH}[-\ /]?\d+
    | 0\d+ | \d{{12,}} | \d*[.,]\d+ | [\d.]+e[-+]?\d+ | [\d.]+\ ?% | \(\d+\) | true | false )""",
    re.IGNORECASE | re.VERBOSE,
)


class Writing(NamedTuple):
    """Rates are multiplied by `per` and then rounded to any `decimals`."""

    per: int = 1
    decimals: int | None = None

    def __call__(self, rates: Floats) -> Floats:
        scaled = rates * self.per
        return scaled if self.decimals is None else np.round(scaled, self.decimals)


def about(rates: RateSet, writing: Writing) -> dict[str, str | int]:
    by = "attained age" if rates.by_attained else "issue age"
    year, factors = rates.year or EVERY_YEAR, _BETWEEN_FACTORS.join(rates.factors)
    values = (rates.name, rates.age_basis, writing.per, by, year, factors, f"{FORMAT} {VERSION}")
    return dict(zip(ABOUT, values, strict=True))


def wide(rates: RateSet, writing: Writing) -> tuple[list[str], list[list[Any]]]:
    """A row for each segment and age: its ultimate rate, those selected then, and each year's."""
    durations = [f"q[age]+{duration}" for duration in range(rates.period)]
    header = [*rates.factors, "age", "ultimate", *durations, *map(str, rates.years)]
    rows = [
        [*each.segment.values(), age, *(None if np.isnan(q) else q for q in row)]
        for each in rates.segments
        for age, row in zip(
            rates.ages.tolist(), writing(np.column_stack(each[1:])).tolist(), strict=True
        )
    ]
    return header, rows


def long(rates: RateSet, writing: Writing) -> tuple[list[str], list[list[Any]]]:
    """A row for each rate of every year. An ultimate one has no issue age or duration."""
    ages, years = rates.ages.tolist(), rates.years.tolist() or [rates.year]
    check_size(
        len(rates.segments), len(rates.segments) * len(ages) * len(years) * (1 + rates.period)
    )
    selects = writing(np.array([rates.select(year) for year in years]))
    rows = []
    for at, each in enumerate(rates.segments):
        levels = list(each.segment.values())
        yearly = writing(each.yearly if len(rates.years) else each.ultimate[:, None]).tolist()
        for year, select in zip(years, selects[:, at].tolist(), strict=True):
            for age, row in zip(ages, select, strict=True):
                rows += [[*levels, age, d, age + d, year, q] for d, q in enumerate(row)]
        for age, row in zip(ages, yearly, strict=True):
            rows += [[*levels, None, None, age, y, q] for y, q in zip(years, row, strict=True)]
    return [*rates.factors, *LONG], [row for row in rows if not np.isnan(row[-1])]


def as_text(level: str) -> str:
    """For a CSV file: with an apostrophe before a level that Excel would change, such as 5-10."""
    return f"'{level}" if _RESPELT.fullmatch(level) else level


def is_export(path: Path) -> bool:
    """Whether a file is one of ours, from a glance at it."""
    try:
        if path.suffix.lower() == ".xlsx":
            with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as part:
                return f'name="{SHEET}"'.encode() in part.read(_GLANCE)
        with path.open("rb") as file:
            # Without its zero bytes, Excel's Unicode text reads as ASCII.
            start = file.read(_GLANCE).replace(b"\0", b"").lower()
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return False
    return path.suffix.lower() in (".csv", ".txt", ".tsv", ".xml") and FORMAT.encode() in start


def read_rates(path: Path) -> RateSet:
    if path.stat().st_size > _LARGEST_FILE:
        raise InputError(f"{path.name} is too large to be a basis.", "Check the file.")
    try:
        return _gathered(*(_from_xml(path) if path.suffix.lower() == ".xml" else _from_rows(path)))
    except (ValueError, LookupError, TypeError, StopIteration) as error:
        raise InputError(
            f"{path.name} looks like an export of a basis, but cannot be read as one: {error}.",
            "Export it again.",
        ) from error


class _Rate(NamedTuple):
    """`age` is that at issue if there is a `duration`."""

    segment: tuple[tuple[str, str], ...]
    age: int
    duration: int | None
    year: int | None
    q: float


def _from_xml(path: Path) -> tuple[dict[str, Any], list[_Rate]]:
    file, found = xtbml.read_xtbml(path.read_bytes(), path.name), []
    for table in file.tables:
        kind, _, levels = table.description.partition(" rates for ")
        segment = tuple(json.loads(levels).items())
        for age, row in zip(table.rows.tolist(), table.values.tolist(), strict=True):
            for at, q in zip(table.columns.tolist(), row, strict=True):
                duration, year = (
                    at - 1 if kind == "Select" else None,
                    at if kind == "Yearly" else None,
                )
                found.append(_Rate(segment, age, duration, year, q))
    return json.loads(file.provenance.comments), found


def _from_rows(path: Path) -> tuple[dict[str, Any], list[_Rate]]:
    """Columns are found by their headings, so they may be moved, and others added."""
    grid = read_grid(path, ReadOptions(SHEET if path.suffix.lower() == ".xlsx" else None))
    top = next((at for at, row in enumerate(grid) if "select_by" in map(_heading, row)), None)
    if top is None:
        raise ValueError("it has no column called select_by")
    header, rows = list(map(_unguarded, grid[top])), grid[top + 1 :]
    names = list(map(_heading, header))
    # A factor may share its name with one of our columns, and then comes first.
    place = {name: at for at, name in enumerate(names)}
    is_long = "ultimate" not in place and "issue_age" in place
    needed = (*(LONG if is_long else ("age", "ultimate")), "basis", "age_basis", "per", "format")
    if missing := [name for name in needed if name not in place]:
        raise ValueError(f"it has no column called {missing[0]}")
    rows = [row for row in rows if row[place["age"]] and _heading(row[place["age"]]) != "age"]
    described = {
        name: _only(name, [row[place[name]] for row in rows]) for name in ABOUT if name in place
    }
    if "factors" in described:
        listed = filter(None, described["factors"].split(_BETWEEN_FACTORS))
        factors = {name: _place_of(name, names) for name in listed}
    else:
        first = place["issue_age" if is_long else "age"]
        factors = {name: at for at, name in enumerate(header[:first]) if name}
    own = [name for at, name in enumerate(names) if at not in factors.values()]
    across = {
        name: at
        for name, at in place.items()
        if re.fullmatch(r"ultimate|q\[age\]\+\d+|\d{4}", name)
    }
    if twice := [name for name in (*needed, *across) if own.count(name) > 1]:
        raise ValueError(f"it has two columns called {twice[0]}")

    def rates(row: Sequence[str]) -> Iterator[_Rate]:
        segment = tuple((name, _unguarded(row[at])) for name, at in factors.items())
        age = _whole(row[place["age"]])
        if is_long:
            duration, year = (
                _whole(x) if (x := row[place[n]]) else None for n in ("duration", "year")
            )
            yield _Rate(segment, age - (duration or 0), duration, year, _number(row[place["q"]]))
            return
        for name, at in across.items():
            duration = int(name.partition("+")[2]) if name.startswith("q[") else None
            yield _Rate(
                segment, age, duration, int(name) if name.isdecimal() else None, _number(row[at])
            )

    return described, [rate for row in rows for rate in rates(row)]


def _heading(text: str) -> str:
    return folded(text).replace(" ", "_")


def _place_of(factor: str, names: list[str]) -> int:
    if _heading(factor) not in names:
        raise ValueError(f"it has no column called {factor}")
    return names.index(_heading(factor))


def _only(name: str, cells: Sequence[str]) -> str:
    values = [cell for cell in dict.fromkeys(cells) if cell]
    if len(set(map(folded, values))) > 1:
        raise ValueError(f"its column {name} has both {values[0][:40]!r} and {values[-1][:40]!r}")
    return _unguarded(values[0]) if values else ""


def _number(text: str) -> float:
    try:
        return float(text.replace(",", ".") or "nan")
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not a number") from None


def _whole(text: str) -> int:
    if not (number := _number(text)).is_integer():
        raise ValueError(f"{text[:40]!r} is not a whole number")
    return int(number)


def _unguarded(text: str) -> str:
    if text.startswith("'") and _RESPELT.fullmatch(text):
        return text[1:]
    return re.sub(r"(^|(?<=;))'(?=[\s\"]*[-+=@])", "", text)


def _gathered(described: dict[str, Any], found: Sequence[_Rate]) -> RateSet:
    said = {name: folded(str(value)) for name, value in described.items()}
    if int(said["format"].removeprefix(FORMAT)) > VERSION:
        raise ValueError("it is from a later version of mortdesk")
    if said["age_basis"] not in SHIFTS or not (per := _number(said["per"])) > 0:
        raise ValueError("its age basis or its scale is unknown")
    if said["select_by"] not in ("attained age", "issue age"):
        raise ValueError("its column select_by is neither attained age nor issue age")
    ages = np.arange(min(r.age for r in found), min(max(r.age for r in found), 999) + 1)
    years = sorted({r.year for r in found if r.year is not None})
    period = 1 + max(-1 if r.duration is None else r.duration for r in found)
    if (np.diff(years) != 1).any() or period > len(ages):
        raise ValueError("it skips some years")
    stated = said.get("for_year", EVERY_YEAR)
    year = min(years, default=None) if stated == EVERY_YEAR else _whole(stated)
    if years and year not in years:
        # Rows that name their own years need no other; a long file may have been cut down.
        if any(r.year is None for r in found):
            raise ValueError(f"it has no column for {year}, which its other rates are for")
        year = years[0]
    numbers = {segment: at for at, segment in enumerate(dict.fromkeys(r.segment for r in found))}
    # The last place among the years is for the rates that name none.
    shape = (len(years) + 1, len(numbers), len(ages))
    dated = any(r.year is not None and r.duration is not None for r in found)
    check_size(
        len(numbers), len(numbers) * len(ages) * (len(years) * (period if dated else 1)) // 2
    )
    yearly, selects = (
        np.full(shape, np.nan),
        np.full((shape[0] if dated else 1, *shape[1:], period), np.nan),
    )
    for rate in found:
        when = -1 if rate.year is None else rate.year - years[0]
        cell: tuple[int, ...] = (when, numbers[rate.segment], rate.age - ages[0])
        table, cell = (yearly, cell) if rate.duration is None else (selects, (*cell, rate.duration))
        if not np.isnan(table[cell]):
            raise ValueError(f"it has two rates for one cell at age {rate.age}")
        table[cell] = rate.q / per
    _check_years(yearly[:-1], ages)
    own = years.index(year) if year in years else -1
    if not (np.isnan(yearly[-1]).all() or np.allclose(yearly[-1], yearly[own], equal_nan=True)):
        raise ValueError(f"its ultimate rates are not those of {year}")
    segments = tuple(
        SegmentRates(
            Group(dict(segment)),
            yearly[own, at],
            selects[own if dated else -1, at],
            yearly[:-1, at].T,
        )
        for segment, at in numbers.items()
    )
    # Version 1 had the select rates of one year only.
    if whole := dated and np.count_nonzero(~np.isnan(selects).all(axis=(1, 2, 3))) > 1:
        _check_years(selects[:-1], ages)
    by_year = dict(zip(years, selects, strict=False))
    return RateSet(
        str(described["basis"]),
        said["age_basis"],
        said["select_by"] == "attained age",
        ages,
        np.array(years, int),
        segments,
        year=year,
        select_in=by_year.__getitem__ if whole else None,
    )


def _check_years(rates: Floats, ages: Ints) -> None:
    """`rates` are by year, segment and age. A year left blank would pass for no improvement."""
    missing = np.isnan(rates)
    if len(patchy := np.argwhere(missing.any(axis=0) & ~missing.all(axis=0))):
        raise ValueError(f"it has rates at age {ages[patchy[0, 1]]} for only some of its years")
