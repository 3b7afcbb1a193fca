"""Drill-down: the records behind a cell, and the days and Lexis lines of chosen records."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from msgspec.structs import replace
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QSplitter, QWidget

from mortdesk.core.arrays import Ints
from mortdesk.core.errors import InputError
from mortdesk.core.guard import guard
from mortdesk.exhibits.export import export_table
from mortdesk.exhibits.model import Exhibit
from mortdesk.exposure.trace import RECORD
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.exhibit import ExhibitView
from mortdesk.gui.widgets.grid import GridView
from mortdesk.gui.widgets.layouts import beside, stack
from mortdesk.gui.widgets.rows import RowsView
from mortdesk.gui.widgets.table import TableView
from mortdesk.gui.widgets.text import label
from mortdesk.project.inputs import named_files
from mortdesk.steps.exposure.stages import records, trace_cell, trace_records
from mortdesk.steps.exposure.trace import MOST_ROWS, EveryRecord, cell_exhibit, life_exhibit
from mortdesk.steps.preparation.stages import prepared
from mortdesk.study.run import Run

T = TypeVar("T")
# Gives the positions of some records in the loaded data. It runs on the worker.
Find = Callable[[Run], Sequence[int]]

Where = Sequence[tuple[str, Sequence[str]]]
# Past MOST_ROWS, the records are listed as they are needed.
_Traced = tuple[Exhibit, Ints, EveryRecord | None]

_EVERY = "every"
MOST_LIVES = 100
_SETTLE_MS = 80


class TraceDialog(QDialog):
    """A window beside the main one. It follows the settings, and closes if the data changes."""

    def __init__(self, session: Session, title: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.session = session
        self.lives = ExhibitView()
        self.hint = label(role="muted")
        self._data = session.study.data, session.study.preparation
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(self.reject)
        self.splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        self.splitter.addWidget(self.lives)
        footer = beside(None, self.hint, close, margins=(14, 0, 14, 10))
        footer.setStretch(0, 1)
        stack(self, self.splitter, footer).setStretch(0, 1)
        session.study_changed.connect(self._study_changed)
        session.study_loaded.connect(self.reject)

    def trace(self) -> None:
        raise NotImplementedError

    def show_lives(self, find: Find) -> None:
        self._ask(self.lives, partial(_lives, find), self.lives.show_exhibit)

    def _ask(
        self, view: ExhibitView, work: Callable[[Run], T], done: Callable[[T], object]
    ) -> None:
        self.session.submit(
            f"trace {id(view)}", work, done, view.show_error, cancelled=view.show_stopped
        )
        if view.exhibit:
            view.show_exhibit(view.exhibit, stale=True)
        else:
            view.show_message("Tracing…")

    def _fill_screen(self, width: int) -> None:
        room = self.screen().availableSize()
        self.resize(min(width, room.width() - 40), min(800, room.height() - 70))

    def _study_changed(self) -> None:
        if (self.session.study.data, self.session.study.preparation) == self._data:
            self.trace()
        else:
            self.reject()


class LivesDialog(TraceDialog):
    def __init__(self, session: Session, find: Find, parent: QWidget) -> None:
        super().__init__(session, "Exposure of the chosen records", parent)
        self._find = find
        self._fill_screen(860)
        self.trace()

    def trace(self) -> None:
        self.show_lives(self._find)


class CellDialog(TraceDialog):
    def __init__(
        self, session: Session, cell: Mapping[str, str], parent: QWidget, where: Where = ()
    ) -> None:
        words = ", ".join(f"{name} {value}" for name, value in cell.items())
        super().__init__(session, f"Records behind {words}", parent)
        self.cell, self._where = cell, where
        self.records = ExhibitView()
        self.every = RowsView("Records")
        self.every.command("Save them all as CSV or Excel…", self._save, "Save…")
        self.every.grid.setSelectionBehavior(self.every.grid.SelectionBehavior.SelectRows)
        self.every.grid.selectionModel().selectionChanged.connect(self._selection_changed)
        self.records.add_tab(_EVERY, "Records", self.every)
        self.records.offer_tab(_EVERY, False)
        self._many: EveryRecord | None = None
        self.table: TableView | None = None
        self._positions: Ints = np.empty(0, int)
        # Dragging over many rows should trace them once, not row by row.
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settle.timeout.connect(self._show_selected)
        self.records.block_built.connect(self._built)
        self.hint.setText(
            f"Select a record, or up to {MOST_LIVES} with Shift or Ctrl, to see where its days go."
        )
        self.splitter.insertWidget(0, self.records)
        self._fill_screen(1560)
        self.splitter.setSizes([self.width() * 3 // 5, self.width() * 2 // 5])
        self.trace()

    def trace(self) -> None:
        self.lives.show_message("")
        self._ask(self.records, partial(_cell, self.cell, self._where), self._traced)

    def _traced(self, found: _Traced) -> None:
        exhibit, self._positions, self._many = found
        self.records.show_exhibit(exhibit)
        self.records.offer_tab(_EVERY, self._many is not None)
        self.records.offer_tab("records", self._many is None)
        if self._many is not None:
            self.every.show_rows(self._many, "Records")
        if (grid := self._grid) and not grid.selected_rows(1):
            grid.selectRow(0)
            grid.setFocus()
        self._show_selected()

    @property
    def _grid(self) -> GridView | None:
        return self.every.grid if self._many else self.table.grid if self.table else None

    def _save(self) -> None:
        many = self._many
        if many and (path := dialogs.save_file(self, "Save", "Records.csv", dialogs.TABLE_FILES)):
            said = self.session.announced.emit
            self.session.submit("records", partial(_saved, many, path), said, keep=True)

    def _built(self, key: str, card: QWidget) -> None:
        if isinstance(card, TableView):
            self.table = card
            card.grid.setSelectionBehavior(card.grid.SelectionBehavior.SelectRows)
            card.grid.selectionModel().selectionChanged.connect(self._selection_changed)

    def _selection_changed(self) -> None:
        self._settle.start()

    def _show_selected(self) -> None:
        self._settle.stop()
        if self._grid is None or self.records.stale or self.records.exhibit is None:
            return
        order = (
            self.table.model.order if self.table and not self._many else range(len(self._positions))
        )
        rows = self._grid.selected_rows(MOST_LIVES + 1)
        if chosen := [int(self._positions[order[row]]) for row in rows]:
            self.show_lives(lambda _: chosen)
        else:
            self.lives.show_message("", "Select a record to see its Lexis line.")


def _cell(cell: Mapping[str, str], where: Where, run: Run) -> _Traced:
    trace = trace_cell(run, cell, where)
    positions = trace.contributions[RECORD].to_numpy()
    if len(positions) <= MOST_ROWS:
        return cell_exhibit(trace), positions, None
    return replace(cell_exhibit(trace, 1), notices=()), positions, EveryRecord(trace)


def _saved(many: EveryRecord, path: Path, run: Run) -> str:
    guard(path, named_files(run.study))
    export_table(many.table(), path)
    return f"Saved {len(many):,} records as {path.name}."


def _lives(find: Find, run: Run) -> Exhibit:
    positions = find(run)
    if len(positions) > MOST_LIVES:
        raise InputError("That is too many records to draw.", f"Choose {MOST_LIVES} or fewer.")
    if max(positions) >= len(records(run)):
        raise InputError("The data has changed.", "Choose the records again.")
    return life_exhibit(trace_records(run, positions), prepared(run))
