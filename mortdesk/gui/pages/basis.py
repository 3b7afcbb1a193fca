"""The Basis page."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from mortdesk.basis.settings import BY, FILL, FORECAST, SEGMENTS, Segment
from mortdesk.core.factors import Group
from mortdesk.core.notices import Notice
from mortdesk.exhibits.export import file_filter
from mortdesk.exposure.experience import DURATION
from mortdesk.gui import prompts
from mortdesk.gui.pages.comparison import TableList
from mortdesk.gui.pages.conditions import ConditionHelper
from mortdesk.gui.pages.step import StepPage
from mortdesk.gui.pages.table_groups import ReferenceEditor
from mortdesk.gui.session import Outcome, Session, State
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.list_editor import ListEditor
from mortdesk.gui.widgets.table import TableView
from mortdesk.gui.widgets.text import button
from mortdesk.mortality import basis_file
from mortdesk.steps import Study
from mortdesk.steps.basis import export, stages
from mortdesk.steps.basis.exhibit import GRID
from mortdesk.steps.basis.writing import SUFFIXES
from mortdesk.steps.standard.saving import save_basis
from mortdesk.study.run import Run
from mortdesk.study.step import Export
from mortdesk.tables.kinds import IMPROVEMENT
from mortdesk.tables.references import BASIS_SUFFIX


class BasisPage(StepPage):
    step = "basis"
    empty = (
        "A basis is the assumption that the study sets: a table or a graduation, with a percentage "
        "for each segment. Start it here, and then choose what the percentages vary by."
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.view.block_built.connect(self._decorate)

    def build_form(self, form: SettingsForm) -> None:
        form.add("basis.base")
        form.add(FILL)
        form.add(BY, columns=(DURATION,))
        form.add("basis.rounding", when=lambda study: study.basis.fill != "none")
        self.overrides = ListEditor(
            Segment, partial(ConditionHelper, self.session), caption="Override a segment…"
        )
        form.add(SEGMENTS, editor=self.overrides)

        form.group("Export")
        self.export = button("Export the rates…", self._export, "primary", "Every segment at once.")
        self.save = button("Save as a basis file…", self._save, tip="To be next year's standard.")
        form.add_widget(self.export)
        form.add_widget(self.save)
        form.add("basis.name")
        form.add("basis.prudent", when=_has_margins)
        form.group("Export options", collapsed=True)
        for name in ("layout", "age_basis", "per", "decimals", "years"):
            form.add(f"basis.{name}")

        form.group("Improvement and grading", collapsed=True)
        form.add(
            "basis.improvement", editor=ReferenceEditor(self.session, IMPROVEMENT, "e.g. 1.5%")
        )
        self.forecast = button(
            "Use the study's forecast",
            partial(self.session.change, {"basis.improvement": FORECAST}),
            "link",
        )
        form.add_widget(self.forecast)
        for name in ("base_year", "grade_ages", "grade_durations"):
            form.add(f"basis.{name}")

        form.group("Margins and other bases", collapsed=True)
        form.add("basis.margin")
        form.add("basis.improvement_margin")
        form.add("basis.margins_as_typed", when=_has_margins)
        form.add("basis.others", editor=TableList(self.session))

        form.group("Experience", collapsed=True)
        for name in ("weighting", "ages", "male"):
            form.add(f"basis.{name}")
        for name in ("credibility_error", "credibility_probability"):
            form.add(f"comparison.{name}")

    def show_outcome(self, outcome: Outcome) -> None:
        super().show_outcome(outcome)
        self.forecast.setEnabled(self.session.study.trends.projects)
        for action in (self.export, self.save):
            action.setEnabled(outcome.state is State.DONE)

    def show_empty(self) -> None:
        study = self.session.study
        has_table, by = bool(study.standard.table or study.standard.tables), study.exposure.by
        starts: dict[str, tuple[object, dict[str, Any]]] = {
            "From A/E": (has_table and study.data.files, {FILL: "ae", BY: by}),
            "From credibility": (has_table and study.data.files, {FILL: "credibility", BY: by}),
            "From the model": (study.model.asked, {"basis.base": "model"}),
            "From the graduation": (study.graduation.asked, {"basis.base": "graduation"}),
            "From the table as it is": (has_table, {"basis.name": study.basis.title}),
        }
        buttons: list[QWidget] = [
            button(text, partial(self.session.change, changes, "start of the basis"))
            for text, (possible, changes) in starts.items()
            if possible
        ]
        self.view.show_message("No basis yet", self.empty, buttons or [self._link_to("standard")])

    def _decorate(self, key: str, card: QWidget) -> None:
        if key == GRID and isinstance(card, TableView):
            action = card.command(
                "Override the selected segment", partial(self._override, card), "Override…"
            )
            card.grid.activated.connect(action.trigger)

    def _override(self, card: TableView) -> None:
        index = card.grid.currentIndex()
        row = card.model.order[index.row()] if index.isValid() else 0
        stated = any(each.key == "stated" for each in card.table.columns)
        percent = float(card.table["stated" if stated else "percent"].values[row] or 1)
        self.session.submit("override", partial(_segment, row), partial(self._edit, percent))

    def _edit(self, percent: float, segment: Group) -> None:
        where = {name: (level,) for name, level in segment.items()}
        place = next(
            (
                at
                for at, each in enumerate(self.session.study.basis.segments)
                if each.where == where
            ),
            None,
        )
        self.overrides.edit(place, {"where": where, "percent": round(100 * percent, 1)})

    def _export(self) -> None:
        name = f"{self.session.study.basis.title} rates.xlsx"
        if path := dialogs.save_file(self, "Export the rates", name, file_filter(SUFFIXES)):
            self.session.submit(
                f"export {path}", partial(_exported, path), self._announce, keep=True
            )

    def _save(self) -> None:
        name = self.session.study.basis.title + BASIS_SUFFIX
        if path := dialogs.save_file(self, "Save the basis", name, basis_file.FILE_FILTER):
            self.session.submit(f"save {path}", partial(_saved, path), self._announce, keep=True)

    def _announce(self, notices: list[Notice]) -> None:
        self.session.announced.emit(notices[0].text)
        if doubts := [each.text for each in notices if each.warning]:
            prompts.tell(self, notices[0].text, " ".join(doubts))


def _has_margins(study: Study) -> bool:
    return bool(study.basis.margin or study.basis.improvement_margin or study.basis.prudent)


def _segment(row: int, run: Run) -> Group:
    grid = stages.grid(run)
    return grid.groups[row] if grid else Group()


def _exported(path: Path, run: Run) -> list[Notice]:
    return list(export.export(run, Export((str(path),))))


def _saved(path: Path, run: Run) -> list[Notice]:
    return [save_basis(run, export.as_basis(run), str(path))]
