"""What a committee sees: the tables asked for, whole figures and plain words."""

import docx
import pytest
from PIL import ImageFont

from mortdesk.exposure.ages import AGE_DEFINITIONS
from mortdesk.paper import fonts, plain
from mortdesk.paper.compose import compose
from mortdesk.paper.model import CELL_PADDING, Grid, Paragraph, Picture
from mortdesk.paper.write import write_paper
from mortdesk.sample import office_study
from mortdesk.steps.results import complete_results
from mortdesk.study.run import Run


@pytest.fixture(scope="module")
def office():
    return complete_results(Run(office_study()))


def items(results, key, kind):
    chapter = next(each for each in compose(results).chapters if each.key == key)
    return [each for each in chapter.items if isinstance(each, kind)]


def words(results, key):
    return " ".join(each.text for each in items(results, key, Paragraph))


@pytest.mark.parametrize("in_full", [[], ["comparison"]])
def test_the_ratios_asked_for_are_given_once(results, in_full):
    found = results(
        exposure={"by": []}, comparison={"ratio_by": ["scheme"]}, paper={"in_full": in_full}
    )
    (table,) = (t for t in items(found, "comparison", Grid) if t.caption == "A/E by scheme")
    assert [(row[0], row[4]) for row in table.rows[:2]] == [("Staff", "80.0%"), ("Works", "150.0%")]


def test_the_office_has_its_ratios_within_six_pages(office, read, tmp_path):
    write_paper(office, path := tmp_path / "paper.pdf")
    pages = read(path)
    assert len(pages) <= 6
    text = " ".join(pages)
    assert all(f"A/E by {name}: lives" in text for name in ("product", "size", "year"))
    assert "A/E by year: amounts" not in text


def test_the_factor_that_matters_comes_first(office):
    assert "smoker" in items(office, "model", Picture)[0].caption
    assert items(office, "model", Paragraph)[1].text.startswith("smoker matters")


def test_no_word_in_a_table_breaks_where_arial_is_missing(office, tmp_path):
    write_paper(office, path := tmp_path / "paper.docx")
    regular, bold = (ImageFont.truetype(fonts.bundled(bold=b), 1000) for b in (False, True))
    tables = docx.Document(path).tables
    assert len(tables) > 10
    for table in tables:
        widths = [column.width.pt - 2 * CELL_PADDING for column in table.columns]
        for at, row in enumerate(table.rows):
            font = bold if at == 0 or row.cells[0].text in ("Total", "Read") else regular
            for cell, room in zip(row.cells, widths, strict=True):
                size = 7 if cell._tc.xpath(".//w:rStyle[@w:val='TableCrowded']") else 8
                for word in cell.text.split():
                    assert font.getlength(word) * size / 1000 <= room, word


def test_the_office_is_told_in_plain_words(office):
    assert "The benefits in force are valued at" in words(office, "conclusion")
    assert "on the Proposed basis, a change of" in words(office, "conclusion")
    method = words(office, "method")
    assert "smoker is one of Non-smoker (recorded as N), Smoker (recorded as S)" in method
    assert "size is amount, cut at 50,000 and 150,000" in method
    assert "at 65 is for the year from exact age 65 to 66." in words(office, "data")
    compared = words(office, "comparison")
    assert "depart from the standard in 2 of 2 groups" in compared
    assert "Pooling the groups hides this" in compared


@pytest.mark.parametrize(("age", "span"), [("nearest", "64.5 to 65.5"), ("next", "64 to 65")])
def test_the_example_age_follows_the_definition(age, span):
    assert plain.ages(AGE_DEFINITIONS[age].estimates).endswith(f"exact age {span}.")


def test_a_lone_factor_is_named_and_not_counted(results):
    found = results(model={"terms": ["scheme"]})
    assert "The one factor tested matters: scheme." in words(found, "conclusion")
    alike = results(model={"terms": ["age"]})
    assert "No effect is shown for age." in words(alike, "conclusion")
