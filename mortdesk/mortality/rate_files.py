"""Final rates as files for a valuation system. All but .fac say what they hold, and read back."""

import json
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.mortality.rate_sets import RateSet, SegmentRates
from mortdesk.tables import xtbml
from mortdesk.tables.table import SHIFTS

FORMAT, VERSION = "mortdesk rates", 1
SHEET = "Basis rates"
# The columns that describe a file. Each has one value throughout.
ABOUT = ("basis", "age_basis", "per", "select_by", "format")
LONG = ("issue_age", "duration", "age", "year", "q")
_LARGEST_FILE = 400_000_000


class Writing(NamedTuple):
    """Rates are multiplied by `per` and then rounded to any `decimals`."""

    per: int = 1
    decimals: int | None = None

    def __call__(self, rates: Floats) -> Floats:
        scaled = rates * self.per
        return scaled if self.decimals is None else np.round(scaled, self.decimals)


def about(rates: RateSet, writing: Writing) -> dict[str, str | int]:
    by = "attained age" if rates.by_attained else "issue age"
    values = (rates.name, rates.age_basis, writing.per, by, f"{FORMAT} {VERSION}")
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
    """A row for each rate. An ultimate one has no issue age or duration."""
    rows, years = [], rates.years.tolist() or [None]
    for each in rates.segments:
        levels = list(each.segment.values())
        yearly = writing(each.yearly if len(rates.years) else each.ultimate[:, None]).tolist()
        for age, select in zip(rates.ages.tolist(), writing(each.select).tolist(), strict=True):
            rows += [[*levels, age, d, age + d, years[0], q] for d, q in enumerate(select)]
        for age, row in zip(rates.ages.tolist(), yearly, strict=True):
            rows += [[*levels, None, None, age, y, q] for y, q in zip(years, row, strict=True)]
    return [*rates.factors, *LONG], [row for row in rows if not np.isnan(row[-1])]


def fac_text(rates: RateSet, writing: Writing) -> str:
    """The count of data columns, a header that starts with !n, then rows that start with *."""
    header, rows = wide(rates, writing)
    index = len(rates.factors) + 1

    def field(value: Any) -> str:
        if isinstance(value, float):
            return np.format_float_positional(
                value,
                writing.decimals,
                unique=writing.decimals is None,
                trim="k" if writing.decimals else "-",
            )
        return "" if value is None else re.sub(r'[,"\s]+', " ", str(value)).strip()

    names = [re.sub(r"\W+", "_", name.replace("q[age]+", "duration ")).upper() for name in header]
    lines: list[list[Any]] = [
        [len(header) - index],
        [f"!{index + 1}", *names],
        *(["*", *row] for row in rows),
    ]
    return "".join(",".join(map(field, line)) + "\r\n" for line in lines)


def xml_bytes(rates: RateSet, writing: Writing) -> bytes:
    """XTbML, with up to three tables for each segment."""
    power = round(np.log10(writing.per))
    root = Element("XTbML")
    xtbml.fill(
        SubElement(root, "ContentClassification"),
        TableIdentity="0",
        ProviderDomain="mortdesk",
        ProviderName="mortdesk",
        TableReference=f"{FORMAT} {VERSION}",
        ContentType="Mortality",
        TableName=rates.name,
        TableDescription=rates.name,
        Comments=json.dumps(about(rates, writing)),
    )
    for each in rates.segments:
        parts: tuple[tuple[str, Floats, dict[str, Any]], ...] = (
            ("Select", each.select, {"Duration": np.arange(1, rates.period + 1)}),
            ("Ultimate", each.ultimate, {}),
            ("Yearly", each.yearly, {"Year": rates.years}),
        )
        for kind, table, across in (part for part in parts if part[1].size):
            title = f"{kind} rates for {json.dumps(dict(each.segment))}"
            values = xtbml.add_table(root, title, "", power, Age=rates.ages, **across)
            if not across:
                xtbml.add_line(values, rates.ages, writing(table))
            for points in across.values():
                for age, row in zip(rates.ages, writing(table), strict=True):
                    xtbml.add_line(SubElement(values, "Axis", t=str(age)), points, row)
    return xtbml.as_bytes(root)


