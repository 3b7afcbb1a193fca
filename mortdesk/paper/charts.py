"""A chart or a heat map as a PNG, for every format. It needs no display."""

import io
import textwrap
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import CenteredNorm, LogNorm, Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from mortdesk.exhibits.formats import shown
from mortdesk.exhibits.model import Chart, HeatMap, Series, Value
from mortdesk.paper.fonts import Lettering, bundled
from mortdesk.paper.model import INK, MUTED, RULE, tidy
from mortdesk.report.styles import PALETTE

# In points.
_HEIGHT, _TALLEST, _SIZE = 165.0, 480.0, 7.5
_MOST_LABELS, _MOST_KEYS = 40, 24
_MARKERS = "osD^vP"
_DASHES = ("-", "-.", ":")
_SHAPES_TEXT = matplotlib.__version_info__ >= (3, 11)


class Image(NamedTuple):
    """Sizes are in points. `problems` say what could not be drawn."""

    png: bytes
    width: float
    height: float
    problems: tuple[str, ...]


class _Labels:
    """Users' text, in fonts that have it."""

    def __init__(self) -> None:
        self.lettering = Lettering()

    def __call__(self, text: str, width: int = 70, lines: int = 3) -> str:
        drawable = ""
        for run, path in self.lettering.runs(tidy(text), bundled()):
            drawable += run
            if (family := _family(path)) not in matplotlib.rcParams["font.family"]:
                matplotlib.rcParams["font.family"] = [*matplotlib.rcParams["font.family"], family]
        wrapped = textwrap.wrap(drawable, width)
        # Long names often differ only at their ends, so it is the middle that goes.
        return "\n".join(
            wrapped if len(wrapped) <= lines else [f"{wrapped[0]} …", *wrapped[1 - lines :]]
        )

    @property
    def problems(self) -> tuple[str, ...]:
        found = [self.lettering.about_missing("a chart")] if self.lettering.missing else []
        if self.lettering.to_shape and not _SHAPES_TEXT:
            found.append(self.lettering.about_shaping("a chart"))
        return tuple(found)


@lru_cache
def _family(path: str) -> str:
    font_manager.fontManager.addfont(path)
    return font_manager.FontProperties(fname=path).get_name()


@lru_cache(maxsize=64)
def draw(block: Chart | HeatMap, width: float, dpi: int = 220) -> Image:
    style: Any = {
        **{key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"},
        "font.family": ["DejaVu Sans"],
        "font.size": _SIZE,
        "text.parse_math": False,
        "text.color": INK,
        "axes.edgecolor": MUTED,
        "axes.linewidth": 0.6,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
    }
    labels = _Labels()
    with matplotlib.rc_context(style):
        # Text takes its fonts when it is made, so they are all found first.
        for text in _texts(block):
            labels(text)
        figure = Figure(dpi=dpi, layout="constrained")
        axes = figure.add_subplot()
        if isinstance(block, Chart):
            height = _chart(figure, axes, block, labels)
        else:
            height = _heat_map(figure, axes, block, labels)
        figure.set_size_inches(width / 72, height / 72)
        file = io.BytesIO()
        canvas: Any = FigureCanvasAgg(figure)
        canvas.print_png(file)
    return Image(file.getvalue(), width, height, labels.problems)


def _texts(block: Chart | HeatMap) -> Sequence[str]:
    if isinstance(block, HeatMap):
        return block.x_title, block.y_title, block.z_title
    series = (*block.series, *filter(None, [block.volume]))
    return block.x_title, block.y_title, *block.categories, *(each.name for each in series)


def _numbers(values: Sequence[Value], *, positive: bool = False) -> NDArray[np.float64]:
    found = np.array([v if isinstance(v, int | float) else np.nan for v in values], dtype=float)
    return np.where(found > 0, found, np.nan) if positive else found


def _chart(figure: Figure, axes: Any, chart: Chart, labels: _Labels) -> float:
    """Draw it, and give the height that it needs."""
    # Names that are too long to stand side by side go down the page.
    crowded = max(map(len, chart.categories), default=0) * len(chart.categories) > 200
    short = max(map(len, chart.categories), default=0) <= 10
    sideways = chart.sideways or (crowded and not short)
    along, across = (axes.yaxis, axes.xaxis) if sideways else (axes.xaxis, axes.yaxis)
    log = chart.log_y and any((_numbers(each.y) > 0).any() for each in chart.series)
    if log:
        (axes.set_xscale if sideways else axes.set_yscale)("log")
    keys = [(_series(axes, each, sideways, log), each.name) for each in chart.series]
    for level in chart.levels:
        (axes.axvline if sideways else axes.axhline)(level, color=MUTED, lw=0.7, ls="--", zorder=1)
    if chart.volume:
        keys.append((_volume(axes, chart.volume, sideways), chart.volume.name))
    across.grid(color=RULE, lw=0.4)
    _ticks(across, chart.y_format, log)
    along.set_label_text(labels(chart.x_title, 36 if sideways else 90))
    across.set_label_text(labels(chart.y_title, 90 if sideways else 36))
    height = _HEIGHT
    if chart.categories:
        height = _categories(axes, chart.categories, sideways, labels)
    else:
        whole = all(x is None or float(x).is_integer() for s in chart.series for x in s.x)
        along.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole))
        along.set_major_formatter(lambda value, _: f"{value:z.10g}")
    if sideways:
        axes.invert_yaxis()
    return height + _legend(figure, [(mark, name) for mark, name in keys if name], labels)


