"""Where an axis has its ticks, and how they read."""

import math

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def linear_ticks(low: float, high: float, most: float, whole: bool = False) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten, about `most` of them at the most."""
    if not 0 < high - low < math.inf:
        return []
    least = max((high - low) / max(most, 2), 1.0 if whole else 0.0)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def log_ticks(low: float, high: float, most: float) -> list[float]:
    """Round numbers between two logarithms, as logarithms."""
    low, high = max(low, -300), min(high, 300)
    if high - low < 1:
        values = linear_ticks(10**low, 10**high, most * 0.8)
        return [math.log10(value) for value in values if value > 0]
    if 3 * (high - low) > most:
        return linear_ticks(low, high, most, whole=True)
    decades = range(math.floor(low), math.ceil(high))
    ticks = (decade + math.log10(digit) for decade in decades for digit in (1, 2, 5))
    return [tick for tick in ticks if low <= tick <= high]


def tick_text(value: float, percent: bool = False, years: bool = True) -> str:
    """0.0005 and 25,000 in full, and extremes as powers of ten. `years` have no comma."""
    value = float(f"{value * (100 if percent else 1):.10g}")
    if value and not 1e-6 <= abs(value) < 1e12:
        digits, _, exponent = f"{value:.3e}".partition("e")
        factor = f"{float(digits):g}×" if float(digits) != 1 else ""
        text = f"{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
    else:
        places = 12 if abs(value) < 1 else 4
        text = f"{value:z{',' if abs(value) >= 1e4 or not years else ''}.{places}f}".rstrip(
            "0"
        ).rstrip(".")
    return text.replace("-", "−") + ("%" if percent else "")
