"""Whether the figures in someone's improvement scale are fractions, percentages or factors."""

import numpy as np

from mortdesk.core.arrays import Floats
from mortdesk.core.notices import Notice, Remedy, correction, note, question
from mortdesk.tables.rates import MOST_IMPROVEMENT
from mortdesk.tables.settings import SCALE_UNITS

_SETTING = "standard.improvement_unit"
# The median of each of the SOA's scales is under 2.5% a year. As a fraction, a median past the
# first of these is in doubt, and one past the second is out of the question.
_HIGH, _IMPOSSIBLE = 0.04, 0.08
# Yearly factors lie between these.
_FACTORS = (0.9, 1.03)


def yearly_falls(
    source: str, figures: Floats, unit: str | None, *, marked: bool
) -> tuple[Floats, list[Notice]]:
    """As fractions. Figures `marked` with a percent sign are fractions already."""
    if unit == "factor":
        return 1 - figures, []
    given = figures[~np.isnan(figures) & (figures != 0)]
    if not given.size:
        return figures, []
    typical, notices = float(np.median(np.abs(given))), []
    if marked or unit in ("fraction", "percent"):
        per = 100 if unit == "percent" and not marked else 1
    else:
        per = 100 if typical > _IMPOSSIBLE else 1
        notices += _unit(source, given, typical)
    if unit is None and given.max() < 0:
        text = f"Every figure in {source} is negative. As they stand, mortality rises each year."
        notices.append(question("scale-negative", text, _read("change"), size=1, setting=_SETTING))
    return figures / (-per if unit == "change" else per), notices


def _unit(source: str, given: Floats, typical: float) -> list[Notice]:
    about = f"The figures in {source} are about {typical:.3g}"
    if typical <= _HIGH:
        return []
    # Cumulative factors start at 1 and fall, so they too may pass for percentages.
    if typical > 0.5 and _FACTORS[0] < given.max() < _FACTORS[1] and not (given == 1).all():
        text = f"{about}. Are they percentages a year, or factors that multiply the rates?"
        answers = _read("percent"), _read("factor")
    elif typical <= _IMPOSSIBLE:
        text = f"{about}. Is that {typical:.1%} a year, as they stand, or {typical:.3g}%?"
        answers = _read("percent"), _read("fraction")
    else:
        text = f"{about}, and are read as {typical:.3g}% a year, not {typical:.0%}."
        if np.abs(given).max() > MOST_IMPROVEMENT:
            return [note("scale-in-percent", text, setting=_SETTING)]
        return [correction("scale-read-as-percent", text, _read("fraction"), setting=_SETTING)]
    return [question("scale-unit", text, *answers, size=1, setting=_SETTING, about=source)]


def _read(unit: str) -> Remedy:
    return Remedy(SCALE_UNITS[unit].label, {_SETTING: unit})
