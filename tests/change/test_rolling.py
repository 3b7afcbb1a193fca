from datetime import date

import pytest

from mortdesk.core.settings import changed
from mortdesk.project.roll_forward import latest_date, rolled_forward
from mortdesk.sample import office_study
from mortdesk.steps import Study
from tests.change.extracts import NEW, THEN


@pytest.mark.parametrize(
    ("period", "options", "rolled"),
    [
        ("2021-01-01 2022-12-31", {"months": 3}, "2021-04-01 2023-03-31"),
        ("2021-12-01 2023-11-30", {"months": 3}, "2022-03-01 2024-02-29"),
        ("2021-01-31 2022-01-30", {"months": 1}, "2021-03-01 2022-02-28"),
        ("2021-01-01 2022-12-31", {"months": 6, "keep_start": True}, "2021-01-01 2023-06-30"),
    ],
)
def test_a_period_moves_by_months(period, options, rolled):
    study = changed(Study(), dict(zip(THEN, period.split(), strict=True)))
    found = rolled_forward(study, ["new.csv"], 0, **options).exposure
    assert f"{found.start} {found.end}" == rolled


@pytest.mark.parametrize(
    ("taken", "past", "rolled"),
    [
        (date(2023, 12, 31), False, "2022-01-01 2023-12-31"),
        (date(2023, 10, 15), False, "2021-10-01 2023-09-30"),
        (date(2023, 1, 15), False, "2021-01-01 2022-12-31"),
        (date(2023, 10, 15), True, "2022-01-01 2023-12-31"),
    ],
)
def test_a_period_stops_at_the_extracts_date_and_keeps_its_length(taken, past, rolled):
    study = changed(Study(), THEN | {"preparation.reported_by": "2023-01-10"})
    found = rolled_forward(study, ["new.csv"], extract_date=taken, past_extract=past)
    assert f"{found.exposure.start} {found.exposure.end}" == rolled
    assert found.preparation.reported_by == taken


@pytest.mark.parametrize(
    ("text", "latest"),
    [
        (NEW, date(2023, 3, 31)),
        ("age,year,deaths,exposure\n70,2022,1,100\n70,2023,2,100\n", date(2023, 12, 31)),
        ("age,deaths,exposure\n70,1,100\n71,2,100\n", None),
    ],
)
def test_the_extracts_date_is_the_latest_in_it(tmp_path, text, latest):
    (tmp_path / "new.csv").write_text(text, "utf-8")
    assert latest_date(changed(Study(), THEN | {"data.files": [tmp_path / "new.csv"]})) == latest


def test_the_dates_of_report_show_how_late_an_extract_runs():
    study = office_study()
    assert latest_date(study) > study.exposure.end
