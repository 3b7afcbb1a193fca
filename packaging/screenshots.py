"""Make the manual's screenshots from the sample.

python packaging/screenshots.py                          into docs/images
python packaging/screenshots.py --all --theme dark DIR   every tab of every page, to look over

Without a display, run it under `xvfb-run`. QT_SCALE_FACTOR=2 shows 200% scaling.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from mortdesk.gui.pages import PAGES, WELCOME
from mortdesk.gui.session import Session
from mortdesk.gui.window import MainWindow

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def settle(window):
    """Wait until the worker has been idle for long enough that all is drawn."""
    quiet = 0
    while quiet < 6:
        loop = QEventLoop()
        QTimer.singleShot(50, loop.quit)
        loop.exec()
        quiet = quiet + 1 if window.session.worker.idle else 0


def capture(window, path):
    settle(window)
    if not window.grab().save(str(path)):
        sys.exit(f"{path} could not be written.")


def tour(window, folder, every_tab):
    capture(window, folder / f"{WELCOME}.png")
    window.opener.sample()
    for name in list(PAGES)[1:]:
        window.pages.turn_to(name)
        capture(window, folder / f"{name}.png")
        tabs = window.pages.page(name).view.tabs
        for index in range(1, tabs.count() if every_tab else 0):
            tabs.setCurrentIndex(index)
            capture(window, folder / f"{name}-{index}.png")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", nargs="?", type=Path, default=IMAGES)
    parser.add_argument("--theme", choices=("light", "dark"), default="light")
    parser.add_argument("--all", action="store_true", help="every tab, not only the first")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    application = QApplication([])
    with tempfile.TemporaryDirectory() as home:
        os.environ["MORTDESK_HOME"] = home
        window = MainWindow(Session())
        try:
            window.choose_theme(arguments.theme)
            # What is left of a 1366 × 768 screen beside a title bar and a task bar.
            window.resize(1366, 700)
            window.show()
            tour(window, arguments.folder, arguments.all)
        finally:
            window.shut_down()
            application.quit()


if __name__ == "__main__":
    main()
