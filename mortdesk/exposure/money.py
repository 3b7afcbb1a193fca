"""Grouped deaths that are sums of money, which vary far more than counts of that size."""

import re

import numpy as np

from mortdesk.core.notices import Notice, Remedy, first_rows, question
from mortdesk.exposure.experience import Experience
from mortdesk.records.dataset import Grouped

_RATIO = "comparison.variance_ratio"
_HEADING = re.compile(r"[£$€¥]|amount|assured|\b(gbp|usd|eur)\b", re.IGNORECASE)
_MEDIAN_OF_CHI_SQUARE = 0.455
_FEWEST_AGES = 8


def money_notices(data: Grouped, experience: Experience) -> list[Notice]:
    """By the heading, by round hundreds, or by a scatter between ages that no count has."""
    heading, figures = data.roles.get("deaths", ""), data.deaths
    cells = experience.summed().cells.query("age >= 20 and deaths > 0 and central > 0")
    deaths, ratio, erratic = cells["deaths"].to_numpy(float), None, False
    if len(cells) >= _FEWEST_AGES and not experience.age_bands:
        # Second differences of the log rates remove their trend, and leave the noise.
        noise = np.diff(np.log(deaths / cells["central"].to_numpy(float)), 2)
        scatter = noise**2 / np.convolve(1 / deaths, (1, 4, 1), "valid")
        ratio = max(float(f"{scatter.mean():.2g}"), 1.0)
        # A nation's deaths scatter more than chance too, but by only a few per cent.
        typical = np.median(scatter) / _MEDIAN_OF_CHI_SQUARE
        erratic = typical > 2000 or (typical > 50 and np.median(np.abs(noise)) > 0.06)
    rounded = np.count_nonzero(figures) >= 5 and not (figures % 100).any() and len({*figures}) > 3
    if not (erratic or rounded or _HEADING.search(heading)):
        return []
    text = (
        f"{heading!r} seems to hold money, not numbers of deaths. The rates are then by amounts, "
        "and their intervals and tests need a variance ratio: the mean claim, weighted by amount."
    )
    answers = []
    if ratio:
        label = f"They are amounts: use {ratio:,.0f}, from the scatter between ages"
        answers.append(Remedy(label, {_RATIO: round(ratio)}))
    shown = ((age, f"{amount:,.2f}") for age, amount in zip(cells["age"], deaths, strict=True))
    rows = first_rows(("Age", heading), shown)
    return [question("deaths-are-money", text, *answers, size=1, setting=_RATIO, evidence=rows)]
