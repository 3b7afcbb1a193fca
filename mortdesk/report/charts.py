"""Native Excel charts."""

import math
from typing import Any

from mortdesk.exhibits.model import GENERAL, Chart
from mortdesk.exhibits.xlsx import cell_text
from mortdesk.report.grid import Addresses
from mortdesk.report.plots import Plot, Range, Trace
from mortdesk.report.styles import FONT, INK, MUTED, PALETTE, RULE

# Given "General" alone, an axis would take on the format of the cells that it plots.
_PLAIN = "General;-General"
_VOLUME_SHARE = 0.2
# If the axis were deleted, its series would be drawn on the other's scale.
_UNSEEN = {"label_position": "none", "major_tick_mark": "none", "line": {"none": True}}
_MARKERS = ("circle", "square", "diamond", "triangle")
_LINE_WIDTHS = {"line": 1.75, "dashed": 1.0, "limit": 0.5}
_DASHES = {"line": "solid", "dashed": "dash", "limit": "square_dot"}


def excel_chart(
    workbook: Any, step: str, chart: Chart, plot: Plot, grid: Addresses, *, small: bool = False
) -> Any:
    bars = [trace for trace in plot.traces if trace.style == "bars"]
    others = [trace for trace in plot.traces if trace.style != "bars"]
    kinds = [("column", bars), ("line" if plot.categorical else "scatter", others)]
    if plot.traces[-1].style == "volume":
        kinds.append(("column", [others.pop()]))
    drawn = []
    for kind, traces in kinds:
        if traces:
            drawn.append(workbook.add_chart({"type": kind}))
            for trace in traces:
                drawn[-1].add_series(_series(trace, step, grid))
    main, *overlay = drawn
    for extra in overlay:
        main.combine(extra)
    unnamed = [
        number for number, trace in enumerate(t for _, own in kinds for t in own) if not trace.name
    ]
    if len(unnamed) == len(plot.traces):
        main.set_legend({"none": True})
    else:
        main.set_legend({"position": "bottom", "delete_series": unnamed, "font": _font(9)})
    main.set_title(
        {"name": _literal(chart.title), "name_font": _font(9 if small else 11, bold=True)}
    )
    main.set_x_axis(_axis(chart.x_title) | _x_scale(plot))
    main.set_y_axis(_axis(chart.y_title) | _y_scale(chart, plot))
    if plot.traces[-1].style in ("volume", "drops"):
        drawn[-1].set_y2_axis(_UNSEEN | {"min": 0, "max": plot.most_volume / _VOLUME_SHARE})
    main.set_chartarea({"border": {"color": RULE}})
    return main


def _series(trace: Trace, step: str, grid: Addresses) -> dict[str, Any]:
    def cells(cell_range: Range) -> str:
        return grid.column_range((step, cell_range.block), cell_range.column, cell_range.rows)

    colour = MUTED if trace.colour < 0 else PALETTE[trace.colour % len(PALETTE)]
    series: dict[str, Any] = {"categories": cells(trace.x), "values": cells(trace.y)}
    if trace.name:
        series["name"] = _literal(trace.name)
    if trace.style == "bars":
        series |= {"fill": {"color": colour}, "gap": 40}
    elif trace.style == "volume":
        series |= {"fill": {"color": MUTED, "transparency": 75}, "gap": 60, "y2_axis": True}
    elif trace.style == "drops":
        # Bars cannot share an axis of numbers, so these are thick lines dropped from unseen points.
        line = {"color": MUTED, "width": min(max(250 / trace.y.rows, 1), 6), "transparency": 70}
        drop = {"type": "percentage", "value": 100, "direction": "minus", "end_style": 0}
        series |= {"line": {"none": True}, "marker": {"type": "none"}, "y2_axis": True}
        series["y_error_bars"] = drop | {"line": line}
    elif trace.style == "points":
        shape = _MARKERS[max(trace.colour, 0) % len(_MARKERS)]
        marker = {"type": shape, "size": 4, "fill": {"color": colour}, "border": {"color": colour}}
        series |= {"line": {"none": True}, "marker": marker}
    else:
        width, dashes = _LINE_WIDTHS[trace.style], _DASHES[trace.style]
        line = {"color": colour, "width": width, "dash_type": dashes}
        series |= {"line": line, "marker": {"type": "none"}}
    if trace.below and trace.above:
        series["y_error_bars"] = {
            "type": "custom",
            "minus_values": cells(trace.below),
            "plus_values": cells(trace.above),
            "end_style": 0,
            "line": {"color": INK if trace.style == "bars" else colour, "width": 0.5},
        }
    return series


