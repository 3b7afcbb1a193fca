"""The Society of Actuaries' tables, as pymort ships them."""

import re
from collections import Counter

import numpy as np
import pytest
from pymort import MortXML

from mortdesk.core.errors import InputError
from mortdesk.mortality.listing import listing
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.loading import load_scale, load_table, parts_in
from mortdesk.tables.references import locate, soa_folder
from mortdesk.tables.settings import StandardSettings
from mortdesk.tables.table import Scale

# pymort's own reader uses a pandas keyword that is on its way out.
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")

DEATHS = re.compile(rb"<ContentType[^>]*>[^<]*(Mortality|CSO|Group Life|Life Table|ADB)")
# Filed under mortality, but their names and descriptions say that they are something else, or
# (2718, 2829) a misprint makes their survivors rise, or (2153) they have no ultimate rates.
NOT_USABLE = {950, 1473, 1489, 1554, 2034, 2035, 2153, 2718, 2829, 2835, 2855, 3139, 3140}


def published(identity):
    return MortXML(locate(f"soa:{identity}").read_text(encoding="utf-8-sig")).Tables


def test_every_file_loads_as_what_it_is_or_is_refused_with_a_reason():
    outcomes, refused_deaths, attained = Counter(), set(), set()
    for path in soa_folder().glob("t*.xml"):
        identity, is_deaths = int(path.stem[1:]), bool(DEATHS.search(path.read_bytes()))
        outcome = _outcome(f"soa:{identity}")
        if isinstance(outcome, InputError):
            assert f"soa:{identity}" in outcome.cause
            assert outcome.remedy
            refused_deaths.update([identity] * is_deaths)
            outcomes["refused"] += 1
        elif isinstance(outcome[0], Scale):
            assert not is_deaths, identity
            assert 0 < outcome[0].rates.mean() < 0.04, identity
            outcomes["scale"] += 1
        else:
            assert is_deaths, identity
            for table in outcome:
                _check_is_mortality(table, identity)
            if outcome[0].select and outcome[0].select.layout == "attained":
                attained.add(identity)
            outcomes["mortality"] += 1
    assert refused_deaths == NOT_USABLE
    assert attained == {2360, 2361, 2362, 2363, 2371, 2372, 2373}
    assert outcomes.total() == 3012
    assert outcomes["scale"] == 54


def _outcome(reference):
    try:
        return [part.build(StandardSettings()) for part in parts_in(reference)]
    except InputError as error:
        return error


def _check_is_mortality(table, identity):
    """Survivors, factors or five-year rates taken for q would each fail one of these."""
    assert 0 <= np.nanmin(table.rates) <= np.nanmax(table.rates) <= 1, identity
    at_30, at_75 = table.at(np.array([30, 75]))
    assert not at_30 > 0.06, identity
    assert not at_75 > 0.25, identity
    # One table of retired lives is heaviest at young ages, when only the sick retire.
    assert not at_75 < at_30 or identity == 2375, identity
    if select := table.select:
        rows = select.ages[select.ages >= 40]
        last = select.at(rows, np.array(select.period - 1)) / table.at(rows + select.period - 1)
        assert 0.55 < np.nanmedian(last) < 1.3, identity


@pytest.mark.parametrize("identity", [17, 1705, 2585, 3242])
def test_rates_agree_with_pymorts_reader(identity):
    theirs, table = published(identity)[-1].Values["vals"], load_table(f"soa:{identity}")
    assert table.ages.tolist() == theirs.index.tolist()
    assert table.rates.tolist() == theirs.tolist()


def test_am92_has_a_row_for_each_attained_age():
    # q[60], q[60]+1 and q62 of the Continuous Mortality Investigation's AM92.
    assert listing(TableRates(load_table("soa:2360")), 60).q[:3].tolist() == [
        0.005774,
        0.00868,
        0.010112,
    ]


@pytest.mark.parametrize(("identity", "period"), [(258, 2), (2319, 2), (3265, 25), (1447, 15)])
def test_other_select_tables_have_a_row_for_each_age_at_selection(identity, period):
    select, ultimate = (table.Values["vals"] for table in published(identity))
    path = listing(TableRates(load_table(f"soa:{identity}")), 45).q
    assert path[: period + 1].tolist() == [*select[45], ultimate[45 + period]]


@pytest.mark.parametrize("identity", [811, 842, 2370, 2371])
def test_one_select_year_in_a_sub_table_of_its_own(identity):
    select, ultimate = (table.Values["vals"] for table in published(identity))
    path = listing(TableRates(load_table(f"soa:{identity}")), 65).q
    assert path[:2].tolist() == [np.ravel(select[65])[0], ultimate[66]]


def test_an_ultimate_column_indexed_by_issue_age_is_moved_to_its_attained_age():
    assert load_table("soa:3601").at(np.array(60)) == published(3601)[1].Values["vals"][45]


def test_survivors_and_abridged_tables_keep_their_survival():
    alive = published(2745)[0].Values["vals"]
    assert np.prod(1 - load_table("soa:2745").rates[:50]) == pytest.approx(alive[50] / alive[0])
    five_year = published(2965)[1].Values["vals"][40]
    assert 1 - np.prod(1 - load_table("soa:2965").rates[40:45]) == pytest.approx(five_year)


@pytest.mark.parametrize(
    ("identity", "basis"),
    [(3242, "last"), (3603, "last"), (3265, "exact"), (306, "next"), (2386, "exact")],
)
def test_age_basis(identity, basis):
    assert load_table(f"soa:{identity}").basis == basis


def test_sub_tables_and_years_must_be_chosen():
    with pytest.raises(InputError, match=r"1\..*Employee.*2\..*Annuitant.*3\..*Disabled"):
        load_table("soa:3123")
    assert load_table("soa:3123", StandardSettings(part=2)).ages[0] == 50
    with pytest.raises(InputError, match="1900–2007"):
        load_table("soa:1501")
    in_1950 = load_table("soa:1501", StandardSettings(year=1950))
    assert in_1950.rates[60] == published(1501)[0].Values["vals"][60, 1950]


def test_a_scale_is_only_a_scale():
    with pytest.raises(InputError, match="improvement scale"):
        load_table("soa:3610")
    rates = published(3610)[0].Values["vals"]
    factor = load_scale("soa:3610").factor(np.array(70), 2012, np.array(2014.0))
    assert factor == pytest.approx((1 - rates[70, 2013]) * (1 - rates[70, 2014]))
