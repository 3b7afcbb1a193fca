"""Changes to a study: in words, in the log, and rolled forward."""

from datetime import UTC, date, datetime

import pytest

from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.project.project import Project
from mortdesk.project.roll_forward import rolled_forward
from mortdesk.project.words import changes
from mortdesk.steps import Study


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (
            "exposure.age",
            "next",
            "Exposure, Age definition: the file's, or last birthday → Age next birthday",
        ),
        ("exposure.end", "2024-03-01", "Exposure, Last day: latest in the data → 1 March 2024"),
        ("exposure.where", {"sex": ["F", "M"]}, "Exposure, Keep only: all rows → sex = F, M"),
        ("exposure.confidence", 0.9, "Exposure, Confidence level: 0.95 → 0.9"),
        ("standard.table", "C:\\tables\\own.csv", "Standard table, Table: none → own.csv"),
        ("report.personal_details", True, "Report, Include personal details: no → yes"),
    ],
)
def test_a_change_is_put_in_words(path, value, words):
    assert list(map(str, changes(Study(), changed(Study(), {path: value})))) == [words]


def test_files_of_one_name_are_told_apart_by_their_folders():
    before, after = (changed(Study(), {"data.files": [f"{year}/a.csv"]}) for year in (2023, 2024))
    (change,) = changes(before, after)
    assert (change.before, change.after) == ("2023/a.csv", "2024/a.csv")


def test_each_change_is_logged_with_its_time():
    start = datetime.now(UTC).replace(microsecond=0)
    study = changed(Study(), {"exposure.age": "next", "exposure.method": "census"})
    log = Project().with_study(study).with_study(study).log
    assert [entry.text.partition(":")[0] for entry in log] == [
        "Exposure, Age definition",
        "Exposure, Method",
    ]
    assert start <= log[0].time <= datetime.now(UTC)


@pytest.mark.parametrize(
    ("period", "options", "rolled"),
    [
        (("2020-01-01", "2023-12-31"), {}, ("2021-01-01", "2024-12-31")),
        (("2020-01-01", "2023-12-31"), {"keep_start": True}, ("2020-01-01", "2024-12-31")),
        (("2020-01-01", "2023-12-31"), {"years": 4}, ("2024-01-01", "2027-12-31")),
        (("2022-03-01", "2023-02-28"), {}, ("2023-03-01", "2024-02-29")),
        (("2020-02-29", "2024-02-29"), {}, ("2021-03-01", "2025-02-28")),
        ((None, None), {}, (None, None)),
    ],
)
def test_rolling_forward_moves_the_data_and_the_period_alone(tmp_path, period, options, rolled):
    basis = changed(Study(), {"exposure.age": "nearest", "standard.table": "us_2014_male"})
    study = changed(
        basis, {"data.files": ["old.csv"], "exposure.start": period[0], "exposure.end": period[1]}
    )
    start, end = (day and date.fromisoformat(day) for day in rolled)
    new = tmp_path / "new.csv"
    expected = changed(basis, {"data.files": [new], "exposure.start": start, "exposure.end": end})
    assert rolled_forward(study, [new], **options) == expected


def test_new_counts_are_not_paired_with_last_years_deaths(tmp_path):
    study = changed(Study(), {"data.files": ["counts.csv"], "data.deaths_file": "deaths.csv"})
    with pytest.raises(InputError, match="new file of deaths"):
        rolled_forward(study, ["new.csv"])
    rolled = rolled_forward(study, ["new.csv"], deaths_file=tmp_path / "d.csv")
    assert rolled.data.deaths_file == str(tmp_path / "d.csv")
