import hashlib
import shutil
from pathlib import Path

import docx
import pytest
import tomli_w
from msgspec.structs import replace

import mortdesk
from mortdesk.core.errors import InputError, StudyWarning
from mortdesk.core.notices import Notice
from mortdesk.core.settings import changed
from mortdesk.exhibits.model import Exhibit, Section, Table, column
from mortdesk.paper import fonts
from mortdesk.paper.compose import STALE, compose
from mortdesk.paper.grids import grids
from mortdesk.paper.model import Paragraph
from mortdesk.paper.write import write_paper
from mortdesk.project.file import open_project, save_project
from mortdesk.project.identity import study_fingerprint
from mortdesk.project.project import Project
from mortdesk.project.study_file import read_study, write_study
from mortdesk.report.record import portable

ANY_SCRIPT = "Łódź <b>&amp; $x$ 年金 שלום नमस्ते"


def chapter(results, key):
    return next(each for each in compose(results).chapters if each.key == key)


def with_paper(results, **settings):
    study = changed(results.study, {f"paper.{name}": value for name, value in settings.items()})
    return replace(results, study=study)


def correct_the_data(plain):
    data = Path(plain["data"]["files"][0])
    data.write_text(data.read_text().replace("Works,69,1000,15", "Works,69,1000,25"))


def test_page_one_has_the_conclusion_by_segment(results, read, tmp_path):
    write_paper(results(), path := tmp_path / "paper.pdf")
    pages = read(path)
    # Exact Poisson limits for 80 deaths are 63.44 and 99.57.
    assert "Staff 80 80.0% 63.4% 99.6%" in pages[0]
    assert "Total 230 115.0%" in pages[0]
    assert "Figure 1." in pages[0]
    assert all(study_fingerprint(results()) in page for page in pages)


def test_word_has_real_headings_captions_and_tables(results, read, tmp_path):
    found = results(paper={"prepared_by": "The preparer"})
    path = tmp_path / "paper.docx"
    assert write_paper(found, path) == []
    styled, tables = read(path)
    assert styled["Heading 1"] == [
        *("Conclusion", "Data and reconciliation", "Method", "Comparison", "Tests"),
        *("Limitations", "Preparation and review"),
    ]
    assert [row[:3] for row in tables[0][1:]] == [
        ["Staff", "80", "80.0%"],
        ["Works", "150", "150.0%"],
        ["Total", "230", "115.0%"],
    ]
    assert "Prepared by: The preparer" in styled["Body Text"]
    sha = hashlib.sha256(Path(found.study.data.files[0]).read_bytes()).hexdigest()
    assert (tables[-1][1][0], tables[-1][1][2]) == ("data.csv", sha[:20])
    document = docx.Document(path)
    body = document.element.body
    fields = body.xpath(".//w:fldSimple/@w:instr")
    assert len(fields) == len(styled["Caption"]) == len(tables) + len(document.inline_shapes)
    assert len(body.xpath(".//w:tblHeader")) == len(tables)
    # Direct formatting would override a house style.
    assert not body.xpath(".//w:r//w:sz | .//w:r//w:color | .//w:r//w:rFonts | .//w:r//w:b")
    assert document.core_properties.author == ""


def test_the_sample_takes_three_to_six_pages(cli, read, tmp_path):
    ran = cli(
        "demo", "--paper", path := tmp_path / "p.pdf", "--comment", "conclusion:Keep it, for now."
    )
    assert ran.code == 0
    pages = read(path)
    assert 3 <= len(pages) <= 6
    assert "Keep it, for now." in pages[0]
    assert "SYN0" not in " ".join(pages)


def test_pinned_views_and_later_steps_get_sections(results):
    found = results(comparison={"views": ["scheme"]}, basis={"fill": "ae", "by": ["scheme"]})
    assert chapter(found, "views").items[0].rows[0][:2] == ("Staff", "80")
    table = next(
        each for each in chapter(found, "conclusion").items if not isinstance(each, Paragraph)
    )
    assert [row[table.header.index("Proposed, % of Current")] for row in table.rows[:2]] == [
        "80.0%",
        "150.0%",
    ]
    assert chapter(found, "basis").items


def test_every_warning_stands_and_page_one_says_so_even_if_they_are_left_out(
    results, read, tmp_path
):
    found = results()
    warned = Exhibit((), tuple(Notice(f"Doubt {n}.", warning=True) for n in range(30)))
    found = replace(
        found, exhibits={**found.exhibits, "survival": warned}, errors={"model": "No fit."}
    )
    texts = [each.text for each in chapter(found, "limitations").items]
    assert {"No results. No fit.", *(f"Doubt {n}." for n in range(30))} <= set(texts)
    write_paper(with_paper(found, omit=["limitations", "method"]), path := tmp_path / "p.docx")
    styled, _ = read(path)
    assert not {"Limitations", "Method"} & set(styled["Heading 1"])
    assert styled["Body Text"][0].startswith(
        f"The study has {len(texts)} warnings: this paper leaves"
    )
    assert styled["Flag"] == ["Model has no results."]


