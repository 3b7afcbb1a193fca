import gc
import threading

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QLocale

from mortdesk.gui import prompts
from mortdesk.gui.session import Session
from mortdesk.gui.widgets import dialogs
from mortdesk.gui.window import MainWindow


@pytest.fixture(autouse=True)
def no_leaked_threads():
    before = set(threading.enumerate())
    yield
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    # Now, rather than later on one of a library's threads.
    gc.collect(1)
    leaked = [t for t in set(threading.enumerate()) - before if not t.name.startswith("Dummy")]
    assert not leaked


@pytest.fixture(autouse=True)
def no_locale():
    """Dates are read in the locale's order, which must not be that of the computer."""
    QLocale.setDefault(QLocale.c())


@pytest.fixture
def session(qtbot):
    """An empty Session. An unexpected exception on its worker fails the test."""
    made, faults = Session(), []
    made.crashed.connect(faults.append)
    yield made
    made.close()
    if faults:
        raise faults[0]


@pytest.fixture
def settle(qtbot, session):
    """Call it to wait until the session has nothing left to do."""

    def wait():
        QCoreApplication.processEvents()
        qtbot.waitUntil(lambda: session.worker.idle, timeout=180_000)

    return wait


@pytest.fixture
def answers(monkeypatch):
    """Stands in for the window's message boxes and file dialogs."""
    user = Answers()
    for name in ("ask", "tell", "reason"):
        monkeypatch.setattr(prompts, name, getattr(user, name))
    for name in ("open_files", "save_file"):
        monkeypatch.setattr(dialogs, name, getattr(user, name))
    return user


class Answers:
    """`give` queues the replies to the coming dialogs; `shown` is what the dialogs said."""

    def __init__(self):
        self.shown = []
        self.replies = []

    def give(self, *replies):
        self.replies.extend(replies)

    def ask(self, parent, question, explanation, choices):
        self.shown.append(question)
        assert self.replies[0] in choices
        return self.replies.pop(0)

    def reason(self, parent, subject, question):
        self.shown.append(subject)
        return self.replies.pop(0)

    def tell(self, parent, text, explanation, *more):
        self.shown.append(f"{text} {explanation}")

    def open_files(self, parent, caption, filter, several=False):
        path = self.replies.pop(0)
        return [str(path)] if path else []

    def save_file(self, parent, caption, name, filter):
        return self.replies.pop(0)


@pytest.fixture
def window(session, settle, answers):
    """The main window on `session`, on show at the size of a small laptop."""
    made = MainWindow(session)
    made.resize(1366, 720)
    made.show()
    settle()
    yield made
    made.shut_down()
    made.deleteLater()
