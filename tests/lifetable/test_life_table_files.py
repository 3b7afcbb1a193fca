"""Reading the files that life tables are built from."""

import pandas as pd
import pytest

import mortdesk
from mortdesk.core.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")


@pytest.fixture
def read(tmp_path):
    def table(text, **options):
        path = tmp_path / "rates.csv"
        path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return mortdesk.life_table(path, **options).table

    return table


@pytest.mark.parametrize(
    "text",
    [
        "age,qx|90,0.2|91,0.5|92,1",
        "x,q(x)|92,1|91,0.5|90,0.2",
        "Age;1000 qx|90;200,0|91;500,0|92;1000,0",
        "Age,lx,Lx|90,1000,900|91,800,600|92,400,200|93,0,0",
        "Age,qx,Survivors,Deaths|90,0.2,1000,200|91,0.5,800,400|92,1,400,400",
        "Age,mx,qx,dx,ex|90,0.22,0.2,200,1.7|91,0.67,0.5,400,1|92,2,1,400,0.5",
    ],
)
def test_one_table_written_in_several_ways(read, text):
    table = read(text)
    assert table["e"].tolist() == pytest.approx([1.7, 1, 0.5])
    assert "q_se" not in table


@pytest.mark.parametrize(
    "ages",
    [
        ("0", "1", "5", "10", "15"),
        ("0", "1-4", "5-9", "10-14", "15+"),
        ("0-1", "1-5", "5-10", "10-15", "15 and over"),
        ("Under 1", "1 to 4", "5 to 9", "10 to 14", "15 or older"),
    ],
)
def test_abridged_ages_written_in_several_ways(read, ages):
    table = read("age group,deaths,population|" + "|".join(f"{age},10,500" for age in ages))
    assert table["n"][:4].tolist() == [1, 4, 5, 5]
    assert table["e"].tolist() == pytest.approx([50] * 5)


def test_a_mapped_column_outranks_a_recognised_one(read):
    table = read("age,qx,force|90,0.9,0.25|91,0.9,0.25", map={"m": "force"})
    assert table["e"].tolist() == pytest.approx([4, 4])


@pytest.mark.parametrize(
    "text",
    [
        "sex,age,q|female,90,0.1|female,91,1|male,90,0.2|male,91,1",
        "age,male qx,female qx|90,0.2,0.1|91,1,1",
    ],
)
def test_one_sex_is_picked_from_rows_or_from_columns(read, text):
    assert read(text, where={"sex": ["male"]})["q"].tolist() == pytest.approx([0.2, 1])


def test_rates_per_mille(read):
    assert read("age,q|90,200|91,1000", per=1000)["q"].tolist() == [0.2, 1]


def test_one_year_is_picked_from_several_and_counts_are_otherwise_added(read, cli, tmp_path):
    text = "year,age,deaths,exposure|2020,90,1,10|2020,91,1,10|2021,90,4,10|2021,91,4,10"
    assert read(text, where={"year": ["2021"]})["e"][0] == pytest.approx(2.5)
    assert read(text)["e"][0] == pytest.approx(4)
    assert "one for each year" in cli("lifetable", tmp_path / "rates.csv").err


def test_initial_exposure_gives_the_binomial_q(read):
    assert read("age,deaths,initial exposure|90,10,40|91,8,30")["q"][0] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("age,q|60,0.1|61,0.1|63,0.1", "missing or overlap between 61 and 63"),
        ("age,q|0,0.1|2,0.1|3,0.1|4,0.1|5,0.1|6,0.1", "between 0 and 2"),
        ("age,m|60-64,0.1|70-74,0.1|75+,0.2", "between 60 and 70"),
        ("age,m|85+,0.1|90,0.2", r"85\+ is not the last"),
        ("age,q|60,0.1|61,|62,0.1", "row 3: 'q' is blank"),
        ("age,q|60,0.1|61,-0.1|62,0.1", "row 3: 'q' is -0.1"),
        ("age,q|60,0.1|61,12.5|62,0.1", "row 3.*cannot exceed 1"),
        ("age,q|60,0.1|61,high|62,0.1", "Row 3.*'high'"),
        ("age,m|0,0.1|04-Jan,0.1|5-9,0.1", "row 3: '04-Jan' is not an age"),
        ("age,q|60,0.1|60.5,0.1|61,0.1", "'60.5' is not an age"),
        ("age,lx|60,900|61,950|62,800", "does not fall after age 60"),
        ("sex,age,q|F,60,0.1|F,61,0.1|M,60,0.2|M,61,0.2", "one for each sex"),
        ("age,male qx,female qx|60,0.2,0.1|61,0.2,0.1", "sex"),
        ("age,premium|60,12|61,13", "no column for q"),
        ("age nearest,deaths,exposure|60,1,90|61,1,90", "do not start on a birthday"),
        ("age,q|60,0.1", "only 1 age"),
    ],
)
def test_bad_files_are_refused_with_the_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_data_frame_beside_a_standard():
    rates = pd.DataFrame({"age": [90, 91, 92], "q": [0.2, 0.5, 1]})
    found = mortdesk.life_table(rates, table=rates, table_percent=50, radix=10)
    assert found.table["l"].tolist() == [10, 8, 4]
    assert found.standard["l"].tolist() == pytest.approx([10, 9, 6.75])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_am92_annuities_and_expectations_equal_sums_over_the_rates_that_pymort_reads():
    q = pytest.importorskip("pymort").MortXML.from_id(2360).Tables[-1].Values["vals"]
    table = mortdesk.life_table("soa:2360").table.set_index("age")
    for age in (40, 60, 65):
        alive = (1 - q[q.index.get_level_values("Age") >= age]).cumprod().tolist()
        annuity = 1 + sum(p / 1.04**years for years, p in enumerate(alive, 1))
        assert table["annuity_due"][age] == pytest.approx(annuity, rel=1e-12)
        assert table["e_curtate"][age] == pytest.approx(sum(alive), rel=1e-12)
    assert table["annuity_due"][[40, 60, 65]].round(3).tolist() == [20.005, 14.134, 12.276]
