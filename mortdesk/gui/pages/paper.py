"""The paper: its sections, commentary and names, beside a preview."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from msgspec.structs import replace
from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import (
    QDesktopServices,
    QHideEvent,
    QImage,
    QShowEvent,
    QTextDocument,
    QTextOption,
)
from PySide6.QtWidgets import QCheckBox, QDialog, QFrame, QPushButton, QTextBrowser, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.core.settings import Choice
from mortdesk.gui.pages.notes import NotesEditor
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.controls import CheckList, DropDown
from mortdesk.gui.widgets.editors import LineEditor
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.layouts import beside, clear, stack
from mortdesk.gui.widgets.notices import Banner
from mortdesk.gui.widgets.text import button, label
from mortdesk.gui.widgets.theme import styled
from mortdesk.paper.compose import is_review_stale
from mortdesk.paper.contents import ANALYSES, CONCLUSION, TITLES
from mortdesk.paper.model import Chapter, Paper
from mortdesk.paper.preview import PIXELS_PER_POINT, Preview, preview
from mortdesk.paper.write import write_paper
from mortdesk.steps.results import answered_results
from mortdesk.study.paper_settings import COMMENTARY, IN_FULL, OMIT, Comment
from mortdesk.study.run import Run

PAPER_FILES = "Word document (*.docx);;PDF (*.pdf)"


class Page(QTextBrowser):
    """The paper on white, whatever the theme. It loads nothing but the preview's own charts."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self._images: dict[str, QImage] = {}
        self.setStyleSheet("QTextBrowser { background: white; color: black; border: none; }")
        self.setAccessibleName("Preview of the paper")
        self.document().setDocumentMargin(20)
        # A column then widens to hold a word, in whatever font this computer has.
        self.setWordWrapMode(QTextOption.WrapMode.WordWrap)

    def show_preview(self, found: Preview) -> None:
        ratio = self.devicePixelRatioF()
        width = round(found.paper.width * PIXELS_PER_POINT)
        smooth = Qt.TransformationMode.SmoothTransformation
        self._images = {
            name: QImage.fromData(png).scaledToWidth(round(width * ratio), smooth)
            for name, png in found.images.items()
        }
        place = self.verticalScrollBar().value()
        self.document().clear()
        self.setHtml(found.html)
        self.setLineWrapMode(QTextBrowser.LineWrapMode.FixedPixelWidth)
        self.setLineWrapColumnOrWidth(width + 42)
        self.document().size()  # Lays it all out, so that there is somewhere to scroll back to.
        self.verticalScrollBar().setValue(place)

    def loadResource(self, type: int, name: QUrl | str) -> Any:
        is_image = type == QTextDocument.ResourceType.ImageResource.value
        return self._images.get(QUrl(name).toString()) if is_image else None


