"""Pointing at a table's ages and rates on its sheet, and seeing the curve before accepting it."""

from functools import partial
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QSplitter, QTableView, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.controls import DropDown
from mortdesk.gui.widgets.layouts import Scroller, beside, clear, stack
from mortdesk.gui.widgets.notices import Banner
from mortdesk.gui.widgets.section import view_of
from mortdesk.gui.widgets.table_model import DISPLAY, HORIZONTAL, TOOL_TIP, Index
from mortdesk.gui.widgets.text import button, label, plain_tip
from mortdesk.steps.standard.exhibit import Preview, beside_known
from mortdesk.steps.standard.stages import sheets, trial
from mortdesk.study.run import Run
from mortdesk.tables.grids import Grid
from mortdesk.tables.pointing import address
from mortdesk.tables.settings import MEASURES

_ROOT = QModelIndex()
_PERS = {1: "Plain rates", 100: "Per cent", **{n: f"Per {n:,}" for n in (1000, 10_000, 100_000)}}
_HELP = (
    "Select the ages and press “These are the ages”, then do the same for the rates. Hold Ctrl to "
    "add a further block. For a select table, take each policy year's column and the ultimate one."
)


class _SheetModel(QAbstractTableModel):
    def __init__(self, grid: Grid, parent: QWidget) -> None:
        super().__init__(parent)
        self.grid = grid

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.grid.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.grid.rows[0])

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        text = self.grid.cell(index.row(), index.column())
        return text if role == DISPLAY else plain_tip(text) if role == TOOL_TIP and text else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if role != DISPLAY:
            return None
        return address(0, section)[:-1] if orientation == HORIZONTAL else section + 1


class CellsDialog(QDialog):
    """Changes the study only when the user accepts."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.session = session
        self._grids: list[Grid] = []
        chosen = session.study.standard
        self.sheet, self.measure, self.per = DropDown(), DropDown(), DropDown()
        self.measure.offer({None: Choice("As the heading says"), **MEASURES})
        pers: dict[Any, Choice] = {per: Choice(name) for per, name in _PERS.items()}
        self.per.offer({None: Choice("As the heading says"), **pers})
        self.ages, self.rates = QLineEdit(chosen.age_cells), QLineEdit(chosen.rate_cells)
        self.grid = QTableView(wordWrap=False)
        self.take_ages = button("These are the ages", partial(self._take, self.ages))
        self.take_rates = button("These are the rates", partial(self._take, self.rates))
        self.use = button("Use this table", self._use, "primary")
        self.preview = Scroller()
        self._preview = stack(self.preview.body, gap=8, margins=(10, 0, 4, 0))
        self._lay_out()
        for picker, value in ((self.measure, chosen.measure), (self.per, chosen.per)):
            picker.setCurrentIndex(max(picker.findData(value), 0))
            picker.currentIndexChanged.connect(self._try)
        self.sheet.currentIndexChanged.connect(self._turn)
        self.ages.textChanged.connect(self._try)
        self.rates.textChanged.connect(self._try)
        self._refused(InputError("Reading the file…"), "info")
        session.submit(f"sheets {id(self)}", sheets, self._read, self._refused, keep=True)

    @property
    def changes(self) -> dict[str, Any]:
        return {
            "sheet": self.sheet.currentText() if len(self._grids) > 1 else "",
            "age_cells": self.ages.text().strip(),
            "rate_cells": self.rates.text().strip(),
            "measure": self.measure.currentData(),
            "per": self.per.currentData(),
            "sex": None,
            "year": None,
            "part": None,
        }

    def _lay_out(self) -> None:
        named = {
            "Sheet": self.sheet,
            "Cells of the ages": self.ages,
            "Cells of the rates": self.rates,
            "Values are": self.measure,
            "Rates are per": self.per,
            "The sheet's cells": self.grid,
        }
        for name, widget in named.items():
            widget.setAccessibleName(name)
        for picker in (self.sheet, self.measure, self.per):
            picker.setMinimumContentsLength(20)
        self.sheet.hide()
        splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        splitter.addWidget(self.grid)
        splitter.addWidget(self.preview)
        splitter.setSizes([560, 500])
        cells = beside(None, self.sheet, self.take_ages, self.ages, self.take_rates, self.rates)
        kinds = (label("Values are", wrap=False), self.measure, label("Unit", wrap=False), self.per)
        bottom = beside(None, *kinds, button("Cancel", self.reject), self.use)
        bottom.insertStretch(len(kinds), 1)
        whole = stack(self, label(_HELP, "muted"), cells, splitter, bottom, margins=(12,) * 4)
        whole.setStretch(2, 1)
        self.setWindowTitle("Point at the table")
        self.resize(1080, 640)

    def _read(self, grids: list[Grid]) -> None:
        self._grids = grids
        self.sheet.offer({grid.sheet: Choice(grid.sheet) for grid in grids})
        self.sheet.setCurrentIndex(max(self.sheet.findData(self.session.study.standard.sheet), 0))
        self.sheet.setVisible(len(grids) > 1)
        self._turn()

    def _turn(self) -> None:
        if self.sheet.currentIndex() >= 0:
            self.grid.setModel(_SheetModel(self._grids[self.sheet.currentIndex()], self))
            self._try()

    def _take(self, box: QLineEdit) -> None:
        if self._grids:
            ranges = self.grid.selectionModel().selection()
            box.setText(
                ",".join(
                    f"{address(r.top(), r.left())}:{address(r.bottom(), r.right())}"
                    for r in map(ranges.at, range(ranges.count()))
                )
            )

    def _try(self) -> None:
        changes = self.changes
        self.use.setEnabled(False)
        if not (changes["age_cells"] and changes["rate_cells"]):
            text = "The curve will appear here, beside two known tables."
            self._refused(InputError(text), "info")
            return

        def work(run: Run) -> Preview:
            return beside_known(trial(run, changes))

        self.session.submit(f"cells {id(self)}", work, self._drawn, self._refused, keep=True)

    def _drawn(self, shown: Preview) -> None:
        banners = (Banner(n.text, "warning" if n.warning else "info") for n in shown.notices)
        facts = (label(f"{fact.label}: {fact.value}") for fact in shown.facts)
        self._show(view_of(shown.plot), *banners, *facts)
        self.use.setEnabled(True)

    def _refused(self, error: InputError, kind: str = "warning") -> None:
        self.use.setEnabled(False)
        self._show(Banner(str(error), kind))

    def _show(self, *widgets: QWidget) -> None:
        clear(self._preview)
        for widget in widgets:
            self._preview.addWidget(widget)
        self._preview.addStretch()

    def _use(self) -> None:
        changes = {f"standard.{name}": value for name, value in self.changes.items()}
        self.session.change(changes, "choice of cells")
        self.accept()
