"""Each publisher's layout, rebuilt here with invented rates."""

import math

import numpy as np
import openpyxl
import pytest

from mortdesk.core.errors import InputError
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.loading import load_scale, load_table
from mortdesk.tables.settings import StandardSettings


def rates(table):
    given = zip(table.ages.tolist(), table.rates.tolist(), strict=True)
    return {age: rate for age, rate in given if not np.isnan(rate)}


def said(table):
    return " ".join(notice.text for notice in table.notices)


@pytest.mark.parametrize(
    "text",
    [
        "age,qx\n60,0.01\n61,0.02\n",
        "x,q(x)\n61,0.02\n60,0.01\n",
        "Age (years),q_x\n60,1%\n61,2%\n",
        "Age;Probability of dying\n60;0,01\n61;0,02\n",
        "age,1000qx\n60,10\n61,20\n",
        "age,q per mille\n60,10\n61,20\n",
        'age,"qx per 100,000"\n60,1000\n61,2000\n',
        '"Rates per 1,000"\n\nage,qx\n60,10\n\n61,20\nSource: our own\n',
        "age,mx,qx,lx\n60,0.5,0.01,100\n61,0.5,0.02,50\n",
        "age,Lx,lx\n60,99500,100000\n61,98010,99000\n62,1,97020\n",
        'age,lx\n60,"100,000"\n61,"99,000"\n62,"97,020"\n',
        "age;lx\n60;1.000.000\n61;990.000\n62;970.200\n",
        "qx,age\n0.01,60.0\n0.02,61.0\n",
        ",age,qx\n0,60,0.01\n1,61,0.02\n",
    ],
)
def test_ways_of_writing_the_same_rates(read, text):
    table = read(text)
    assert (table.measure, rates(table)) == ("q", pytest.approx({60: 0.01, 61: 0.02}))
    assert not any(notice.warning for notice in table.notices)


@pytest.mark.parametrize(
    ("heading", "measure"), [("mx", "m"), ("central rate", "m"), ("μx", "mu"), ("mu", "mu")]
)
def test_other_measures(read, heading, measure):
    assert read(f"age,{heading}\n60,0.01\n61,0.02\n").measure == measure


@pytest.mark.parametrize("heading", ["age,rate\n", "age,AM80\n", ""])
def test_figures_of_no_stated_kind_are_read_as_q_with_a_warning(read, heading):
    text = f"{heading}60,0.01\n61,0.02\n62,0.03\n"
    assert rates(read(text)) == {60: 0.01, 61: 0.02, 62: 0.03}
    assert "read as q" in said(read(text))
    assert read(text, measure="m").measure == "m"


@pytest.mark.parametrize(
    ("text", "words", "setting"),
    [
        ("age,qx\n60,8.1\n61,9.0\n", "8.1 at age 60", "standard.per"),
        ("age,qx\n30,0.6\n31,0.7\n", "ages under 56", "standard.per"),
        ("age,qx\n60,-0.1\n61,0.1\n", "-0.1 at age 60", ""),
        ("age,qx\n60,0.1\n61,#N/A\n", "Row 3", ""),
        ("age,qx\n60,0.1\n6l,0.2\n62,0.3\n", "Row 3", "standard.age_cells"),
        ("age,qx\n60,0.1\n60.5,0.2\n", "Row 3", "standard.age_cells"),
        ("age,qx\n60.5,0.1\n61,0.2\n62,0.3\n", "Row 2", "standard.age_cells"),
        ("age,qx\n60,0.1\n60,0.2\n", "more than one row for ages 60", ""),
        ("age,qx\n60,0.1\n610,0.2\n", "age 610", ""),
        ("age,lx\n60,100\n61,101\n", "100 to 101", "standard.measure"),
        ("age,lx\n60,100\n", "no rate", ""),
        ("age,qx\n60,0.01\n65,0.02\n70,0.04\n", "intervals", "standard.measure"),
        ("age,deaths,exposure\n60,1,100\n61,0,90\n", "no table", "standard.age_cells"),
        ("age,ex\n60,0.9\n61,0.8\n", "no table", "standard.age_cells"),
        ("age,improvement\n60,0.01\n61,0.01\n", "no table", "standard.age_cells"),
        ("age,qx\n", "no table", "standard.age_cells"),
        ("age,qx\n60,age\nx,0.2\n62,0.3\n", "Row 3", "standard.age_cells"),
    ],
)
def test_refusals(read, text, words, setting):
    with pytest.raises(InputError, match=words) as refusal:
        read(text)
    assert "rates.csv" in str(refusal.value)
    assert refusal.value.setting == setting


