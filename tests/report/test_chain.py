"""The chain of formulas from the table's rates, through expected deaths, to every A/E."""

import math

import openpyxl
import pytest

from mortdesk.report.grid import Addresses
from mortdesk.report.record import read_record
from mortdesk.report.summary import Blocks, summary
from mortdesk.report.workbook import write_report
from mortdesk.steps.comparison import chain
from mortdesk.steps.results import complete_results
from mortdesk.study.run import Run
from tests.report.made import recalculated
from tests.report.portfolio import study_of, write_portfolio

SPLIT = {
    "exposure.by": ["sex"],
    "comparison.ratio_by": ["product"],
    "comparison.views": ["sex;columns=product"],
}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return write_portfolio(tmp_path_factory.mktemp("chain") / "lives.csv")


def results(data, more):
    return complete_results(Run(study_of(data, more)))


def rows_of(table):
    keys = [column.key for column in table.columns]
    return [{key: table[key].values[row] for key in keys} for row in range(len(table))]


def cells_of(path):
    """By the key of their block."""
    sheets = read_record(path).sheets
    grid = Addresses(sheets)
    return {
        part.key: (sheet.name, list(grid.cells(part))) for sheet in sheets for part in sheet.parts
    }


def test_each_link_is_what_it_is_called(data, tmp_path):
    table = tmp_path / "flat.csv"
    table.write_text("age,q\n" + "".join(f"{age},0.1\n" for age in range(60, 100)), "utf-8")
    more = {
        "standard.table": table,
        "standard.improvement": "2%",
        "standard.base_year": 2014,
        "standard.adjustments": ["sex=F:70"],
    }
    cells = Blocks(results(data, more)).table("comparison", chain.KEY).table
    year, sex = (next(c.key for c in cells.columns if c.title == n) for n in ("year", "sex"))
    for row in rows_of(cells):
        improved = -math.log(1 - 0.1 * 0.98 ** (row[year] - 2014))
        assert row["base"] == pytest.approx(-math.log(0.9))
        assert row["base"] * row["improvement"] == pytest.approx(improved)
        assert row["adjustment"] == pytest.approx(0.7 if row[sex] == "F" else 1)
        assert row["expected"] == pytest.approx(row["exposure"] * improved * row["adjustment"])


def test_doubling_the_tables_forces_halves_every_ratio(data, tmp_path):
    path, edited = tmp_path / "report.xlsx", tmp_path / "edited.xlsx"
    write_report(
        results(data, SPLIT | {"basis.by": ["product"], "basis.fill": "ae", "basis.ages": "74-89"}),
        path,
    )
    written, book = cells_of(path), openpyxl.load_workbook(path)
    name, rates = written["standard", "rates"]
    for cell in rates:
        if cell.item == "q0" and cell.kind == "value":
            book[name].cell(cell.row + 1, cell.column + 1).value = 1 - (1 - cell.value) ** 2
    book.save(edited)
    (saved,) = recalculated([edited], tmp_path / "saved")
    after, moved = openpyxl.load_workbook(saved, data_only=True), set()
    for (step, key), (name, cells) in written.items():
        if step not in ("", "comparison", "basis") or key == chain.KEY:
            continue
        for cell in cells:
            is_ratio = cell.item.startswith(("ratio", "value", "all", "base", "lives_value"))
            on_proposed = (key, cell.item) == ("segments", "ratio")
            if is_ratio and not on_proposed and isinstance(cell.value, float):
                now = after[name].cell(cell.row + 1, cell.column + 1).value
                assert now == pytest.approx(cell.value / 2, rel=1e-9), (key, cell)
                moved.add(key)
    assert moved >= {
        *("summary", "total", "bands_amounts", "all_ages", "group1_ages", "group_tests"),
        *("factor1_lives", "factor1_amounts", "pivot2", "credibility1", "view0_cells", "segments"),
    }


def test_past_the_limit_there_is_a_sample_that_says_so_and_is_not_summed(
    data, tmp_path, monkeypatch
):
    monkeypatch.setattr(chain, "MOST_CELLS", 10)
    write_report(results(data, SPLIT), tmp_path / "report.xlsx")
    written = cells_of(tmp_path / "report.xlsx")
    cells = written["comparison", chain.KEY][1]
    assert "There are 32 cells, which is more than 10" in cells[1].value
    assert sum(cell.item == "expected" and bool(cell.formula) for cell in cells) == 10
    assert not [c for _, own in written.values() for c in own if "Expected deaths" in c.formula]


def test_a_factor_that_would_make_too_many_cells_is_named(data, monkeypatch):
    monkeypatch.setattr(chain, "MOST_CELLS", 40)
    cells = Blocks(results(data, SPLIT)).table("comparison", chain.KEY).table
    assert len(cells) == 32
    assert "too large to split by product" in cells.note


def test_the_summary_has_a_row_for_each_segment_and_the_effect_on_value(data):
    more = {"basis.by": ["sex"], "basis.fill": "ae", "values.date": "2023-12-31"}
    more |= {"basis.ages": "74-89", "basis.weighting": "lives", "values.benefit": "annuity"}
    more |= {"decisions.accept": ["expiry-unknown"]}
    found = results(data, more | {"exposure.by": ["sex"]})
    table, chart = summary(found)
    by_sex = Blocks(found).table("comparison", "factor0_lives").table
    assert table["segment"].values == chart.categories == ("F", "M")
    assert table["deaths"].values == by_sex["actual"].values
    for key in ("ratio", "lower", "upper"):
        assert table[key].values == pytest.approx(by_sex[key].values)
    assert table["proposed"].values == pytest.approx(by_sex["ratio"].values)
    before, after = Blocks(found).table("values", "bases").table["value"].values
    assert sum(table["effect"].values) == pytest.approx(after - before)
    plain = summary(results(data, {}))[0]
    assert [c.title for c in plain.columns][1:] == [
        "Deaths",
        "A/E",
        "Lower limit",
        "Upper limit",
        "Credibility",
    ]
    assert summary(results(data, {"standard.table": ""})) == (None, None)
