"""How soon the window is up, and how long its event loop stalls while a large file loads.

    python benchmarks/window.py [--records 10000000] [--file EXTRACT]

Without a display, run it under `xvfb-run` or with QT_QPA_PLATFORM=offscreen. It exits with 1 if
the window takes over 2 s or a stall lasts over 100 ms.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

START_UP_LIMIT, STALL_LIMIT = 2.0, 0.1

# What the `mortdesk` command does, with a word printed once the window has been drawn.
LAUNCH = """
from PySide6.QtCore import QTimer
from PySide6.QtTest import QTest
from mortdesk.cli.main import main
from mortdesk.gui import app

def announce(window):
    QTest.qWaitForWindowExposed(window)
    window.repaint()
    print("up", flush=True)
    window.close()

def watched(opened=app.open_window):
    window = opened()
    QTimer.singleShot(0, lambda: announce(window))
    return window

app.open_window = watched
main([])
"""


def start_up():
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", LAUNCH], stdout=subprocess.PIPE) as process:
        if not process.stdout.readline():
            sys.exit("The window did not open.")
        return time.perf_counter() - began


def stalls(window, act):
    """The gaps between ticks of a 2 ms timer, from `act` until there is nothing left to do."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    loop, ticks, quiet = QEventLoop(), [time.perf_counter()], 0

    def tick():
        nonlocal quiet
        ticks.append(time.perf_counter())
        idle = window.session.worker.idle and window.document.worker.idle
        quiet = quiet + 1 if idle and not window.pages.builder.isActive() else 0
        if quiet > 100:
            loop.quit()

    timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer, timeout=tick)
    timer.start()
    QTimer.singleShot(0, act)
    loop.exec()
    timer.stop()
    return [later - earlier for earlier, later in pairwise(ticks)]


def report(name, gaps):
    over = sum(gap > STALL_LIMIT for gap in gaps)
    print(
        f"{name:<28}{sum(gaps):6.1f} s   longest stall {max(gaps) * 1e3:4.0f} ms, {over} over 100"
    )


def measure(file):
    from PySide6.QtWidgets import QApplication

    from mortdesk.gui.app import open_window

    times = [start_up() for _ in range(5)]
    print(
        f"Window up, median of 5     {statistics.median(times):7.2f} s   slowest {max(times):.2f}"
    )
    application = QApplication([])
    window = open_window()
    application.processEvents()
    try:
        report("Preparing the other pages", stalls(window, lambda: None))
        loading = stalls(window, lambda: window.open_files([str(file)]))
        report("Records loading", loading)
        if not window.session.results or "exposure" not in window.session.results.exhibits:
            sys.exit(f"The file did not load: {window.session.outcome('data').error}")
        report("Turning to Exposure", stalls(window, lambda: window.pages.turn_to("exposure")))
        change = {"exposure.age": "nearest"}
        report("Another age definition", stalls(window, lambda: window.session.change(change)))
    finally:
        window.shut_down()
    return statistics.median(times) <= START_UP_LIMIT and max(loading) <= STALL_LIMIT


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--records", type=int, default=10_000_000)
    parser.add_argument("--file", type=Path, help="an extract to load, instead of generating one")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(MORTDESK_HOME=folder, OPENBLAS_NUM_THREADS="1")
        file = arguments.file or Path(folder) / "portfolio.csv"
        if not arguments.file:
            # In another process, so that this one meets its libraries as the window would.
            write = (
                f"import portfolio; portfolio.write_portfolio({str(file)!r}, {arguments.records})"
            )
            subprocess.run([sys.executable, "-c", write], cwd=Path(__file__).parent, check=True)
        return 0 if measure(file) else 1


if __name__ == "__main__":
    sys.exit(main())
