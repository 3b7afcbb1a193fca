"""Values as text, the way Excel would show them in their number format."""

from mortdesk.exhibits.model import GENERAL, STATISTIC, TEXT, Value


def is_count(value: Value, format: str) -> bool:
    """Some tests' statistics are counts, which take no decimals."""
    return format == STATISTIC and isinstance(value, int)


def shown(value: Value, format: str = GENERAL) -> str:
    if value is None:
        return ""
    if isinstance(value, str) or format == TEXT:
        return str(value)
    if format == GENERAL or is_count(value, format):
        return str(value) if isinstance(value, int) else f"{value:.10g}"
    digits, scientific, _ = format.rstrip("%").partition("E")
    places = len(digits.partition(".")[2])
    kind = "E" if scientific else "%" if format.endswith("%") else "f"
    return f"{value:z{',' if ',' in format else ''}.{places}{kind}}"
