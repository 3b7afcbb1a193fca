import gc
import threading

import pytest
from PySide6.QtCore import QCoreApplication, QEvent

from mortdesk.gui.session import Session


@pytest.fixture(autouse=True)
def no_leaked_threads():
    before = set(threading.enumerate())
    yield
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    # Now, rather than later on one of a library's threads.
    gc.collect(1)
    leaked = [t for t in set(threading.enumerate()) - before if not t.name.startswith("Dummy")]
    assert not leaked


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
