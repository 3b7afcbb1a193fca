"""The Prepare page."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QDialog, QWidget

from mortdesk.core.guard import guard
from mortdesk.core.notices import counted
from mortdesk.core.settings import Choice, from_plain
from mortdesk.exhibits.export import export_table
from mortdesk.exhibits.model import Table
from mortdesk.gui.pages.step import Shape, StepPage
from mortdesk.gui.session import Outcome, Session, State
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.editors import ChoiceEditor
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.layouts import stack
from mortdesk.gui.widgets.list_editor import Helper, ItemDialog, ListEditor
from mortdesk.gui.widgets.table import TableView
from mortdesk.gui.widgets.text import label
from mortdesk.preparation.settings import (
    CHANGES,
    CLAIMS,
    DELAYS_FROM,
    FIRST,
    GROWTH,
    LOOKUPS,
    MEANINGS,
    NO_ALLOWANCE,
    REVALUE,
    REVALUE_AS,
    SAME_DAY,
    SHARES,
    SKIP,
    STAGES,
    ChangesFile,
    ClaimsFile,
    Growth,
    LookupFile,
    PreparationSettings,
    SideFile,
    yearly_rate,
)
from mortdesk.project.inputs import named_files
from mortdesk.steps.exposure.choices import level_counts
from mortdesk.steps.preparation.choices import (
    MOST_SHOWN,
    Described,
    Offered,
    described,
    offered,
    rows_with,
)
from mortdesk.study.run import Run

_OWN_COLUMNS = ("key", "death", "reported", "cause", "paid", "date")
_OPTIONAL = ("reported", "cause", "paid")


class FileHelper(Helper):
    """Offers a file's sheets and columns, and says which were recognised."""

    pickers = ("sheet", "columns", *_OWN_COLUMNS)

    def __init__(self, session: Session, dialog: ItemDialog) -> None:
        super().__init__(session, dialog)
        self.verdict = label(role="muted")
        stack(self, self.verdict)

    def update_for(self, name: str) -> None:
        if self.dialog.values["file"]:
            item = from_plain(self.dialog.values, self.dialog.kind)
            assert isinstance(item, SideFile)
            self.verdict.setText("Reading the file…")
            self.ask(partial(described, item), self._show)

    def _show(self, file: Described) -> None:
        rows = self.dialog.rows
        rows["sheet"].editor.set_options(file.sheets)
        rows["sheet"].setVisible(len(file.sheets) > 1)
        if "columns" in rows:
            rows["columns"].editor.set_options(
                {pair: Choice(pair.replace("=", " is ")) for pair in file.pairs}
            )
            rows["columns"].setVisible(bool(file.pairs))
        for name, row in rows.items():
            if name in _OWN_COLUMNS:
                none = {"-": Choice("None")} if name in _OPTIONAL else {}
                row.editor.set_options({column: Choice(column) for column in file.header} | none)
            if name != "sheet" and isinstance(row.editor, ChoiceEditor):
                found = file.found.get(name)
                row.editor.word_unset(f"{found} (detected)" if found else "Not found")
        self.verdict.setText(file.verdict)


class GrowthHelper(Helper):
    pickers = ("values",)

    def update_for(self, name: str) -> None:
        column, values = self.dialog.values["column"], self.dialog.rows["values"]
        values.setVisible(bool(column))
        if name == "column":
            self.dialog.set_value("values", ())
        if column and name in ("", "column"):
            self.ask(
                partial(level_counts, column), lambda found: values.editor.set_options([*found])
            )


class RowsDialog(QDialog):
    def __init__(self, parent: QWidget, table: Table) -> None:
        super().__init__(parent)
        self.setWindowTitle(table.title)
        self.table = TableView(table)
        stack(self, self.table, margins=(12,) * 4).addStretch()
        self.finished.connect(self.deleteLater)
        self.setMinimumWidth(760)


