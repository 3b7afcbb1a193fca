"""Sorting a table by its own buttons changes no figure, as LibreOffice recalculates them."""

import random

import openpyxl
import pytest
from openpyxl.formula.translate import Translator
from openpyxl.utils import range_boundaries

from mortdesk.report.workbook import write_report
from mortdesk.steps.results import complete_results
from mortdesk.study.run import Run
from tests.report.made import recalculated
from tests.report.portfolio import study_of, write_portfolio

STUDIES = {
    "groups": {
        "exposure.by": ["sex"],
        "comparison.ratio_by": ["product"],
        "comparison.views": ["sex;columns=product"],
        "graduation.formula": "gompertz",
        "basis.by": ["product"],
        "basis.fill": "ae",
        "values.ages": [80],
    },
    # The standard's sheet does not list these rates, and many cells share each.
    "entered rates": {
        "exposure.by": ["product"],
        "standard.rating": 0.3,
        "exposure.age": "nearest",
        "standard.improvement": "2%",
        "standard.base_year": 2014,
    },
}


def filtered_rows(sheet):
    """Of each filter, with any rows that touch it from below, as a spreadsheet takes them."""
    for cells in filter(None, [sheet.auto_filter.ref, *(t.ref for t in sheet.tables.values())]):
        _, header, _, last = range_boundaries(cells)
        while any(cell.value is not None for cell in sheet[last + 1]):
            last += 1
        yield list(range(header + 1, last + 1))


def move(sheet, moves):
    """As a sort does: formulas are copied to their new rows, and nothing that refers to them is."""
    held = {row: [(cell.coordinate, cell.value) for cell in sheet[row]] for row in moves}
    for old, new in moves.items():
        for cell, (origin, value) in zip(sheet[new], held[old], strict=True):
            if str(value).startswith("=") and value != "=1+1":
                # A formula that reads other sheets goes on reading the same cells of them.
                shifted = Translator(value, origin)
                value = "=" + "".join(
                    shifted.translate_range(token.value, new - old, 0)
                    if token.subtype == "RANGE" and "!" not in token.value
                    else token.value
                    for token in shifted.get_tokens()
                )
            if value is not None or cell.value is not None:
                cell.value = value
                cell.data_type = "s" if value == "=1+1" else cell.data_type


@pytest.fixture(scope="module")
def shuffled(tmp_path_factory):
    """For each study: the report, its copy with every filtered table shuffled, and the moves."""
    folder = tmp_path_factory.mktemp("sorting")
    data, chance, moves = write_portfolio(folder / "lives.csv"), random.Random(1), {}
    for name, more in STUDIES.items():
        study = study_of(data, more | {"decisions.accept": ["all"]})
        write_report(complete_results(Run(study)), folder / f"{name}.xlsx")
        book = openpyxl.load_workbook(folder / f"{name}.xlsx")
        for sheet in book:
            own = moves.setdefault((name, sheet.title), {})
            for rows in list(filtered_rows(sheet)):
                own |= dict(zip(rows, chance.sample(rows, len(rows)), strict=True))
            move(sheet, own)
        book.save(folder / f"{name} sorted.xlsx")
    recalculated([folder / f"{name} sorted.xlsx" for name in STUDIES], folder / "after")
    return folder, moves


@pytest.mark.parametrize("name", STUDIES)
def test_no_figure_changes(shuffled, name):
    folder, moves = shuffled
    before = openpyxl.load_workbook(folder / f"{name}.xlsx", data_only=True)
    after = openpyxl.load_workbook(folder / "after" / f"{name} sorted.xlsx", data_only=True)
    assert len(moves[name, "Expected deaths"]) > 30
    assert moves[name, "Standard table"]
    texts = {cell for sheet in before for row in sheet.values for cell in row}
    assert ("Base rates entered" in texts) == (name == "entered rates")
    for sheet in before:
        for cell in (cell for row in sheet.rows for cell in row):
            if isinstance(cell.value, int | float):
                row = moves[name, sheet.title].get(cell.row, cell.row)
                now = after[sheet.title].cell(row, cell.column).value
                assert now == pytest.approx(cell.value, rel=1e-8), (sheet.title, cell.coordinate)