def test_a_stated_unit_is_believed(read):
    assert rates(read("age,qx\n30,0.6\n31,0.7\n", per=1000)) == pytest.approx(
        {30: 0.0006, 31: 0.0007}
    )


def test_a_missing_age_is_not_invented(read):
    table = read("age,qx\n60,0.01\n61,0.02\n62,\n63,0.04\n64,0.05\n66,0.07\n")
    assert list(rates(table)) == [60, 61, 63, 64, 66]
    assert "no rate at ages 62, 65" in said(table)


def test_an_abridged_table_keeps_each_bands_survival(read):
    for text in ("age,qx\n0,.1\n1-4,.2\n5-9,.3\n10+,1\n", "age,lx\n0,1000\n1,900\n5,720\n10,504\n"):
        table = read(text)
        assert table.ages.tolist() == list(range(10))
        assert np.cumprod(1 - table.rates)[[0, 4, 9]] == pytest.approx([0.9, 0.72, 0.504])


@pytest.mark.parametrize("bands", [("60-64", "65-69"), ("60-65", "65-70")])
def test_a_central_rate_holds_across_its_band(read, bands):
    table = read("age,mx\n{},0.01\n{},0.02\n".format(*bands))
    assert table.rates.tolist() == [0.01] * 5 + [0.02] * 5


def test_yearly_rates_at_sample_ages_are_interpolated_in_logs(read):
    table = read("age,qx\n60,0.01\n62,0.04\n64,0.09\n", measure="q")
    assert table.rates == pytest.approx([0.01, 0.02, 0.04, 0.06, 0.09])


def test_alb_in_a_name_sets_the_basis_and_the_user_overrides_it(read):
    text = "age,qx\n60,0.01\n61,0.02\n"
    assert read(text, "Albania.csv").basis == "exact"
    assert read(text, "basic_ALB.csv").basis == "last"
    assert read(text, "basic_ALB.csv", basis="exact").basis == "exact"


@pytest.mark.parametrize(
    "text",
    [
        "age,male,female\n60,0.02,0.01\n61,0.03,0.015\n",
        "age,M,F\n60,0.02,0.01\n61,0.03,0.015\n",
        "age,qx_male,qx_female\n60,0.02,0.01\n61,0.03,0.015\n",
        "age,qx_m,qx_f\n60,0.02,0.01\n61,0.03,0.015\n",
        "sex,age,qx\nM,60,0.02\nM,61,0.03\nF,60,0.01\nF,61,0.015\n",
        "Males\nage,qx\n60,0.02\n61,0.03\n\nFemales\nage,qx\n60,0.01\n61,0.015\n",
    ],
)
def test_a_file_with_both_sexes(read, text):
    assert rates(read(text, sex="female")) == {60: 0.01, 61: 0.015}
    assert rates(read(text, sex="male")) == {60: 0.02, 61: 0.03}
    with pytest.raises(InputError) as refusal:
        read(text)
    assert (refusal.value.setting, refusal.value.choices) == ("standard.sex", ("male", "female"))


