"""The Standard table page: the library, the chosen table and its adjustments."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice, value_at
from mortdesk.gui import prompts
from mortdesk.gui.pages.conditions import ConditionHelper
from mortdesk.gui.pages.step import StepPage
from mortdesk.gui.pages.table_cells import CellsDialog
from mortdesk.gui.pages.table_groups import GroupsEditor, ReferenceEditor
from mortdesk.gui.pages.table_picker import TableBrowser
from mortdesk.gui.session import Outcome, Session, State
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.editors import ChoiceEditor
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.list_editor import ListEditor
from mortdesk.gui.widgets.text import button, plain_caption
from mortdesk.mortality.standard import group_key
from mortdesk.steps import Study
from mortdesk.steps.notices import require_answers
from mortdesk.steps.standard.stages import Offer, groups, offer, published
from mortdesk.study.run import Run
from mortdesk.tables import library
from mortdesk.tables.kinds import IMPROVEMENT, MORTALITY
from mortdesk.tables.loading import is_sheet
from mortdesk.tables.settings import ADJUSTMENTS, SEXES, Adjustment, StandardSettings
from mortdesk.tables.table import MortalityTable
from mortdesk.tables.xtbml import write_xtbml

# What is said about one file must not carry over to the next.
_ABOUT_THE_FILE = (
    "sheet",
    "sex",
    "year",
    "part",
    "layout",
    "basis",
    "measure",
    "per",
    "misprints",
    "entry_age",
    "age_cells",
    "rate_cells",
)
_POINT = "Point at the cells…"


class _NumberPicker(ChoiceEditor):
    def show_value(self, value: Any) -> None:
        super().show_value(None if value is None else str(value))


class StandardPage(StepPage):
    step = "standard"
    empty = "Pick a table in the Library tab, or open a file of rates."

    def __init__(self, session: Session) -> None:
        self._offer, self._groups = Offer(), tuple[str, ...]()
        super().__init__(session)
        self.browser = TableBrowser(session)
        self.browser.chosen.connect(self._chosen)
        self.view.add_tab("library", "Library", self.browser)
        if not (session.study.standard.table or session.study.standard.tables):
            self.view.show_tab("library")

    def build_form(self, form: SettingsForm) -> None:
        session = self.session
        form.group("Table")
        form.add("standard.table", editor=ReferenceEditor(session, MORTALITY, "none"))
        form.rows["standard.table"].edited.disconnect(form.change)
        form.editor("standard.table").edited.connect(self.use)
        form.add("standard.sheet", options=True, when=self._offers("sheet", "sheets"))
        form.add("standard.sex", when=self._offers("sex", "sexes"))
        for name in ("year", "part"):
            editor = _NumberPicker(unset="not chosen")
            form.add(f"standard.{name}", editor=editor, when=self._offers(name, f"{name}s"))
        self.point = button(_POINT, self._point, tip="For a layout that is not recognised.")
        form.add_widget(self.point, when=lambda study: is_sheet(study.standard.table))
        form.add("standard.entry_age", when=self._when_select("entry_age"))
        form.add("standard.ultimate", when=self._when_select("ultimate"))
        form.add("standard.layout", when=self._when_select("layout"))

        form.group("Groups")
        form.add("standard.by", columns=True)
        editor_of_groups = GroupsEditor(session, MORTALITY, "main table")
        form.add("standard.tables", editor=editor_of_groups, when=_grouped)

        form.group("Adjustments")
        form.add("standard.percent")
        form.add(ADJUSTMENTS, editor=ListEditor(Adjustment, partial(ConditionHelper, session)))
        form.add("standard.adjust_q", when=lambda study: study.standard.adjustments)
        form.add("standard.rating")
        form.add("standard.improvement", editor=ReferenceEditor(session, IMPROVEMENT, "e.g. 1.5%"))
        editor_of_groups = GroupsEditor(session, IMPROVEMENT, "as above")
        form.add("standard.improvements", editor=editor_of_groups, when=_grouped)
        form.add("standard.improvement_sheet", when=_scale_in_a_file)
        form.add("standard.improvement_unit", when=_scale_in_a_file)
        form.add("standard.base_year", when=_improved)
        form.add("standard.to_year", when=_improved)

        form.group("Reading the file", collapsed=True)
        form.add_rest(self.step)

        form.group("Keep")
        tip = "The main table as it was read, without the adjustments."
        self.save = button("Add to my library…", partial(self._with_table, self._save), tip=tip)
        self.export = button("Export as XTbML…", partial(self._with_table, self._export), tip=tip)
        for action in (self.save, self.export):
            form.add_widget(action, when=lambda study: study.standard.table)

    def use(self, reference: str) -> None:
        """Make this the main table."""
        if reference != self.session.study.standard.table:
            fresh = {f"standard.{n}": getattr(StandardSettings(), n) for n in _ABOUT_THE_FILE}
            self._offer = Offer()
            self.session.change({**fresh, "standard.table": reference}, "choice of table")
        if reference:
            self.view.show_tab("rates")

    def show_outcome(self, outcome: Outcome) -> None:
        super().show_outcome(outcome)
        if outcome.state in (State.DONE, State.FAILED, State.EMPTY):
            self.session.submit("standard offer", _choices, self._offered)

    def answers_to(self, error: InputError) -> list[QWidget]:
        about_file = error.setting.removeprefix("standard.") in (*_ABOUT_THE_FILE, "table")
        offered = about_file and is_sheet(self.session.study.standard.table)
        return [*super().answers_to(error), *([button(_POINT, self._point)] if offered else [])]

    def _point(self) -> None:
        dialog = CellsDialog(self, self.session)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def show_empty(self) -> None:
        browse = button("Open the library", partial(self.view.show_tab, "library"), "primary")
        self.view.show_message("No table yet", self.empty, [browse])

    def _chosen(self, reference: str, kind: str) -> None:
        if kind == IMPROVEMENT:
            self.session.change({"standard.improvement": reference})
            self.view.show_tab("improvement")
        elif self.session.study.standard.by and self._groups:
            self.menu = QMenu(self)
            self.menu.addAction("For every group without its own", partial(self.use, reference))
            for group in self._groups:
                self.menu.addAction(
                    plain_caption(f"For {group}"), partial(self._use_for, group, reference)
                )
            self.menu.popup(QCursor.pos())
        else:
            self.use(reference)

    def _use_for(self, group: str, reference: str) -> None:
        given = self.session.study.standard.tables
        others = {
            name: table for name, table in given.items() if group_key(name) != group_key(group)
        }
        self.session.change({"standard.tables": others | {group: reference}}, "choice of table")

    def _offered(self, choices: tuple[Offer, tuple[str, ...]]) -> None:
        self._groups = choices[1]
        self._offer, found = choices
        form, offered = self.form, self._offer
        form.set_options("standard.sheet", offered.sheets)
        form.set_options("standard.sex", {sex: SEXES[sex] for sex in offered.sexes or SEXES})
        form.set_options("standard.year", [str(year) for year in offered.years])
        parts = {str(at): Choice(name or str(at)) for at, name in enumerate(offered.parts, 1)}
        form.set_options("standard.part", parts)
        for path in ("standard.tables", "standard.improvements"):
            form.set_options(path, found)
        form.refresh()

    def _offers(self, name: str, plural: str) -> Callable[[Study], bool]:
        def is_relevant(study: Study) -> bool:
            is_set = bool(value_at(study.standard, name))
            return is_set or len(getattr(self._offer, plural)) > 1

        return is_relevant

    def _when_select(self, name: str) -> Callable[[Study], bool]:
        def is_relevant(study: Study) -> bool:
            shown = self.session.outcome(self.step).exhibit
            if shown and any(section.key == "select" for section in shown.sections):
                return True
            return bool(value_at(study.standard, name) is not value_at(StandardSettings(), name))

        return is_relevant

    def _with_table(self, then: Callable[[MortalityTable], None]) -> None:
        self.session.submit("standard table", _answered_table, then)

    def _save(self, table: MortalityTable) -> None:
        name, agreed = QInputDialog.getText(self, "Add to my library", "Name:", text=table.name)
        if not (agreed and prompts.may_save_as(self, [name])):
            return
        try:
            self.session.announced.emit(f"Saved as {library.save(table, name, overwrite=True)}.")
        except InputError as error:
            self.session.refused.emit(error)
        self.browser.reload()

    def _export(self, table: MortalityTable) -> None:
        write = partial(write_xtbml, table)
        dialogs.save_with(self, "Export as XTbML", f"{table.name}.xml", "XTbML (*.xml)", write)


def _answered_table(run: Run) -> MortalityTable:
    """A copy of the table would no longer show why a question was asked, so none may be open."""
    require_answers(run, "standard")
    return published(run)


def _grouped(study: Study) -> bool:
    return bool(study.standard.by or study.standard.tables or study.standard.improvements)


def _improved(study: Study) -> bool:
    return bool(study.standard.improvement or study.standard.improvements or study.standard.to_year)


def _scale_in_a_file(study: Study) -> bool:
    chosen = study.standard
    scales = (chosen.improvement, *chosen.improvements.values())
    return bool(chosen.improvement_sheet) or any(map(is_sheet, scales))


def _choices(run: Run) -> tuple[Offer, tuple[str, ...]]:
    try:
        found = groups(run)
    except InputError:
        found = ()  # The step that needs the data says what is wrong with it.
    return offer(run), found
