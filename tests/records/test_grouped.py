from datetime import date

import pandas as pd
import pytest

from mortdesk.core.days import date_of
from mortdesk.core.errors import InputError
from mortdesk.records.dataset import Counts, Grouped
from mortdesk.records.load import load_frame
from mortdesk.records.rows import rejected_rows
from tests.records.extracts import GOOD, found, loaded, saved, told


def table(folder, text, name="table.csv"):
    header, *rows = text.split("/")
    return saved(folder, *rows, header=header, name=name)


def database(folder, name, title, *rows):
    """In the layout of the Human Mortality Database."""
    lines = [("Year", "Age", "Female", "Male", "Total"), *((*row, row[2] + row[3]) for row in rows)]
    text = ["".join(f"{cell:>14}" for cell in line) for line in lines]
    title = f"Utopia, {title} (period 1x1), \tLast modified: 15 Mar 2023;  Methods Protocol: v6"
    return saved(folder, "", *text, header=title, name=name)


def test_grouped_data_with_a_title_a_total_and_an_open_age(tmp_path):
    top = "Care home/Age;Deaths;Central exposure;Initial exposure"
    data = loaded(
        table(tmp_path, f"{top}/90;10;1.035,5;1.040/91+;2,5;31;35/Total;12,5;1.066,5;1.075")
    )
    assert isinstance(data, Grouped)
    assert (data.age.tolist(), data.deaths.tolist()) == ([90, 91], [10, 2.5])
    assert (data.central.tolist(), data.initial.tolist()) == ([1035.5, 31], [1040, 35])
    assert (data.read, found(data)) == ((2, 12.5, 0), {"not_data": [5]})
    assert "91+" in told(data)


def test_bad_cells_are_rejected_and_their_deaths_counted(tmp_path):
    data = loaded(
        table(
            tmp_path, "age,deaths,exposure/60,1,9/sixty,2,9/62,4,/63,8,-9/64,16,0/60,32,9/60.5,0,1"
        )
    )
    assert found(data) == {
        "unreadable_age": [3, 8],
        "unreadable_number": [4],
        "negative_number": [5],
        "repeated_cell": [2, 7],
        "deaths_without_exposure": [6],
    }
    assert (data.read, data.rejected) == ((7, 63, 0), (4, 14, 0))
    assert rejected_rows(data).frame()["age"].tolist() == ["sixty", "62", "63", "60.5"]


def test_central_exposure_from_initial(tmp_path):
    assert loaded(table(tmp_path, "age,deaths,initial/60,4,100")).central.tolist() == [98]


def test_rows_for_both_sexes_together_are_not_counted_twice(tmp_path):
    data = loaded(table(tmp_path, "sex,age,deaths,exposure/F,60,1,9/M,60,2,9/Total,60,3,18"))
    assert (data.deaths.sum(), data.factor("sex").labels) == (3, ("F", "M"))
    assert len(loaded(table(tmp_path, "sex,age,deaths,exposure/Total,60,3,18/Total,61,3,18"))) == 2


def test_overlapping_bands_of_age_are_refused(tmp_path):
    with pytest.raises(InputError, match="60–64 and 63–69 overlap"):
        loaded(table(tmp_path, "age,deaths,exposure/60-64,1,9/63-69,1,9"))


@pytest.mark.parametrize(
    "text",
    [
        "date,age,count/2020-01-01,61,10/2021-01-01,61,20/2020-01-01,62,30/2021-01-01,62,40",
        "Age,1 Jan 2020,1 Jan 2021/61,10,20/62,30,40",
        "age,2020,2021,Total/61,10,20,30/62,30,40,70",
        "Census date,61,62/01.01.2020,10,30/01.01.2021,20,40",
        "year,age,population/2020,61,10/2021,61,20/2020,62,30/2021,62,40",
    ],
)
def test_census_counts_long_or_wide(tmp_path, text):
    deaths = table(tmp_path, "age,deaths/62,7", "deaths.csv")
    data = loaded(table(tmp_path, text), deaths_file=str(deaths))
    assert isinstance(data, Counts)
    assert sorted(zip(data.count, map(date_of, data.day), data.age, strict=True)) == [
        (10, date(2020, 1, 1), 61),
        (20, date(2021, 1, 1), 61),
        (30, date(2020, 1, 1), 62),
        (40, date(2021, 1, 1), 62),
    ]
    assert (data.deaths.age.tolist(), data.deaths.deaths.tolist()) == ([62], [7])


