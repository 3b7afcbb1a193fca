from datetime import date

from PySide6.QtGui import QColor

from mortdesk.gui.pages.diff import DiffDialog
from mortdesk.gui.roll_forward import RollForward
from mortdesk.gui.widgets import theme
from mortdesk.project.file import open_project
from tests.change.extracts import NEW, NOW, OLD, THEN, saved


def test_the_dialog_opens_on_the_waterfall(qtbot, window, session, settle, answers, tmp_path):
    last = saved(tmp_path / "last.xlsx", OLD, THEN)
    session.load(open_project(saved(tmp_path / "this.mortdesk", NEW, NOW)).study)
    settle()
    dialog = DiffDialog(window, session, str(last))
    dialog.show()
    settle()
    assert dialog.view.current_tab == "change"
    assert dialog.verdict.startswith("A/E by lives rose from 264.0% to 563.1%")
    change = dialog.change
    assert change.table.table["actual"].values == (2, 1, -1, 1, 0, 3)
    change.segment.setCurrentText("sex: M")
    assert change.table.table["actual"].values == (2, 0, -1, 1, 0, 2)
    # For men, dropping 2021 raises A/E and adding 2023 lowers it.
    change.chart.write(tmp_path / "chart.png")
    picture = change.chart._image()
    colours = {picture.pixel(x, y) for x in range(0, 1800, 6) for y in range(0, 1040, 20)}
    assert {QColor(theme.LIGHT.of_series(n)).rgb() for n in (0, 1)} <= colours
    answers.give(tmp_path / "change.csv")
    dialog.export.click()
    assert "Period dropped" in (tmp_path / "change.csv").read_text("utf-8")
    dialog.close()


def test_rolling_forward_stops_at_the_extracts_date(window, settle, answers, tmp_path):
    study = open_project(saved(tmp_path / "last.mortdesk", OLD, THEN)).study
    (tmp_path / "new.csv").write_text(NEW, "utf-8")
    dialog = RollForward(window, study)
    dialog.show()
    answers.give(tmp_path / "new.csv")
    dialog.choose.click()
    dialog.go.click()  # Before the extract has been read.
    assert dialog.result()
    assert dialog.rolled.exposure.end == date(2023, 3, 31)
    assert "by 3 months, not 12" in dialog.preview.text()
    dialog.past_extract.setChecked(True)
    assert dialog.rolled.exposure.end == date(2023, 12, 31)
    assert "past the extract's date" in dialog.preview.text()
    dialog.past_extract.setChecked(False)
    dialog.extract_date.edited.emit(date(2023, 7, 4))
    dialog.unit.setCurrentText("quarters")
    dialog.count.setValue(2)
    assert dialog.rolled.exposure.end == date(2023, 6, 30)
