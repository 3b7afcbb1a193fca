"""Settings as the text that is typed for them, and back."""

import math
import re
from collections.abc import Mapping
from datetime import date
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from mortdesk.core.errors import InputError
from mortdesk.gui.widgets.dates import read_date, written

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_RANGE = re.compile(r"(?<=[\d%])(?:-|\s+-\s+|\s*(?:–|—|to|\.\.)\s*)(?=\d)")
# A comma between dates, and not the one in "Mar 31, 2020".
_BETWEEN_DATES = re.compile(r";|,(?!\s*\d{4}\s*(?:[,;]|$))|(?<=\d)\s+(?=\d+[/.-]\d+[/.-])")


def without_none(kind: Any) -> tuple[Any, bool]:
    """X for `X | None`, and whether None was allowed."""
    if get_origin(kind) in (Union, UnionType) and NoneType in get_args(kind):
        return next(part for part in get_args(kind) if part is not NoneType), True
    return kind, False


def to_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, Mapping):
        return "; ".join(f"{key}={to_text(item)}" for key, item in value.items())
    if isinstance(value, tuple):
        between = "; " if value and isinstance(value[0], date) else ", "
        return between.join(map(to_text, value))
    if isinstance(value, date):
        return written(value)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def from_text(text: str, kind: Any) -> Any:
    """The value of that type which `text` spells; an InputError if it spells none."""
    kind, optional = without_none(kind)
    text = text.strip()
    if optional and not text:
        return None
    if get_origin(kind) is tuple:
        return _several(text, get_args(kind))
    if get_origin(kind) is Mapping:
        return dict(_pair(part, get_args(kind)[1]) for part in text.split(";") if part.strip())
    if kind is date:
        return read_date(text)
    return _number(text, kind) if kind in (int, float) else text


def _pair(text: str, kind: Any) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise InputError(f"“{text.strip()}” is not understood.", "Write name=value; name=value.")
    return name.strip(), from_text(value, kind)


def _several(text: str, kinds: tuple[Any, ...]) -> tuple[Any, ...]:
    item = kinds[0]
    is_pair = kinds in ((int, int), (float, float))
    if is_pair and len(ends := _RANGE.split(text)) == 2:
        parts = ends
    elif item is date:
        parts = _BETWEEN_DATES.split(text)
    elif item is str:
        parts = text.split(",")
    else:
        parts = re.split(r"[,;\s]", _without_thousands(text))
    values = tuple(from_text(part, item) for part in parts if part.strip())
    if is_pair and len(values) != 2:
        raise InputError(f"“{text}” is not two numbers.", "Write both ends, as in 90-100.")
    return values


def _without_thousands(text: str) -> str:
    """Commas divide a list, unless a group such as 000 shows that they mark thousands."""
    parts = re.split(r",?[;\s]+", text)
    grouped = [part for part in parts if _THOUSANDS.fullmatch(part)]
    if not any(",0" in part for part in grouped):
        return text
    # 50,000,100,000 is more likely two numbers than one.
    if any(re.search(r",000,(?!000)", part) for part in grouped):
        raise InputError(f"“{text}” can be read in two ways.", "Put a space between the numbers.")
    return " ".join(part.replace(",", "") if part in grouped else part for part in parts)


def _number(text: str, kind: type) -> float:
    digits = text.replace("−", "-")
    if _THOUSANDS.fullmatch(digits):
        if kind is float and digits.count(",") == 1 and "." not in digits:
            readings = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
            raise InputError(f"“{text}” can be read in two ways.", f"Write {readings}.")
        digits = digits.replace(",", "")
    try:
        number = float(digits.removesuffix("%").replace(",", "."))
    except ValueError:
        number = math.nan
    if text.endswith("%"):
        number = float(f"{number / 100:.15g}")
    if not math.isfinite(number):
        raise InputError(f"“{text}” is not a number." if text else "", "Type a number.")
    if kind is int and not number.is_integer():
        raise InputError(f"{text} is not a whole number.", "Type a whole number.")
    return int(number) if kind is int else number
