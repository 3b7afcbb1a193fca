"""The controls that choose a formula and the smoothing λ."""

import math
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider, QSpinBox, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice
from mortdesk.graduation.laws import MOST_TERMS
from mortdesk.graduation.methods import METHODS, ORDERED, Recipe, recipe
from mortdesk.gui.widgets.controls import DropDown
from mortdesk.gui.widgets.editors import Editor
from mortdesk.gui.widgets.layouts import beside
from mortdesk.gui.widgets.text import label

_STEPS_A_DECADE = 20


def recipe_of(formula: str) -> Recipe | None:
    """None for no formula, or for one whose fault the step itself reports."""
    try:
        return recipe(formula)
    except InputError:
        return None


class FormulaEditor(Editor):
    """A list of the methods and, for GM and LGM, the number of terms in each polynomial."""

    def __init__(self, is_surface: Callable[[], bool]) -> None:
        super().__init__(DropDown())
        self._is_surface = is_surface
        none = Choice("None chosen", "With Fit all, each group takes its recommended formula.")
        self._choices = {"": none} | {
            name: Choice(method.label, f"{method.family}. {method.meaning}")
            for name, method in METHODS.items()
        }
        self.control.offer(self._choices)
        self.control.currentIndexChanged.connect(self._chosen)
        self.terms = _terms("Polynomial terms, r", 1), _terms("Exponent's terms, s", 3)
        self._orders = QWidget()
        row = beside(self._orders)
        for name, box in zip("rs", self.terms, strict=True):
            row.addWidget(label(name, wrap=False))
            row.addWidget(box, 1)
            box.valueChanged.connect(self._chosen)
        if layout := self.layout():
            layout.addWidget(self._orders)

    def show_value(self, value: Any) -> None:
        name = value.partition(":")[0]
        if chosen := recipe_of(value):
            name = chosen.name
            for box, count in zip(self.terms, chosen.arguments * (name in ORDERED), strict=False):
                with QSignalBlocker(box):
                    box.setValue(count)
        self.control.select(self.control.findData(name))
        self._orders.setVisible(name in ORDERED)

    def meaning(self) -> str:
        if self._is_surface() and not self.control.currentData():
            return "With none, the surface is smoothed by Whittaker–Henderson."
        return self._choices.get(self.control.currentData(), Choice("")).meaning

    def _chosen(self) -> None:
        name = self.control.currentData()
        orders = tuple(box.value() for box in self.terms)
        self.edited.emit(str(Recipe(name, orders)) if name in ORDERED else name)


def _terms(name: str, count: int) -> QSpinBox:
    box = QSpinBox(minimum=0, maximum=MOST_TERMS, value=count)
    box.setKeyboardTracking(False)
    box.setAccessibleName(name)
    box.setToolTip(name)
    return box


class SmoothingSlider(QSlider):
    """λ on a log scale. It is `tried` while the handle is held, and `chosen` when let go."""

    tried = Signal(float)
    chosen = Signal(float)

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setRange(0, 10 * _STEPS_A_DECADE)
        self.setSingleStep(_STEPS_A_DECADE // 4)
        self.setPageStep(_STEPS_A_DECADE)
        self.setTracking(False)
        self.setAccessibleName("Smoothing λ, on a log scale")
        self.setToolTip("Left follows the data; right is smoother.")
        self.sliderMoved.connect(self._moved)
        self.valueChanged.connect(self._changed)

    def show_smoothing(self, smoothing: float) -> None:
        if not self.isSliderDown():
            with QSignalBlocker(self):
                self.setValue(round(math.log10(smoothing) * _STEPS_A_DECADE))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def _moved(self, position: int) -> None:
        self.tried.emit(_smoothing(position))

    def _changed(self, position: int) -> None:
        self.chosen.emit(_smoothing(position))


def _smoothing(position: int) -> float:
    return float(f"{10 ** (position / _STEPS_A_DECADE):.3g}")
