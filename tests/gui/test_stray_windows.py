from PySide6.QtCore import QEvent, QObject

from mortdesk.gui.pages import PAGES


class Watcher(QObject):
    def __init__(self):
        super().__init__()
        self.opened = []

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Show and watched.isWidgetType() and watched.isWindow():
            self.opened.append(type(watched).__name__)
        return False


def test_no_page_opens_a_window_as_it_is_built(qapp, window, settle):
    qapp.installEventFilter(watcher := Watcher())
    try:
        for name in PAGES:
            window.pages.turn_to(name)
            settle()
    finally:
        qapp.removeEventFilter(watcher)
    assert watcher.opened == []
