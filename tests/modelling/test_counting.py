"""A model's cells against those counted the ordinary way, and its basis against its own data."""

import warnings

import numpy as np
import pandas as pd
import pytest

import mortdesk
from mortdesk.core.settings import changed
from mortdesk.steps import Study
from mortdesk.steps.comparison.summing import cells_on
from mortdesk.steps.model import counting
from mortdesk.study.run import Run
from tests.modelling import made

CLOCKS = ("age", "year", "duration")


@pytest.mark.parametrize("clocks", [CLOCKS, ("age", "year"), ("duration", "year"), ("age",)])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"exposure.age": "nearest", "exposure.year_length": "actual"},
        {"exposure.age": "calendar", "exposure.exit_day": "always", "comparison.ages": "60-80"},
        {"exposure.age": "policy-last", "exposure.exclude": ["2020-02-10:2020-07-04"]},
        {"preparation.reported_by": "2023-12-31", "preparation.shares": [0.4, 0.8, 1]},
    ],
    ids=["plain", "nearest", "calendar", "excluded", "late"],
)
def test_spells_cut_by_several_clocks_give_the_ordinary_cells(policies, tmp_path, settings, clocks):
    leap = {"birth_date": "1952-02-29", "entry_date": "2012-02-29"}
    pd.concat([policies[:500], policies[500:530].assign(**leap)]).to_csv(
        file := tmp_path / "policies.csv", index=False
    )
    given = {f"exposure.{name}": day for name, day in made.PERIOD.items()}
    given |= {
        "data.files": [str(file)],
        "standard.table": str(made.write_select(tmp_path / "s.csv")),
    }
    given["exposure.select_period"] = 60
    run, names = Run(changed(Study(), given | settings)), ["sex", *clocks]
    cube = counting.counted_cube(run, [counting.Use(name, "factor") for name in names])
    factors = (cube.variables[name].factor for name in names)
    ours = cube.sums.groupby([np.array(each.levels)[each.codes] for each in factors]).sum()
    cells = cells_on(run, counting.base(run).parts, names, "poisson")[0]
    theirs = cells.measures.groupby([cells.keys.cells[n].astype(str).values for n in names]).sum()
    assert theirs.deaths.sum() > 50
    pd.testing.assert_frame_equal(ours[theirs.columns], theirs, rtol=1e-8, atol=1e-4)


BANDS = ["size=amount:40000,100000", "old=age:70,80", "new=duration:3", "late=year:2021"]
AMOUNTS = {"weighting": "amounts"}
ROUND_TRIPS = {
    "interaction": (["sex:smoker", "region"], ["sex", "smoker", "region"], {}, {}),
    "slopes": (["sex:age", "year", "bmi", "issue_age"], ["sex"], AMOUNTS, {}),
    "curves": (["sex:age", "amount"], ["sex"], AMOUNTS, {"smooth": ["age", "amount"]}),
    "capped": (["sex", "amount"], ["sex"], {**AMOUNTS, "amount_cap": 90000}, {}),
    "bands": (["size", "old", "new:late"], ["size", "old", "new", "late"], {"band": BANDS}, {}),
    "grouping": (["kind"], ["kind"], {"grouping": ["kind=product:Other=Term|Endowment"]}, {}),
    "clocks": (
        ["duration", "year"],
        ["duration", "year"],
        {"select_period": 2, "reported_by": "2023-12-31", "reported_shares": [0.5, 1]},
        {"categorical": ["year"]},
    ),
    "no table": (["sex", "age"], ["sex"], {"age": "nearest"}, {"no_standard": True}),
    "census": (["Sex", "Smoker"], ["sex", "smoker"], {"method": "census"}, {}),
}


@pytest.mark.parametrize(("terms", "by", "shared", "own"), ROUND_TRIPS.values(), ids=ROUND_TRIPS)
def test_on_its_basis_every_level_fitted_is_100_percent(
    model, policies, tmp_path, terms, by, shared, own
):
    table, basis = made.write_select(tmp_path / "select.csv"), tmp_path / "model.mdbasis"
    found = model(policies, terms, table=table, **shared, **own)
    found.save_basis(basis)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        compared = mortdesk.compare(policies, table=basis, ratio_by=by, **made.PERIOD, **shared)
    found_by = {name.lower(): frame for name, frame in compared.by.items()}
    for name in by:
        ratios = found_by[name]["ratio_amount" if "weighting" in shared else "ratio"]
        assert len(ratios) > 1
        assert list(ratios) == pytest.approx([1] * len(ratios), abs=1e-7)
    for name in {*by} & {*found.residuals.factor}:
        ratios = found.residuals.ratio[found.residuals.factor == name]
        assert list(ratios) == pytest.approx([1] * len(ratios), abs=1e-7)


@pytest.mark.parametrize("no_standard", [False, True])
def test_so_it_is_for_grouped_data_in_bands_of_age(model, cells, tmp_path, no_standard):
    low = cells.age // 5 * 5
    banded = cells.assign(age=low.astype(str) + "-" + (low + 4).astype(str))
    banded = banded.groupby(["age", "sex", "scheme"], as_index=False)[["deaths", "exposure"]].sum()
    found = model(banded, ["age", "sex:scheme"], no_standard=no_standard)
    found.save_basis(basis := tmp_path / "model.mdbasis")
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        compared = mortdesk.compare(banded, table=basis, ratio_by=["scheme"])
    assert list(compared.by["scheme"]["ratio"]) == pytest.approx([1, 1, 1])
