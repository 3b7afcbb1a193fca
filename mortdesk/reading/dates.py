"""The date in one cell, however it is spelled."""

import math
import re
from calendar import isleap
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from mortdesk.core.days import day_of
from mortdesk.core.names import trimmed
from mortdesk.reading.cells import MISSING, PLAIN_DIGITS, words
from mortdesk.reading.sheets import EPOCH_1900

# What stands in for a day number where a cell holds no usable date.
NO_DATE = 2**31 - 1
UNREADABLE = -(2**31)
OTHER_ORDER = UNREADABLE + 1
# A date with a two-digit year is that date in 2000–2099, plus this, until its century is known.
SHORT = 1 << 22

ORDERS = ("dmy", "mdy", "ymd")
FIRST_YEAR, FAR_FUTURE = 1000, 2999

_MONTH_NAMES = (
    "january janvier januar januari janner enero gennaio janeiro",
    "february fevrier februar februari febrero febbraio fevereiro",
    "march mars marz maerz mrz maart mrt marzo marco",
    "april avril abril aprile",
    "may mai mei mayo maggio maio maj",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout augustus agosto augusti",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_NO_DATE_WORDS = {
    "in force",
    "inforce",
    "in-force",
    "active",
    "alive",
    "current",
    "open",
    "ongoing",
    "12:00:00 am",  # Day zero, as Access and Excel show it in the United States.
}
_NOISE = re.compile(r"st|nd|rd|th|er|of|de|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?")
TIME = (
    r"(?:[Tt:_]|,? +)[0-9]{1,2}:[0-9]{2}(?:[:.,][0-9]+)*"
    r" ?(?:[AaPp][Mm])? ?(?:[A-Za-z]{1,4})? ?(?:[-+][0-9:]{2,5})?$"
)
_TIME = re.compile(TIME + r"|[- ][0-9]{2}(\.[0-9]{2}){2}(\.[0-9]+)?( [ap]m)?$|t[0-9]{6}z?$")
_THREE_NUMBERS = re.compile(
    r"([0-9]{1,4})(?:[-/. 年]|\. | / | - )([0-9]{1,2})(?:[-/. 月]|\. | / | - )([0-9]{1,4})[.日]?"
)
_NAMED_MONTH = re.compile(r"([0-9]{1,2})[- ]?([A-Za-z]{3})[- ]?([0-9]{2,4})")
_NUMBER = re.compile(r"[0-9]{1,14}(?:[.,][0-9]*)?")
_GROUPED_SERIAL = re.compile(r"[0-9]{2},[0-9]{3}(\.[0-9]+)?")
_NOTHING = re.compile(r"[-0/.:, ]*|[9/.-]{8,10}|0?0.0?1.(19)?00|0?1.0?0.(19)?00|1900.01.00")
_SERIAL_OF_1910 = 3653
# Text with letters is unreadable unless this is found in it, whatever its case.
HOPEFUL = "|".join(
    (
        *sorted({name[:3] for name in _MONTHS}),
        r"[^ -~]|:|t[0-9]{6}|[ap]m\W*$",
        rf"^\W*({'|'.join(sorted(map(re.escape, (MISSING | _NO_DATE_WORDS) - {''})))})\W*$",
    )
)


class Style(NamedTuple):
    """What a bare number is in a column, and the day from which its serial numbers count.

    `numbers` is "serials", "years", "digits" (such as 500314), or "" where they are exceptions.
    """

    numbers: str = ""
    epoch: int = EPOCH_1900


def number_style(cells: list[str]) -> str | None:
    """What most of these cells are, as `Style.numbers`; None if all are empty."""
    filled = [text for text in cells if parse_date(text, Style()) != NO_DATE]
    numbers = [float(text.replace(",", ".")) for text in filled if _NUMBER.fullmatch(text)]
    if len(numbers) <= len(filled) / 2:
        return "" if filled else None
    if sum(1500 <= number < 2200 for number in numbers) > len(numbers) / 2:
        return "years"
    digits = sum(number > 80_000 for number in numbers) > len(numbers) / 10
    return "digits" if digits else "serials"


