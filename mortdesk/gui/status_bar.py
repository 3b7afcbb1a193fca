"""The status bar: messages on the left; progress, and a way to stop it, on the right."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar, QWidget

from mortdesk.gui.session import Session
from mortdesk.gui.widgets.layouts import beside
from mortdesk.gui.widgets.text import button, label, shortened

_PATIENCE_MS = 250
_MESSAGE_MS = 10_000


class StatusBar(QStatusBar):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setSizeGripEnabled(False)
        self.setStyleSheet(
            "QStatusBar { border-top: 1px solid palette(mid); } QStatusBar::item { border: none; }"
        )
        self.task = label("", "muted", wrap=False)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setAccessibleName("Progress")
        self.bar.setFixedSize(160, 6)
        self.cancel = button("Cancel", session.cancel, "link", "Stop calculating (Esc)")
        self.activity = QWidget()
        beside(self.activity, self.task, self.bar, self.cancel, gap=10, margins=(0, 0, 6, 0))
        self.addPermanentWidget(self.activity)
        # The page must not jump when the progress bar comes and goes.
        self.setFixedHeight(self.cancel.sizeHint().height() + 6)
        self.activity.hide()
        self._patience = QTimer(self, interval=_PATIENCE_MS, singleShot=True)
        self._patience.timeout.connect(self.activity.show)
        session.worker.busy_changed.connect(self._set_busy)
        session.worker.progressed.connect(self._progress)
        session.outcome_changed.connect(self._between_tasks)
        session.announced.connect(self._announce)

    def _announce(self, text: str) -> None:
        self.showMessage(text, _MESSAGE_MS)

    def _set_busy(self, busy: bool) -> None:
        self._between_tasks()
        if busy:
            self._patience.start()
        else:
            self._patience.stop()
            self.activity.hide()

    def _between_tasks(self) -> None:
        self._progress("Calculating", 0.0)

    def _progress(self, task: str, fraction: float) -> None:
        self.task.setText(f"{shortened(task or 'Calculating', 60)}…")
        # With no fraction to show, a maximum of zero makes the bar sweep.
        self.bar.setMaximum(1000 if fraction > 0 else 0)
        self.bar.setValue(round(1000 * min(fraction, 1.0)) if fraction > 0 else 0)
