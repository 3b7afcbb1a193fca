from datetime import date, timedelta

import pytest

from mortdesk.change.analysis import analyse
from mortdesk.change.tables import headline
from mortdesk.report.diff import read_investigation
from tests.change.extracts import NEW, NOW, OLD, THEN, saved, write_table


def analysed(last, this):
    return analyse(read_investigation(last), read_investigation(this))


def test_the_causes_that_agree_with_the_change_come_first(tmp_path):
    """From 2 deaths in 2,767 days to 3 in 1,946. The late death adds 132 points."""
    last = saved(tmp_path / "last.mortdesk", OLD, THEN)
    write_table(lighter := tmp_path / "lighter.csv", 0.099)
    this = saved(tmp_path / "this.mortdesk", NEW, NOW | {"standard.table": str(lighter)})
    up, _, down = headline(analysed(last, this)).partition(" Pulling it down: ")
    assert up.startswith("A/E by lives rose from 264.0% to 568.8%")
    assert "Pushing it up: period dropped (+252.75); late-reported and corrected data (+132" in up
    assert down == "period added (−85.68)."


def test_a_fall_is_not_put_down_to_a_rise(tmp_path):
    last = saved(tmp_path / "last.mortdesk", OLD, THEN)
    write_table(heavier := tmp_path / "heavier.csv", 0.25)
    this = saved(tmp_path / "this.mortdesk", NEW, NOW | {"standard.table": str(heavier)})
    text = headline(analysed(last, this))
    assert "fell from" in text
    assert text.index("Pulling it down: change of method") < text.index("Pushing it up")


@pytest.mark.parametrize("start", ["2021-01-01", "2022-01-01"])
def test_late_reporting_is_set_against_the_period_added(tmp_path, start):
    """A death every third day, until they stop in June 2023."""
    rows = [
        f"D{n},F,1945-01-01,2020-01-01,{date(2021, 1, 1) + timedelta(3 * n)},death,1"
        for n in range(300)
    ]
    rows += [f"A{n},M,1945-01-01,2020-01-01,,active,1" for n in range(2000)]
    rows += ["Z,M,1945-01-01,2023-12-30,,active,1"]
    text = "\n".join([OLD.splitlines()[0], *rows])
    last = saved(tmp_path / "last.mortdesk", text, THEN)
    now = NOW | {"exposure.start": start, "decisions.accept": "deaths-stop-early"}
    this = saved(tmp_path / "this.mortdesk", text, now)
    warnings = [each.text for each in analysed(last, this).notices if each.warning]
    assert any("bears on the period added" in w and "after 17 June 2023" in w for w in warnings)