def _literal(text: str) -> str:
    """XlsxWriter takes a name such as "=x" or "Sheet!A1" for a formula; this is not one."""
    text = cell_text(text)[:250]
    return f"\u200b{text}".replace("!", "!\u200b") if "!" in text or text[:1] == "=" else text


def _font(size: int, *, bold: bool = False) -> dict[str, Any]:
    return {"name": FONT, "size": size, "bold": bold, "color": INK}


def _axis(title: str) -> dict[str, Any]:
    return {
        "name": _literal(title),
        "name_font": _font(10),
        "num_font": _font(9),
        "label_position": "low",
        "line": {"color": MUTED},
        "major_gridlines": {"visible": False},
    }


def _x_scale(plot: Plot) -> dict[str, Any]:
    """Left alone, Excel would start an axis of ages 60 to 95 at 0."""
    low, high = plot.x_values[0], plot.x_values[-1]
    if plot.categorical or low == high:
        return {}
    unit = _round_step((high - low) / 10)
    if all(x == int(x) for x in plot.x_values):
        unit = max(unit, 1)
    return {
        "min": math.floor(low / unit) * unit,
        "max": math.ceil(high / unit) * unit,
        "major_unit": unit,
        "num_format": _PLAIN,
        "crossing": "min",
    }


def _y_scale(chart: Chart, plot: Plot) -> dict[str, Any]:
    scale: dict[str, Any] = {
        "num_format": _PLAIN if chart.y_format == GENERAL else chart.y_format,
        "major_gridlines": {"visible": True, "line": {"color": RULE, "width": 0.5}},
    }
    if all(trace.style != "bars" for trace in plot.traces) or chart.log_y:
        scale["crossing"] = "min"
    if chart.log_y:
        scale |= _log_scale(plot)
    elif (
        chart.y_format.endswith("%") and not chart.levels and max(plot.y_values + plot.limits) == 1
    ):
        scale["max"] = 1  # A survival curve has no use for an axis that runs to 120%.
    elif 1 in chart.levels and all(trace.style != "bars" for trace in plot.traces):
        # Left alone, the axis would start at 0, and ratios near 1 would crowd together.
        least = min(plot.y_values + plot.limits)
        scale |= {"min": math.floor(10 * least) / 10 - 0.1} if least > 0.3 else {}
    if not chart.log_y and chart.categories and "max" not in scale:
        scale |= _room_for_limits(plot, scale.get("min"))
    return scale


def _room_for_limits(plot: Plot, least: float | None) -> dict[str, Any]:
    """LibreOffice fits an axis to the points, and would cut off their intervals."""
    most = max(plot.limits, default=0)
    if most <= max(0, *plot.y_values):
        return {}
    unit = _round_step((most - min(least or 0, *plot.limits)) / 10)
    scale = {"max": math.ceil(max(most, *plot.y_values) / unit) * unit, "major_unit": unit}
    return scale if least is None else scale | {"min": math.floor(least / unit + 1e-9) * unit}


def _round_step(rough: float) -> float:
    power = 10.0 ** math.floor(math.log10(rough))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= rough)


def _log_scale(plot: Plot) -> dict[str, Any]:
    """Whole powers around the points. Thin data's long intervals may run off the axis."""
    least, most = min(plot.y_values), max(plot.y_values)
    shown = [least, most, *(y for y in plot.limits if least / 2 < y < most * 2)]
    # Ratios near 1 would be lost between two powers of ten.
    base = 2 if 1 / 16 <= min(shown) <= max(shown) <= 16 else 10
    low = math.floor(math.log(min(shown), base))
    high = max(math.ceil(math.log(max(shown), base)), low + 1)
    labels = _PLAIN if low >= -4 else "[<1]0.#########;General"
    return {"log_base": base, "min": base**low, "max": base**high, "num_format": labels}
