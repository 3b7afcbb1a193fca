"""The Data page."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from mortdesk.core.errors import InputError
from mortdesk.gui.pages import data_jobs as jobs
from mortdesk.gui.pages.data_editors import FilesEditor, MappingEditor, StatusEditor, in_grid
from mortdesk.gui.pages.data_grid import GridDialog
from mortdesk.gui.pages.data_views import FindingRows, PreviewTab, RecordsTab, RejectedTab
from mortdesk.gui.pages.step import StepPage
from mortdesk.gui.session import Outcome, Session, State
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.exhibit import MESSAGE
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.notices import Banner
from mortdesk.gui.widgets.table import TableView
from mortdesk.gui.widgets.text import button
from mortdesk.records.dataset import StatusCount
from mortdesk.records.preview import Preview
from mortdesk.records.settings import DataSettings
from mortdesk.records.typed import read_rows
from mortdesk.steps import Study
from mortdesk.steps.data.stages import loading


class DataPage(StepPage):
    step = "data"
    empty = (
        "Open policy records, grouped deaths and exposures, or census counts: CSV or other text, "
        "Excel, OpenDocument or Parquet. You can also drop files on this window, or paste a range "
        "copied from a spreadsheet."
    )

    def __init__(self, session: Session) -> None:
        self.preview: Preview | None = None
        # The settings that `preview` is up to date for.
        self._previewed: DataSettings | None = None
        self._files_previewed: tuple[str, ...] = ()
        # The settings as they were recalled from memory.
        self._recalled: DataSettings | None = None
        # The exhibit, or the questions, whose rows are in `_loaded`.
        self._unpacked: object = None
        self._loaded: jobs.Loaded | None = None
        super().__init__(session)
        self.preview_tab = PreviewTab(session)
        self.records_tab = RecordsTab(session)
        self.rejected_tab = RejectedTab(self.export_rejected)
        self.preview_tab.assigned.connect(self.mapping.assign)
        self.view.add_tab("preview", "Preview", self.preview_tab, first=True)
        self.view.add_tab("loaded", "Records", self.records_tab)
        self.view.add_tab("rejected_rows", "Rejected rows", self.rejected_tab)
        self.view.block_built.connect(self._built)
        QShortcut(QKeySequence.StandardKey.Paste, self, self.paste)
        session.study_loaded.connect(self._forget)
        session.status_changed.connect(self._drop_outdated)

    def build_form(self, form: SettingsForm) -> None:
        self.files, self.mapping, self.statuses = FilesEditor(), MappingEditor(), StatusEditor()
        self.files.open_wanted.connect(self.choose_files)
        self.files.paste_wanted.connect(self.paste)
        self.files.grid_wanted.connect(self.open_grid)
        form.group("Files")
        form.add("data.files", editor=self.files)
        form.add("data.business", when=lambda study: study.data.files)
        form.add("data.sheet", options=True, when=self._has_sheets)
        form.add("data.more_sheets", options=True, when=self._has_sheets)
        form.add("data.deaths_file", when=self._needs_deaths)
        form.add("data.list_dates", when=self._needs_dates)
        form.group("Columns")
        self.remembered = Banner("As you set them for an earlier file with these headings.")
        form.add_widget(self.remembered, when=lambda study: study.data == self._recalled)
        form.add("data.mapping", editor=self.mapping, when=lambda _: self._header)
        for name in ("exposure_unit", "age_width", "first_duration"):
            form.add(f"data.{name}", when=partial(self._is_grouped, name))
        form.group("Deaths, or another decrement")
        form.add("data.death", editor=self.statuses, when=self._has_statuses)
        form.add("data.decrement", when=self._has_records)
        form.group("Exits", collapsed=True)
        for name in ("in_force", "last_seen"):
            form.add(f"data.{name}", options=True, when=partial(self._offers_statuses, name))
        for name in ("exits", "unused"):
            form.add(f"data.{name}", options=True, when=self._has_records)
        for name in ("no_exit", "grace_days", "not_entered", "missing_entry"):
            form.add(f"data.{name}", when=self._has_records)
        form.group("Duplicate policies", collapsed=True)
        form.add("data.same_life", options=True, when=self._has_records)
        form.add("data.merge", when=self._has_records)
        form.add("data.repeats", when=lambda study: study.data.merge)
        form.group("Format", collapsed=True)
        form.add("data.deaths_encoding", when=lambda study: study.data.deaths_file)
        form.add_rest("data", when=lambda study: study.data.files)

    @property
    def finding_rows(self) -> FindingRows | None:
        return next(reversed(self.findChildren(FindingRows)), None)

    def choose_files(self) -> None:
        if paths := dialogs.open_files(self, "Open data", dialogs.DATA_FILES, several=True):
            self.session.open_requested.emit(paths)

    def open_files(self, files: Sequence[str], more: Mapping[str, Any] | None = None) -> None:
        """Make these the study's data, read as files with the same headings last were."""
        work = partial(jobs.opening, files, more or {})
        self.session.submit("opening", work, self._open, keep=True)

    def paste(self) -> None:
        work = partial(jobs.save_pasted, QGuiApplication.clipboard().text())
        self.session.submit("pasting", work, self._pasted, keep=True)

    def open_grid(self, *, afresh: bool = False) -> None:
        """Correct the rows that were typed or pasted, or else type new ones."""
        files = self.session.study.data.files
        correcting = in_grid(files) and not afresh
        try:
            dialog = GridDialog(self, read_rows(files[0]) if correcting else ())
        except InputError as error:
            self.session.refused.emit(error)
            return

        def use() -> None:
            if correcting:
                self.session.change({"data.files": (dialog.path,)}, "Correct the rows")
            else:
                self.session.typed.emit(dialog.path, dialog.changes)

        dialog.accepted.connect(use)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def export_rejected(self) -> None:
        name = f"{Path(self.session.study.data.files[0]).stem} rejected.xlsx"
        if path := dialogs.save_file(self, "Export the rejected rows", name, dialogs.TABLE_FILES):
            work = partial(jobs.export_rejected, path)
            self.session.submit("rejected", work, self.session.announced.emit, keep=True)

    def show_outcome(self, outcome: Outcome) -> None:
        settings = loading(self.session.study)
        if settings.files and settings != self._previewed:
            self.session.submit("preview", jobs.previewed, self._show_preview)
        # The rows are what a question is answered from, so they stay on show beside it.
        if (shown := outcome.exhibit or outcome.questions or None) is None:
            self._unload()
        elif outcome.state in (State.DONE, State.ASKING) and shown is not self._unpacked:
            self.session.submit("loaded", jobs.loaded, self._show_loaded, self._not_loaded)
        super().show_outcome(outcome)
        if outcome.state is not State.WORKING:
            self._ask(outcome.error)
            if outcome.error and self._header:
                self.view.show_tab("preview")
        self._offer_tabs()

    def show_empty(self) -> None:
        buttons = [button("Open data…", self.choose_files, "primary"), button("Paste", self.paste)]
        buttons.append(button("Type…", self.open_grid, tip="Type a few lives or a small table."))
        self.view.show_message("Start with your data", self.empty, buttons)

    def _ask(self, error: InputError | None) -> None:
        if error and error.setting == "data.death":
            self.statuses.show_others(error.choices)
            # Its answers depend on the preview, which may have come after the question.
            self.form.rows[error.setting].show_error(None)
            self.form.refresh()
        self.preview_tab.ask(error, self.answers_to(error) if error else ())

    @property
    def _header(self) -> Sequence[str]:
        return self.preview.header if self.preview else ()

    def _has_sheets(self, study: Study) -> bool:
        return bool(study.data.sheet or (self.preview and len(self.preview.sheets) > 1))

    def _needs_deaths(self, study: Study) -> bool:
        return bool(
            study.data.deaths_file or (self.preview and self.preview.kind in ("counts", "lists"))
        )

    def _needs_dates(self, study: Study) -> bool:
        undated = self.preview and self.preview.kind == "lists" and "date" not in self.preview.roles
        return bool(study.data.list_dates or undated)

    def _has_records(self, study: Study) -> bool:
        return self.preview is not None and self.preview.kind == "records"

    def _is_grouped(self, name: str, study: Study) -> bool:
        shown = self.preview is not None and self.preview.kind == "grouped"
        return shown or getattr(study.data, name) is not None

    def _has_statuses(self, study: Study) -> bool:
        return bool(study.data.death or (self.preview and self.preview.statuses))

    def _offers_statuses(self, name: str, study: Study) -> bool:
        return bool(getattr(study.data, name)) or self._has_statuses(study)

    def _offer_statuses(self, statuses: Sequence[StatusCount]) -> None:
        for path in ("data.in_force", "data.last_seen"):
            self.form.set_options(path, [status.value for status in statuses])

    def _built(self, key: str, card: QWidget) -> None:
        if key == "findings" and isinstance(card, TableView):
            if "rejected" in card.table["effect"].values:
                tip = "Export every rejected row with its reason…"
                card.command(tip, self.export_rejected, "Export rejected rows…")
            FindingRows(self.session, card).fetch()

    def _pasted(self, path: str) -> None:
        self.session.open_requested.emit([path])

    def _open(self, opening: jobs.Opening) -> None:
        self.session.change(opening.changes, "Open data")
        # The change has just asked for the preview that is already here.
        self.session.withdraw("preview")
        self._recalled = self.session.study.data if opening.remembered else None
        self._show_preview(opening.preview)
        self.view.show_tab("preview")

    def _show_preview(self, preview: Preview) -> None:
        self.preview, self._previewed = preview, loading(self.session.study)
        self._files_previewed = self._previewed.files
        self.preview_tab.show_preview(preview, Path(self._files_previewed[0]).name)
        self.mapping.show_columns(preview.header, preview.roles, list(preview.offered))
        if self._loaded is None:
            self.statuses.show_statuses(preview.statuses, preview.complete)
        self.form.set_options("data.sheet", preview.sheets)
        self.form.set_options("data.more_sheets", [t for t in preview.sheets if t != preview.sheet])
        self._offer_statuses(preview.statuses)
        self.form.set_options("data.same_life", preview.header)
        for path in ("data.exits", "data.unused"):
            self.form.set_options(
                path, [n for n in preview.header if n not in preview.roles.values()]
            )
        self.form.refresh()
        if error := self.session.outcome(self.step).error:
            self._ask(error)
        self.form.reveal_error()
        self._offer_tabs()

    def _show_loaded(self, loaded: jobs.Loaded) -> None:
        self._loaded = loaded
        self._unpacked = self.exhibit or self.session.outcome(self.step).questions
        self.records_tab.show_loaded(loaded)
        self.rejected_tab.show_loaded(loaded)
        if self.finding_rows:
            self.finding_rows.fetch()
        self.statuses.show_statuses(loaded.statuses, whole_file=True)
        self._offer_statuses(loaded.statuses)
        self.form.refresh()
        self._offer_tabs()

    def _not_loaded(self, error: InputError) -> None:
        """The step itself shows why."""
        self._unload()
        self._offer_tabs()

    def _drop_outdated(self) -> None:
        settings = loading(self.session.study)
        if self.preview and self._files_previewed != settings.files:
            self._forget()
        elif self.session.changed_input or settings != self._previewed:
            self._previewed = None
            self._unload()
        self._offer_tabs()

    def _unload(self) -> None:
        """Let go of rows that are out of date: they may hold gigabytes."""
        if self._loaded:
            self._loaded = self._unpacked = None
            self.records_tab.show_loaded(None)
            self.rejected_tab.show_loaded(None)
            if self.finding_rows:
                self.finding_rows.release()

    def _forget(self) -> None:
        self.preview = self._previewed = None
        self._unload()
        self.preview_tab.ask(None)
        self.form.refresh()
        self._offer_tabs()

    def _offer_tabs(self) -> None:
        failed = self.session.outcome(self.step).error is not None
        self.view.offer_tab("preview", bool(self._header))
        self.view.offer_tab(MESSAGE, not (failed and self._header))
        self.view.offer_tab("loaded", self._loaded is not None)
        asking = bool(self.session.outcome(self.step).questions)
        self.view.offer_tab(
            "rejected_rows", asking and bool(self._loaded and self._loaded.rejected)
        )