@pytest.mark.parametrize(
    "text",
    [
        "age,smoker qx,other qx\n60,0.02,0.01\n61,0.03,0.015\n",
        "kind,age,qx\nsmoker,60,0.02\nsmoker,61,0.03\nother,60,0.01\nother,61,0.015\n",
    ],
)
def test_other_sub_tables_are_chosen_by_number(read, text):
    assert rates(read(text, part=2)) == {60: 0.01, 61: 0.015}
    for part in (None, 3):
        with pytest.raises(InputError, match=r"1\. smoker.*2\. other"):
            read(text, part=part)


def test_years_across_the_page(read):
    assert rates(read("age,2019,2020\n60,0.02,0.01\n61,0.03,0.015\n", year=2020))[61] == 0.015


HMD = """Ruritania, Life tables (period 1x1), Females\tLast modified: 01 Jan 2020;  Protocol: v6

  Year          Age         mx       qx    ax      lx      dx      Lx       Tx     ex
  2000           0      0.10526  0.10000  0.50  100000   10000   95000   203000   2.03
  2000           1      0.85714  0.60000  0.50   90000   54000   63000   108000   1.20
  2000           2+     0.80000  1.00000  1.25   36000   36000   45000    45000   1.25
  2001           0      0.22222  0.20000  0.50  100000   20000   90000   200000   2.00
  2001           1      0.66667  0.50000  0.50   80000   40000   60000   110000   1.38
  2001           2+     0.80000  1.00000  1.25   40000   40000   50000    50000   1.25
"""


def test_a_human_mortality_database_life_table(read):
    table = read(HMD, "fltper.txt", year=2001)
    assert (rates(table), table.provenance.sex) == ({0: 0.2, 1: 0.5, 2: 1}, "female")
    for picks, words in (({}, "2000–2001"), ({"year": 1999}, "1999"), ({"sex": "male"}, "female")):
        with pytest.raises(InputError, match=words):
            read(HMD, "fltper.txt", **picks)


def test_a_statistics_netherlands_export_is_by_age_on_31_december(read):
    text = (
        '"Levensverwachting; geslacht, leeftijd"\n""\n'
        '"";"Geslacht";"Mannen";"Mannen";"Vrouwen";"Vrouwen"\n'
        '"";"Onderwerp";"Sterftekans";"Levensverwachting";"Sterftekans";"Levensverwachting"\n'
        '"Leeftijd (op 31 december)";"Perioden";"kans";"jaar";"kans";"jaar"\n'
        '"97 jaar";"2021 tot 2026";"0,4";"2,1";"0,3";"2,5"\n'
        '"98 jaar of ouder";"2021 tot 2026";"0,5";"1,9";"0,35";"2,2"\n"Bron: CBS"\n'
    )
    table = read(text, sex="female", year=2021)
    assert (rates(table), table.basis) == ({97: 0.3, 98: 0.35}, "calendar")


def test_the_rate_at_age_0_on_31_december_covers_half_a_year(read):
    table = read("Age on 31 December,qx\n0,0.003\n1,0.0008\n2,0.0002\n")
    assert any("birth to age ½" in notice.text for notice in table.notices)
    curve = TableRates(table)
    # Surviving to 1 is surviving the first rate and half of the second.
    expected = [1 - 0.997 * 0.9992**0.5, 1 - (0.9992 * 0.9998) ** 0.5]
    assert curve.q([0, 1]) == pytest.approx(expected)
    assert curve.force(-0.5) == pytest.approx(-math.log(0.997) / 0.5)
    assert curve.q(-0.5) == 0.003