def test_population_files_with_a_change_of_territory(tmp_path):
    rows = (1958, "110+", 1.5, 2), ("1959-", "110+", 3, 4), ("1959+", "110+", 5, 6)
    population = database(tmp_path, "p.txt", "Population size", *rows)
    deaths = database(tmp_path, "d.txt", "Deaths", (1958, "110+", 0.5, 1))
    data = loaded(population, deaths_file=str(deaths))
    assert data.count.tolist() == [1.5, 2, 3, 4, 5, 6]
    assert data.side.tolist() == [0, 0, -1, -1, 1, 1]
    assert date_of(data.day[2]) == date_of(data.day[4]) == date(1959, 1, 1)
    assert data.factor("sex").labels == ("Female", "Male")
    assert data.deaths.deaths.tolist() == [0.5, 1]


def test_exposure_and_death_files_opened_together(tmp_path):
    exposures = database(
        tmp_path, "e.txt", "Exposure to risk", (2000, 60, 100, 200), (2000, 61, 300, 400)
    )
    deaths = database(
        tmp_path, "d.txt", "Deaths", (2000, 61, 3, 4), (2000, 60, 1, 2), (2001, 60, 5, 6)
    )
    data = loaded(deaths, exposures)
    assert (data.deaths.tolist(), data.central.tolist()) == ([1, 2, 3, 4], [100, 200, 300, 400])
    assert (data.read.deaths, data.rejected.deaths) == (21, 11)
    assert "hold 11 deaths" in told(data)


def test_the_deaths_file_must_be_given_when_needed_and_only_then(tmp_path):
    counts = table(tmp_path, "date,age,count/2020-01-01,61,10")
    for paths, settings in (
        ([counts], {}),
        ([saved(tmp_path, GOOD)], {"deaths_file": str(counts)}),
    ):
        with pytest.raises(InputError) as raised:
            loaded(*paths, **settings)
        assert raised.value.setting == "data.deaths_file"
    with pytest.raises(InputError, match="ages and one of deaths"):
        loaded(counts, deaths_file=str(counts))


def test_one_mapping_serves_both_files(tmp_path):
    counts = table(tmp_path, "when,a,many/2020-01-01,61,10")
    deaths = str(table(tmp_path, "a,gone/61,7", "deaths.csv"))
    mapping = {"date": "when", "age": "a", "count": "many", "deaths": "gone"}
    assert loaded(counts, deaths_file=deaths, mapping=mapping).deaths.deaths.tolist() == [7]
    with pytest.raises(InputError, match="no column called 'lost'"):
        loaded(counts, deaths_file=deaths, mapping=mapping | {"deaths": "lost"})


def test_a_frame_keeps_its_numbers_exactly():
    frame = pd.DataFrame({"age": [60, 61], "deaths": [1.234, 1e-7], "exposure": [0.1 + 0.2, 1e22]})
    data = load_frame(frame)
    assert data.deaths.tolist() == frame["deaths"].tolist()
    assert data.central.tolist() == frame["exposure"].tolist()


@pytest.mark.parametrize(
    ("heading", "role"),
    [
        ("Exposure (initial)", "initial"),
        ("ETR [Initial]", "initial"),
        ("Exposure (central)", "exposure"),
        ("Person-years at risk", "exposure"),
    ],
)
def test_the_kind_of_exposure_may_be_in_brackets(tmp_path, heading, role):
    data = loaded(table(tmp_path, f"Age,No. deaths,{heading}/60,4,100"))
    assert data.roles == {"age": "Age", "deaths": "No. deaths", role: heading}
