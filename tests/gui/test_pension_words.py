"""A pension scheme reads members and pensions, and its own text as it wrote it."""

import re
import zipfile

import msgspec
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from mortdesk.core.settings import changed
from mortdesk.exhibits.wording import CEASED, NOTIFIED, Wording
from mortdesk.sample import office_study
from mortdesk.steps.results import results
from mortdesk.study.run import Run

SCHEME = "Member No,birth,entry,exit,status,pension,Section\n" + "".join(
    f"M{n // 2},{1930 + n // 2}-01-01,2015-01-01,{'' if n // 2 % 3 else '2019-06-01'},"
    f"{'alive' if n // 2 % 3 else 'died'},{1000 + n},{('Staff', 'Buy-in policy')[n % 2]}\n"
    for n in range(40)
)


@pytest.fixture
def scheme(tmp_path):
    path = tmp_path / "old policies.csv"
    path.write_text(SCHEME, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("text", "reads"),
    [
        ("Duplicate policy number.", "Duplicate member number."),
        ("Merge policies into lives", "Merge pensions into lives"),
        (
            "3 deaths with no claim. Claims left out",
            "3 deaths with no notification. Notifications left out",
        ),
        ("A/E by Policy type for each policy", "A/E by Policy type for each member"),
        ("The policy of the trustees: 2 policies", "The policy of the trustees: 2 members"),
        ("'Claim', “policy”, claims.csv, --skip-claims and policy_no", None),
        ("Against Group Policies 2008", None),
    ],
)
def test_only_the_products_own_words_change(text, reads):
    assert Wording(NOTIFIED, ["Policy type", "The policy of the trustees"])(text) == (reads or text)


def test_by_amounts_a_claim_is_a_pension_that_ceased():
    assert Wording(CEASED)("Actual claims. Claim size") == "Actual pensions ceased. Pension size"


def test_no_key_formula_name_or_figure_changes():
    def skeleton(part):
        if isinstance(part, dict):
            kept = ("key", "formula", "total_formula", "range_name", "sheet", "group", "changes")
            return {key: value if key in kept else skeleton(value) for key, value in part.items()}
        if isinstance(part, list | tuple):
            return [skeleton(each) for each in part]
        return None if isinstance(part, str) else part

    study = office_study()
    office, scheme = (
        msgspec.to_builtins(results(Run(each)).exhibits)
        for each in (study, changed(study, {"data.business": "pensions"}))
    )
    assert office != scheme
    assert skeleton(office) == skeleton(scheme)


def test_the_window_takes_up_a_schemes_words(window, session, settle, scheme):
    window.open_files([str(scheme)])
    settle()
    assert session.study.data.business == "pensions"
    session.change({"exposure.by": ["Section"], "standard.table": "us_2014_male"})
    settle()
    said = msgspec.json.encode(session.results.exhibits).decode()
    # A notice's code is the same for every kind of business.
    said = re.sub(r'"code":"[a-z-]+"', "", said)
    assert "several pensions" in said
    assert "Buy-in policy" in said
    assert "old policies.csv" in said
    assert not re.findall(".{30}polic.{30}", re.sub("Buy-in policy|old policies", "", said))
    merge = window.pages.page("data").form.editor("data.merge").control
    assert merge.text() == "Merge pensions into lives"
    assert window.pages.page("preparation").form.words("Claims") == "Notifications"
    session.change({"data.business": "insurance"})
    assert merge.text() == "Merge policies into lives"


def test_the_words_reach_a_workbook_that_verifies(cli, scheme, tmp_path):
    report = tmp_path / "report.xlsx"
    made = cli("expose", scheme, "--business", "pensions", "--months", "--xlsx", report)
    assert made.code == 0, made.err
    with zipfile.ZipFile(report) as book:
        text = "".join(book.read(n).decode() for n in book.namelist() if n.endswith(".xml"))
    assert "Duplicate member number" in text
    assert "Duplicate policy number" not in text
    assert cli("verify", report).code == 0


def test_the_preview_names_a_role_as_the_form_does(window, session, settle, scheme):
    session.change({"data.files": [str(scheme)], "data.mapping": {"issue": "entry", "entry": ""}})
    window.pages.turn_to("data")
    settle()
    page = window.pages.page("data")
    model = page.preview_tab.rows.grid.model()
    assert model.headerData(3, Qt.Orientation.Horizontal) == "entry\n▸ Issue date"
    session.change({"data.business": "pensions"})
    settle()
    model = page.preview_tab.rows.grid.model()
    assert model.headerData(3, Qt.Orientation.Horizontal) == "entry\n▸ Commenced"
    assert "Commenced" in [each.text() for each in page.mapping.findChildren(QLabel)]
