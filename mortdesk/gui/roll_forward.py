"""The dialog that repeats the study on a later extract."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, cast

from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFormLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QSpinBox,
    QWidget,
)

from mortdesk.core.days import in_words
from mortdesk.core.errors import InputError
from mortdesk.core.notices import counted, listed
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.controls import DropDown
from mortdesk.gui.widgets.editors import DateEditor
from mortdesk.gui.widgets.layouts import beside, stack
from mortdesk.gui.widgets.text import button, label, plain_caption
from mortdesk.project.roll_forward import latest_date, months_within, rolled_forward
from mortdesk.steps import Study

_UNITS = {"years": 12, "quarters": 3, "months": 1}


class RollForward(QDialog):
    """Once accepted, `rolled` is the new study. The `parent` is the main window."""

    def __init__(self, parent: QWidget, study: Study) -> None:
        super().__init__(parent)
        self.setWindowTitle("Roll forward")
        self.setMinimumWidth(520)
        self.rolled = self._study = study
        self._session: Session = cast(Any, parent).session
        self._reading = QEventLoop(self)
        # The files whose date was last asked for, and that date: found in them, or typed.
        self._read: list[str] = []
        self._awaited = self._typed = False
        self._date: date | None = None
        self._undated = ""
        self._files: list[str] = []
        self._deaths: list[str] = []
        self._names, self._deaths_name, self.preview = label(), label(), label()
        self.choose = button("Choose…", self._choose_extract)
        self.choose_deaths = button("Choose…", self._choose_deaths)
        self.count = QSpinBox(minimum=0, maximum=120, value=1)
        self.count.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.count.setAccessibleName("How much later the study period falls")
        self.unit = DropDown()
        self.unit.addItems(list(_UNITS))
        self.unit.setMinimumContentsLength(9)
        self.unit.setAccessibleName("Years, quarters or months")
        self.extract_date = DateEditor(date)
        self.extract_date.setToolTip("The latest date in the data, unless you give another.")
        self.past_extract = QCheckBox("Let the period run past the extract's date")
        self.keep_start = QCheckBox("Keep the first day, so that the period grows")
        self.go = button("Roll forward", self.accept, "primary")
        self.go.setDefault(True)

        form = QFormLayout()
        rows = [("New extract", self.choose, self._names)]
        if study.data.deaths_file:
            rows.append(("New deaths", self.choose_deaths, self._deaths_name))
        self._joined: dict[str, str] = {}
        self.choose_joined: dict[str, QPushButton] = {}
        for old in dict.fromkeys(item.file for item in study.preparation.side_files):
            name = label()
            self.choose_joined[old] = button("Choose…", partial(self._choose_joined, old, name))
            rows.append(
                (plain_caption(f"In place of {Path(old).name}"), self.choose_joined[old], name)
            )
        for title, chooser, names in rows:
            chooser.setAccessibleName(f"Choose the {title.lower()}")
            row = beside(None, chooser, names, gap=10)
            row.setStretch(1, 1)
            form.addRow(title, row)
        form.addRow("Extract's &date", self.extract_date)
        move = beside(None, self.count, self.unit)
        move.addStretch()
        self.unit.setFixedHeight(self.count.sizeHint().height())
        form.addRow("Move on by", move)
        form.addRow("", self.keep_start)
        form.addRow("", self.past_extract)
        buttons = beside(None, self.go, button("Cancel", self.reject))
        buttons.insertStretch(0)
        about = "This starts a new project with the same basis. The present one is not altered."
        stack(self, label(about), form, self.preview, buttons, gap=14, margins=(16, 16, 16, 12))
        self.count.valueChanged.connect(self._update)
        self.unit.currentIndexChanged.connect(self._update)
        self.past_extract.toggled.connect(self._update)
        self.extract_date.edited.connect(self._date_typed)
        self.extract_date.rejected.connect(self._refuse)
        self.finished.connect(self._reading.quit)
        self.keep_start.toggled.connect(self._update)
        self._update()

    def accept(self) -> None:
        """The period is not settled until the extract's date is known."""
        if self._awaited and not self._typed and not self._reading.isRunning():
            self._reading.exec()
        if self.isVisible() and self.go.isEnabled() and not self._reading.isRunning():
            super().accept()

    def _choose_extract(self) -> None:
        chosen = dialogs.open_files(self, "The new extract", dialogs.DATA_FILES, several=True)
        self._files = chosen or self._files
        self._update()

    def _choose_deaths(self) -> None:
        self._deaths = (
            dialogs.open_files(self, "The new deaths", dialogs.DATA_FILES) or self._deaths
        )
        self._update()

    def _choose_joined(self, old: str, name: QLabel) -> None:
        for path in dialogs.open_files(self, f"In place of {Path(old).name}", dialogs.DATA_FILES):
            self._joined[old] = str(Path(path).absolute())
            name.setText(Path(path).name)
        self._update()

    def _date_typed(self, day: date | None) -> None:
        self._date, self._typed = day, day is not None
        if day is None:
            self._read = []
        self._update()

    def _date_found(self, day: date | None, why_not: str = "The data has no dates.") -> None:
        self._awaited, self._undated = False, "" if day else why_not
        if not self._typed:
            self._date = day
            self.extract_date.show_value(day)
        self._update()
        self._reading.quit()

    def _find_date(self, study: Study) -> None:
        if (files := [*self._files, *self._deaths, *self._joined.values()]) == self._read:
            return
        self._read, self._awaited = files, True
        self._session.submit(
            "roll forward",
            lambda run: latest_date(study, run.progress),
            self._date_found,
            self._unread,
            cancelled=self._stopped,
            keep=True,
        )

    def _unread(self, error: InputError) -> None:
        self._date_found(None, error.cause)

    def _stopped(self) -> None:
        self._date_found(None, "Reading it was stopped.")

    def _refuse(self, error: InputError) -> None:
        self.preview.setText(error.remedy if not self._files else str(error))
        self.go.setEnabled(False)

    def _update(self) -> None:
        self._names.setText(listed((Path(name).name for name in self._files), 3))
        self._deaths_name.setText(listed(Path(name).name for name in self._deaths))
        months = self.count.value() * _UNITS[self.unit.currentText()]
        try:
            self.rolled = rolled_forward(
                self._study,
                self._files,
                0,
                months=months,
                extract_date=self._date,
                past_extract=self.past_extract.isChecked(),
                keep_start=self.keep_start.isChecked(),
                deaths_file=self._deaths[0] if self._deaths else None,
                joined=self._joined,
            )
        except InputError as error:
            self._refuse(error)
            return
        self._find_date(self.rolled)
        start, end = self.rolled.exposure.start, self.rolled.exposure.end
        self.preview.setText(
            f"The study will run from {in_words(start) if start else 'the start of the data'} "
            f"to {in_words(end) if end else 'the end of the data'}. {self._caution(months)}".strip()
        )
        self.go.setEnabled(True)

    def _caution(self, months: int) -> str:
        end = self.rolled.exposure.end
        if self._awaited and not self._typed:
            return "Looking for the extract's date…"
        if end is None:
            return ""
        if self._date is None:
            return f"The extract's date is not known, so check that it covers this. {self._undated}"
        if end > self._date:
            return "That is past the extract's date, so deaths will be missing and A/E too low."
        if (moved := months_within(self._study, months, self._date)) < months:
            return (
                f"It moves by {counted(moved, 'month')}, not {months}, so as not to pass the "
                "extract's date. If the extract was taken later, give that date."
            )
        return ""
