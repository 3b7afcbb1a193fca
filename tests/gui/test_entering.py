"""Typing into the window: dates, ranges, and a form that stays where it is."""

from datetime import date

import pytest
from PySide6.QtCore import QLocale, QPoint, Qt
from PySide6.QtWidgets import QApplication, QPushButton

from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.gui.pages import PAGES
from mortdesk.gui.widgets.typed import from_text, to_text
from mortdesk.records import preview
from mortdesk.sample import sample_study

RECORDS = """id,birth,entry,exit,status,sex
1,1950-03-01,2010-01-01,2016-05-05,Deceased,M
2,1955-07-01,2012-01-01,,Pensioner,F
3,1945-07-01,2012-01-01,2015-01-01,Deceased,F
"""


@pytest.fixture
def opened(window, settle, tmp_path):
    def open_(text=RECORDS):
        (tmp_path / "records.csv").write_text(text, encoding="utf-8")
        window.open_files([str(tmp_path / "records.csv")])
        settle()
        window.activateWindow()

    return open_


def buttons(parent):
    return {each.text(): each for each in parent.findChildren(QPushButton) if each.isVisible()}


@pytest.mark.parametrize(
    ("locale", "text", "shown"),
    [
        ("en_GB", "03/04/2020", "3 Apr 2020"),
        ("en_US", "03/04/2020", "Mar 4, 2020"),
        ("en_US", "3 April 2020", "Apr 3, 2020"),
        ("en_GB", "April 3rd, 2020", "3 Apr 2020"),
        ("de_DE", "3.4.2020", "3 Apr 2020"),
        ("de_DE", "3. März 2020", "3 Mar 2020"),
        ("fr_FR", "1 août 2020", "1 Aug 2020"),
        ("ja_JP", "2020年4月3日", "3 Apr 2020"),
        ("en_US", "2020-04-03", "Apr 3, 2020"),
        ("C", "20200403", "3 Apr 2020"),
        ("C", "03APR2020", "3 Apr 2020"),
    ],
)
def test_a_date_is_read_in_the_locales_order_and_shown_in_words(locale, text, shown):
    QLocale.setDefault(QLocale(locale))
    day = from_text(text, date)
    assert to_text(day) == shown
    assert from_text(to_text((day, day)), tuple[date, ...]) == (day, day)
    assert from_text(f"{text}, {shown}", tuple[date, ...]) == (day, day)


@pytest.mark.parametrize(
    ("locale", "text"),
    [
        ("en_GB", "12/31/2020"),
        ("en_US", "31/12/2020"),
        ("en_GB", "03/04/20"),
        ("C", "03/04/2020"),
        ("sv_SE", "03/04/2020"),
        ("fr_FR", "1 jui 2020"),
        ("en_GB", "29 Feb 2021"),
        ("en_GB", "2020"),
    ],
)
def test_a_date_that_would_need_a_guess_is_refused(locale, text):
    QLocale.setDefault(QLocale(locale))
    with pytest.raises(InputError, match="Write it as"):
        from_text(text, date)


def test_a_date_box_shows_how_it_was_read(qtbot, window, session):
    QLocale.setDefault(QLocale("en_GB"))
    line = window.pages.page("exposure").form.editor("exposure.start").control
    qtbot.keyClicks(line, "1/2/2015\r")
    assert (session.study.exposure.start, line.text()) == (date(2015, 2, 1), "1 Feb 2015")


@pytest.mark.parametrize("text", ["90-100", "90 – 100", "90 to 100", "90, 100", "90 100"])
def test_a_pair_may_be_typed_as_a_range(text):
    assert from_text(text, tuple[float, float] | None) == (90, 100)


def test_a_pair_keeps_its_signs_and_needs_both_ends():
    assert from_text("1e-3 -2", tuple[float, float]) == (0.001, -2)
    with pytest.raises(InputError, match="both ends"):
        from_text("90", tuple[int, int])


@pytest.mark.parametrize(
    ("typed_in", "fault"),
    [
        ("exposure.start", {"exposure.without": {"nowhere": ["x"]}}),
        ("exposure.confidence", {"exposure.by": ["nowhere"]}),
    ],
)
def test_an_error_elsewhere_does_not_move_the_box_being_typed_in(
    qtbot, window, session, settle, opened, typed_in, fault
):
    opened()
    window.pages.turn_to("exposure")
    settle()
    page = window.pages.currentWidget()
    page.form.go_to(typed_in)
    line = page.form.editor(typed_in).control
    qtbot.waitUntil(line.hasFocus)
    qtbot.wait(200)
    line.selectAll()
    qtbot.keyClicks(line, "0.9")
    place = line.mapTo(window, QPoint())
    session.change(fault)
    settle()
    qtbot.wait(250)
    (path,) = fault
    assert page.form.rows[path].error
    assert (line.mapTo(window, QPoint()), line.hasFocus(), line.text()) == (place, True, "0.9")


