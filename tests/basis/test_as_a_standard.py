"""A basis serves wherever a table does. Each case has plain tables that mean the same."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mortdesk
from tests.basis import office


@pytest.fixture(scope="module")
def pair(folder, table):
    """Options for a basis with 180% for smokers, and for a table for each group."""
    path, heavy = folder / "smokers.mdbasis", office.write_table(folder / "heavy.csv", 1.8)
    mortdesk.set_basis(table=table, adjust="smoker=S:180").save_basis(path)
    return ("--basis", path), (
        "--table",
        table,
        "--table-by",
        "smoker",
        "--table-for",
        f"S={heavy}",
    )


def numbers(found):
    if isinstance(found, dict | list):
        parts = found.values() if isinstance(found, dict) else found
        return [number for part in parts for number in numbers(part)]
    return [found] if isinstance(found, float) else []


def assert_alike(ours, theirs):
    assert len(numbers(ours)) > 3
    assert numbers(ours) == pytest.approx(numbers(theirs), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        "compare --ratio-by sex --ratio-by year --view product;columns=duration",
        "compare --model binomial",
        "compare --weighting amounts --amount-cap 40000 --age nearest",
        "compare --age policy-last --exclude 2020-03-01:2020-12-31 --where sex=F",
        "compare --method census",
        "compare --same-life birth_date --same-life smoker --merge --weighting amounts "
        "--accept lives-match-by-chance",
        "compare --reported-by 2023-12-31 --reported-shares 0.5 --reported-shares 0.9",
        "model --term sex --weighting amounts",
        "graduate --formula linear --by smoker",
    ],
)
def test_records(study, pair, options):
    ours, theirs = (study(*options.split(), *standard) for standard in pair)
    for found in (ours, theirs):
        # These are by whatever the tables vary by.
        found.pop("overview", None)
        found["breakdowns"] = [x for x in found.get("breakdowns", ()) if x["by"] != ["smoker"]]
    assert_alike(ours, theirs)


def test_survival_curves(records, pair, table, select):
    def curve(**options):
        return mortdesk.survival_curves(records, by="sex", **office.STUDY, **options).standard

    tables = {"table_by": "smoker", "table_for": {"S": pair[1][-1].removeprefix("S=")}}
    pd.testing.assert_frame_equal(curve(table=pair[0][1]), curve(table=table, **tables))
    early = curve(table=table, adjust=["duration=0:60", "duration=1:80"], adjust_q=True)
    assert early["survival"].tolist() == pytest.approx(curve(table=select)["survival"], abs=0.003)
    assert early["survival"].tolist() != pytest.approx(curve(table=table)["survival"], abs=0.003)


def test_grouped_data(cli, pair, tmp_path):
    cells = pd.DataFrame({"age": [60, 61, 62] * 2, "smoker": list("NNNSSS")})
    cells.assign(deaths=[12, 15, 14, 20, 26, 29], exposure=1000).to_csv(
        tmp_path / "g.csv", index=False
    )
    found = cli("compare", tmp_path / "g.csv", *pair[0], "--json").json
    assert found["expected"] == pytest.approx(2800 * office.force(np.arange(60, 63)).sum())


def test_in_a_ranking(study, pair, table):
    ratio = study("compare", *pair[1])["ratio"]["value"]
    [ranked] = study("compare", "--table", table, "--rank", pair[0][1])["ranking"]
    assert ranked["multiplier"] == pytest.approx(ratio)


def test_beside_another_standard(cli, study, records, pair, table):
    ratio = study("compare", *pair[1], "--where", "sex=F")["ratio"]["value"]
    options = ("--table", table, "--beside", pair[0][1], "--view", "sex")
    lines = cli("compare", records, "--start", "2018-01-01", "--end", "2023-12-31", *options).out
    assert any(x.startswith("F ") and x.endswith(f"{ratio:.1%}") for x in lines.splitlines())


def test_the_rates_listed_have_the_percentages_or_say_that_they_lack_them(table, pair):
    q = mortdesk.standard_table(table, adjust="age=60-69:200").rates.set_index("age")["q"]
    assert q[[59, 60]].tolist() == pytest.approx([office.q(59), 1 - (1 - office.q(60)) ** 2])
    assert "before the percentages by smoker" in mortdesk.standard_table(pair[0][1]).notices[0]


def test_lives_that_no_segment_covers_are_counted(table, tmp_path):
    policies, path = office.policies(), tmp_path / "b.mdbasis"
    known = policies[policies["product"] != "Term"]
    basis = mortdesk.set_basis(known, table=table, segment_by="product", fill="ae", **office.STUDY)
    basis.save_basis(path)
    term = policies[policies["product"] == "Term"]
    deaths = ((term["status"] == "death") & (term["exit_date"] >= office.STUDY["start"])).sum()
    with pytest.raises(mortdesk.InputError, match=f"covers product = 'Term'.* {deaths} deaths"):
        mortdesk.compare(policies, basis=path, **office.STUDY)
    total = mortdesk.compare(policies, basis=path, accept="no-segment-covers", **office.STUDY).total
    assert total["expected"].sum() == pytest.approx(basis.segments["deaths"].sum())
    options = {"basis": path, "date": office.STUDY["end"], "expiry": "life", **office.STUDY}
    alive = (term["status"] == "active").sum()
    with pytest.raises(mortdesk.InputError, match=f"no percentage for {alive} records.*'Term'"):
        mortdesk.value(policies, **options)
    found = mortdesk.value(policies, accept="records-without-percentage", **options).portfolio
    assert found["records"].item() == (policies["status"] == "active").sum()


def test_a_basis_carries_its_bands(records, table, tmp_path):
    basis = mortdesk.set_basis(
        records, table=table, band="size=amount:20000", segment_by="size", fill="ae", **office.STUDY
    )
    basis.save_basis(tmp_path / "b.mdbasis")
    total = mortdesk.compare(records, basis=tmp_path / "b.mdbasis", **office.STUDY).total
    assert total["expected"].sum() == pytest.approx(total["actual"].sum())


def test_a_version_1_file_opens():
    """q is 0.1, 0.2, 0.5 and 1 from age 90, less 10% a year from 2020. Smokers have 200%."""
    path = Path(__file__).with_name("version1.mdbasis")
    found = mortdesk.value(basis=path, at_age=91, year=2021, specimen={"smoker": ["S"]}).values
    first, second = (1 - 0.2 * 0.9) ** 2, (1 - 0.5 * 0.81) ** 2
    assert found["e"].item() == pytest.approx(0.5 + first + first * second)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":1,"name"', '"version":2,"name"', "saved by a later version"),
        ('"curves"', '"curbs"', "is not a valid basis"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(tmp_path, old, new, message):
    text = Path(__file__).with_name("version1.mdbasis").read_text("utf-8")
    (tmp_path / "b.mdbasis").write_text(text.replace(old, new, 1), "utf-8")
    with pytest.raises(mortdesk.InputError, match=message):
        mortdesk.value(basis=tmp_path / "b.mdbasis", at_age=91)
