"""Each record's benefit, and when it starts and ends: from the settings, or else from the file."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR, date_of
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.reading.cells import words
from mortdesk.reading.date_columns import DateReader, nearest_century
from mortdesk.reading.dates import NO_DATE, ORDERS, OTHER_ORDER, Style, number_style
from mortdesk.records.dataset import Records
from mortdesk.records.filters import holding
from mortdesk.valuation.meanings import described_as, means
from mortdesk.valuation.settings import (
    BENEFITS,
    EXPIRY,
    FOR_LIFE,
    NOW,
    PRODUCTS,
    RETIREMENT,
    Product,
    ValuesSettings,
)

ANNUITY, ASSURANCE, ENDOWMENT = range(len(BENEFITS))
UNKNOWN = -1
# A column's numbers up to this are years, months or ages. Larger ones are dates.
_LONGEST = 1200
_SAMPLE = 5_000


class Days(NamedTuple):
    """A day for each record, and the `columns` that gave any.

    It is NaN where nothing says, and infinite for never. Cells that are `unreadable` say nothing.
    """

    day: Floats
    columns: tuple[str, ...]
    unreadable: Bools

    def at(self, rows: Ints) -> "Days":
        return Days(self.day[rows], self.columns, self.unreadable[rows])


def benefits_of(records: Records, settings: ValuesSettings, is_scheme: bool) -> Ints:
    """Places in BENEFITS, or UNKNOWN. A product overrules the heading of a sum assured."""
    heading, kinds = records.roles.get("amount", ""), np.full(len(records), UNKNOWN, np.int8)
    assured = means(heading, "sum assured")
    if settings.benefit:
        kinds[:] = [*BENEFITS].index(settings.benefit)
    elif not assured and (is_scheme or means(heading, "pension")):
        kinds[:] = ANNUITY
    else:
        kinds[described_as(records, "in payment")] = ANNUITY
        for name in ("assurance", "endowment", "annuity"):
            kinds[described_as(records, name, status=False)] = [*BENEFITS].index(name)
        # The heading speaks for the rest only if no product has shown it to be a loose one.
        if assured and not np.isin(kinds, (ANNUITY, ENDOWMENT)).any():
            kinds[:] = ASSURANCE
    for product in settings.products:
        if product.benefit:
            kinds[rows_of(records, product)] = [*BENEFITS].index(product.benefit)
    return kinds


def rows_of(records: Records, product: Product) -> Bools:
    conditions = [holding(records, *each, PRODUCTS) for each in product.where.items()]
    return np.asarray(np.logical_and.reduce(conditions))


def expiries(records: Records, settings: ValuesSettings, today: int, order: str | None) -> Days:
    def suits(name: str) -> bool:
        # "Term date" is short for the date of termination.
        ended = {"term", "date"} <= {*words(name)}
        return means(name, "expiry") and not (ended or means(name, "not expiry"))

    given = [(None, settings.expiry), *((each, each.expiry) for each in settings.products)]
    return _Reader(records, today, order, EXPIRY).days(given, suits)


def retirements(records: Records, settings: ValuesSettings, today: int, order: str | None) -> Days:
    def suits(name: str) -> bool:
        return means(name, "retirement") and not means(name, "of another")

    given = [(None, settings.retirement), *((each, each.retirement) for each in settings.products)]
    return _Reader(records, today, order, RETIREMENT).days(given, suits)


def _are_months(terms: Floats) -> bool:
    """Terms in years are seldom all whole dozens, and pass 100 only as a code for life."""
    terms = terms[(terms > 0) & ~np.isin(terms, (99, 999))]
    dozens = len(terms) > 0 and np.mean(terms % 12 == 0) > 0.95 and terms.max() >= 48
    return bool(dozens or len(np.unique(terms[terms > 100])) > 3)


class _Reader(NamedTuple):
    """`order` is that of the file's dates, if the user gave it."""

    records: Records
    today: int
    order: str | None
    setting: str

    def days(self, given: list[tuple[Product | None, str]], suits: Callable[[str], bool]) -> Days:
        """From the columns whose headings suit. What is `given`, for all or a product, rules."""
        size, used = len(self.records), list[str]()
        day, unreadable = np.full(size, np.nan), np.zeros(size, bool)
        names = [] if given[0][1] else sorted(filter(suits, self.records.columns))
        # Dates are surer than numbers of years, so they are read last.
        for name in sorted(names, key=lambda name: "date" in words(name)):
            own, bad = self._column(name)
            if (known := ~np.isnan(own)).any():
                day, unreadable, used = np.where(known, own, day), unreadable | bad, [*used, name]
        unreadable &= np.isnan(day)
        for product, text in (each for each in given if each[1]):
            rows = np.ones(size, bool) if product is None else rows_of(self.records, product)
            column = self.records.find_column(text)
            own, bad = self._column(column) if column else (self._typed(text), np.zeros(size, bool))
            day, unreadable = np.where(rows, own, day), np.where(rows, bad, unreadable)
            used += [column] if column else []
        return Days(day, tuple(dict.fromkeys(used)), unreadable)

    def _typed(self, text: str) -> Floats:
        expiry = self.setting == EXPIRY
        if folded(text) == (FOR_LIFE if expiry else NOW):
            return np.array(np.inf if expiry else -np.inf)
        if not (match := re.fullmatch(r"(?:to )?(age ?)?(\d{1,3})(?: years?)?", text.lower())):
            ways = "a term in years, age 65, or life" if expiry else "an age, or now"
            raise InputError(
                f"{text!r} is neither a column of the records nor a number of years.",
                f"Give a column, {ways}.",
                setting=self.setting,
            )
        return self._after(np.array(float(match[2])), {"age"} if match[1] else set())

    def _after(self, years: Floats, heading: set[str]) -> Floats:
        """An age runs from birth, and a term from issue unless it is what remains."""
        years = years / 12 if heading & {"months", "month", "mths"} else years
        start: Ints | int = self.records.issue
        if "age" in heading or self.setting == RETIREMENT:
            start = self.records.birth
        elif heading & {"remaining", "outstanding", "unexpired", "left"}:
            start = self.today
        return start + np.where(years > 0, years, np.nan) * DAYS_IN_YEAR

    def _column(self, name: str) -> tuple[Floats, Bools]:
        """Each distinct cell is read once, as a number of years or as a date."""
        cells = self.records.columns[name].whole().dictionary_encode()
        codes, texts = cells.indices.to_numpy(), cells.dictionary.to_pylist()
        matches = (re.fullmatch(r"\s*(\d{1,4}([.,]\d+)?)\s*(y\w*)?\s*", x, re.I) for x in texts)
        years = np.array([float(x[1].replace(",", ".")) if x else np.nan for x in matches])
        is_years = years <= _LONGEST
        is_life = np.array([bool({"life", "wl", "wol", "whole"} & {*words(x)}) for x in texts])
        dates = self._dates(cells.dictionary)
        is_date = (dates > OTHER_ORDER) & (dates != NO_DATE) & ~is_years
        day = np.where(is_life, np.inf, np.where(is_date, dates, np.nan))[codes]
        numbers, heading = np.where(is_years, years, np.nan)[codes], {*words(name)}
        if self.setting == EXPIRY and "age" not in heading and _are_months(numbers):
            heading.add("months")
        counted = self._after(numbers, heading)
        # A date before the life was born stands for none, as 1 January 1900 does.
        day[day < self.records.birth] = np.nan
        bad = (dates <= OTHER_ORDER) & ~is_years & ~is_life
        return np.where(is_years[codes], counted, day), bad[codes]

    def _dates(self, cells: pa.Array) -> Ints:
        """In the order that best reads these and the dates of birth, which settle a tie."""

        def read(text: pa.Array, order: str) -> Ints:
            style = Style(number_style(text[:_SAMPLE].to_pylist()) or "")
            return DateReader(style, order).read(text).days

        births = self.records.columns.get(self.records.roles.get("birth", ""))
        samples = [cells[:_SAMPLE], *([births.whole()[:_SAMPLE]] if births else [])]
        order = self.order or min(
            ORDERS, key=lambda order: sum((read(x, order) == OTHER_ORDER).sum() for x in samples)
        )
        days = read(cells, order)
        nearest_century(days, date_of(self.today).year + 20)
        return days
