"""The percentages of a standard or a basis, listed."""

from collections.abc import Iterator

import numpy as np

from mortdesk.exhibits.model import (
    BASIS_SHEET,
    PERCENT,
    TEXT,
    Figure,
    Figures,
    Section,
    Table,
    column,
)
from mortdesk.mortality.effects import Axis, Effect, Layer
from mortdesk.mortality.standard import Standard
from mortdesk.steps.standard.stages import varying_percentages

_MOST_ROWS = 300


def section(standard: Standard) -> Section | None:
    blocks: list[Table | Figures] = []
    rows = [
        row for layer in standard.layers for each in layer.effects for row in _rows(layer, each)
    ]
    if rows:
        origin, whose, percent, reason = zip(*rows[:_MOST_ROWS], strict=True)
        columns = [
            column("origin", "From", origin, TEXT),
            column("for", "For", whose, TEXT),
            column("percent", "Percentage", percent, PERCENT),
            *([column("reason", "Reason", reason, TEXT)] if any(reason) else []),
        ]
        note = "They multiply together."
        if varying_percentages(standard):
            note += " The tables' rates are shown before them."
        note += f" There are {len(rows) - len(origin):,} more." if len(rows) > len(origin) else ""
        blocks.append(Table("percentages", "Percentages of the table", tuple(columns), note))
    if standard.provenance:
        lines = (Figure(f"line{at}", *line, TEXT) for at, line in enumerate(standard.provenance))
        blocks.append(Figures("provenance", f"Where {standard.name} came from", tuple(lines)))
    return (
        Section("percentages", "Percentages" if rows else "Basis", tuple(blocks), BASIS_SHEET)
        if blocks
        else None
    )


def _rows(layer: Layer, effect: Effect) -> Iterator[tuple[str, str, float, str]]:
    origin = f"{layer.title}, on {'q' if layer.on_q else 'the force'}"
    origin += ", graded" if layer.grading.axes else ""
    if effect.typed:
        yield (
            origin,
            effect.title,
            float(np.exp(effect.logs.flat[np.abs(effect.logs).argmax()])),
            effect.reason,
        )
        return
    for place in np.argwhere(np.nan_to_num(effect.logs) != 0).tolist():
        whose = ", ".join(map(_place, effect.axes, place)) or "everyone"
        yield origin, whose, float(np.exp(effect.logs[tuple(place)])), ""


def _place(axis: Axis, at: int) -> str:
    if axis.points:
        return f"{axis.name} {axis.points[at]:.10g}"
    return f"{axis.name}={axis.levels[at]}" if at < len(axis.levels) else f"any other {axis.name}"
