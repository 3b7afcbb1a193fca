"""One segment's steps as the bars of a waterfall, for any front to draw."""

import math
from typing import NamedTuple

from mortdesk.change.tables import signed
from mortdesk.change.walk import Walk

TOTAL, RISE, FALL = "total", "rise", "fall"


class Bar(NamedTuple):
    """A total's bar starts where the axis does. `place` is its line in the walk."""

    place: int
    kind: str
    start: float
    end: float
    text: str


class Waterfall(NamedTuple):
    """The axis runs from `low` to `high`, and not from zero: steps are small beside the totals."""

    labels: tuple[str, ...]
    bars: tuple[Bar, ...]
    low: float
    high: float


def waterfall(walk: Walk) -> Waterfall:
    ratios = [ratio for line in walk.lines if (ratio := line.after.ratio) is not None] or [0.0]
    reach = max(max(ratios) - min(ratios), 0.002)
    unit = 10.0 ** math.floor(math.log10(reach))
    low = max(math.floor((min(ratios) - 0.3 * reach) / unit) * unit, 0.0)
    bars = []
    for place, line in enumerate(walk.lines):
        if (ratio := line.after.ratio) is None:
            continue
        if line.change is not None:
            kind = FALL if line.change < 0 else RISE
            bars.append(Bar(place, kind, ratio - line.change, ratio, signed(line.change)))
        else:
            bars.append(Bar(place, TOTAL, low, ratio, f"{ratio:.1%}"))
    labels = tuple(line.step.brief for line in walk.lines)
    return Waterfall(labels, tuple(bars), low, max(ratios) + 0.25 * (max(ratios) - low or reach))
