"""From policy records to the workbook, by mouse and keyboard alone."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit
from scipy.optimize import brentq

from benchmarks.portfolio import policies
from mortdesk.core.places import RESOURCES
from mortdesk.gui.pages import PAGES
from mortdesk.gui.session import State
from mortdesk.gui.widgets.chart import ChartView
from mortdesk.steps import STEPS

LEFT = Qt.MouseButton.LeftButton
START, END = "2016-01-01", "2023-12-31"


class Hands:
    """Each action waits for its results."""

    def __init__(self, window, settle):
        self.window, self.settle = window, settle

    def click(self, widget):
        assert widget.isVisible()
        QTest.mouseClick(widget, LEFT)
        self.settle()

    def click_row(self, view, row):
        index = view.model().index(row, 0)
        view.scrollTo(index)
        QTest.mouseClick(view.viewport(), LEFT, pos=view.visualRect(index).center())
        self.settle()

    def go_to(self, step):
        self.click_row(self.window.sidebar, list(PAGES).index(step))
        assert self.window.pages.name == step
        return self.window.pages.currentWidget()

    def control(self, setting):
        editor = self.window.pages.currentWidget().form.editor(setting)
        assert editor.isVisible()
        return editor.control

    def type(self, line: QLineEdit, text):
        QTest.keyClicks(line, text)
        QTest.keyClick(line, Qt.Key.Key_Return)
        self.settle()

    def pick(self, setting, caption):
        box = self.control(setting)
        box.showPopup()
        self.click_row(box.view(), box.findText(caption))
        assert box.currentText() == caption

    def tick(self, setting, caption):
        boxes = self.control(setting)
        (item,) = boxes.findItems(caption, Qt.MatchFlag.MatchStartsWith)
        self.click_row(boxes, boxes.row(item))


def draws_a_series(page):
    """Whether the first chart on show has blue in it: its axes and grid are grey."""
    chart = next(c for c in page.findChildren(ChartView) if c.isVisible())
    image = chart.plot.getViewWidget().grab().toImage()
    pixels = np.frombuffer(image.constBits(), np.uint32).astype(int)
    return ((pixels & 255) - (pixels >> 16 & 255) > 60).sum() > 300


def rows_of(book):
    rows = (row for sheet in book for row in sheet.iter_rows(values_only=True))
    return [cells for row in rows if (cells := [cell for cell in row if cell is not None])]


def beside(rows, label):
    return next(row[1] for row in rows if row[0] == label and len(row) > 1)


def table_under(rows, *headings):
    """The leading columns of the first table that starts with these headings."""
    first = next(n for n, row in enumerate(rows) if tuple(row[: len(headings)]) == headings) + 1
    stop = next(n for n in range(first, len(rows)) if isinstance(rows[n][0], str))
    return np.array([row[: len(headings)] for row in rows[first:stop]], float).T


def gompertz(ages, deaths, exposure):
    """B and c from the likelihood equations: deaths and their mean age are reproduced."""
    mean = np.average(ages, weights=deaths)
    c = brentq(lambda c: np.average(ages, weights=exposure * c**ages) - mean, 1, 1.3, xtol=1e-14)
    return deaths.sum() / (exposure * c**ages).sum(), c


def test_records_in_and_a_workbook_out(window, session, settle, answers, tmp_path):
    frame = policies(4000, seed=8).to_pandas()
    coded = frame.assign(status=frame["status"].map({"active": "K1", "death": "K7", "lapse": "K3"}))
    coded.to_csv(tmp_path / "extract.csv.gz", index=False)
    hands = Hands(window, settle)

    answers.give(tmp_path / "extract.csv.gz")
    hands.click(window.welcome.buttons["open_data"])
    assert session.outcome("data").state is State.FAILED
    hands.tick("data.death", "K7")
    assert session.outcome("data").state is State.DONE

    page = hands.go_to("exposure")
    hands.type(hands.control("exposure.start"), START)
    hands.type(hands.control("exposure.end"), END)
    hands.pick("exposure.age", "Age nearest birthday")
    assert draws_a_series(page)

    page = hands.go_to("standard")
    hands.type(page.browser.search, "us_2014_male")
    assert draws_a_series(page)

    page = hands.go_to("comparison")
    hands.type(hands.control("comparison.ages"), "40-90")
    assert draws_a_series(page)

    page = hands.go_to("graduation")
    hands.pick("graduation.formula", "Gompertz")
    assert draws_a_series(page)

    page = hands.go_to("report")
    answers.give(tmp_path / "report.xlsx")
    hands.click(page.export_button)
    assert answers.shown == []

    book = openpyxl.load_workbook(tmp_path / "report.xlsx", data_only=True)
    for topic in ("assumptions", "exposure", "comparison", "graduation", "tests", "table"):
        assert topic in " ".join(book.sheetnames).lower()
    rows = rows_of(book)
    assert beside(rows, "Age definition") == "Age nearest birthday"

    entry, left = pd.to_datetime(frame["entry_date"]), pd.to_datetime(frame["exit_date"])
    died, day, end = frame["status"] == "death", pd.Timedelta(days=1), pd.Timestamp(END)
    stop = left.mask(died, left + day).fillna(end + day).clip(upper=end + day)
    days = (stop - entry.clip(lower=pd.Timestamp(START))).dt.days.clip(lower=0).sum()
    ages, deaths, exposed = table_under(rows, "Age", "Deaths", "Days exposed")
    assert (deaths.sum(), exposed.sum()) == ((died & left.between(START, END)).sum(), days)

    compared = (ages >= 40) & (ages <= 90)
    ages, deaths, years = ages[compared], deaths[compared], exposed[compared] / 365.25
    q = pd.read_csv(RESOURCES / "tables" / "us_2014_male.csv", index_col="age")["qx"]
    # Age x nearest birthday spans half of each of two years of age.
    force = -np.log((1 - q[ages - 1].to_numpy()) * (1 - q[ages].to_numpy())) / 2
    assert beside(rows, "Expected deaths") == pytest.approx(years @ force, rel=1e-9)
    assert beside(rows, "Chi-square") > 0

    b, c = gompertz(ages, deaths, years)
    assert (beside(rows, "B"), beside(rows, "c")) == pytest.approx((b, c), rel=1e-5)
    age, q, mu = table_under(rows, "Exact age", "q", "μ")[:, 40:90]
    assert (age[0], age[-1]) == (40, 89)
    assert mu == pytest.approx(b * c**age, rel=1e-5)
    assert q == pytest.approx(1 - np.exp(-b * c**age * (c - 1) / np.log(c)), rel=1e-5)

    answers.give(tmp_path / "report.xlsx", "Don't save")
    before = session.results
    window.commands.actions["open"].trigger()
    settle()
    assert (window.document.name, session.results) == ("report", before)


def test_the_sample_is_a_finished_investigation(window, session, settle):
    Hands(window, settle).click(window.welcome.buttons["sample"])
    idle = {step for step in STEPS if session.outcome(step).state is not State.DONE}
    assert "preparation" in idle
    assert idle <= {name for name, step in STEPS.items() if step.optional} - {"survival"}
    assert {session.outcome(step).state for step in idle} == {State.EMPTY}
    view = window.pages.currentWidget().view
    assert view.tabs.tabText(view.tabs.currentIndex()) == "All groups"
    view.tabs.setCurrentIndex(1)
    settle()
    assert draws_a_series(window.pages.currentWidget())
    assert not window.isWindowModified()
