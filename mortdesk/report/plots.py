"""What each chart plots: columns of the report's tables where it can, else columns of its own."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from msgspec.structs import replace

from mortdesk.exhibits.model import Chart, Column, Series, Table, Value
from mortdesk.report.sheets import Part, PartKey

_MOST_SERIES = 255
_MOST_BARS = 400


class Range(NamedTuple):
    block: str
    column: str
    rows: int


class Trace(NamedTuple):
    """One series of an Excel chart. `below` and `above` are the lengths of its error bars."""

    name: str
    style: str
    colour: int
    x: Range
    y: Range
    below: Range | None = None
    above: Range | None = None


class Plot:
    """A chart's traces, and the table of `data` that they need beyond the report's own.

    A `categorical` plot has named positions along x. `x_values` and `y_values` are its points',
    and `limits` the ends of their intervals.
    """

    def __init__(self, step: str, chart: Chart, parts: Mapping[PartKey, Part]) -> None:
        self._step, self._chart, self._parts = step, chart, parts
        self._key = f"{chart.key}#data"
        self._columns: dict[tuple[Value, ...], Column] = {}
        self.traces: list[Trace] = []
        self.x_values = sorted({x for series in chart.series for x in _numbers(series.x)})
        self.y_values: list[float] = []
        self.limits: list[float] = []
        slots = self._slots()
        self.categorical = bool(slots)
        if slots:
            labels = chart.categories or slots
            self._categories = self._column(chart.x_title, labels)
        for series in (*self._levels(slots), *chart.series):
            self._add(_aligned(series, slots) if slots else series)
        del self.traces[_MOST_SERIES - 1 :]
        self.most_volume = max(_numbers(chart.volume.y), default=0) if chart.volume else 0
        if chart.volume and self.traces and self.most_volume > 0:
            self._add_volume(_aligned(chart.volume, slots) if slots else chart.volume)

    @property
    def data(self) -> Table:
        rows = max((len(column.values) for column in self._columns.values()), default=0)
        padded = (
            replace(column, values=(*column.values, *[None] * (rows - len(column.values))))
            for column in self._columns.values()
        )
        return Table(self._key, self._chart.title, tuple(padded))

    def _slots(self) -> Sequence[float]:
        """The x of each category. Excel draws bars only against categories."""
        if self._chart.categories:
            return range(len(self._chart.categories))
        xs = self.x_values
        if not xs or all(series.style != "bars" for series in self._chart.series):
            return ()
        steps = {b - a for a, b in pairwise(xs)}
        if all(x == int(x) for x in xs) and xs[-1] - xs[0] < _MOST_BARS:
            return range(int(xs[0]), int(xs[-1]) + 1, gcd(*map(int, steps)) or 1)
        return xs

    def _levels(self, slots: Sequence[float]) -> list[Series]:
        xs = tuple(slots or self.x_values[:1] + self.x_values[-1:])
        return [Series("", xs, (y,) * len(xs), "dashed", -1) for y in self._chart.levels]

    def _add(self, series: Series) -> None:
        if series.style == "steps":
            series = _stepped(series)
        y = self._drawable(series.y)
        if not _numbers(y):
            return
        lower, upper = self._drawable(series.lower), self._drawable(series.upper)
        self.y_values += _numbers(y)
        self.limits += _numbers((*lower, *upper))
        name = series.name or self._chart.y_title
        ranges = self._source(series) if y == series.y else None
        x_range = self._categories if self.categorical else ranges and ranges[0]
        x_range = x_range or self._column(f"{name}: x", series.x)
        y_range = ranges[1] if ranges else self._column(name, y)
        trace = Trace(series.name, series.style, series.colour, x_range, y_range)
        if lower and upper and series.style in ("points", "bars"):
            below = self._column(f"{name}: below", _gaps(lower, y))
            trace = trace._replace(
                below=below, above=self._column(f"{name}: above", _gaps(y, upper))
            )
        elif lower and upper:
            for side, limit in (("lower", lower), ("upper", upper)):
                y_range = self._column(f"{name}: {side}", limit)
                self.traces.append(Trace("", "limit", series.colour, x_range, y_range))
        self.traces.append(trace)

    def _add_volume(self, series: Series) -> None:
        name = series.name or "Volume"
        x = self._categories if self.categorical else self._column(f"{name}: x", series.x)
        # A chart can combine two kinds of series, and bars need categories.
        free = self.categorical and all(trace.style != "bars" for trace in self.traces)
        self.traces.append(
            Trace("", "volume" if free else "drops", -1, x, self._column(name, series.y))
        )

    def _drawable(self, items: Sequence[Value]) -> tuple[Value, ...]:
        """Blanks for the values that the axis has no place for."""
        log = self._chart.log_y
        return tuple(
            y if isinstance(y, int | float) and (y > 0 or not log) else None for y in items
        )

    def _source(self, series: Series) -> tuple[Range, Range] | None:
        if not series.source or not (part := self._parts.get((self._step, series.source[0]))):
            return None
        block, x, y = series.source
        table = part.block
        held = {each.key: each.values for each in table.columns} if isinstance(table, Table) else {}
        # One text or blank x would make Excel number the points 1, 2, 3 instead.
        whole = len(_numbers(series.x)) == len(series.x)
        if whole and (held.get(x), held.get(y)) == (series.x, series.y):
            return Range(block, x, len(series.x)), Range(block, y, len(series.y))
        return None

    def _column(self, title: str, items: Sequence[Value]) -> Range:
        new = Column(f"c{len(self._columns)}", title, tuple(items))
        return Range(self._key, self._columns.setdefault(new.values, new).key, len(items))


def _numbers(items: Sequence[Value]) -> list[float]:
    return [item for item in items if isinstance(item, int | float)]


def _gaps(lower: Sequence[Value], upper: Sequence[Value]) -> list[Value]:
    return [
        high - low if isinstance(low, int | float) and isinstance(high, int | float) else 0
        for low, high in zip(lower, upper, strict=True)
    ]


def _aligned(series: Series, slots: Sequence[float]) -> Series:
    """The series with one point, perhaps blank, in each category."""
    rounded = isinstance(slots, range)
    rows = {
        round(x) if rounded else x: row
        for row, x in enumerate(series.x)
        if isinstance(x, int | float)
    }

    def spread(items: tuple[Value, ...]) -> tuple[Value, ...]:
        return items and tuple(items[rows[x]] if x in rows else None for x in slots)

    y, lower, upper = spread(series.y), spread(series.lower), spread(series.upper)
    style = "line" if series.style == "steps" else series.style
    return replace(series, x=tuple(slots), y=y, lower=lower, upper=upper, style=style)


def _stepped(series: Series) -> Series:
    """A line through the corners of a step function, which Excel cannot draw by itself."""

    def doubled(items: tuple[Value, ...]) -> tuple[Value, ...]:
        return tuple(item for item in items for _ in range(2))

    y, lower, upper = (doubled(items)[:-1] for items in (series.y, series.lower, series.upper))
    return Series(series.name, doubled(series.x)[1:], y, "line", series.colour, lower, upper)
