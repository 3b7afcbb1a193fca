"""What a file says of each pension: its increases, its spouse's share, and the period it is for."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.factors import BLANK
from mortdesk.reading.cells import words
from mortdesk.reading.numbers import parse_numbers
from mortdesk.records.dataset import Records
from mortdesk.valuation.meanings import descriptions
from mortdesk.valuation.products import rows_of
from mortdesk.valuation.settings import ValuesSettings

_INCREASES = r"escal|increase|\bincs?\b|\besc\b|indexation|index link"
_NOT_INCREASES = r"date|month|\b(last|next|amount|defer\w*|reval\w*|premium|spouse)\b"
_LEVEL = r"\b(level|flat|(non|no|not|nil|without) ?(increas|escalat|index)\w*)\b"
_LINKED = r"\b([rcl]pih?|index\w*|inflation|linked|discretion\w*|max|cap\w*|min)\b"
_RISING = r"escalat|increasing|\b[rcl]pih?\b|index link|indexed"
_NIL = r"n|no|nil|none|false|fixed"
_SPOUSE = r"spouse|reversion|contingent|survivor|widow|depend[ae]nt"
_SHARE = r"share|fraction|proportion|percent|\b(pct|pc|rate)\b|pension|annuity|benefit|reversion$"
_NOT_SHARE = r"date|birth|\b(age|dob|sex|gender|id|no|number|ref|married|bonus)\b"
_PERIODS = {
    12: r"month|\b(pm|p m|pcm|mthly)\b",
    365.25 / 7: r"\bweek|\b(pw|p w)\b",
    4: r"quarter",
}
_YEARLY = r"annual|year|\b(pa|p a)\b|\b(paid|payable)\b"
_TRANCHE = (
    r"\b(gmp|excess)\b|^(?=.*(pension|annuit))"
    r".*\b(level|increasing|escalating|indexed|pre|post|tranche|avc)\b"
)
_NOT_TRANCHE = rf"{_SPOUSE}|date|commut|\b(age|rate|which)\b"
_MOST_RATES, _HIGHEST = 30, 0.15


class Given(NamedTuple):
    """A figure for each record, NaN where nothing gives one, and the `columns` that were read.

    The file marks the `unsettled` records as having the benefit, without saying how much.
    """

    value: Floats
    columns: tuple[str, ...]
    unsettled: Bools


def times_a_year(records: Records) -> float:
    """12 for an amount headed as a month's, and so on."""
    heading = _plain(records.roles.get("amount", ""))
    named = (times for times, pattern in _PERIODS.items() if re.search(pattern, heading))
    return 1 if re.search(_YEARLY, heading) else next(named, 1)


def increases(records: Records, settings: ValuesSettings) -> Given:
    """From descriptions such as "level annuity", from a column of increases, and by product."""
    value = np.full(len(records), np.nan)
    headed = _headed(records, _INCREASES, _NOT_INCREASES)
    used = list[str]()
    for name in (*sorted(descriptions(records).keys() - {*headed}), *headed):
        factor = records.columns[name].factor
        if not factor or (name in headed and len(factor) > _MOST_RATES):
            continue
        read = _rate_reader(name, factor.levels) if name in headed else _described_rate
        own = np.array([read(level) for level in factor.levels])
        if not np.isnan(own).all():
            own, used = own[factor.codes], [*used, name]
            value = np.where(np.isnan(own), value, own)
    rises = np.isinf(value)
    return _by_product(records, settings, "escalation", np.where(rises, np.nan, value), used, rises)


def spouses_shares(records: Records, settings: ValuesSettings) -> Given:
    """A share that the user gave may allow for the proportion married, so it rules, but for nil."""
    value, used = np.full(len(records), np.nan), list[str]()
    for name, factor in descriptions(records).items():
        if any(single := [bool(re.search(r"single life", _plain(x))) for x in factor.levels]):
            value[np.array(single)[factor.codes]] = 0
            used.append(name)
    for name in _headed(records, _SPOUSE, _NOT_SHARE):
        if ("%" in name or re.search(_SHARE, _plain(name))) and (
            own := _shares_in(records, name)
        ) is not None:
            value, used = own, [*used, name]
    if settings.reversion:
        value = np.where(value > 0, np.nan, value)
    return _by_product(records, settings, "reversion", value, used, np.zeros(len(records), bool))