def test_commentary_is_flagged_only_when_its_figures_change(results, plain, read, tmp_path):
    first = results()
    comments = [
        {"on": key, "text": "Keep it.\nFor now.", "figures": chapter(first, key).stamp}
        for key in ("conclusion", "method", "comparison")
    ]
    paper = {"commentary": comments, "size": "letter", "omit": ["tests"], "in_full": ["comparison"]}
    assert compose(results(paper=paper, report={"title": "Renamed"})).notices == ()
    correct_the_data(plain)
    notices = write_paper(results(paper=paper), path := tmp_path / "p.docx")
    assert [each.text.split()[3] for each in notices if each.warning] == [
        "Conclusion",
        "Comparison",
    ]
    styled, tables = read(path)
    assert styled["Flag"] == [STALE, STALE]
    assert styled["Commentary"] == ["Keep it.", "For now."] * 3
    assert tables[0][2][:3] == ["Works", "160", "160.0%"]


def test_commentary_without_a_stamp_or_a_section_is_announced(results):
    found = results(paper={"commentary": ["conclusion:Fine: yes.", "graduation:Smooth."]})
    unstamped, homeless = compose(found).notices
    assert f'figures = "{chapter(found, "conclusion").stamp}"' in unstamped.text
    assert (unstamped.warning, homeless.warning) == (False, True)
    assert "Graduation is not in the paper" in homeless.text


def test_a_review_does_not_carry_over_to_a_changed_study(results, plain):
    paper = {"reviewed_by": "The reviewer", "reviewed_study": study_fingerprint(results())}
    assert compose(results(paper=paper)).subtitle.endswith("Reviewed by The reviewer")
    correct_the_data(plain)
    assert compose(results(paper=paper)).subtitle.endswith("(the study has changed since)")


def test_the_fingerprint_follows_content_and_settings_but_not_places_or_words(
    results, plain, tmp_path
):
    first = results()
    moved = shutil.copy(plain["data"]["files"][0], tmp_path / "elsewhere.csv")
    same = [
        results(data={"files": [str(moved)]}),
        results(report={"title": "Other"}, paper={"prepared_by": "Other"}),
        portable(first, {}),
    ]
    assert {study_fingerprint(each) for each in same} == {study_fingerprint(first)}
    narrower = results(comparison={"ages": "60-65"})
    correct_the_data(plain)
    assert len({study_fingerprint(each) for each in (first, narrower, results())}) == 3


def test_the_settings_are_kept_and_do_not_outdate_the_results(results, tmp_path):
    found = results()
    comment = {"on": "data", "text": f'{ANY_SCRIPT}\n"; figures=1', "figures": "AAAA-0000"}
    study = with_paper(found, commentary=[comment], omit=["tests"]).study
    write_study(study, tmp_path / "s.toml")
    assert read_study(tmp_path / "s.toml").paper == study.paper
    save_project(
        Project(found.study).with_results(found).with_study(study), tmp_path / "s.mortdesk"
    )
    assert open_project(tmp_path / "s.mortdesk").current_results.study.paper == study.paper


def test_word_keeps_any_script_as_text(results, read, tmp_path):
    paper = {"commentary": [f"data:{ANY_SCRIPT}\x07"]}
    write_paper(results(paper=paper, report={"title": ANY_SCRIPT}), path := tmp_path / "p.docx")
    styled, _ = read(path)
    assert styled["Title"] == styled["Commentary"] == [ANY_SCRIPT]
    assert docx.Document(path).element.body.xpath(".//w:r[w:rPr/w:rtl]/w:t/text()") == ["שלום "] * 2


def test_the_pdf_says_what_it_cannot_draw_or_shape(results, plain, read, tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "system_fonts", tuple)
    data = Path(plain["data"]["files"][0])
    data.write_text(data.read_text().replace("Staff", "年 $^$"), encoding="utf-8")
    found = results(report={"title": "<b>&amp; שלום Жизнь"})
    path = tmp_path / "p.pdf"
    texts = [each.text for each in write_paper(found, path) if each.warning]
    assert len(texts) == 3
    assert "U+5E74, so each such character is shown by its code in a chart" in texts[0]
    assert texts[2].startswith("Hebrew text is not laid out properly")
    page = read(path)[0]
    assert all(text in page for text in texts)
    assert "[U+5E74]" in page
    assert "<b>&amp;" in page.replace(" ", "")


