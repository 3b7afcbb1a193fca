"""What the window and the report are given: the preview, rows, remembered choices, the exhibit."""

from mortdesk.records.memory import recall, remember
from mortdesk.records.preview import preview
from mortdesk.records.rows import finding_rows, loaded_rows, rejected_rows
from mortdesk.records.settings import DataSettings
from mortdesk.steps import Study
from mortdesk.steps.data.exhibit import exhibit, rejected_table
from mortdesk.study.run import Run
from tests.records.extracts import GOOD, HEADER, cells, lines, loaded, policies, saved

BAD = "B1,1950-02-30,2010-01-20,,In force,5", "B2,1950-03-14,2010-01-20,,Death,5"


def test_a_preview_shows_a_file_that_cannot_yet_load(tmp_path):
    rows = [
        "1,1950-03-14,2010-01-20,2012-02-02,D,5",
        "2,1950-03-14,2010-01-20,,I,5",
        "",
        "3,1950-03-14,2010-01-20,,i,5",
    ]
    path = saved(tmp_path, HEADER, *rows, header="Extract")
    seen = preview(DataSettings((str(path),)))
    assert (seen.format, seen.kind, seen.header_row) == (
        "comma-separated text, UTF-8",
        "records",
        2,
    )
    assert (seen.row_numbers, seen.rows[0][4]) == ((3, 4, 6), "D")
    assert seen.roles["birth"] == "date_of_birth"
    assert [status[:3] for status in seen.statuses] == [("D", 1, 1), ("I", 2, 0)]
    assert seen.question.setting == "data.death"
    assert preview(DataSettings((str(path),), death=("D",))).question is None


def test_a_preview_of_a_long_file_or_of_none(tmp_path, small_blocks):
    seen = preview(DataSettings((str(saved(tmp_path, *lines(policies(3000)))),)))
    assert (seen.complete, seen.question, len(seen.rows)) == (False, None, 100)
    assert "does not exist" in str(preview(DataSettings((str(tmp_path / "no.csv"),))).question)


def test_any_slice_of_the_loaded_rows(tmp_path, small_blocks):
    made = policies(1000)
    rows = loaded_rows(loaded(saved(tmp_path, BAD[0], *lines(made))))
    assert (len(rows), rows.header) == (1000, ("Row", *HEADER.split(",")))
    assert rows.cells(400, 2000) == [[str(i + 3), *cells(made[i])] for i in range(400, 1000)]


def test_rejected_rows_keep_every_column_and_their_reasons(tmp_path):
    first = saved(tmp_path, BAD[1], GOOD, BAD[0], name="a.csv")
    second = saved(tmp_path, BAD[0], GOOD, name="b.csv")
    frame = rejected_rows(loaded(first, second, columns=())).frame()
    assert frame[["File", "Row", "Rule", "policy_id"]].to_numpy().tolist() == [
        ["a.csv", 2, "death_without_date", "B2"],
        ["a.csv", 4, "unreadable_birth", "B1"],
        ["b.csv", 2, "unreadable_birth", "B1"],
    ]
    records = loaded(first, second)
    repeats = finding_rows(records, records.findings[-1])
    assert [row[:3] for row in repeats.cells(0, 9)] == [["a.csv", "3", "G1"], ["b.csv", "3", "G1"]]
    assert rejected_table(records)["source_1"].values == ("1950-03-14", "1950-02-30", "1950-02-30")


def test_choices_are_remembered_by_header(user_home):
    remember(
        ["A", "b"], DataSettings(("x.csv",), mapping={"birth": "A"}, death=("1",), date_order="dmy")
    )
    assert recall(["B ", "a"]) == {"data.mapping": {"birth": "A"}, "data.death": ("1",)}
    assert recall(["a", "c"]) == {}
    next(user_home.rglob("*.json")).write_text("{", encoding="utf-8")
    assert recall(["a", "b"]) == {}


def test_the_exhibit_accounts_for_rows_and_names_nobody(tmp_path):
    study = Study(DataSettings((str(saved(tmp_path, GOOD, *BAD)),)))
    shown = exhibit(Run(study))
    blocks = {block.key: block for section in shown.sections for block in section.blocks}
    figures = {figure.key: figure.value for figure in blocks["rows"].figures}
    assert figures == {"read": 3, "rejected": 2, "accepted": 1, "deaths": 0}
    assert blocks["findings"]["rule"].values == ("unreadable_birth", "death_without_date")
    assert blocks["rejected"]["row"].values == (3, 4)
    assert not any(private in repr(shown) for private in ("B1", "1950", str(tmp_path)))
    assert exhibit(Run(study, lean=True)) == shown