def test_a_doubtful_status_is_asked_about_without_unticking_the_plain_one(
    window, session, settle, opened
):
    opened(RECORDS + "4,1940-01-01,2012-01-01,2014-01-01,DIS,M\n")
    page = window.pages.currentWidget()
    offered = buttons(page.preview_tab)
    assert "whether death is 'Deceased' alone" in page.preview_tab.question.label.text()
    assert {"Only “Deceased”", "“DIS” too"} <= offered.keys() & buttons(page.form).keys()
    assert "Pensioner" not in offered
    offered["“DIS” too"].click()
    settle()
    assert session.study.data.death == ("Deceased", "DIS")
    assert session.outcome("exposure").exhibit.conclusions[0].startswith("3 deaths")


def test_counts_of_the_first_rows_alone_are_not_shown(window, opened, monkeypatch):
    scan = preview._scan
    # As in a long file, whose odd status comes after the rows previewed.
    monkeypatch.setattr(preview, "_scan", lambda *given: (scan(*given)[0][:2], False))
    opened(RECORDS + "4,1940-01-01,2012-01-01,2014-01-01,Trivial,M\n")
    ticks = window.pages.currentWidget().statuses.control
    shown = [ticks.item(row).text() for row in range(ticks.count())]
    assert shown == ["Deceased", "Pensioner", "Trivial"]


def test_a_step_that_needs_a_split_leads_to_the_list_of_splits(window, session, settle):
    unsplit = {"exposure.by": [], "graduation.formula": "linear", "survival.analyses": []}
    session.load(changed(sample_study(), {**unsplit, "graduation.fit_all": False}))
    window.pages.turn_to("graduation")
    settle()
    view = window.pages.currentWidget().view
    assert "varies by sex" in view.placeholder.text.text()
    buttons(view)["Go to “Split by” in Exposure"].click()
    assert window.pages.name == "exposure"
    assert window.pages.currentWidget().form.rows["exposure.by"].isAncestorOf(window.focusWidget())


def test_every_idle_optional_step_says_so_even_while_the_data_fails(window, opened):
    opened(RECORDS.replace("Deceased", "X"))
    window.sidebar.refresh()
    said = {name for name, status in window.sidebar.statuses.items() if status.words == "optional"}
    assert said == {name for name, page in PAGES.items() if page.optional}


def test_the_keyboard_reaches_every_page_and_pane(qtbot, window, settle, opened):
    opened()
    actions = window.commands.actions
    path = ["welcome", "data", "exposure", "standard", "comparison", "graduation", "life_table"]
    keys = [actions[name].shortcut().toString() for name in (*path, "report")]
    assert keys == [f"Ctrl+{number}" for number in range(8)]
    window.pages.turn_to("welcome")
    for name in list(PAGES)[1:]:
        actions["next"].trigger()
        settle()
        assert window.pages.name == name
        page = window.pages.currentWidget()
        window.activateWindow()
        window.sidebar.setFocus()
        qtbot.waitUntil(window.sidebar.hasFocus)
        qtbot.keyClick(window.sidebar, Qt.Key.Key_F6)
        assert page.form.isAncestorOf(QApplication.focusWidget()), name
        # Tab must come round again, and so be trapped nowhere.
        for _ in range(300):
            qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
            if window.sidebar.hasFocus():
                break
        assert window.sidebar.hasFocus(), name


def test_every_page_fits_a_laptop_at_200_per_cent(window, session, settle, opened):
    opened()
    session.change({"standard.table": "us_2014_male", "values.ages": [65], "basis.name": "Ours"})
    for name in PAGES:
        window.pages.turn_to(name)
        settle()
        least = window.minimumSizeHint()
        # Half of 1920 by 1080, less the title and the task bar.
        assert least.width() <= 960, name
        assert least.height() <= 480, name


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("150,000", (150_000,)),
        ("12,500, 50,000; 1,000,000", (12_500, 50_000, 1_000_000)),
        ("500 25,000", (500, 25_000)),
        ("60,100", (60, 100)),
        ("0,50,100", (0, 50, 100)),
    ],
)
def test_a_list_takes_numbers_with_thousands_marked(text, numbers):
    assert from_text(text, tuple[float, ...]) == numbers


def test_thousands_run_together_are_refused():
    with pytest.raises(InputError, match="two ways"):
        from_text("50,000,100,000", tuple[float, ...])