def is_export(path: Path) -> bool:
    """Whether a file is one of ours, from a glance at it."""
    try:
        if path.suffix.lower() == ".xlsx":
            with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as part:
                return f'name="{SHEET}"'.encode() in part.read(20_000)
        with path.open("rb") as file:
            return path.suffix.lower() in (".csv", ".xml") and FORMAT.encode() in file.read(8_000)
    except (OSError, ValueError, KeyError, zipfile.BadZipFile):
        return False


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
    header, *rows = _rows(path)
    rows = [[*row, *[""] * (len(header) - len(row))] for row in rows if any(row)]
    if tuple(header[-len(ABOUT) :]) != ABOUT or len({tuple(r[-len(ABOUT) :]) for r in rows}) != 1:
        raise ValueError(f"its last columns must be {', '.join(ABOUT)}, alike in every row")
    described = dict(zip(ABOUT, map(_unguarded, rows[0][-len(ABOUT) :]), strict=True))
    header = header[: -len(ABOUT)]
    is_long = tuple(header[-len(LONG) :]) == LONG
    count = len(header) - len(LONG) if is_long else header.index("ultimate") - 1

    def rates(row: Sequence[str]) -> Iterator[_Rate]:
        segment = tuple(
            (_unguarded(a), _unguarded(b)) for a, b in zip(header[:count], row, strict=False)
        )
        if is_long:
            issue, duration, age, year = (int(x) if x else None for x in row[count : count + 4])
            select = duration is not None
            at = issue if select else age
            yield _Rate(
                segment, int(str(at)), duration, None if select else year, _number(row[count + 4])
            )
            return
        for name, cell in zip(header[count + 1 :], row[count + 1 :], strict=False):
            duration = int(name.partition("+")[2]) if name.startswith("q[") else None
            year = None if name == "ultimate" or duration is not None else int(name)
            yield _Rate(segment, int(row[count]), duration, year, _number(cell))

    return described, [rate for row in rows for rate in rates(row)]


def _rows(path: Path) -> list[list[str]]:
    if path.suffix.lower() == ".xlsx":
        from python_calamine import CalamineWorkbook

        cells = CalamineWorkbook.from_path(str(path)).get_sheet_by_name(SHEET).to_python()
        return [
            [str(x).removesuffix(".0") if isinstance(x, float) else str(x) for x in row]
            for row in cells
        ]
    import csv

    content = path.read_bytes()
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252")
    # Excel may have saved it again, with the separator of its own country.
    separator = re.search(r'select_by"?(.)', text)
    lines = text.splitlines(keepends=True)
    return [
        [x.strip() for x in row]
        for row in csv.reader(lines, delimiter=separator[1] if separator else ",")
    ]


def _number(text: str) -> float:
    return float(text.replace(",", ".") or "nan")


def _unguarded(text: str) -> str:
    return re.sub(r"(^|(?<=;))'(?=[\s\"]*[-+=@])", "", text)


def _gathered(described: dict[str, Any], found: Sequence[_Rate]) -> RateSet:
    if int(str(described["format"]).removeprefix(FORMAT)) > VERSION:
        raise ValueError("it is from a later version of mortdesk")
    if described["age_basis"] not in SHIFTS or not (per := float(described["per"])) > 0:
        raise ValueError("its age basis or its scale is unknown")
    ages = np.arange(min(r.age for r in found), min(max(r.age for r in found), 999) + 1)
    years = sorted({r.year for r in found if r.year is not None})
    period = 1 + max(-1 if r.duration is None else r.duration for r in found)
    if (np.diff(years) != 1).any() or period > len(ages):
        raise ValueError("it skips some years")
    tables: dict[tuple[tuple[str, str], ...], Floats] = {}
    for rate in found:
        if rate.segment not in tables:
            tables[rate.segment] = np.full((len(ages), 1 + period + len(years)), np.nan)
        column = 0 if rate.year is None else 1 + period + rate.year - years[0]
        place = rate.age - ages[0], column if rate.duration is None else 1 + rate.duration
        if not np.isnan(tables[rate.segment][place]):
            raise ValueError(f"it has two rates for one cell at age {rate.age}")
        tables[rate.segment][place] = rate.q / per
    segments = []
    for segment, table in tables.items():
        ultimate, yearly = table[:, 0], table[:, 1 + period :]
        if (
            years
            and not np.allclose(ultimate, yearly[:, 0], equal_nan=True)
            and not np.isnan(ultimate).all()
        ):
            raise ValueError(f"its ultimate rates are not those of {years[0]}")
        own = yearly[:, 0] if years else ultimate
        segments.append(SegmentRates(Group(dict(segment)), own, table[:, 1 : 1 + period], yearly))
    attained = described["select_by"] == "attained age"
    return RateSet(
        str(described["basis"]),
        described["age_basis"],
        attained,
        ages,
        np.array(years, int),
        tuple(segments),
    )