@pytest.mark.parametrize("older", [False, True])
def test_an_ons_workbook(tmp_path, older):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "qx is the mortality rate between age x and x + 1"])
    for name, q in (("2018-2020", 0.01), ("2017-2019", 0.02)):
        sheet = book.create_sheet(name)
        sheet.append(["National Life Tables, Ruritania"])
        if older:
            sheet.append(["Age", "Males", None, None, None, "Females"])
            sheet.append(["x", "mx", "qx", "lx", None, "mx", "qx", "lx"])
        else:
            sheet.append(["Males", None, None, None, None, "Females"])
            sheet.append(["age", "mx", "qx", "lx", None, "age", "mx", "qx", "lx"])
        for age in (0, 1):
            sheet.append([age, 0.5, 2 * q, 1000, None, *[age] * (not older), 0.5, q, 1000])
    path = str(tmp_path / "nlt.xlsx")
    book.save(path)

    def load(**picks):
        return rates(load_table(path, StandardSettings(**picks)))

    assert load(sheet="2017-2019", sex="female") == {0: 0.02, 1: 0.02}
    assert load(year=2018, sex="male") == {0: 0.02, 1: 0.02}
    with pytest.raises(InputError) as refusal:
        load(sex="male")
    assert refusal.value.choices == ("2018-2020", "2017-2019")
    with pytest.raises(InputError, match="no sheet 1999"):
        load(sheet="1999")


def soa_export(content="Insured Lives Mortality"):
    axis = '"Row, Column (if applicable)->AxisName:",Age'
    return (
        f'Table Name:,"Basic – Male, ALB"\nContent Type:,{content}\n\n'
        f"Table # ,1\nTable Description:,Select\nNation:,Canada\nScaling Factor:,0\n"
        f"{axis},Duration\n\nRow\\Column,1,2\n60,0.001,0.002\n61,0.003,0.004\n\n"
        f"Table # ,2\nTable Description:,Ultimate\n{axis}\n\nRow\\Column,1\n62,0.01\n63,0.02\n"
    )


def test_an_soa_export_in_its_windows_code_page(written):
    table = load_table(written(soa_export(), encoding="cp1252"))
    assert (table.name, table.basis) == ("Basic – Male, ALB", "last")
    assert rates(table) == {62: 0.01, 63: 0.02}
    assert table.select.rates.tolist() == [[0.001, 0.002], [0.003, 0.004]]


def test_an_soa_export_of_lapses_or_cut_short_is_refused(read):
    with pytest.raises(InputError, match="Termination Voluntary"):
        read(soa_export("Termination Voluntary"))
    with pytest.raises(InputError, match="no one ultimate table"):
        read(soa_export().partition("Table # ,2")[0])


@pytest.mark.parametrize(
    "text",
    [
        "age,2021,2022\n60,0.01,0.02\n61,0.03,0.04\n",
        "age,year,improvement\n60,2022,2%\n61,2022,4%\n60,2021,1%\n61,2021,3%\n",
    ],
)
def test_a_scale_by_age_and_year(written, text):
    scale = load_scale(written(text))
    assert (scale.first_age, scale.first_year) == (60, 2021)
    assert scale.rates == pytest.approx(np.array([[0.01, 0.02], [0.03, 0.04]]))


def test_a_scale_by_age(written):
    scale = load_scale(written("age,improvement %\n60-61,1.5\n62-63,1\n"))
    assert scale.first_year is None
    assert scale.rates[:, 0] == pytest.approx([0.015, 0.015, 0.01, 0.01])


@pytest.mark.parametrize(
    "text",
    [
        "age,improvement\n60,150\n61,100\n",
        "age,qx\n60,0.01\n61,0.02\n",
        "age,2020,2025\n60,0.01,0.01\n61,0.01,0.01\n",
        "age,improvement\n60,0.01\n61,\n62,0.01\n",
    ],
)
def test_what_is_not_a_scale(written, text):
    with pytest.raises(InputError, match=r"rates\.csv"):
        load_scale(written(text))


def test_the_human_mortality_databases_death_rates_are_central(read):
    text = "Ruritania, Death rates (period 1x1)\n\nYear,Age,Female,Male\n2000,0,0.01,0.02\n"
    table = read(text, sex="male")
    assert (table.measure, rates(table)) == ("m", {0: 0.02})


def test_a_blank_first_rate_is_announced(read):
    assert "no rate at ages 60" in said(read("age,qx\n60,\n61,0.02\n62,0.03\n"))