def tranches(records: Records) -> dict[str, Floats]:
    """Other columns that hold parts of each pension, unless the amount is headed as their total."""
    if "total" in words(records.roles.get("amount", "total")):
        return {}
    found = {name: records.numbers(name) for name in _headed(records, _TRANCHE, _NOT_TRANCHE)}
    return {name: np.nan_to_num(each) for name, each in found.items() if each is not None}


def _by_product(
    records: Records, given: ValuesSettings, term: str, value: Floats, used: list[str], open: Bools
) -> Given:
    for product in given.products:
        if (own := getattr(product, term)) is not None:
            value = np.where(rows_of(records, product), own, value)
    return Given(value, tuple(used), open & np.isnan(value))


def _plain(text: str) -> str:
    return " ".join(words(text))


def _headed(records: Records, wanted: str, unwanted: str) -> list[str]:
    names = sorted(records.columns.keys() - {*records.roles.values()})
    return [x for x in names if re.search(wanted, _plain(x)) and not re.search(unwanted, _plain(x))]


def _number(text: str) -> float:
    found = re.findall(r"\d+(?:[.,]\d+)?", text)
    return float(found[0].replace(",", ".")) if len(found) == 1 else np.nan


def _described_rate(level: str) -> float:
    """NaN if the words say nothing of increases, and infinite for increases at no stated rate."""
    if re.search(_LEVEL, _plain(level)):
        return 0.0
    if not re.search(_RISING, _plain(level)):
        return np.nan
    fixed = "%" in level and not re.search(_LINKED, _plain(level))
    return _number(level) / 100 if fixed and _number(level) <= 100 * _HIGHEST else np.inf


def _rate_reader(heading: str, levels: tuple[str, ...]) -> Callable[[str], float]:
    """Bare numbers are fractions if all are small, and otherwise per cent unless they are codes."""
    bare = {_number(x) for x in levels if re.fullmatch(r"[\d.,]+", x)}
    in_percent = "%" in heading or bool({"rate", "pct", "percent"} & {*words(heading)})
    named_codes = {"type", "code", "basis", "class", "flag"} & {*words(heading)}
    coded = not in_percent and (bool(named_codes) or bare <= {0, 1})
    unit = 1 if max(bare, default=0) <= _HIGHEST else 100

    def read(level: str) -> float:
        plain, number = _plain(level), _number(level)
        if level == BLANK:
            return np.nan
        if re.search(_LEVEL, plain) or re.fullmatch(_NIL, plain):
            return 0.0
        # The nought in "RPI min 0%" is a floor, and not the rate.
        if re.search(_LINKED, plain) or (coded and "%" not in level and number != 0):
            return np.inf
        rate = number / (unit if re.fullmatch(r"[\d.,]+", level) else 100)
        return rate if rate <= _HIGHEST else np.inf

    return read


def _shares_in(records: Records, name: str) -> Floats | None:
    """A column of fractions, of percentages or of the spouses' own amounts. A blank is nil."""
    cells = records.columns[name].whole().dictionary_encode()
    texts = cells.dictionary.to_pylist()
    marked = np.array([_number(x) / 100 if "%" in x else np.nan for x in texts])
    bare = np.where(np.isnan(marked), parse_numbers(cells.dictionary).values, np.nan)
    if np.isnan(marked).all() and not (bare > 0).any():
        return None
    codes, top = cells.indices.to_numpy(), np.nan_to_num(bare).max()
    unit = np.full(len(records), 1.0 if top <= 1 else 100.0)
    if top > 100:
        if (amounts := records.amount if records.stated is None else records.stated) is None:
            return None
        unit = np.where(amounts > 0, amounts, np.nan)
    shares = np.where(np.isnan(marked[codes]), bare[codes] / unit, marked[codes])
    return np.asarray(np.nan_to_num(shares))