class PaperDialog(QDialog):
    """It can stay open while the study is changed, and follows it."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.session = session
        # As last shown: the figures that any commentary is being written against.
        self.paper: Paper | None = None
        self._on = CONCLUSION
        self.form, self.page = SettingsForm(session), Page()
        self.sections, self.chooser, self.commentary = CheckList(), DropDown(), NotesEditor(6)
        self.in_full = QCheckBox("Give this section's other tables and charts")
        self.flag = Banner("This was written against earlier figures.", "warning")
        self.confirm_button = button("It holds for these figures", self.confirm)
        self.reviewer = LineEditor(str)
        self.review_button = button("Record a review of the study as it is now", self._review_again)
        self.save_button = button("Save the paper…", self.save, "primary")
        self.status = label(role="muted")
        self.messages = stack(None, gap=4)
        self._build_form()
        panel = styled(QFrame(), "panel")
        panel.setFixedWidth(max(340, self.fontMetrics().horizontalAdvance("0") * 44))
        stack(panel, self.form, margins=(0, 8, 0, 0))
        actions = beside(None, self.status, self.save_button, button("Close", self.close), gap=8)
        actions.setStretch(0, 1)
        main = stack(None, self.page, self.messages, actions, gap=8, margins=(10, 10, 10, 10))
        main.setStretch(0, 1)
        beside(self, panel, main).setStretch(1, 1)
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)
        self.setWindowTitle("Paper")
        self.resize(panel.width() + 740, max(600, parent.window().height() - 30))
        session.status_changed.connect(self._catch_up)
        session.study_changed.connect(self._study_changed)
        session.study_loaded.connect(self._forget)
        self._show_settings()

    def save(self) -> None:
        """Ask where, and write the study as it is now, once its results are up to date."""
        self.commentary.finish()
        name = f"{self.session.study.report.title[:100] or 'Paper'}.docx"
        if path := dialogs.save_file(self, "Save the paper", name, PAPER_FILES):

            def write(run: Run) -> tuple[Path, list[Notice]]:
                return path, write_paper(answered_results(run), path, run.progress)

            self._tell(Banner(f"Writing {path.name}…"))
            self.session.submit(
                f"paper {path}", write, self._done, self._failed, cancelled=self._tell, keep=True
            )

    def confirm(self) -> None:
        """Tie the section's commentary to the figures on show."""
        self.commentary.finish()
        if chapter := self._chapter():
            comments = self.session.study.paper.commentary
            tied = [replace(c, figures=chapter.stamp) if c.on == self._on else c for c in comments]
            self._change({COMMENTARY: tied}, "Confirm commentary")

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def hideEvent(self, event: QHideEvent) -> None:
        self.commentary.finish()

    def _build_form(self) -> None:
        form = self.form
        form.group("Sections")
        form.add_widget(self.sections)
        form.group("Commentary")
        form.add_widget(holder := QWidget())
        parts = self.chooser, self.commentary, self.flag, self.confirm_button, self.in_full
        stack(holder, *parts, gap=6)
        form.group("Names")
        form.add("paper.prepared_by")
        form.add_widget(holder := QWidget())
        stack(holder, label("Reviewed by"), self.reviewer, self.review_button, gap=3)
        form.group("Layout", collapsed=True)
        form.add("report.title")
        form.add("paper.size")
        form.add("report.personal_details")
        self.commentary.box.setFixedHeight(8 * self.fontMetrics().height())
        self.sections.setAccessibleName("Sections of the paper")
        self.chooser.setAccessibleName("Section to comment on")
        self.commentary.box.setAccessibleName("Commentary")
        self.commentary.box.setPlaceholderText("Your own words on this section")
        self.reviewer.control.setAccessibleName("Reviewed by")
        self.sections.ticked.connect(lambda key, on: self._toggle(OMIT, key, not on))
        self.in_full.clicked.connect(lambda on: self._toggle(IN_FULL, self._on, on))
        self.chooser.activated.connect(self._choose)
        self.commentary.edited.connect(self._comment)
        self.reviewer.edited.connect(self._name_reviewer)

    def _chapter(self) -> Chapter | None:
        return (
            next((c for c in self.paper.chapters if c.key == self._on), None)
            if self.paper
            else None
        )

    def _comments(self) -> list[Comment]:
        return [each for each in self.session.study.paper.commentary if each.on == self._on]

    def _change(self, changes: Mapping[str, Any], what: str = "") -> None:
        try:
            self.session.change(changes, what)
        except InputError as error:
            self._failed(error)

    def _toggle(self, path: str, key: str, on: bool) -> None:
        rest = [
            each
            for each in getattr(self.session.study.paper, path.partition(".")[2])
            if each != key
        ]
        self._change({path: [*rest, key] if on else rest})

    def _choose(self, index: int) -> None:
        key = self.chooser.itemData(index)
        self.commentary.finish()
        self._on = key
        self._show_settings()
        self.page.scrollToAnchor(key)

    def _comment(self, text: str) -> None:
        """Correcting a word of old commentary does not vouch for the rest, so its flag stays."""
        chapter = self._chapter()
        now = chapter.stamp if chapter else ""
        stamp = next((c.figures for c in self._comments() if c.figures not in ("", now)), now)
        others = [each for each in self.session.study.paper.commentary if each.on != self._on]
        own = [Comment(self._on, text, stamp)] if text.strip() else []
        self._change({COMMENTARY: [*others, *own]}, "Commentary")

    def _name_reviewer(self, name: str | None) -> None:
        """Merely passing through the box must not renew a review."""
        if (name or "") != self.session.study.paper.reviewed_by:
            self._review(name)

    def _review(self, name: str | None) -> None:
        reviewed = self.paper.fingerprint if self.paper and name else ""
        self._change({"paper.reviewed_by": name or "", "paper.reviewed_study": reviewed}, "Review")

    def _review_again(self) -> None:
        self._review(self.session.study.paper.reviewed_by)

    def _study_changed(self) -> None:
        self._tell()
        self._show_settings()

    def _forget(self) -> None:
        self.paper = None
        self.page.clear()

    def _show_settings(self) -> None:
        settings, chapter, comments = self.session.study.paper, self._chapter(), self._comments()
        offered = {c.key: Choice(c.title) for c in self.paper.chapters} if self.paper else {}
        self.sections.offer(offered, [key for key in offered if key not in settings.omit])
        # Commentary on a section that has gone can still be read, and removed.
        keys = dict.fromkeys((*offered, *(each.on for each in settings.commentary), self._on))
        stale = {c.key for c in self.paper.chapters if c.stale} if self.paper else set()
        marks = {each.on: " (written)" for each in settings.commentary}
        marks |= dict.fromkeys(stale, " (earlier figures)")
        with QSignalBlocker(self.chooser):
            self.chooser.offer({k: Choice(TITLES.get(k, k) + marks.get(k, "")) for k in keys})
            self.chooser.select(list(keys).index(self._on))
        self.commentary.show_value("\n".join(each.text for each in comments))
        self.commentary.setEnabled(self.paper is not None or bool(comments))
        stamps = {each.figures for each in comments} - {chapter.stamp} if chapter else set()
        self.in_full.setChecked(self._on in settings.in_full)
        for widget, shown in (
            (self.flag, any(stamps)),
            (self.confirm_button, bool(stamps)),
            (self.in_full, self._on in ANALYSES),
        ):
            widget.setVisible(shown)
        self.reviewer.show_value(settings.reviewed_by)
        self.review_button.setVisible(
            self.paper is not None and is_review_stale(settings, self.paper.fingerprint)
        )

    def _catch_up(self) -> None:
        if not self.isVisible():
            return
        session, current = self.session, self.session.results
        self.save_button.setEnabled(not session.changed_input)
        if session.changed_input:
            self.status.setText(
                f"{session.changed_input} Deal with that first, in the main window."
            )
        elif current is None:
            self.status.setText("Out of date" if session.paused else "Updating…")
        else:
            session.submit("paper preview", lambda _: preview(current), self._show, self._blank)

    def _show(self, found: Preview) -> None:
        self.paper = found.paper
        self.page.show_preview(found)
        lost = (each.text for each in found.paper.notices if each.setting == COMMENTARY)
        self.status.setText(" ".join(lost) or found.paper.footer)
        self._show_settings()

    def _blank(self, error: InputError) -> None:
        self._forget()
        self.status.setText(str(error))
        self.save_button.setEnabled(False)
        self._show_settings()

    def _done(self, written: tuple[Path, list[Notice]]) -> None:
        path, notices = written
        opener = button("Open", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(path)))
        opener.setAutoDefault(False)
        beside(row := QWidget(), Banner(f"Wrote {path}.", "good"), opener, gap=8).setStretch(0, 1)
        self._tell(*(Banner(each.text, "warning") for each in notices if each.warning), row)
        self.session.announced.emit(f"Wrote {path}.")

    def _failed(self, error: InputError) -> None:
        self._tell(Banner(str(error), "error"))
        if not self.isVisible():
            self.session.refused.emit(error)

    def _tell(self, *messages: QWidget) -> None:
        clear(self.messages)
        for each in messages:
            self.messages.addWidget(each)
