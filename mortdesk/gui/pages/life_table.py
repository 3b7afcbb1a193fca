"""The Life table page."""

from functools import partial

from PySide6.QtWidgets import QInputDialog, QWidget

from mortdesk.core.settings import Choice
from mortdesk.exhibits.export import file_filter
from mortdesk.exhibits.model import Table
from mortdesk.gui import prompts
from mortdesk.gui.pages.step import StepPage
from mortdesk.gui.session import Outcome, Session
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.controls import DropDown
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.table import copy_table
from mortdesk.gui.widgets.text import button
from mortdesk.steps import Study
from mortdesk.steps.life_table.export import SUFFIXES, export
from mortdesk.study.run import Run
from mortdesk.study.step import Export

_FILE_SETTINGS = (
    "sheet",
    "where",
    "mapping",
    "per",
    "yearly",
    "last_row",
    "open_age",
    "misprints",
    "layout",
)


class LifeTablePage(StepPage):
    step = "life_table"
    empty = (
        "Graduate the experience to get its life table. Or, on the left, choose a file of q, of "
        "m and a, or of deaths and exposures."
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.view.group_shown.connect(self._follow)
        self.groups.currentIndexChanged.connect(self._lead)

    def build_form(self, form: SettingsForm) -> None:
        form.group("Source")
        form.add("life_table.file")
        for name in _FILE_SETTINGS:
            form.add(f"life_table.{name}", when=_from_file)
        self.back = button("Use the graduation instead", self._drop_file, "link")
        form.add_widget(self.back, when=_from_file)
        form.group("Basis")
        form.add_rest("life_table")
        form.group("Export")
        self.groups = DropDown()
        self.groups.setAccessibleName("Table to export")
        self.export = button("Export…", self._export, "primary", "As .xlsx, CSV or XTbML.")
        self.copy = button("Copy to the clipboard", self._copy)
        self.save = button("Save in the library…", self._save, tip="To use as a standard table.")
        for widget in (self.groups, self.export, self.copy, self.save):
            form.add_widget(widget)
        self._offer_tables()

    def show_outcome(self, outcome: Outcome) -> None:
        super().show_outcome(outcome)
        self._offer_tables()
        self._follow(self.view.current_group)

    def show_empty(self) -> None:
        self.view.show_message("Nothing to show yet", self.empty, [self._link_to("graduation")])

    @property
    def _tables(self) -> list[Table]:
        sections = self.exhibit.sections if self.exhibit else ()
        blocks = (b for section in sections if section.key == "table" for b in section.blocks)
        return [block for block in blocks if isinstance(block, Table)]

    def _offer_tables(self) -> None:
        tables, chosen = self._tables, self.groups.currentIndex()
        if tables:
            self.groups.offer({row: Choice(table.title) for row, table in enumerate(tables)})
            self.groups.select(chosen if 0 <= chosen < len(tables) else 0)
        self.groups.setEnabled(len(tables) > 1)
        for widget in (self.export, self.copy, self.save):
            widget.setEnabled(bool(tables))

    def _follow(self, group: str) -> None:
        """The table on show is the one that an export is expected to hold."""
        if group in (labels := [table.group for table in self._tables]):
            self.groups.select(labels.index(group))

    def _lead(self, number: int) -> None:
        if 0 <= number < len(self._tables):
            self.view.show_group(self._tables[number].group)

    def _drop_file(self) -> None:
        blank = Study().life_table
        names = ("file", *_FILE_SETTINGS)
        self.session.change({f"life_table.{name}": getattr(blank, name) for name in names})

    def _copy(self) -> None:
        copy_table(self._tables[self.groups.currentIndex()])
        self.session.announced.emit("The life table is on the clipboard.")

    def _export(self) -> None:
        name = f"{self._tables[self.groups.currentIndex()].title}.xlsx"
        if path := dialogs.save_file(self, "Export the life table", name, file_filter(SUFFIXES)):
            self._submit(Export((str(path),)))

    def _save(self) -> None:
        if (name := ask_name(self)) and prompts.may_save_as(self, [name]):
            self._submit(Export(name=name, replace=True))

    def _submit(self, wanted: Export) -> None:
        work = partial(_exported, wanted, self.groups.currentIndex())
        self.session.submit(f"export {wanted}", work, self._announce, keep=True)

    def _announce(self, text: str) -> None:
        self.session.announced.emit(text)


def ask_name(parent: QWidget) -> str:
    name, accepted = QInputDialog.getText(parent, "Save in the library", "Name of the table:")
    return name.strip() if accepted else ""


def _from_file(study: Study) -> bool:
    return bool(study.life_table.file)


def _exported(wanted: Export, number: int, run: Run) -> str:
    return " ".join(notice.text for notice in export(run, wanted, only=number))