class PreparationPage(StepPage):
    step = "preparation"
    empty = (
        "If the deaths, changes or product names are in other files, add them here, or drop them "
        "on "
        "this page. You can also revalue amounts and allow for late reporting. Otherwise, go on."
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.view.block_built.connect(self._built)

    def build_form(self, form: SettingsForm) -> None:
        files = partial(FileHelper, self.session)
        form.group("Claims")
        form.add(CLAIMS, editor=ListEditor(ClaimsFile, files))
        form.add(SKIP, options=True, when=lambda s: self._kinds or s.preparation.skip_claims)
        form.add(
            "preparation.causes", options=True, when=lambda s: self._causes or s.preparation.causes
        )
        form.group("Histories")
        form.add(CHANGES, editor=ListEditor(ChangesFile, files))
        form.add(FIRST, when=lambda s: s.preparation.changes or s.preparation.first_values)
        form.add(
            "preparation.not_at_risk",
            options=True,
            when=lambda study: self._statuses or study.preparation.not_at_risk,
        )
        form.add(SAME_DAY, when=lambda s: s.preparation.changes or s.preparation.same_day)
        form.add(
            MEANINGS,
            when=lambda s: s.preparation.claims or s.preparation.changes or s.preparation.meanings,
        )
        form.add(STAGES)
        form.group("Look-ups")
        form.add(LOOKUPS, editor=ListEditor(LookupFile, files))
        form.group("Amounts")
        form.add(
            GROWTH, columns=True, editor=ListEditor(Growth, partial(GrowthHelper, self.session))
        )
        form.add(
            "preparation.amounts_at",
            when=lambda s: s.preparation.growth or s.preparation.amounts_at,
        )
        form.add(REVALUE)
        form.add(REVALUE_AS, when=lambda s: s.preparation.revalue_as or _by_file(s.preparation))
        form.add(
            "preparation.revalue_to",
            when=lambda s: s.preparation.revalue or s.preparation.revalue_to,
        )
        form.add("preparation.amount_cap")
        form.group("Late reporting")
        form.add("preparation.reported_by")
        form.add(SHARES, when=lambda s: self._allows(s.preparation))
        form.add(DELAYS_FROM, when=lambda s: self._dated or s.preparation.delays_from)
        form.add(NO_ALLOWANCE, when=lambda s: self._allows(s.preparation))

    def _allows(self, given: PreparationSettings) -> bool:
        return bool(self._dated or given.reported_by or given.shares or given.no_allowance)

    _causes: Sequence[str] = ()
    _statuses: Sequence[str] = ()
    _kinds: Sequence[str] = ()
    _dated = False

    def show_shape(self, shape: Shape) -> None:
        super().show_shape(shape)
        for path in (CLAIMS, CHANGES, FIRST, LOOKUPS, STAGES):
            self.form.set_options(path, shape.header)

    def show_outcome(self, outcome: Outcome) -> None:
        super().show_outcome(outcome)
        if outcome.state in (State.DONE, State.EMPTY):
            self.session.submit("preparation offers", offered, self._offer, lambda _: None)

    def _offer(self, found: Offered) -> None:
        self._causes, self._statuses, self._kinds, self._dated = found
        self.form.set_options(SKIP, self._kinds)
        self.form.set_options("preparation.causes", self._causes)
        self.form.set_options("preparation.not_at_risk", self._statuses)
        self.form.refresh()

    def _built(self, key: str, card: QWidget) -> None:
        if not isinstance(card, TableView):
            return
        if key.startswith("join"):
            join = int(key.removeprefix("join"))
            card.set_note(f"{card.table.note} Click a line to see its rows.")
            card.grid.clicked.connect(partial(self._clicked, card, join))
            tip = "Save every row that was not used, with its outcome…"
            card.command(tip, partial(self._export, join), "Export unused rows…")
        elif key == "shares":
            shares = tuple(round(max(float(x or 0), 0.001), 4) for x in card.table["share"].values)
            tip = "Copy these shares into the settings, where they can be changed."
            card.command(tip, partial(self.form.change, SHARES, shares), "Edit these shares")

    def _clicked(self, card: TableView, join: int, index: QModelIndex) -> None:
        work = partial(rows_with, join, card.model.order[index.row()], MOST_SHOWN)
        self.session.submit("joined rows", work, lambda table: RowsDialog(self, table).show())

    def _export(self, join: int) -> None:
        if path := dialogs.save_file(
            self, "Export the rows", "Unused rows.xlsx", dialogs.TABLE_FILES
        ):
            work = partial(_exported, path, join)
            self.session.submit("unused rows", work, self.session.announced.emit, keep=True)


def _by_file(given: PreparationSettings) -> bool:
    return bool(given.revalue) and yearly_rate(given.revalue, REVALUE) is None


def _exported(path: Path, join: int, run: Run) -> str:
    guard(path, named_files(run.study))
    table = rows_with(join, None, None, run)
    export_table(table, path)
    return f"Saved {counted(len(table), 'row')} as {path.name}."
