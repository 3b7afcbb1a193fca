import pytest

from mortdesk.api.standard import search_tables, standard_table
from mortdesk.core.errors import InputError


def test_a_select_life_as_a_frame():
    frame = standard_table("soa:2360", entry_age=60, percent=50).head(3)
    assert frame["q"].tolist() == pytest.approx([0.002887, 0.00434, 0.005056])
    assert frame["select"].tolist() == [True, True, False]
    assert frame.attrs["name"] == "50% of AM92"


def test_a_misspelt_setting_is_refused():
    with pytest.raises(InputError, match="percentage"):
        standard_table("us_2014_male", percentage=50)


def test_search_gives_references_that_load():
    found = search_tables("ELT 15 male")
    assert standard_table(found["reference"][0])["q"][0] == 0.00814
    assert search_tables("no such table anywhere").empty
