"""The explorer: A/E by whichever rows, columns, filters and measures the user picks."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from mortdesk.adherence.settings import VIEWS, View
from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.exhibits.model import Section
from mortdesk.gui.pages.explorer_bar import ExplorerBar
from mortdesk.gui.pages.trace import CellDialog
from mortdesk.gui.session import Session
from mortdesk.gui.widgets.exhibit import Veil
from mortdesk.gui.widgets.layouts import stack
from mortdesk.gui.widgets.section import SectionView
from mortdesk.gui.widgets.table import TableView, save_table
from mortdesk.gui.widgets.text import label, plain_caption
from mortdesk.steps.comparison import choices
from mortdesk.steps.comparison.choices import VIEW, Explored


class Explorer(QWidget):
    """`view` is None while the overview is on show. `shown` is None until it is worked out."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.view: View | None = None
        self.shown: Explored | None = None
        self.table: TableView | None = None
        self.traceable = True
        self._earlier: list[View | None] = []
        self.bar = bar = ExplorerBar(session)
        self.problem = label(role="error")
        self.body = SectionView(Section(VIEW, "", ()))
        self.body.block_built.connect(self._built)
        self._veil = Veil(self.body)
        self._veil.text = "Updating…"
        stack(self, bar, self.problem, self.body, margins=(0, 10, 0, 0)).setStretch(2, 1)
        bar.edited.connect(self.change)
        bar.chosen.connect(self.turn_to)
        bar.back.clicked.connect(self.go_back)
        bar.pin.clicked.connect(self._pin_or_unpin)
        bar.export.clicked.connect(self._export)
        session.study_loaded.connect(self._forget)
        self.problem.hide()

    def turn_to(self, view: View | None) -> None:
        if view != self.view:
            self._earlier.append(self.view)
            self.view = view
        self.refresh()

    def go_back(self) -> None:
        self.view = self._earlier.pop() if self._earlier else None
        self.refresh()

    def change(self, changes: Mapping[str, Any]) -> None:
        """A factor moves to where it was last put. With no rows, the overview returns."""
        old = self.view or View(("age",))
        rows, columns = changes.get("rows", old.rows), changes.get("columns", old.columns)
        if columns in rows and "rows" in changes:
            columns = ""
        elif columns in rows:
            rows = [name for name in rows if name != columns] or [old.columns]
        rows = tuple(dict.fromkeys(filter(None, rows)))
        new = {**changes, "rows": rows, "columns": columns, "name": ""}
        self.turn_to(changed(old, new) if rows else self.view if "columns" in changes else None)

    def refresh(self) -> None:
        """Ask for the view, as the study now stands."""
        self.wait()
        self.bar.show_view(self.view, bool(self._earlier))
        work = partial(choices.explored, self.view) if self.view else choices.overview
        self.session.submit("explorer factors", choices.factors, self._offer, lambda _: None)
        self.session.submit("explorer", work, self._show, self._refuse)

    def wait(self) -> None:
        self.shown = None
        self.body.set_current(False)
        self._veil.setVisible(bool(self.body.section.blocks))
        self._veil.raise_()

    def pin(self, name: str) -> None:
        """It takes the place of any view with that name."""
        assert self.view is not None
        self.view = view = changed(self.view, {"name": name.strip()})
        others = [v for v in self.session.study.comparison.views if v.title != view.title]
        self.session.change({VIEWS: [*others, view]}, "Pin a view")

    def split(self, cell: Mapping[str, str], factor: str) -> None:
        assert self.view is not None
        where = {**self.view.where, **{name: (value,) for name, value in cell.items()}}
        self.change({"rows": (factor,), "columns": "", "where": where})

    def lives(self, cell: Mapping[str, str]) -> CellDialog:
        assert self.view is not None
        ages = self.session.study.comparison.age_range
        where = [*self.view.where.items(), ("age", (f"{ages.first}-{ages.last}",))]
        dialog = CellDialog(self.session, cell, self, where)
        dialog.show()
        return dialog

    def menu_for(self, row: int, across: int) -> QMenu:
        """What can be done with a cell of the table on show."""
        assert self.shown is not None
        assert self.table is not None
        cell: dict[str, str] = {**self.shown.rows[self.table.model.order[row]]}
        if (place := self.table.table.columns[across].key.partition("_")[0]).isdecimal():
            cell |= self.shown.columns[int(place)]
        menu = QMenu(self)
        if self.traceable:
            menu.addAction("Show its lives", partial(self.lives, cell))
            menu.addSeparator()
        where = self.view.where if self.view else {}
        for name, factor in self.bar.factors.items():
            if name not in cell and len(where.get(name, ())) != 1:
                caption = plain_caption(f"Split by {factor.label}")
                menu.addAction(caption, partial(self.split, cell, name))
        menu.aboutToHide.connect(menu.deleteLater)
        return menu

    def _forget(self) -> None:
        self.view, self._earlier = None, []

    def _offer(self, factors: Mapping[str, bool]) -> None:
        self.bar.offer(tuple(factors))

    def _show(self, found: Explored) -> None:
        self.shown, self.body.section = found, found.section
        self.problem.hide()
        self._veil.hide()
        self.body.set_current(True)
        self.body.build()

    def _refuse(self, error: InputError) -> None:
        self._show(Explored(Section(VIEW, "", ())))
        self.shown = None
        self.problem.setText(str(error))
        self.problem.show()

    def _built(self, key: str, card: QWidget) -> None:
        if isinstance(card, TableView):
            self.table = card
            action = (
                "a cell to split it, or to see its lives" if self.view else "a factor to see it"
            )
            card.set_note(f"{card.table.note} Double-click {action}.")
            card.grid.entered_row.connect(self._entered)

    def _entered(self, row: int) -> None:
        if self.shown is None or self.table is None:
            return
        if self.view:
            across = max(self.table.grid.currentIndex().column(), 0)
            self.menu_for(row, across).popup(QCursor.pos())
        else:
            self.turn_to(View((str(self.table.model.value(row, 0)),)))

    def _pin_or_unpin(self) -> None:
        views = self.session.study.comparison.views
        if self.view in views:
            self.session.change({VIEWS: [v for v in views if v != self.view]}, "Unpin a view")
        elif self.view and self.shown:
            dialog = QInputDialog(self)
            dialog.setWindowTitle("Pin this view")
            dialog.setLabelText("Its name in the project and the report:")
            dialog.setTextValue(self.view.title)
            dialog.textValueSelected.connect(self.pin)
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

    def _export(self) -> None:
        if self.view:
            work = partial(choices.cells, self.view)
            self.session.submit("explorer cells", work, partial(save_table, self))
