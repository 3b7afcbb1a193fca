"""Publishers' layouts, and pointing at the cells of any other."""

import openpyxl
import pytest

from mortdesk.core.errors import InputError
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.loading import load_scale, load_table
from mortdesk.tables.settings import StandardSettings

Q = {50: 0.002, 51: 0.003, 52: 0.004, 53: 0.005}


def rates(table):
    return pytest.approx(dict(zip(table.ages.tolist(), table.rates.tolist(), strict=True)))


def warnings(table):
    return " ".join(notice.text for notice in table.notices if notice.warning)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("age,qx + 10% margin|50,.002|51,.003|52,.004|53,.005", {}),
        ("x,qx,qy|50,.1,.002|51,.1,.003|52,.1,.004|53,.1,.005", {"sex": "female"}),
        ("x,qx,qy|50,.002,.1|51,.003,.1|52,.004,.1|53,.005,.1", {"sex": "male"}),
        ("x,lx,qx,x,lx,qx|50,9,.002,52,7,.004|51,8,.003,53,6,.005", {}),
        ("Men|age,q (por mil)|50,2|51,3|Notes: none|Continued|age,q (por mil)|52,4|53,5", {}),
        (",lx,qx|Age,number,rate|50,9,.002|51,8,.003|52,7,.004|53,6,.005", {}),
        ("age,px|50,.998|51,.997|52,.996|53,.995", {}),
        ("age,qx,note|50,.002,a|51,.003,a|52,.004,b|53,.005,b", {}),
        (",Men,Women|,qx,qx|50,.1,.002|51,.1,.003|52,.1,.004|53,.1,.005", {"sex": "female"}),
        ("n,Lebensjahr,qx|1,50,.002|2,51,.003|3,52,.004|4,53,.005", {}),
        (
            "what,age,value|qx,50,.002|qx,51,.003|qx,52,.004|qx,53,.005|ex,50,30|ex,51,29",
            {"part": 1},
        ),
    ],
)
def test_layouts_of_one_table(read, text, settings):
    table = read(text.replace("|", "\n"), **settings)
    assert (rates(table), warnings(table)) == (Q, "")


def test_tables_for_different_lives_are_not_joined(read):
    with pytest.raises(InputError, match="several sexes"):
        read("Men\nage,qx\n50,.002\n51,.003\nWomen\nage,qx\n52,.004\n53,.005\n")


@pytest.mark.parametrize(
    "text",
    [
        "attained age,duration,q|60,1,.1|61,1,.9|61,2,.2|62,2,.9|62,3+,.5|63,3+,.6",
        "issue age,dur,qx|60,0,.1|60,1,.2|60,ult,.5|61,0,.9|61,1,.9|61,ult,.6",
        "x,l[x],l[x]+1,lx+2|60,1000,900,720|61,500,400,360|62,300,200,144",
        "x,l[x],l[x-1]+1,lx|60,1000,,|61,500,900,|62,300,400,720|63,100,200,360|64,,90,144",
    ],
)
def test_select_tables_in_long_form_or_of_survivors(read, text):
    curve = TableRates(read(text.replace("|", "\n")))
    assert curve.q([60, 61, 62, 63], [0, 1, 2, 3]) == pytest.approx([0.1, 0.2, 0.5, 0.6])


