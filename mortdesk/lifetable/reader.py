"""Reading the rates or counts that a life table is built from."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy, counted, doubt, listed, note
from mortdesk.lifetable.chiang import Rates
from mortdesk.lifetable.intervals import last_width
from mortdesk.lifetable.roles import Unrecognised, columns_by_role
from mortdesk.lifetable.settings import LifeTableSettings
from mortdesk.mortality.table_rates import TableRates
from mortdesk.reading.cells import is_total
from mortdesk.reading.numbers import decimal_mark, parse_number
from mortdesk.reading.small import TextTable
from mortdesk.tables.headings import Age, age_in, per_in, per_in_title, tidy
from mortdesk.tables.table import MortalityTable

_WHERE = "life_table.where"
_MAPPING = "life_table.mapping"
_OLDEST, _LONGEST_LAST_ROW = 200, 60
_OTHER_AGES = re.compile(r"nearest|next|december|\balb\b", re.IGNORECASE)


def read_rates(table: TextTable, settings: LifeTableSettings) -> Rates:
    columns = columns_by_role(table, settings.mapping)
    age_column = columns.pop("age")
    if _OTHER_AGES.search(age_column) and "age" not in settings.mapping:
        raise Unrecognised(
            f"In {table.name}, the intervals of {age_column!r} do not start on a birthday.",
            "Graduate the data to get a table by exact age, or map the age to use it as it is.",
            setting="life_table.mapping",
        )
    rows, notices = _kept_rows(table, settings.where, age_column)
    labels = _age_labels(table, age_column, rows)
    ages, row_age = np.unique([label.start for label in labels], return_inverse=True)
    numbers = {role: _numbers(table, role, columns, rows, settings.per) for role in columns}
    if len(ages) < len(rows):
        notices.append(_repeated(table, rows, row_age, columns, age_column))
    if len(ages) < 2:
        raise InputError(
            f"{table.name} has only {counted(len(ages), 'age')}.", "Give at least two."
        )
    by_age = {role: np.bincount(row_age, items).astype(float) for role, items in numbers.items()}
    if "exposure" in by_age:
        by_age["exposure"] *= settings.per or 1
    if "initial" in columns.get("exposure", "").casefold():
        by_age["exposure"] -= by_age["deaths"] / 2
        text = "Central exposure is taken as the initial less half the deaths."
        notices.append(note("life-table-from-initial", text))
    width = last_width(_distinct(labels, table.name), table.name)
    if settings.yearly and "q" in by_age:
        by_age["q"] = 1 - (1 - by_age["q"]) ** np.append(np.diff(ages), width or 1)
    if {"q", "m"} <= columns.keys() and not _agree(by_age["q"], by_age["m"], ages):
        notices.append(_disagreeing(columns.pop("m"), chosen="q" in settings.mapping))
        del by_age["m"]
    used = listed(f"{role} from {name!r}" for role, name in columns.items())
    survivors = by_age.pop("l", None)
    width = None if settings.last_row in ("open", "tail") else width
    rates = Rates(
        name=table.name,
        age=ages,
        last_width=width,
        last_expectation=_own_expectation(table, int(rows[np.argmax(row_age)])),
        columns={"age": age_column, **columns},
        **by_age,
        notices=(*table.notices, *notices, note("life-table-columns", f"The table takes {used}.")),
    )
    return rates if survivors is None else _from_survivors(rates, survivors)


def _disagreeing(column: str, *, chosen: bool) -> Notice:
    text = f"{column!r} does not agree with q, so it is not taken as the central rate."
    if chosen:
        return note("m-set-aside", text, setting=_MAPPING)
    answer = Remedy(f"Use {column!r}, not q", {f"{_MAPPING}.m": column, f"{_MAPPING}.q": ""})
    return doubt("m-disagrees-with-q", text, answer, size=0, setting=_MAPPING)


def _own_expectation(table: TextTable, row: int) -> float | None:
    """What the file itself gives in that row: its e, or else its years lived over its survivors."""

    def figures(pattern: str, spelt: Callable[[str], str] = str) -> list[float]:
        names = (name for name in table.header if re.search(pattern, spelt(name)))
        cells = (parse_number(table.text(name, "")[row], mark(name)) for name in names)
        return [float(number) for number in cells if number]

    def mark(name: str) -> str:
        return decimal_mark(table.text(name, ""))

    # Of a curtate and a complete expectation, the larger is the complete one.
    found = figures(r"^(?:complete )?e ?x?$|expect(?:an|ation)", tidy)
    alive, lived = figures(r"^l[ _(]?x"), figures(r"^(?:n?L|T)[ _(]?x")
    years = max(found) if found else lived[0] / alive[0] if alive and lived else 0
    return years if 0 < years < _LONGEST_LAST_ROW else None


def published_rates(table: MortalityTable) -> Rates:
    """The ultimate q of a table that the library can read, by exact age."""
    curve = TableRates(table)
    ages = curve.ages
    if len(ages) < 2 or ages[-1] - ages[0] >= len(ages):
        raise InputError(f"{table.name} has no unbroken run of ages.", "Choose another table.")
    notices = list(table.notices)
    if table.select:
        notices.append(note("ultimate-rates-used", f"The ultimate rates of {table.name} are used."))
    if table.shift:
        text = f"{table.name} is half a year off exact ages, and is interpolated."
        notices.append(note("to-exact-ages", text))
    rates = Rates(name=table.name, age=ages, q=curve.q(ages), notices=tuple(notices))
    if (group := table.open_group) is None or group.age not in (ages[-1], ages[-1] + 1):
        return rates
    closed = ages[ages < group.age]
    return replace(
        rates,
        age=np.append(closed, group.age),
        last_width=None,
        q=np.append(curve.q(closed), 1.0),
        m=np.append(np.full(len(closed), np.nan), group.rate),
    )


def _agree(q: Floats, m: Floats, ages: Ints) -> bool:
    """Whether m is near the level force that gives each closed interval its q."""
    known = (q[:-1] > 0) & (q[:-1] < 1) & (m[:-1] > 0)
    ratios = m[:-1][known] * np.diff(ages)[known] / -np.log1p(-q[:-1][known])
    return not len(ratios) or bool(0.7 < np.median(ratios) < 1.4)


def _kept_rows(
    table: TextTable, where: Mapping[str, tuple[str, ...]], age_column: str
) -> tuple[Ints, list[Notice]]:
    kept, notices = np.ones(len(table), bool), []
    for name, values in where.items():
        if table.find(name) is None:
            raise Unrecognised(
                f"{table.name} has no column {name!r}; it has {listed(table.header)}.",
                "Filter on one of those.",
                setting=_WHERE,
            )
        cells = table.text(name, _WHERE)
        present = list(map(folded, cells))
        if absent := [value for value in values if folded(value) not in present]:
            raise InputError(
                f"In {table.name}, {name} is never {listed(map(repr, absent))}.",
                f"Choose among {listed(dict.fromkeys(cells))}.",
                setting=_WHERE,
            )
        kept &= np.isin(present, list(map(folded, values)))
    if where:
        text = f"The filter keeps {kept.sum():,} of {counted(len(table), 'row')}."
        notices.append(note("life-table-filter", text))
    totals = kept & np.array([is_total(label) for label in table.text(age_column, "")], bool)
    if totals.any():
        text = f"Totals are skipped, in rows {listed(table.row[totals])}."
        notices.append(note("life-table-totals", text))
    return np.flatnonzero(kept & ~totals), notices


def _age_labels(table: TextTable, column: str, rows: Ints) -> list[Age]:
    cells, labels = table.text(column, ""), []
    for row in rows.tolist():
        label = age_in(cells[row])
        if label is None or label.start > _OLDEST:
            raise InputError(
                f"In {table.name}, row {table.row[row]}: {cells[row]!r} is not an age.",
                "Write ages as 65, 65-69 or 85+. A spreadsheet may have turned 1-4 into a date.",
            )
        labels.append(label)
    return labels


def _distinct(labels: list[Age], source: str) -> list[Age]:
    by_start: dict[int, Age] = {}
    for label in labels:
        if by_start.setdefault(label.start, label) != label:
            raise InputError(
                f"In {source}, intervals of different lengths start at age {label.start}.",
                "Keep the rows of one table.",
                setting=_WHERE,
            )
    return [by_start[start] for start in sorted(by_start)]


def _numbers(
    table: TextTable, role: str, columns: Mapping[str, str], rows: Ints, per: int | None
) -> Floats:
    column = columns[role]
    numbers: Floats = table.numbers(column, "life_table.mapping")[rows]

    def refuse(bad: Bools, problem: str, remedy: str, setting: str = "") -> None:
        if bad.any():
            row = rows[np.argmax(bad)]
            cell = f"{column!r} is {table.text(column, '')[row] or 'blank'}"
            cause = f"In {table.name}, row {table.row[row]}: {cell}, but {problem}."
            raise InputError(cause, remedy, setting=setting)

    if role != "a" and not (role == "m" and "q" in columns):
        refuse(np.isnan(numbers), "every age needs a number", "Fill it in, or remove the row.")
    refuse((numbers < 0) | np.isinf(numbers), f"{role} cannot be that", "Correct it.")
    if role in ("q", "m"):
        numbers = numbers / (per or per_in(column) or per_in_title(" ".join(table.titles)) or 1)
    if role == "q":
        remedy = "If the rates are per 1,000 or 100,000, say so."
        refuse(numbers > 1, "q cannot exceed 1", remedy, "life_table.per")
    return numbers


def _repeated(
    table: TextTable, rows: Ints, row_age: Ints, columns: Mapping[str, str], age_column: str
) -> Notice:
    """Counts at one age can be added up; rates cannot."""
    same = rows[row_age == np.argmax(np.bincount(row_age) > 1)]
    cells = {name: np.array(table.text(name, "")) for name in table.header}
    # A column that tells tables apart, such as year, has far fewer values than there are rows.
    keys = [
        name
        for name, text in cells.items()
        if name not in columns.values()
        and len(set(text[same])) > 1
        and len(set(text[rows])) <= len(same)
    ]
    apart = f", one for each {' and '.join(keys)}" if keys else ""
    if columns.keys() == {"deaths", "exposure"}:
        text = f"Ages have several rows{apart}. Their deaths and exposures are added together."
        return note("life-table-pooled", text, setting=_WHERE)
    raise InputError(
        f"In {table.name}, age {cells[age_column][same[0]]} is in rows "
        f"{listed(table.row[same], 3)}{apart}.",
        "Keep the rows of one table"
        + (f", such as {keys[0]}={cells[keys[0]][same[-1]]}." if keys else "."),
        setting=_WHERE,
    )


def _from_survivors(rates: Rates, survivors: Floats) -> Rates:
    if (rising := np.diff(survivors) > 0).any() or survivors[0] <= 0:
        raise InputError(
            f"In {rates.name}, l does not fall after age {rates.age[np.argmax(rising)]}.",
            "Survivors start above zero and never rise. Check the column.",
            setting="life_table.mapping",
        )
    if rates.last_width is None and survivors[-1] > 0:
        return replace(rates, q=np.append(1 - survivors[1:] / survivors[:-1], 1.0))
    # The last l only ends the interval before it.
    count = min(len(survivors) - 1, int(np.count_nonzero(survivors)))
    q = 1 - survivors[1 : count + 1] / survivors[:count]
    width = int(rates.age[count] - rates.age[count - 1])
    return replace(rates.first(count), q=q, last_width=width)
