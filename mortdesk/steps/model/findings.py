"""What a model says of each factor, in a sentence, a chart and a table."""

from collections.abc import Iterator

import numpy as np

from mortdesk.adherence.ratios import per
from mortdesk.core.notices import p_words
from mortdesk.exhibits.model import (
    PERCENT,
    RATE,
    TEXT,
    Chart,
    Series,
    Style,
    Table,
    Text,
    column,
    values,
)
from mortdesk.modelling.cube import FACTOR, SLOPE
from mortdesk.modelling.effects import Interval, Profile, whole_test
from mortdesk.modelling.terms import Coding
from mortdesk.stats.inference import ChiSquare
from mortdesk.steps.comparison.adherence import only, summed
from mortdesk.steps.model.stages import Modelled

_MOST_CHARTED = 60


def test_of(found: Modelled, coding: Coding) -> ChiSquare:
    own = (each.test for each in found.model.tests if each.term.codings == (coding,))
    return next(own, None) or whole_test(found.model, coding)


def sentence(found: Modelled, profile: Profile) -> str:
    """Whether the factor matters once the others are allowed for, and by how much."""
    model, coding = found.model, profile.coding
    p, name = test_of(found, coding).p, coding.name
    others = " once the others are allowed for" if len(model.codings) > 1 else ""
    if np.isnan(p):
        return f"{name} cannot be tested on so few deaths."
    if not p < found.significance:
        text = f"{name} shows no effect{others} ({p_words(p)})."
        explained = profile.net < profile.alone.statistic / 2
        if others and profile.alone.p < found.significance and explained:
            text += " Its one-way differences can be put down to the mix of the other factors."
        return text
    partners = [t.name for t in model.terms if coding in t.codings and len(t.codings) > 1]
    average = f" That is an average over {', '.join(partners)}." if partners else ""
    return f"{name} matters{others} ({p_words(p)}): {_size(found, profile)}.{average}"


def _size(found: Modelled, profile: Profile) -> str:
    coding, adjusted = profile.coding, profile.adjusted
    if coding.variable.kind == FACTOR:
        # The level that most surely differs, and not the wildest thin one.
        sure = np.maximum(np.log(adjusted.lower), -np.log(adjusted.upper))
        sure[coding.reference] = -np.inf
        at = int(np.nanargmax(sure))
        return (
            f"{profile.labels[at]} is {adjusted.value[at]:.0%} of "
            f"{profile.labels[coding.reference]}"
            f" ({adjusted.lower[at]:.0%} to {adjusted.upper[at]:.0%})"
        )
    if coding.variable.kind == SLOPE and profile.means is not None:
        logs, means = np.log(adjusted.value), profile.means
        known = np.flatnonzero(np.isfinite(logs + means))
        slope = (logs[known[-1]] - logs[known[0]]) / (means[known[-1]] - means[known[0]])
        unit = 1 if coding.variable.axis.is_clock else 10 ** max(int(np.log10(coding.scale)), 0)
        step = "year" if coding.variable.axis.is_clock else f"{unit:,} more"
        return f"the multiplier changes by {np.expm1(slope * unit):+.1%} with each {step}"
    low, high = int(np.nanargmin(adjusted.value)), int(np.nanargmax(adjusted.value))
    return (
        f"the multiplier runs from {adjusted.value[low]:.0%} at {profile.labels[low]} to "
        f"{adjusted.value[high]:.0%} at {profile.labels[high]}"
    )


def blocks(found: Modelled, profile: Profile, key: str) -> Iterator[Text | Chart | Table]:
    coding, amounts = profile.coding, found.model.cube.by_amounts
    against = "the whole" if profile.means is not None else profile.labels[coding.reference]
    yield Text(f"{key}_finding", f"Does {coding.name} matter?", sentence(found, profile))
    if len(profile.labels) <= _MOST_CHARTED:
        yield _chart(profile, key, against, bool(found.table))
    ratio = per(profile.actual, profile.expected)
    columns = [
        column("level", coding.name, profile.labels, TEXT),
        summed("exposure", "Exposure", profile.exposure.round(2)),
        *([summed("deaths", "Deaths", profile.deaths)] if amounts else []),
        summed("actual", "Claims" if amounts else "Deaths", profile.actual),
        summed("expected", "Expected" if found.table else "Exposure fitted", profile.expected),
        column(
            "ratio",
            "A/E" if found.table else "Crude rate",
            ratio,
            PERCENT if found.table else RATE,
            formula=only(np.isfinite(ratio), "{actual}/{expected}"),
        ),
        column("one_way", "One-way", profile.one_way.value, PERCENT),
        column("multiplier", "Adjusted", profile.adjusted.value, PERCENT),
        column("lower", "Lower", profile.adjusted.lower, PERCENT),
        column("upper", "Upper", profile.adjusted.upper, PERCENT),
    ]
    note = (
        f"One-way and adjusted are relative to {against}. The adjusted multiplier, with its "
        f"{100 * found.confidence:g}% interval, holds the other terms fixed."
    )
    if weight := found.model.penalties.get(coding.name):
        note += f" Levels are shrunk as if their true spread were {weight**-0.5:.1%}."
    yield Table(key, f"Multipliers by {coding.name}", tuple(columns), note)


def _chart(profile: Profile, key: str, against: str, has_table: bool) -> Chart:
    x, gap = np.arange(len(profile.labels), dtype=float), 0.1
    as_line = profile.means is not None and profile.coding.variable.axis.is_clock
    if profile.means is not None and as_line:
        x, gap = profile.means, 0.0

    def drawn(name: str, of: Interval, side: int) -> Series:
        style: Style = "line" if as_line and side > 0 else "points"
        heights = values(of.value), style, int(side < 0), values(of.lower), values(of.upper)
        return Series(name, values(x + side * gap), *heights)

    return Chart(
        f"{key}_chart",
        f"One-way and adjusted, by {profile.coding.name}",
        profile.coding.name,
        f"Relative to {against}",
        (
            drawn("One-way A/E" if has_table else "One-way rate", profile.one_way, -1),
            drawn("Adjusted for the others", profile.adjusted, 1),
        ),
        log_y=bool(np.nanmax(profile.adjusted.value) > 10 * np.nanmin(profile.adjusted.value)),
        levels=(1.0,),
        categories=() if as_line else profile.labels,
        y_format=PERCENT,
        volume=Series("Exposure", values(x), values(profile.exposure), "bars", -1),
    )