def test_a_table_and_its_scales_in_one_workbook(tmp_path):
    book, path = openpyxl.Workbook(), str(tmp_path / "both.xlsx")
    sheets = {
        "Base": [("age", "qx"), *Q.items()],
        "Low": [(None, 2020, "2021+"), *((age, 0.01, 0.02) for age in ("<= 50", 51, 52))],
        "High": [(None, 2020, "2021+"), *((age, 0.03, 0.04) for age in ("<= 50", 51, 52))],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    assert rates(load_table(path, StandardSettings(sheet="Base"))) == Q
    with pytest.raises(InputError, match="Choose the sheet: Low, High"):
        load_scale(path)
    assert load_scale(path, None, "high").rates[0].tolist() == [0.03, 0.04]


@pytest.mark.parametrize(
    ("text", "ages", "cells"),
    [
        ("odd,50,51,52,53|1000q,2,3,4,5", "B1:E1", "B2:E2"),
        ("qx,who,qx,who|.002,50,.004,52|.003,51,.005,53", "B2:B3, D2:D3", "$A$2:$A$3,c2:c3"),
        ("a,qx|50,.002|51,.003|page 2,|52,.004|53,.005", "A2:A6", "B2:B6"),
    ],
)
def test_pointing_at_cells(written, cli, text, ages, cells):
    path = written(text.replace("|", "\n"))
    ran = cli("table", path, "--table-ages", ages, "--table-rates", cells, "--json")
    assert {row["age"]: row["q"] for row in ran.json["rates"]} == pytest.approx(Q)
    assert "Warning" not in ran.err


@pytest.mark.parametrize(
    ("ages", "cells", "said"),
    [
        ("A2:A4", "B2:B3", "do not line up"),
        ("A2:A4", "", "not all given"),
        ("B2:B4", "A2:A4", "B2 of rates.csv holds '.002', not a whole age"),
        ("A2:A4", "C2:C4", "C3 of rates.csv holds 'x', not a number"),
        ("A2:A999999", "B2:B999999", "ends at C4"),
    ],
)
def test_pointing_at_the_wrong_cells(written, cli, ages, cells, said):
    path = written("a,b,c\n50,.002,1\n51,.003,x\n52,.004,3\n")
    assert said in cli("table", path, "--table-ages", ages, "--table-rates", cells).err


def test_a_misprint_is_named(read):
    rows = [f"{age},{0.01 * 1.1 ** (age - 60):.6f}" for age in range(55, 70)]
    assert warnings(read("\n".join(["age,qx", *rows]))) == ""
    rows[5] = "60,0.001"
    assert "0.001 at age 60" in warnings(read("\n".join(["age,qx", *rows])))
    mended = read("\n".join(["age,qx", *rows]), misprints="mend")
    assert (mended.rates[5], warnings(mended)) == (pytest.approx(0.01, rel=1e-4), "")


def test_a_misprint_in_an_soa_table_is_mended_unless_it_is_wanted():
    mended = load_table("soa:895")
    assert [each.code for each in mended.notices] == ["misprint-mended"]
    assert mended.rates[64 - mended.first_age] == pytest.approx((0.011492 * 0.014231) ** 0.5)
    kept = load_table("soa:895", StandardSettings(misprints="keep"))
    assert (kept.rates[64 - kept.first_age], warnings(kept)) == (0.070327, "")


def test_a_unit_that_makes_the_rates_absurd_is_doubted(read):
    assert "unlike any population" in warnings(read("age,q %\n70,0.02\n71,0.022\n"))


@pytest.mark.parametrize(("identity", "basis"), [(2379, "calendar"), (30002, "exact")])
def test_belgian_tables_counted_by_year_of_birth(identity, basis):
    table = load_table(f"soa:{identity}")
    assert (table.basis, table.notices[0].code) == (basis, "counted-by-birth-year")
    assert (
        table.notices[0] not in load_table(f"soa:{identity}", StandardSettings(basis=basis)).notices
    )


def test_a_life_tables_open_age_and_its_commutation_columns(written, cli):
    sexes = "Men,,,Women\nage,m,q,age,m,q\n84,.2,.18,84,.1,.095\n85+,.25,1,85+,.125,1\n"
    table = cli("lifetable", written(sexes), "--where", "sex=female", "--json").json["table"]
    assert table[-1]["e"] == pytest.approx(8)
    functions = "x,lx,Dx,Nx,Mx\n98,100,9,20,8\n99,50,4,6,3\n100,0,0,0,0\n"
    assert cli("lifetable", written(functions), "--json").json["table"][0]["q"] == 0.5


def test_a_row_for_each_decade(read):
    rows = [f"{x}," + ",".join(f"{(x + n) / 1000}" for n in range(10)) for x in (40, 50, 60)]
    text = "\n".join(["Office table", ",0,1,2,3,4,5,6,7,8,9", *rows])
    assert rates(read(text)) == {age: age / 1000 for age in range(40, 70)}
