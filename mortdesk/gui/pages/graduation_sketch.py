"""Reshaping one group's curve on its chart, with the tests kept up during the drag."""

from collections.abc import Iterable
from functools import partial
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QObject

from mortdesk.core.errors import InputError
from mortdesk.graduation.methods import Recipe
from mortdesk.graduation.result import Graduation
from mortdesk.graduation.splines import Points, with_points
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import theme
from mortdesk.gui.widgets.chart import ChartView
from mortdesk.steps.graduation.charts import CONTROL_POINTS, plotted
from mortdesk.steps.graduation.fits import trial

_GRAPHICAL = Recipe("graphical")


class Sketch(QObject):
    """It belongs to its chart. A trial curve is drawn over the chart's own, and is not saved."""

    def __init__(self, session: Session, view: ChartView, label: str) -> None:
        super().__init__(view)
        self.session, self.view, self.label = session, view, label
        self.curve: Any = None
        self._busy = False
        self._waiting: tuple[Recipe, Points] | None = None
        for series in view.chart.series:
            if series.name == CONTROL_POINTS:
                self._add_handles(zip(series.x, series.y, strict=True))

    @property
    def points(self) -> Points:
        """Where the handles are now."""
        places = (handle.pos() for handle in self.view.handles)
        return tuple(
            sorted((round(at.x(), 1), float(f"{self.view.from_view(at.y()):.4g}")) for at in places)
        )

    def try_out(self, chosen: Recipe, points: Points = ()) -> None:
        """Only the latest request waits, so that the curve keeps up with the mouse."""
        self._waiting = chosen, points
        if not self._busy:
            self._next()

    def add_point(self) -> None:
        """In the widest gap, on the curve."""
        younger, older = max(pairwise(self.points), key=lambda pair: pair[1][0] - pair[0][0])
        line = self.view.chart.series[1]
        drawn: list[Any] = list(zip(line.x, line.y, strict=True))
        middle = (younger[0] + older[0]) / 2
        age, force = min(drawn, key=lambda point: abs(point[0] - middle))
        if younger[0] < age < older[0] and force:
            self._save((*self.points, (age, float(f"{force:.4g}"))), "Add a control point")

    def _add_handles(self, points: Iterable[Any]) -> None:
        for age, force in points:
            handle = self.view.add_handle(age, force, self._dropped)
            handle.sigPositionChanged.connect(self._dragged)
        self.view.command("Add a control point", self.add_point, "Add point")
        self.view.note.setText(
            f"{self.view.chart.note} Drag a ring to reshape the curve, or off the side of the "
            "chart to remove it."
        )

    def _dragged(self) -> None:
        self.try_out(_GRAPHICAL, self.points)

    def _dropped(self, age: float, force: float) -> None:
        low, high = self.view.canvas.home[0]
        points = self.points
        if not low <= age <= high and len(points) > 2:
            kept = tuple(point for point in points if point[0] != round(age, 1))
            self._save(kept, "Remove a control point")
        else:
            self._save(points, "Move a control point")

    def _save(self, points: Points, edit: str) -> None:
        texts = with_points(self.session.study.graduation.points, self.label, points)
        self.session.change({"graduation.points": texts}, edit)

    def _next(self) -> None:
        self._busy = self._waiting is not None
        if self._waiting:
            (chosen, points), self._waiting = self._waiting, None
            work = partial(trial, chosen=chosen, label=self.label, points=points)
            key = f"sketch {self.label}"
            self.session.submit(key, work, self._draw, self._refuse, cancelled=self._abandon)

    def _draw(self, graduation: Graduation) -> None:
        if self.curve is None:
            self.curve = self.view.plot.plot(antialias=True)
            self.curve.setPen(theme.colours().text, width=2 * self.view.devicePixelRatioF())
            self.curve.setZValue(50)
        rates = plotted(graduation, graduation.fitted)
        self.curve.setData(graduation.observed.middle, [self.view.to_view(y) for y in rates])
        self.view.note.setText(
            f"Trying {graduation.estimate.edf:.3g} parameters: deviance "
            f"{graduation.deviance:,.1f}. {graduation.tests.summary}"
        )
        self._next()

    def _refuse(self, error: InputError) -> None:
        self.view.note.setText(error.cause)
        self._next()

    def _abandon(self) -> None:
        self._busy, self._waiting = False, None
