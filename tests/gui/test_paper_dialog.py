import docx
import pytest

from mortdesk.core.settings import from_plain
from mortdesk.gui.pages.report import ReportPage
from mortdesk.paper.compose import STALE
from mortdesk.paper.preview import preview
from mortdesk.steps import Study


@pytest.fixture
def dialog(qtbot, session, settle, tmp_path):
    data = tmp_path / "data.csv"
    data.write_text("age,exposure,deaths\n" + "".join(f"{a},1000,12\n" for a in range(60, 70)))
    study = {"data": {"files": [str(data)]}, "standard": {"table": "us_2014_male"}}
    session.load(from_plain(study, Study))
    page = ReportPage(session)
    qtbot.addWidget(page)
    page.show()
    settle()
    opened = page.open_paper()
    settle()
    yield opened
    opened.close()


def write(qtbot, dialog, text):
    qtbot.keyClicks(dialog.commentary.box, text)
    dialog.commentary.finish()


def test_commentary_is_previewed_flagged_and_confirmed(qtbot, dialog, session, settle):
    write(qtbot, dialog, "Keep <b>it")
    settle()
    assert "Keep <b>it" in dialog.page.toPlainText()
    assert not dialog.flag.isVisible()
    session.change({"comparison.ages": "60-64"})
    settle()
    write(qtbot, dialog, ".")
    settle()
    assert dialog.flag.isVisible()
    assert STALE in dialog.page.toPlainText()
    dialog.confirm_button.click()
    settle()
    assert not dialog.flag.isVisible()
    assert STALE not in dialog.page.toPlainText()


def test_a_review_is_renewed_only_on_purpose(qtbot, dialog, session, settle):
    qtbot.keyClicks(dialog.reviewer.control, "The reviewer\r")
    session.change({"comparison.ages": "60-64"})
    settle()
    dialog.reviewer.control.editingFinished.emit()
    settle()
    assert "The reviewer (the study has changed since)" in dialog.page.toPlainText()
    dialog.review_button.click()
    settle()
    assert "has changed since" not in dialog.page.toPlainText()


def test_choosing_sections_recalculates_nothing(dialog, session, settle, answers, tmp_path):
    before = session.results.exhibits
    dialog.sections.ticked.emit("method", False)
    settle()
    assert all(session.results.exhibits[step] is exhibit for step, exhibit in before.items())
    answers.give(path := tmp_path / "paper.docx")
    dialog.save_button.click()
    settle()
    headings = [p.text for p in docx.Document(path).paragraphs if p.style.name == "Heading 1"]
    assert headings[:3] == ["Conclusion", "Data and reconciliation", "Comparison"]
    session.undo()
    assert session.study.paper.omit == ()


def test_the_preview_breaks_no_figure_or_word_in_a_wide_font(dialog, session):
    found = preview(session.results)
    dialog.page.show_preview(found._replace(html=found.html.replace("11px", "24px")))
    block, wrapped = dialog.page.document().begin(), 0
    while block.isValid():
        layout = block.layout()
        for start in (layout.lineAt(at).textStart() for at in range(1, layout.lineCount())):
            assert not block.text()[start - 1 : start + 1].isalnum(), block.text()
            wrapped += 1
        block = block.next()
    assert wrapped
