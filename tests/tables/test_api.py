import pandas as pd
import pytest

import mortdesk


def test_a_select_life():
    found = mortdesk.standard_table("soa:2360", entry_age=60, table_percent=50)
    assert found.rates["q"][:3].tolist() == pytest.approx([0.002887, 0.00434, 0.005056])
    assert found.rates["select"][:3].tolist() == [True, True, False]
    assert found.name == "50% of AM92"


def test_a_dataframe_is_a_table():
    found = mortdesk.standard_table(pd.DataFrame({"age": [60, 61], "rate": [0.01, 0.02]}))
    assert found.rates["q"].tolist() == [0.01, 0.02]


def test_search_gives_references_that_load():
    found = mortdesk.search_tables("ELT 15 male")
    assert mortdesk.standard_table(found["reference"][0]).rates["q"][0] == 0.00814
    assert mortdesk.search_tables("no such table anywhere").empty
