"""Exports hold the final rates, and all but .fac read back as a standard."""

import csv

import pandas as pd
import pytest

import mortdesk
from tests.basis import office

FILLED = {"segment_by": ["sex", "product"], "fill": "ae", **office.STUDY}


def read_back(records, path, basis, **options):
    """Expected deaths on the export over those on the basis."""
    basis.export(path)
    total = mortdesk.compare(records, table=path, **office.STUDY, **options).total
    return total["expected"].sum() / basis.segments["expected"].sum()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("rates.csv", {}),
        ("rates.csv", {"layout": "long", "export_per": 1000}),
        ("rates.xlsx", {"export_per": 1000}),
        ("rates.xml", {"export_per": 100_000}),
    ],
)
def test_each_format_gives_the_same_expected_deaths(records, table, scale, tmp_path, name, options):
    basis = mortdesk.set_basis(
        records,
        table=table,
        improvement=scale,
        base_year=2016,
        adjust=["duration=0:50", "duration=1-2:80"],
        adjust_q=True,
        export_years=(2018, 2024),
        basis_name="=Best, 2024",
        **FILLED,
        **options,
    )
    assert read_back(records, tmp_path / name, basis) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("age", "export_age", "within"),
    [
        ("last", "exact", 1e-9),
        ("policy-nearest", "exact", 1e-9),
        ("policy-last", "last", 1e-9),
        ("nearest", "next", 3e-4),
        # Half a year from the study's ages, rates are interpolated once each way.
        ("last", "last", 3e-3),
    ],
)
def test_select_rates_read_back_on_each_age_basis(
    records, select, tmp_path, age, export_age, within
):
    basis = mortdesk.set_basis(records, table=select, age=age, export_age=export_age, **FILLED)
    assert read_back(records, tmp_path / "r.csv", basis, age=age) == pytest.approx(1, abs=within)


def test_a_graduation_reads_back_when_rounded(records, tmp_path):
    basis = mortdesk.set_basis(records, formula="gompertz", by="sex", decimals=6, **office.STUDY)
    assert read_back(records, tmp_path / "r.xml", basis) == pytest.approx(1, abs=1e-5)


def test_the_rates_are_those_worked_by_hand(select, tmp_path):
    basis = mortdesk.set_basis(
        table=select,
        adjust="smoker=S:200",
        basis_improvement="2%",
        basis_year=2020,
        export_years=(2022, 2023),
        export_per=1000,
        decimals=6,
    )
    basis.export(tmp_path / "rates.csv")
    row = pd.read_csv(tmp_path / "rates.csv").set_index(["smoker", "age"]).loc["S", 60]
    plain = {
        "ultimate": office.q(60) * 0.98**2,
        "q[age]+0": 0.6 * office.q(60) * 0.98**2,
        "q[age]+1": 0.8 * office.q(61) * 0.98**2,
        "2023": office.q(60) * 0.98**3,
    }
    for name, q in plain.items():
        assert row[name] == pytest.approx(1000 * (1 - (1 - q) ** 2), abs=6e-7)


@pytest.mark.parametrize("name", ["rates.csv", "rates.xml", "rates.mdbasis"])
def test_other_levels_keep_their_rates_where_there_was_no_data(records, table, tmp_path, name):
    basis = mortdesk.set_basis(table=table, segment="sex=F;rating=-4;reason=Lighter")
    (basis.save_basis if name.endswith("basis") else basis.export)(tmp_path / name)
    found = mortdesk.compare(records, table=tmp_path / name, **office.STUDY).total["expected"]
    each = (
        mortdesk.compare(
            records, table=table, table_rating=rating, where={"sex": [sex]}, **office.STUDY
        ).total["expected"]
        for sex, rating in (("F", -4), ("M", 0))
    )
    assert found.sum() == pytest.approx(sum(each).sum())


def test_the_fac_layout(table, tmp_path):
    mortdesk.set_basis(table=table, adjust="sex=M:100", decimals=6).export(tmp_path / "q.fac")
    count, header, first, *_ = csv.reader((tmp_path / "q.fac").read_text("utf-8").splitlines())
    assert (count, header) == (["1"], ["!3", "SEX", "AGE", "ULTIMATE"])
    assert first == ["*", "M", "20", f"{office.q(20):.6f}"]


def test_too_few_decimals_are_warned_of(table, tmp_path):
    with pytest.warns(mortdesk.StudyWarning, match="Rounding to 3 decimals"):
        mortdesk.set_basis(table=table, decimals=3).export(tmp_path / "q.csv")


def test_a_damaged_export_is_refused(table, tmp_path):
    path = tmp_path / "q.csv"
    mortdesk.set_basis(table=table).export(path)
    lines = path.read_text("utf-8").splitlines()
    path.write_text("\n".join([*lines, lines[5]]), "utf-8")
    with pytest.raises(mortdesk.InputError, match="two rates for one cell at age 24"):
        mortdesk.value(table=path, at_age=60)
