"""The searchable library of tables, as a panel and as a dialog."""

from functools import partial
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QHeaderView,
    QLineEdit,
    QSplitter,
    QTableView,
    QWidget,
)

from mortdesk.core.errors import InputError
from mortdesk.core.notices import counted
from mortdesk.core.settings import Choice
from mortdesk.gui import prompts
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.controls import DropDown
from mortdesk.gui.widgets.layouts import Scroller, beside, clear, stack
from mortdesk.gui.widgets.notices import Banner
from mortdesk.gui.widgets.section import view_of
from mortdesk.gui.widgets.text import button, label, plain_tip, selectable
from mortdesk.steps.standard.exhibit import Preview, preview
from mortdesk.study.run import Run
from mortdesk.tables import library
from mortdesk.tables.catalogue import Catalogue, Entry, catalogue
from mortdesk.tables.kinds import IMPROVEMENT, KINDS, MORTALITY, OTHER
from mortdesk.tables.loading import sample_of
from mortdesk.tables.references import LIBRARY, soa_folder

TABLE_FILES = (
    "Tables (*.csv *.tsv *.txt *.xml *.xlsx *.xlsm *.xls *.ods *.mdtable *.mdbasis);;All files (*)"
)

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()


class _Entries(QAbstractTableModel):
    _COLUMNS = (("name", "Name"), ("reference", "Reference"))

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.entries: list[Entry] = []

    def show_entries(self, entries: list[Entry]) -> None:
        self.beginResetModel()
        self.entries = entries
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.entries)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self._COLUMNS)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        entry = self.entries[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            return getattr(entry, self._COLUMNS[index.column()][0])
        return plain_tip(entry.name) if role == Qt.ItemDataRole.ToolTipRole else None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        across = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return self._COLUMNS[section][1] if across else None


class TableBrowser(QWidget):
    """`chosen` carries a table's reference and its kind. With `kind`, only those are listed."""

    chosen = Signal(str, str)

    def __init__(self, session: Session, kind: str | None = None) -> None:
        super().__init__()
        self.session = session
        self._kind = kind
        self._catalogue: Catalogue | None = None
        self.search = QLineEdit(clearButtonEnabled=True)
        self.search.setPlaceholderText("Search by name, country or year: AM92, VBT, ELT…")
        self.search.setAccessibleName("Search the tables")
        self.kinds = DropDown()
        self.kinds.offer({None: Choice("All kinds"), **{k: Choice(v) for k, v in KINDS.items()}})
        self.kinds.setAccessibleName("Kind of table")
        self.kinds.setMinimumContentsLength(16)
        self.model = _Entries(self)
        self.list = _list_of(self.model)
        self.count = label("Reading the library…", "muted")
        self.details = Scroller()
        self._details = stack(self.details.body, gap=8, margins=(10, 0, 4, 0))
        self.use = button("Use this table", self._choose, "primary")
        self.remove = button("Remove from library", self._remove)
        self.open = button("Open a file…", self._open_file)

        splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        splitter.addWidget(self.list)
        splitter.addWidget(self.details)
        splitter.setSizes([480, 520])
        top = beside(None, self.search, self.kinds)
        bottom = beside(None, self.count, self.remove, self.open, self.use)
        top.setStretch(0, 1)
        bottom.setStretch(0, 1)
        stack(self, top, splitter, bottom, gap=8, margins=(0, 10, 4, 10)).setStretch(1, 1)
        self.kinds.setHidden(kind is not None)
        self.setFocusProxy(self.search)

        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._choose)
        self.kinds.currentIndexChanged.connect(self._filter)
        self.list.selectionModel().currentRowChanged.connect(self._look)
        self.list.activated.connect(self._choose)
        self._look()

    @property
    def entry(self) -> Entry | None:
        row = self.list.currentIndex().row()
        return self.model.entries[row] if row >= 0 else None

    def showEvent(self, event: QShowEvent) -> None:
        # Another page, or another window, may have saved a table since.
        self.reload()

    def reload(self) -> None:
        self.session.submit(f"catalogue {id(self)}", _catalogue, self._listed, keep=True)

    def _listed(self, found: Catalogue) -> None:
        if found != self._catalogue:
            self._catalogue = found
            self._filter()

    def _filter(self) -> None:
        if self._catalogue is None:
            return
        found = self._catalogue.search(self.search.text(), self._kind or self.kinds.currentData())
        self.model.show_entries(found)
        absent = "" if soa_folder() else ". Install pymort for the Society of Actuaries' tables"
        self.count.setText(f"{counted(len(found), 'table')}{absent}")
        if found:
            self.list.selectRow(0)
        else:
            self._look()

    def _look(self) -> None:
        entry = self.entry
        self.use.setEnabled(entry is not None and entry.kind != OTHER)
        is_scale = entry is not None and entry.kind == IMPROVEMENT
        self.use.setText("Use as improvement" if is_scale else "Use this table")
        self.remove.setVisible(entry is not None and entry.reference.startswith(LIBRARY))
        if entry is None:
            self._show(label("No table matches." if self._catalogue else "", "muted"))
            return
        work = partial(_preview, entry.reference)
        self.session.submit(f"preview {id(self)}", work, self._drawn, self._refused, keep=True)

    def _drawn(self, shown: Preview) -> None:
        if self.entry is None:
            return
        banners = (Banner(n.text, "warning" if n.warning else "info") for n in shown.notices)
        facts = (selectable(label(f"{fact.label}: {fact.value}")) for fact in shown.facts)
        self._show(label(self.entry.name, "heading"), view_of(shown.plot), *banners, *facts)

    def _refused(self, error: InputError) -> None:
        if self.entry is not None:
            self.use.setEnabled(False)
            heading, about = label(self.entry.name, "heading"), label(self.entry.description)
            self._show(heading, Banner(error.cause, "warning"), about)

    def _show(self, *widgets: QWidget) -> None:
        clear(self._details)
        for widget in widgets:
            self._details.addWidget(widget)
        self._details.addStretch()

    def _choose(self) -> None:
        if self.entry and self.use.isEnabled():
            self.chosen.emit(self.entry.reference, self.entry.kind)

    def _open_file(self) -> None:
        for path in dialogs.open_files(self, "Open a table", TABLE_FILES):
            is_scale = IMPROVEMENT in (self._kind, self.kinds.currentData())
            self.chosen.emit(path, IMPROVEMENT if is_scale else MORTALITY)

    def _remove(self) -> None:
        if (entry := self.entry) is None:
            return
        question = f"Remove {entry.name} from your library?"
        if prompts.ask(self, question, "This cannot be undone.", ("Remove", "Keep")) == "Remove":
            try:
                library.remove(entry.reference)
            except InputError as error:
                self.session.refused.emit(error)
            self.reload()


class TableDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, kind: str) -> None:
        super().__init__(parent)
        self.reference: str | None = None
        self.browser = TableBrowser(session, kind)
        self.browser.chosen.connect(self._chosen)
        stack(self, self.browser, margins=(12, 2, 8, 2))
        self.setWindowTitle("Choose a table" if kind == MORTALITY else "Choose a scale")
        self.resize(980, 600)

    def _chosen(self, reference: str, kind: str) -> None:
        self.reference = reference
        self.accept()


def pick_table(parent: QWidget, session: Session, kind: str = MORTALITY) -> str | None:
    """The reference of the table that the user picks from the library, if any."""
    dialog = TableDialog(parent, session, kind)
    dialog.exec()
    dialog.deleteLater()
    return dialog.reference


def _list_of(model: _Entries) -> QTableView:
    view = QTableView(showGrid=False, wordWrap=False)
    view.setTabKeyNavigation(False)
    view.setModel(model)
    view.setAccessibleName("Tables found")
    view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    view.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
    view.verticalHeader().hide()
    header = view.horizontalHeader()
    header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
    header.resizeSection(1, view.fontMetrics().horizontalAdvance("us_2014_female") + 24)
    return view


def _catalogue(run: Run) -> Catalogue:
    found = catalogue()
    found.search("")  # Prepares the index here, so that the first key pressed is answered at once.
    return found


def _preview(reference: str, run: Run) -> Preview:
    return preview(*sample_of(reference))
