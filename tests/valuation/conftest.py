import pytest

import mortdesk
from tests.basis import office
from tests.valuation.test_own_terms import DATE


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return office.write_table(tmp_path_factory.mktemp("terms") / "table.csv")


@pytest.fixture
def worth(table):
    def value(data, **options):
        found = mortdesk.value(data, **{"table": table, "date": DATE, "end": DATE} | options)
        return found.portfolio["value"].iloc[-1]

    return value