def _series(axes: Any, series: Series, sideways: bool, log: bool) -> Any:
    colour = MUTED if series.colour < 0 else PALETTE[series.colour % len(PALETTE)]
    x, y = _numbers(series.x), _numbers(series.y, positive=log)
    xy = (y, x) if sideways else (x, y)
    if series.lower and series.upper:
        _interval(axes, series, colour, sideways, log)
    if series.style == "bars":
        return (axes.barh if sideways else axes.bar)(x, y, 0.8 * _spacing(x), color=colour)
    if series.style == "points" or np.isfinite(x + y).sum() == 1:
        marker = _MARKERS[max(series.colour, 0) % len(_MARKERS)]
        return axes.plot(*xy, marker, color=colour, ms=4.5 if len(x) < 30 else 2.2, zorder=3)[0]
    again = _DASHES[max(series.colour, 0) // len(PALETTE) % len(_DASHES)]
    return axes.plot(
        *xy,
        color=colour,
        lw=1.2,
        ls="--" if series.style == "dashed" else again,
        drawstyle="steps-post" if series.style == "steps" else "default",
    )[0]


def _interval(axes: Any, series: Series, colour: str, sideways: bool, log: bool) -> None:
    x, lower, upper = (_numbers(each) for each in (series.x, series.lower, series.upper))
    # A limit of nought runs off the foot of a log scale, and must not stretch it.
    endless = (lower <= 0) & log
    inner = np.where(endless, _numbers(series.y, positive=True), lower)
    upper = _numbers(series.upper, positive=log)
    if series.style in ("points", "bars"):
        lines = axes.hlines if sideways else axes.vlines
        look: dict[str, Any] = {"color": colour, "lw": 1.1 if len(x) < 30 else 0.5}
        lines(x, inner, upper, **look)
        ends = [
            ((at, 1e-30), (at, top)) for at, top in zip(x[endless], upper[endless], strict=True)
        ]
        stems = [[end[::-1] for end in stem] for stem in ends] if sideways else ends
        axes.add_collection(LineCollection(stems, **look), autolim=False)
    else:
        fill = axes.fill_betweenx if sideways else axes.fill_between
        step = "post" if series.style == "steps" else None
        fill(x, inner, upper, color=colour, alpha=0.18, lw=0, step=step)


def _spacing(x: NDArray[np.float64]) -> float:
    gaps = np.diff(np.unique(x[np.isfinite(x)]))
    return float(gaps.min()) if len(gaps) else 1.0


def _volume(axes: Any, volume: Series, sideways: bool) -> Any:
    """Low bars on no scale: a fifth of the chart at most."""
    x, y = _numbers(volume.x), np.nan_to_num(_numbers(volume.y))
    beneath = axes.twiny() if sideways else axes.twinx()
    bars = (beneath.barh if sideways else beneath.bar)(x, y, 0.8 * _spacing(x), color="#DDE1E6")
    (beneath.set_xlim if sideways else beneath.set_ylim)(0, 5 * (y.max(initial=0) or 1))
    beneath.set_axis_off()
    axes.set_zorder(1)
    axes.patch.set_visible(False)
    return bars


def _ticks(axis: Any, format: str, log: bool) -> None:
    def text(value: float, _: object = None) -> str:
        if format.endswith("%"):
            return f"{100 * value:z,.6g}%"
        return (
            shown(value, "#,##0") if abs(value) >= 1e4 else f"{value:z.10f}".rstrip("0").rstrip(".")
        )

    if log:
        low, high = sorted(axis.get_view_interval())
        if high / low < 5:
            axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
        else:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,)))
        axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(text)


