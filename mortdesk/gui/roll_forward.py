"""The dialog that repeats the study on a later extract."""

from functools import partial
from pathlib import Path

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
from mortdesk.core.notices import listed
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.widgets.layouts import beside, stack
from mortdesk.gui.widgets.text import button, label, plain_caption
from mortdesk.project.roll_forward import rolled_forward
from mortdesk.steps import Study


class RollForward(QDialog):
    """Once accepted, `rolled` is the new study."""

    def __init__(self, parent: QWidget, study: Study) -> None:
        super().__init__(parent)
        self.setWindowTitle("Roll forward")
        self.setMinimumWidth(520)
        self.rolled = self._study = study
        self._files: list[str] = []
        self._deaths: list[str] = []
        self._names, self._deaths_name, self.preview = label(), label(), label()
        self.choose = button("Choose…", self._choose_extract)
        self.choose_deaths = button("Choose…", self._choose_deaths)
        self.years = QSpinBox(minimum=0, maximum=50, value=1)
        self.years.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.years.setToolTip("How many years later the study period falls.")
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
        form.addRow("&Years later", self.years)
        form.addRow("", self.keep_start)
        buttons = beside(None, self.go, button("Cancel", self.reject))
        buttons.insertStretch(0)
        about = "This starts a new project with the same basis. The present one is not altered."
        stack(self, label(about), form, self.preview, buttons, gap=14, margins=(16, 16, 16, 12))
        self.years.valueChanged.connect(self._update)
        self.keep_start.toggled.connect(self._update)
        self._update()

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

    def _update(self) -> None:
        self._names.setText(listed((Path(name).name for name in self._files), 3))
        self._deaths_name.setText(listed(Path(name).name for name in self._deaths))
        try:
            self.rolled = rolled_forward(
                self._study,
                self._files,
                self.years.value(),
                keep_start=self.keep_start.isChecked(),
                deaths_file=self._deaths[0] if self._deaths else None,
                joined=self._joined,
            )
        except InputError as error:
            self.preview.setText(error.remedy if not self._files else str(error))
            self.go.setEnabled(False)
            return
        start, end = self.rolled.exposure.start, self.rolled.exposure.end
        self.preview.setText(
            f"The study will run from {in_words(start) if start else 'the start of the data'} "
            f"to {in_words(end) if end else 'the end of the data'}."
        )
        self.go.setEnabled(True)
