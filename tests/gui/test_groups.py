"""Six groups, on each page that shows groups."""

import pytest

from mortdesk.exhibits.groups import groups_in

# No size is a sum of others, which would pass for a row of totals.
SIZES = {"A": 2, "B": 32, "C": 1, "D": 8, "E": 16, "F": 4}
LARGEST_FIRST = ["B", "E", "D", "F", "A", "C"]


@pytest.fixture
def six(window, session, settle, tmp_path):
    rows = [
        f"{plan},{age},{round(size * 20 * 1.1 ** (age - 60))},{size * 2000}"
        for plan, size in SIZES.items()
        for age in range(60, 90)
    ]
    lives = [f"{plan},{n + 1},1" for plan, size in SIZES.items() for n in range(5 * size)]
    (tmp_path / "six.csv").write_text("\n".join(["plan,age,deaths,exposure", *rows]), "utf-8")
    (tmp_path / "times.csv").write_text("\n".join(["plan,time,event", *lives]), "utf-8")
    session.change(
        {
            "data.files": [str(tmp_path / "six.csv")],
            "exposure.by": ["plan"],
            "standard.table": "us_2014_male",
            "graduation.formula": "gompertz",
            "survival.file": str(tmp_path / "times.csv"),
            "survival.analyses": ["km"],
            "survival.by": ["plan"],
        }
    )

    def turn_to(name):
        window.pages.turn_to(name)
        settle()
        return window.pages.page(name)

    return turn_to


def test_each_page_has_a_summary_and_a_list_in_the_same_order(six):
    summaries = {
        "exposure": "groups",
        "comparison": "group_tests",
        "graduation": "groups",
        "life_table": "groups",
        "survival": "km_summary",
    }
    for name, key in summaries.items():
        view = six(name).view
        labels, choices = view.block(key).table.columns[0].values, view.group_bar.list
        assert [label[-1] for label in labels] == LARGEST_FIRST, name
        assert [choices.itemText(n) for n in range(7)] == ["All groups", *labels], name
        assert view.exhibit.conclusions[0][0].isdigit() or name == "comparison"
        choices.setCurrentIndex(3)
        assert groups_in(view.tabs.currentWidget().section) == {labels[2]}, name


def test_the_life_table_on_show_is_the_one_to_export(six):
    page = six("life_table")
    page.view.show_group("D")
    assert page.groups.currentText() == "Life table: D"
    page.groups.setCurrentIndex(0)
    assert page.view.current_group == "A"


def test_a_groups_fit_starts_with_its_parameters(six):
    view = six("graduation").view
    view.show_group("E")
    assert view.tabs.currentWidget().section.blocks[0].title == "Parameters: E"