def test_a_system_font_stands_in_for_a_missing_character(results, tmp_path, monkeypatch):
    (broken := tmp_path / "broken.ttf").write_text("no font")
    other = str(Path(fonts.bundled()).with_name("STIXGeneral.ttf"))
    monkeypatch.setattr(fonts, "system_fonts", lambda: (str(broken), other))
    assert not fonts.has(fonts.bundled(), "⦿")
    path = tmp_path / "p.pdf"
    assert write_paper(results(report={"title": "⦿"}), path) == []
    assert b"STIXGeneral" in path.read_bytes()


@pytest.mark.parametrize("asked", [False, True])
def test_personal_columns_are_left_out_unless_asked_for(results, read, tmp_path, asked):
    found = results(report={"personal_details": asked})
    table = Table(
        "t", "Lives", (column("n", "Age", [60]), column("id", "Name", ["X1"], personal=True))
    )
    exhibits = {**found.exhibits, "survival": Exhibit((Section("s", "S", (table,)),))}
    write_paper(replace(found, exhibits=exhibits), path := tmp_path / "p.docx")
    assert ("X1" in str(read(path))) == asked


def test_a_wide_table_is_split_with_its_labels_and_loses_no_column():
    labels = column("a", "Sex", "FFMM"), column("b", "Scheme", ["A long name " * 5, "B"] * 2)
    years = [
        column(f"{year}{what}", f"{year}: {what}", [123456] * 4)
        for year in range(2010, 2022)
        for what in ("Deaths", "Expected", "A/E")
    ]
    parts = list(grids(Table("t", "Wide", (*labels, *years)), 480, personal=False))
    assert len(parts) > 1
    assert all(part.header[:2] == ("Sex", "Scheme") and len(part.header) % 3 == 2 for part in parts)
    assert [title for part in parts for title in part.header[2:]] == [each.title for each in years]
    assert all(sum(part.widths) == pytest.approx(480) for part in parts)


def test_very_long_text_and_tables_run_over_pages(results, read, tmp_path):
    found = results(paper={"commentary": ["conclusion:" + "word " * 2500 + "x" * 400]})
    rows = Table("t", "Long", (column("a", "A", ["cell " * 1500, *map(str, range(250))]),))
    exhibits = {**found.exhibits, "survival": Exhibit((Section("view0", "V", (rows,)),))}
    write_paper(replace(found, exhibits=exhibits), path := tmp_path / "p.pdf")
    pages = read(path)
    assert "Figure 1." in pages[0]
    words = " ".join(pages).split()
    assert (words.count("word"), words.count("cell")) == (2500, 1500)
    assert "first 200 of 251 rows" in " ".join(pages)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("p.doc", (), "ends in .docx or .pdf"),
        ("p.pdf", ("--paper-omit", "methods"), "no section called 'methods'"),
        ("p.pdf", ("--comment", "no section"), "is not a comment"),
        ("nowhere/p.pdf", (), "its folder does not exist"),
    ],
)
def test_bad_requests_are_refused(cli, plain, tmp_path, name, options, message):
    ran = cli("expose", *plain["data"]["files"], "--paper", tmp_path / name, *options)
    assert ran.code != 0
    assert message in ran.err
    assert not (tmp_path / name).exists()


def test_run_and_python_write_the_same_paper(cli, plain, read, tmp_path):
    plain["paper"] = {"commentary": [{"on": "data", "text": "Old.", "figures": "0"}]}
    (study := tmp_path / "s.toml").write_text(tomli_w.dumps(plain))
    ran = cli("run", study, "--paper", tmp_path / "a.docx", "--json")
    assert ran.json
    assert "earlier figures" in ran.err
    investigation = mortdesk.run(plain)
    with pytest.warns(StudyWarning, match="earlier figures"):
        investigation.write_paper(tmp_path / "b.docx")
    assert read(tmp_path / "a.docx") == read(tmp_path / "b.docx")
    with pytest.raises(InputError, match="cannot be a paper"):
        investigation.write_paper(tmp_path / "b.xlsx")


def test_without_an_ae_page_one_has_the_last_steps_table(cli, plain, read, tmp_path):
    path = tmp_path / "p.docx"
    assert cli("expose", *plain["data"]["files"], "--by", "scheme", "--paper", path).code == 0
    styled, tables = read(path)
    assert "Comparison" not in styled["Heading 1"]
    deaths = tables[0][0].index("Deaths")
    assert {row[0]: row[deaths] for row in tables[0][1:3]} == {"Staff": "80", "Works": "150"}
