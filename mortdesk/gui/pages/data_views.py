"""The Data page's own tabs: the preview of a file, the rows of a finding, and all its rows."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QMenu, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.notices import counted
from mortdesk.gui.pages.data_editors import role_name
from mortdesk.gui.pages.data_jobs import Loaded, rows_of_finding
from mortdesk.gui.pages.trace import MOST_LIVES, LivesDialog
from mortdesk.gui.session import Session, State
from mortdesk.gui.widgets.layouts import beside, clear, scroll_to, stack
from mortdesk.gui.widgets.notices import Banner
from mortdesk.gui.widgets.rows import Listed, RowsView
from mortdesk.gui.widgets.table import TableView
from mortdesk.gui.widgets.text import plain_caption, shortened
from mortdesk.records.preview import Preview
from mortdesk.records.roles import ROLES
from mortdesk.records.rows import Rows
from mortdesk.steps import Study
from mortdesk.steps.wording import wording

_MARGINS = (0, 10, 4, 10)


class PreviewTab(QWidget):
    """A file's first rows under the roles of their columns, below any question about it.

    `assigned` is a role and its new column, chosen from the menu of a heading.
    """

    assigned = Signal(str, str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._name, self._is_scheme = session, "", False
        session.study_changed.connect(self._reword)
        self.rows = RowsView("Preview")
        self.question: Banner | None = None
        self.menu = QMenu(self)
        self._preview: Preview | None = None
        self._top = stack(None)
        stack(self, self._top, self.rows, gap=8, margins=_MARGINS).setStretch(1, 1)
        self.rows.grid.horizontalHeader().sectionClicked.connect(self.offer_roles)

    def show_preview(self, preview: Preview, name: str) -> None:
        self._preview, self._name = preview, name
        self._is_scheme = self._session.study.data.is_scheme
        numbered = zip(preview.row_numbers, preview.rows, strict=True)
        source = Listed(("Row", *preview.header), [(str(n), *cells) for n, cells in numbered])
        captions = _captions(preview.roles, self._session.study)
        note = f"Read as {preview.format}. Click a heading to say what its column holds."
        title = f"The first rows of {name}"
        self.rows.show_rows(source, title, note if preview.header else "", captions)

    def ask(self, error: InputError | None, answers: Sequence[QWidget] = ()) -> None:
        clear(self._top)
        self.question = None
        if error:
            kind = "warning" if error.choices else "error"
            self.question = Banner(shortened(str(error), 900), kind)
            self._top.addWidget(self.question)
        if answers:
            line = QWidget()
            beside(line, *answers).addStretch()
            self._top.addWidget(line)

    def offer_roles(self, section: int) -> None:
        if self._preview is None or section == 0:
            return
        heading, roles = self._preview.header[section - 1], self._preview.roles
        self.menu.clear()
        words = wording(self._session.study, "data")
        for role, choice in self._preview.offered.items():
            playing = roles.get(role) == heading
            action = self.menu.addAction(plain_caption(role_name(choice.label, words)))
            action.setCheckable(True)
            action.setChecked(playing)
            action.triggered.connect(partial(self._assign, role, "" if playing else heading))
        self.menu.popup(QCursor.pos())

    def _reword(self) -> None:
        if self._preview and self._session.study.data.is_scheme != self._is_scheme:
            self.show_preview(self._preview, self._name)

    def _assign(self, role: str, heading: str, checked: bool = False) -> None:
        self.assigned.emit(role, heading)


class FindingRows(RowsView):
    """The source rows of the finding that is selected, shown inside the table of findings."""

    def __init__(self, session: Session, findings: TableView) -> None:
        super().__init__("Rows of the finding")
        self._session, self._findings = session, findings
        self.grid.setMinimumHeight(8 * self.grid.row_height)
        findings.append(self)
        findings.grid.setSelectionBehavior(findings.grid.SelectionBehavior.SelectRows)
        findings.grid.selectionModel().currentRowChanged.connect(self.fetch)
        findings.grid.clicked.connect(self._come_into_view)
        self.release()

    def fetch(self) -> None:
        if self._session.outcome("data").state is not State.DONE:
            return
        if (row := self._findings.grid.currentIndex().row()) < 0:
            self._findings.grid.selectRow(0)
            return
        work = partial(rows_of_finding, self._findings.model.order[row])
        self._session.submit("finding", work, self._found, self._not_found)

    def release(self) -> None:
        self.show_rows(Listed(), "The rows of a finding appear here once the data is loaded.")

    def _come_into_view(self) -> None:
        scroll_to(self.grid)

    def _found(self, found: tuple[Rows, str]) -> None:
        self.show_rows(*found, "Click another finding to see its rows.")

    def _not_found(self, error: InputError) -> None:
        self.show_rows(Listed(), "The rows cannot be shown", str(error))


class RecordsTab(QWidget):
    """Every accepted row. A double-click on a policy record traces it."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.rows = RowsView("Records")
        self._session = session
        self._trace = self.rows.command("Trace the selected records", self.trace, "Trace")
        self.rows.grid.entered_row.connect(self._trace.trigger)
        stack(self, self.rows, margins=_MARGINS)

    def show_loaded(self, loaded: Loaded | None) -> None:
        traceable = loaded is not None and loaded.traceable
        self._trace.setEnabled(traceable)
        self.rows.buttons["Trace"].setVisible(traceable)
        if loaded is None:
            self.rows.show_rows(Listed(), "")
            return
        note = (
            "Double-click a record to see its days by age and its Lexis line." if traceable else ""
        )
        title = f"{counted(len(loaded.rows), 'row')} accepted"
        self.rows.show_rows(loaded.rows, title, note, _captions(loaded.roles, self._session.study))

    def trace(self) -> None:
        if chosen := self.rows.grid.selected_rows(MOST_LIVES + 1):
            LivesDialog(self._session, lambda _: chosen, self).show()


class RejectedTab(QWidget):
    """The rejected rows, for as long as an open question hides the findings."""

    def __init__(self, export: Callable[[], None]) -> None:
        super().__init__()
        self.rows = RowsView("Rejected rows")
        self.rows.command("Export every rejected row with its reason…", export, "Export…")
        stack(self, self.rows, margins=_MARGINS)

    def show_loaded(self, loaded: Loaded | None) -> None:
        if loaded is None:
            self.rows.show_rows(Listed(), "")
        else:
            self.rows.show_rows(loaded.rejected, f"{counted(len(loaded.rejected), 'row')} rejected")


def _captions(roles: Mapping[str, str], study: Study) -> dict[str, str]:
    words = wording(study, "data")
    return {heading: f"▸ {role_name(ROLES[role].label, words)}" for role, heading in roles.items()}
