"""A seeded user who clicks and types at random, and never waits for long."""

import random
from datetime import date
from typing import get_args

from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit

from benchmarks.portfolio import write_portfolio
from mortdesk.core.settings import changed
from mortdesk.gui.pages import PAGES, WELCOME
from mortdesk.gui.session import State
from mortdesk.gui.widgets.controls import CheckList
from mortdesk.gui.widgets.form import FIELDS
from mortdesk.steps import STEPS, Study
from mortdesk.steps.results import results
from mortdesk.study.run import Run

SEED, ACTIONS = 1, 300
ENTRIES = {
    int: ["1", "2", "5", "30", "110", "0", "-3"],
    float: ["0.01", "0.5", "0.9", "2", "50", "0", "1e9"],
    date: ["2012-02-29", "2018-06-30", "2023-12-31", "1900-01-01", "31/02/2020"],
    str: ["50-90", "60-75", "us_2014_female", "1.5%", "<b>&x", "=1+1"],
}


class User:
    def __init__(self, window, answers, settle, folder, seed):
        self.window, self.session, self.answers, self.settle = (
            window,
            window.session,
            answers,
            settle,
        )
        self.project = folder / "walk.mortdesk"
        self.random = random.Random(seed)
        self.studies = {repr(self.session.study)}

    def act(self):
        weights = {
            self.edit: 40,
            self.turn_page: 12,
            self.turn_tab: 14,
            self.wait: 12,
            self.undo: 10,
            self.redo: 4,
            self.cancel: 3,
            self.resume: 2,
            self.save: 2,
            self.reopen: 1,
        }
        self.random.choices(list(weights), list(weights.values()))[0]()
        QCoreApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        self.studies.add(repr(self.session.study))

    def choose(self, command):
        self.window.commands.actions[command].trigger()

    def turn_page(self):
        self.choose(self.random.choice([name for name in PAGES if name != WELCOME]))

    def turn_tab(self):
        tabs = self.window.pages.currentWidget().view.tabs
        tabs.setCurrentIndex(self.random.randrange(tabs.count()))

    def edit(self):
        form = self.window.pages.currentWidget().form
        controls = [
            (path, control)
            for path, row in form.rows.items()
            for kind in (QComboBox, QCheckBox, CheckList, QLineEdit)
            for control in row.findChildren(kind)
            if not row.isHidden() and control.isVisibleTo(row)
        ]
        path, control = self.random.choice(controls)
        form.reveal(path)
        if isinstance(control, QCheckBox):
            control.click()
        elif isinstance(control, QLineEdit):
            self.type_in(control, FIELDS[path].type)
        elif isinstance(control, QComboBox) and control.count():
            control.setCurrentIndex(self.random.randrange(control.count()))
            control.activated.emit(control.currentIndex())
        elif control.count():
            control.setCurrentRow(self.random.randrange(control.count()))
            QTest.keyClick(control, Qt.Key.Key_Space)

    def type_in(self, line, kind):
        entries = ENTRIES.get(kind) or ENTRIES.get((*get_args(kind), str)[0], ENTRIES[str])
        line.clear()
        QTest.keyClicks(line, self.random.choice([*entries, "", "nonsense"]))
        QTest.keyClick(line, Qt.Key.Key_Return)

    def wait(self):
        """Let the results come, and take back whatever has left a step without any."""
        self.settle()
        while self.session.history.undo_label and self.failing() and self.random.random() < 0.9:
            self.undo()
            self.settle()

    def failing(self):
        return any(self.session.outcome(step).state is State.FAILED for step in STEPS)

    def undo(self):
        self.choose("undo")

    def redo(self):
        self.choose("redo")

    def cancel(self):
        self.choose("cancel")

    def resume(self):
        self.choose("recalculate")

    def save(self):
        self.choose("save")
        assert not self.window.isWindowModified()

    def reopen(self):
        self.wait()
        self.save()
        study = self.session.study
        self.answers.give(self.project)
        self.choose("open")
        assert self.session.study == study


def test_a_random_walk_ends_with_the_results_of_a_fresh_run(window, answers, settle, tmp_path):
    write_portfolio(tmp_path / "policies.csv", 3000)
    start = {
        "data.files": [str(tmp_path / "policies.csv")],
        "exposure.start": date(2015, 1, 1),
        "exposure.end": date(2024, 12, 31),
        "standard.table": "us_2014_male",
        "graduation.formula": "gompertz",
    }
    window.session.load(changed(Study(), start))
    user = User(window, answers, settle, tmp_path, SEED)
    window.document.save_to(user.project)
    user.turn_page()
    for number in range(1, ACTIONS + 1):
        user.act()
        if number % 100 == 0:
            user.wait()
            user.resume()
            settle()
            fresh = results(Run(window.session.study))
            assert window.session.results == fresh
            shown = {step: window.session.outcome(step).exhibit for step in STEPS}
            assert shown == {step: fresh.exhibits.get(step) for step in STEPS}
    assert len(user.studies) > 40
    assert answers.shown == []