def _categories(axes: Any, names: Sequence[str], sideways: bool, labels: _Labels) -> float:
    longest = max(map(len, names))
    room = _MOST_LABELS if sideways else max(1, 95 // (min(longest, 10) + 1))
    at = range(0, len(names), -(-len(names) // room))
    width = 48 if sideways else max(10, 90 // len(at))
    texts = [labels(names[each], width, 2 if sideways and len(at) > 12 else 3) for each in at]
    (axes.set_yticks if sideways else axes.set_xticks)(at, texts)
    (axes.set_ylim if sideways else axes.set_xlim)(-0.6, len(names) - 0.4)
    lines = max(text.count("\n") + 1 for text in texts)
    if sideways:
        return min(_TALLEST, max(100.0, 40 + len(at) * (9.5 * lines + 6)))
    return _HEIGHT + 9 * (lines - 1)


def _legend(figure: Figure, keys: Sequence[tuple[Any, str]], labels: _Labels) -> float:
    if len(keys) < 2:
        return 0.0
    names = [labels(name, 50) for _, name in keys[:_MOST_KEYS]]
    longest = max(len(line) for name in names for line in name.split("\n"))
    columns = max(1, min(len(names), 118 // (longest + 7)))
    more = f"The first {_MOST_KEYS} of {len(keys)} series" if keys[_MOST_KEYS:] else None
    marks = [mark for mark, _ in keys[:_MOST_KEYS]]
    # A name that starts with an underscore would be passed over.
    names = [f" {name}" if name.startswith("_") else name for name in names]
    figure.legend(
        marks, names, loc="outside lower center", ncols=columns, frameon=False, title=more
    )
    return -(-len(names) // columns) * (4 + 9 * max(name.count("\n") + 1 for name in names))


def _heat_map(figure: Figure, axes: Any, heat: HeatMap, labels: _Labels) -> float:
    z = np.array([_numbers(row, positive=heat.log_z) for row in heat.z])
    known = z[np.isfinite(z)]
    if known.size:
        signed = known.min() < 0 < known.max()
        norm = LogNorm() if heat.log_z else CenteredNorm() if signed else Normalize()
        colours = "RdBu_r" if signed else "viridis"
        mesh = axes.pcolormesh(_edges(heat.x), _edges(heat.y), z, norm=norm, cmap=colours)
        bar = figure.colorbar(mesh, ax=axes, label=labels(heat.z_title, 45), pad=0.02)
        _ticks(bar.ax.yaxis, "", heat.log_z)
    for axis, title in ((axes.xaxis, heat.x_title), (axes.yaxis, heat.y_title)):
        axis.set_label_text(labels(title, 45))
        axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        axis.set_major_formatter(lambda value, _: f"{value:.0f}")
    return 1.35 * _HEIGHT


def _edges(places: Sequence[int]) -> NDArray[np.float64]:
    """Each cell runs from its label to the next one."""
    found = _numbers(places)
    return np.append(found, found[-1] + _spacing(found)) - 0.5
