"""Dates as the user writes them: in words, year first, or in the order of the system's locale."""

import re
from datetime import date

from PySide6.QtCore import QLocale

from mortdesk.core.errors import InputError

_EXAMPLE = date(2020, 3, 31)
_ENGLISH = QLocale(QLocale.Language.English, QLocale.Country.UnitedStates)
_FIGURES = re.compile(r"\d{1,4}\s*([/.-])\s*\d{1,2}\s*\1\s*\d{1,4}\.?")


def order() -> str:
    """Such as "dmy". With no locale set it is "ymd", since nothing says whether the day leads."""
    locale = QLocale()
    pattern = locale.dateFormat(QLocale.FormatType.ShortFormat).lower()
    if locale.language() == QLocale.Language.C:
        return "ymd"
    return "".join(sorted("dmy", key=pattern.find))


def written(day: date) -> str:
    """'31 Mar 2020', which nobody can take for another day."""
    month = _ENGLISH.monthName(day.month, QLocale.FormatType.ShortFormat)
    return f"{month} {day.day}, {day.year}" if order() == "mdy" else f"{day.day} {month} {day.year}"


def example() -> str:
    return {"dmy": "31/03/2020", "mdy": "03/31/2020"}.get(order(), "2020-03-31")


def in_figures(text: str) -> bool:
    return bool(_FIGURES.fullmatch(text.strip()))


def read_date(text: str) -> date:
    """The order is never swapped to make a date fit: the next one typed would be misread."""
    remedy = f"Write it as {example()} or {written(_EXAMPLE)}."
    unknown = InputError(f"“{text}” is not understood as a date.", remedy)
    plain = re.sub(r"(?i)(?<=\d)(st|nd|rd|th)\b|[年月日년월일]", " ", text)
    plain = re.sub(r"^\s*(\d{4})(\d\d)(\d\d)\s*$", r"\1-\2-\3", plain)
    numbers, words = re.findall(r"[0-9]{1,5}", plain), re.findall(r"[^\W\d_]+", plain)
    if (len(numbers), len(words)) not in ((3, 0), (2, 1)):
        raise unknown
    if len(numbers[0]) == 4:
        names = "ymd"
    elif len(numbers[-1]) != 4:
        raise InputError(f"“{text}” does not give its year in full.", remedy)
    elif (names := "dmy" if words else order()) not in ("dmy", "mdy"):
        raise InputError(f"“{text}” may have the day or the month first.", remedy)
    parts = dict(zip(names.replace("m", "") if words else names, map(int, numbers), strict=True))
    try:
        return date(parts["y"], _month(words[0]) if words else parts["m"], parts["d"])
    except ValueError:
        raise unknown from None


def _month(word: str) -> int:
    """By its name in English or the user's language, cut short or not; 0 if that names no one."""
    for locale in (_ENGLISH, QLocale()):
        found = [
            month
            for month in range(1, 13)
            if any(
                name(month).casefold().startswith(word.casefold())
                for name in (locale.monthName, locale.standaloneMonthName)
            )
        ]
        if len(word) >= 3 and len(found) == 1:
            return found[0]
    return 0
