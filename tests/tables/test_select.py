import numpy as np
import pytest

from mortdesk.core.errors import InputError
from mortdesk.mortality.listing import listing
from mortdesk.mortality.table_rates import TableRates

EFFECT = (0.7, 0.97, 1.0)


def true_q(selected_at, duration):
    return 0.001 * 1.1 ** (selected_at + duration - 40) * EFFECT[min(duration, 2)]


def as_text(headings, layout, youngest=0):
    """The same table in either layout; nobody is selected under `youngest`."""
    lines = [headings]
    for age in range(40, 70):
        entries = [(age - d * (layout == "attained"), d) for d in range(3)]
        cells = [repr(true_q(x, d)) if x >= youngest else "" for x, d in entries]
        lines.append(",".join([str(age), *cells]))
    return "\n".join(lines)


def path_from_55(table):
    return listing(TableRates(table), 55).q[:4]


TRUE_PATH = [true_q(55, duration) for duration in range(4)]


@pytest.mark.parametrize(
    ("headings", "layout", "youngest", "evidence"),
    [
        ("x,q[x],q[x]+1,qx+2", "selection", 0, "q[x]+t"),
        ("x,q[x],q[x-1]+1,qx", "attained", 0, "q[x−t]+t"),
        ("Issue age,1,2,Ultimate", "selection", 0, "labels its rows"),
        ("Age,Duration 0,Duration 1,Durations 2+", "attained", 40, "older ages"),
        ("Age,Duration 0,Duration 1,Durations 2+", "attained", 0, "would exceed"),
    ],
)
def test_both_layouts_give_the_same_life(read, headings, layout, youngest, evidence):
    table = read(as_text(headings, layout, youngest))
    assert table.select.layout == layout
    assert evidence in table.select.evidence
    assert path_from_55(table) == pytest.approx(TRUE_PATH)


def test_a_layout_that_is_only_assumed_draws_a_warning(read):
    table = read(as_text("age,0,1,ult", "selection"))
    assert path_from_55(table) == pytest.approx(TRUE_PATH)
    assert "standard.layout" in [notice.setting for notice in table.notices if notice.warning]


def test_the_user_overrides_the_layout_and_is_told_of_contrary_evidence(read):
    table = read(as_text("Issue age,1,2,Ultimate", "attained"), layout="attained")
    assert path_from_55(table) == pytest.approx(TRUE_PATH)
    assert any("seem to be by age at selection" in notice.text for notice in table.notices)


def test_ultimate_rates_only(read):
    table = read(as_text("x,q[x],q[x]+1,qx+2", "selection"), ultimate=True)
    assert path_from_55(table) == pytest.approx(0.001 * 1.1 ** np.arange(15, 19))


@pytest.mark.parametrize("headings", ["age,1,2,3", "age,1,3,ultimate", "age,2,3,ultimate"])
def test_select_columns_must_run_on_to_an_ultimate_one(read, headings):
    with pytest.raises(InputError, match="Ultimate"):
        read(as_text(headings, "selection"))


def test_entry_outside_the_table(read):
    curve = TableRates(read(as_text("x,q[x],q[x]+1,qx+2", "selection")))
    assert "no select rate for entry at 70" in listing(curve, 70).notices[0].text
    with pytest.raises(InputError, match="no rates from age 90"):
        listing(curve, 90)
