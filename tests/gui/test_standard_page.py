import pytest
from PySide6.QtCore import QCoreApplication, QItemSelection, QItemSelectionModel, Qt
from PySide6.QtWidgets import QInputDialog, QLabel

from mortdesk.gui.pages import table_picker
from mortdesk.gui.pages.standard import StandardPage
from mortdesk.gui.pages.table_cells import CellsDialog
from mortdesk.gui.widgets.chart import ChartView
from mortdesk.tables import library
from mortdesk.tables.loading import load_table
from tests.tables.misprinted import write_misprinted


@pytest.fixture
def page(qtbot, session, settle):
    made = StandardPage(session)
    qtbot.addWidget(made)
    made.resize(1200, 700)
    made.show()
    settle()
    return made


def q_at(page, age):
    table = page.view.block("rates").table
    return table["q0"].values[table["age"].values.index(age)]


def previewed(page):
    QCoreApplication.processEvents()
    labels = page.browser.details.findChildren(QLabel)
    return " ".join(label.text() for label in labels if label.isVisible())


def test_searching_previewing_and_using_a_select_table(qtbot, page, session, settle):
    assert page.view.current_tab == "library"
    qtbot.keyClicks(page.browser.search, "am92")
    assert page.browser.entry.reference == "soa:2360"
    settle()
    assert "Continuous Mortality Investigation" in previewed(page)
    assert "By attained age" in previewed(page)
    qtbot.mouseClick(page.browser.use, Qt.MouseButton.LeftButton)
    settle()
    assert page.view.current_tab == "rates"
    assert page.form.rows["standard.layout"].isVisible()
    page.form.editor("standard.entry_age").edited.emit(60)
    settle()
    assert q_at(page, 61) == 0.00868


def test_a_lapse_table_cannot_be_used_and_says_why(qtbot, page, session, settle):
    qtbot.keyClicks(page.browser.search, "linton lapse\r")
    settle()
    assert "not death rates" in previewed(page)
    assert not session.study.standard.table


def test_a_scale_becomes_the_improvement(qtbot, page, session, settle):
    page.use("us_2014_male")
    qtbot.keyClicks(page.browser.search, "MP-2020 male\r")
    settle()
    assert session.study.standard.improvement == "soa:3610"
    assert page.form.rows["standard.base_year"].error is not None


def test_a_files_choices_are_offered_and_do_not_outlive_it(
    page, session, settle, answers, tmp_path
):
    path = tmp_path / "years.csv"
    path.write_text("year,age,qx\n2019,60,0.02\n2020,60,0.01\n", encoding="utf-8")
    answers.give(path)
    page.browser.open.click()
    settle()
    years = page.form.editor("standard.year").control
    assert years.isVisible()
    assert not page.form.rows["standard.sheet"].isVisible()
    years.setCurrentIndex(years.findText("2020"))
    settle()
    assert q_at(page, 60) == 0.01
    page.form.editor("standard.table").edited.emit("us_2014_male")
    assert session.study.standard.year is None
    session.undo()
    assert session.study.standard.year == 2020


def test_each_group_in_the_data_is_offered_a_table(page, session, settle, tmp_path, monkeypatch):
    path = tmp_path / "grouped.csv"
    path.write_text("age,sex,deaths,exposure\n60,F,1,100\n60,M,2,100\n", encoding="utf-8")
    session.change({"data.files": [path], "standard.by": ["sex"]})
    settle()
    editors = page.form.editor("standard.tables").editors
    assert list(editors) == ["F", "M"]
    monkeypatch.setattr(table_picker, "pick_table", lambda *_: "us_2014_female")
    editors["F"].browse()
    settle()
    assert session.study.standard.tables == {"F": "us_2014_female"}
    assert q_at(page, 0) == 0.005313


def test_keeping_exporting_and_removing(qtbot, page, settle, answers, tmp_path, monkeypatch):
    page.use("us_2014_female")
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("<b>Mine</b>", True))
    page.save.click()
    settle()
    answers.give(tmp_path / "out.xml")
    page.export.click()
    settle()
    assert load_table(str(tmp_path / "out.xml")).rates[0] == 0.005313
    assert page.browser.entry.reference == "library:<b>Mine</b>"
    answers.give("Remove")
    page.browser.remove.click()
    settle()
    assert not list(library.files())


def test_the_dialog_gives_back_the_choice(qtbot, page, session, settle):
    dialog = table_picker.TableDialog(page, session, "mortality")
    dialog.show()
    settle()
    qtbot.keyClicks(dialog.browser.search, "ELT 15 male\r")
    assert dialog.reference == "soa:1705"
    assert not dialog.isVisible()


def test_pointing_at_a_table_that_is_not_recognised(page, session, settle, tmp_path):
    path = tmp_path / "across.csv"
    path.write_text("Tafel,,,\nJahre,60,61,62\nTod,8,9,10\n", encoding="utf-8")
    page.use(str(path))
    settle()
    assert session.outcome("standard").error.setting == "standard.age_cells"
    page.point.click()
    settle()
    dialog = page.findChild(CellsDialog)
    for row, take in ((1, dialog.take_ages), (2, dialog.take_rates)):
        model = dialog.grid.model()
        cells = QItemSelection(model.index(row, 1), model.index(row, 3))
        dialog.grid.selectionModel().select(cells, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        take.click()
    settle()
    assert not dialog.use.isEnabled()
    dialog.per.setCurrentIndex(dialog.per.findData(1000))
    settle()
    assert len(dialog.findChild(ChartView).chart.series) == 3
    assert not session.study.standard.age_cells
    dialog.use.click()
    settle()
    assert (session.study.standard.age_cells, session.study.standard.rate_cells) == (
        "B2:D2",
        "B3:D3",
    )
    assert q_at(page, 61) == pytest.approx(0.009)


def test_a_table_with_an_open_question_cannot_be_kept(page, session, settle, tmp_path):
    refused, kept = [], []
    session.refused.connect(refused.append)
    page.use(write_misprinted(tmp_path / "odd.csv"))
    page._with_table(kept.append)
    settle()
    assert (kept, [each.code for each in refused[0].questions]) == ([], ["misprint"])
