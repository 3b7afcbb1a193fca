"""How a value is shown: as text, and by a number format in a workbook."""

from mortdesk.core.notices import TINY_P, TINY_P_SHOWN, p_value
from mortdesk.exhibits.model import GENERAL, PROBABILITY, ROUGH, SIGNIFICANT, STATISTIC, TEXT, Value

_FIGURES = {SIGNIFICANT: 5, ROUGH: 3}


def _is_count(value: Value, format: str) -> bool:
    """Some tests' statistics are counts, which take no decimals."""
    return format == STATISTIC and isinstance(value, int)


def _with_figures(value: Value, figures: int) -> str:
    """The format that gives a number so many significant figures. Whole ones are exact."""
    if not isinstance(value, int | float) or float(value).is_integer():
        return "#,##0"
    power = int(f"{value:.{figures - 1}e}".partition("e")[2])
    if not -4 <= power < 7:
        return f"0.{'0' * (figures - 1)}E+00"
    return f"#,##0.{'0' * (figures - 1 - power)}".rstrip(".")


def shown(value: Value, format: str = GENERAL) -> str:
    if value is None:
        return ""
    if isinstance(value, str) or format == TEXT:
        return str(value)
    if format in _FIGURES:
        format = _with_figures(value, _FIGURES[format])
    if format == GENERAL or _is_count(value, format):
        return str(value) if isinstance(value, int) else f"{value:.10g}"
    if format == PROBABILITY:
        return p_value(value)
    digits, scientific, _ = format.rstrip("%").partition("E")
    places = len(digits.partition(".")[2])
    kind = "E" if scientific else "%" if format.endswith("%") else "f"
    return f"{value:z{',' if ',' in format else ''}.{places}{kind}}"


def number_format(value: Value, format: str) -> str:
    """The format in which a spreadsheet shows a number as `shown` does."""
    if format in _FIGURES:
        return _with_figures(value, _FIGURES[format])
    if format == PROBABILITY:
        return f'[<{TINY_P:.5f}]"{TINY_P_SHOWN}";{PROBABILITY}'
    if format == GENERAL and isinstance(value, float) and not value.is_integer():
        return "0.0#######" if abs(value) >= 0.01 else "0.000000E+00"
    return GENERAL if format == TEXT or _is_count(value, format) else format


def marked(text: str, mark: str) -> str:
    """A value's text with one of a column's `marks`, so that none needs colour."""
    return (
        {"high": "▲ {}", "low": "▼ {}", "thin": "({})"}.get(mark, "{}").format(text) if text else ""
    )


def marked_format(format: str, mark: str) -> str:
    """The number format in which a spreadsheet shows a value as `marked` does."""
    return {"high": '"▲ "{}', "low": '"▼ "{}', "thin": r"\({}\)"}.get(mark, "{}").format(format)
