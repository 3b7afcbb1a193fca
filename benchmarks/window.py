"""How soon the window is up, how long it stalls while a large file loads, and how soon it updates.

    python benchmarks/window.py [--records 10000000]

Without a display, run it under `xvfb-run` or with QT_QPA_PLATFORM=offscreen. It exits with 1 if
the window takes over 2 s, a stall in loading lasts over 100 ms, or an update on a tenth as many
records takes over half a second.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import date
from functools import partial
from itertools import pairwise

from exposure import END, START, portfolio
from factors import wide

START_UP_LIMIT, STALL_LIMIT, UPDATE_LIMIT = 2.0, 0.1, 0.5
VIEWS = (
    {"rows": ["region"]},
    {"columns": "channel"},
    {"rows": ["age"]},
    {"rows": ["duration"], "columns": "", "where": {"product": ["P1"]}},
    {"rows": ["year"], "columns": "sex", "where": {}},
)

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


def stalls(window, act, lull=100):
    """The gaps between ticks of a 2 ms timer, from `act` until `lull` ticks find nothing to do."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    loop, ticks, quiet = QEventLoop(), [time.perf_counter()], 0

    def tick():
        nonlocal quiet
        ticks.append(time.perf_counter())
        idle = window.session.worker.idle and window.document.worker.idle
        quiet = quiet + 1 if idle and not window.pages.builder.isActive() else 0
        if quiet > lull:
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


def summary(name, times):
    median = statistics.median(times)
    print(f"{name:<28}{median:6.2f} s   slowest of {len(times)}: {max(times):.2f} s")
    return median


def load(window, file):
    gaps = stalls(window, lambda: window.open_files([str(file)]))
    if not window.session.results or "exposure" not in window.session.results.exhibits:
        sys.exit(f"The file did not load: {window.session.outcome('data').error}")
    return gaps


def update(window, change):
    """Seconds from a change of settings until every step is up to date and on show."""
    began = time.perf_counter()
    stalls(window, lambda: window.session.change(change), lull=0)
    window.repaint()
    return time.perf_counter() - began


def explore(window, file):
    """Seconds from each choice in the explorer until its view is on show."""
    from mortdesk.project.project import Project

    window.document.begin(Project())
    load(window, file)
    study = {"standard.table": "us_2014_male", "exposure.start": START, "exposure.end": END}
    window.session.change(study)
    report("Turning to Compare", stalls(window, lambda: window.pages.turn_to("comparison")))
    explorer, times, gaps = window.pages.page("comparison").explorer, [], []
    for change in VIEWS:
        gaps += (own := stalls(window, partial(explorer.change, change), lull=0))
        times.append(sum(own))
        if explorer.shown is None:
            sys.exit(f"The view was not shown: {explorer.problem.text()}")
    report("Exploring", gaps)
    return summary("Another view", times)


def measure(large, small, factors):
    from PySide6.QtWidgets import QApplication

    from mortdesk.gui.app import open_window
    from mortdesk.project.project import Project

    up = summary("Window up", [start_up() for _ in range(5)])
    application = QApplication([])
    window = open_window()
    application.processEvents()
    try:
        report("Preparing the other pages", stalls(window, lambda: None))
        loading = load(window, large)
        report(f"Loading {large.stem}", loading)
        report("Turning to Exposure", stalls(window, lambda: window.pages.turn_to("exposure")))
        window.document.begin(Project())
        report(f"Loading {small.stem}", load(window, small))
        stalls(window, lambda: window.pages.turn_to("exposure"))
        ages = [{"exposure.age": age} for age in ("nearest", "next", "calendar")]
        periods = [{"exposure.start": date(year, 1, 1)} for year in (2015, 2016, 2017)]
        updates = [
            summary(name, [update(window, change) for change in changes])
            for name, changes in (("Another age definition", ages), ("Another period", periods))
        ]
        updates.append(explore(window, factors))
    finally:
        window.shut_down()
    return up <= START_UP_LIMIT and max(loading) <= STALL_LIMIT and max(updates) <= UPDATE_LIMIT


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--records", type=int, default=10_000_000)
    records = parser.parse_args().records
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(MORTDESK_HOME=folder, OPENBLAS_NUM_THREADS="1")
        return (
            0 if measure(portfolio(records), portfolio(records // 10), wide(records // 10)) else 1
        )


if __name__ == "__main__":
    sys.exit(main())
