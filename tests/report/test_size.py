import pytest

from mortdesk.core.errors import InputError
from mortdesk.exhibits.model import Column, Table
from mortdesk.report import size, workbook
from tests.report.made import results_of


def zeros(rows, columns):
    values = (0,) * rows
    return results_of(
        Table("t", "Zeros", tuple(Column(f"c{n}", "", values) for n in range(columns)))
    )


def test_a_report_over_the_limit_is_refused_before_it_is_laid_out(tmp_path, monkeypatch):
    monkeypatch.delattr(workbook, "document")
    with pytest.raises(InputError, match=r"5,000,010 cells.*“Zeros” has 500,001 rows.*fewer.*CSV"):
        workbook.write_report(zeros(500_001, 10), tmp_path / "report.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("rows", "columns"), [(500_000, 10), (2_000_000, 4)])
def test_the_limit_itself_is_allowed_and_rows_that_go_in_a_csv_file_do_not_count(rows, columns):
    size.check_size(zeros(rows, columns))