@lru_cache(4096)
def parse_date(text: str, style: Style) -> int | tuple[int, int, int]:
    """A day number; or, where the order of day and month matters, one for each of ORDERS."""
    if match := _THREE_NUMBERS.fullmatch(text):
        return NO_DATE if _NOTHING.fullmatch(text) else _three_numbers(*match.groups())
    if (match := _NAMED_MONTH.fullmatch(text)) and (month := _MONTHS.get(match[2].lower())):
        return _day(match[3], month, match[1])
    if len(text) > 60:
        return UNREADABLE if trimmed(text) else NO_DATE
    text = trimmed(text).translate(PLAIN_DIGITS).lstrip("'").lower()
    if text in MISSING or text in _NO_DATE_WORDS:
        return NO_DATE
    text = _TIME.sub("", text)
    if _NOTHING.fullmatch(text):
        return NO_DATE
    if match := _THREE_NUMBERS.fullmatch(text):
        return _three_numbers(*match.groups())
    if _GROUPED_SERIAL.fullmatch(text):
        text = text.replace(",", "")
    return _number(text, style) if _NUMBER.fullmatch(text) else _with_month_name(text)


def _day(year: str, month: int | str, day: str) -> int:
    short = len(year) <= 2
    if int(year) >= FAR_FUTURE or (year == "0001" and int(month) == int(day) == 1):
        return NO_DATE
    if len(day) > 2 or len(year) == 1 or not (short or int(year) >= FIRST_YEAR):
        return UNREADABLE
    try:
        return day_of(date(int(year) + 2000 * short, int(month), int(day))) + SHORT * short
    except ValueError:
        return UNREADABLE


def _three_numbers(first: str, second: str, third: str) -> int | tuple[int, int, int]:
    if len(first) > 2:
        return _day(first, second, third)
    readings = (
        _day(third, second, first),
        _day(third, first, second),
        _day(first, second, third),
    )
    if NO_DATE in readings:
        return NO_DATE
    return readings if max(readings) != UNREADABLE else UNREADABLE


def _number(text: str, style: Style) -> int | tuple[int, int, int]:
    digits, _, fraction = text.replace(",", ".").partition(".")
    whole, part = int(digits), float(f"0.{fraction}")
    if whole == 9999 and style.numbers != "serials":
        return NO_DATE
    if 1500 <= whole < 3000 and (style.numbers == "years" or (part and not style.numbers)):
        # The quarter day allows for the rounding of a fraction that marks a day's start.
        days = math.floor(part * (365 + isleap(whole)) + 0.25)
        return day_of(date(whole, 1, 1)) + days if whole < FAR_FUTURE else NO_DATE
    if style.numbers in ("serials", "") and len(digits) <= 7:
        return _serial(whole, style)
    return UNREADABLE if part else _run_together(digits)


def _serial(number: int, style: Style) -> int:
    if number in range(401_000, 402_000) or number in range(2_957_000, 2_958_467):
        return NO_DATE  # Around the years 2999 and 9999.
    if number > 110_000 or (number < _SERIAL_OF_1910 and not style.numbers):
        return UNREADABLE
    # The 1900 system counts a 29 February 1900.
    return style.epoch + number + (style.epoch == EPOCH_1900 and number < 60)


def _run_together(digits: str) -> int | tuple[int, int, int]:
    """19500314, 14031950 or 140350; as a number, it may have lost a leading zero."""
    if len(digits) in (5, 6):
        digits = digits.zfill(6)
        return _three_numbers(digits[:2], digits[2:4], digits[4:])
    if len(digits) not in (7, 8, 12, 14):
        return UNREADABLE
    digits = digits.zfill(8)[:8]
    if digits[4:6] in ("17", "18", "19", "20", "21") or digits[4:] in ("2999", "9999"):
        return _three_numbers(digits[:2], digits[2:4], digits[4:])
    return _day(digits[:4], digits[4:6], digits[6:]) if digits[:2] != "31" else UNREADABLE


def _with_month_name(text: str) -> int:
    if not re.fullmatch(r"[\w\s,./'-]+", text):
        return UNREADABLE
    tokens = re.findall(r"[0-9]+|[a-z]+", " ".join(words(text)))
    numbers = [token for token in tokens if token.isdigit()]
    names = [token for token in tokens if not token.isdigit() and not _NOISE.fullmatch(token)]
    if len(numbers) != 2 or len(names) != 1 or names[0] not in _MONTHS:
        return UNREADABLE
    day, year = numbers if len(numbers[0]) <= 2 else reversed(numbers)
    return _day(year, _MONTHS[names[0]], day) if len(year) <= 4 else UNREADABLE
