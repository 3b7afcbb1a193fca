"""Relations to a select table keep its shape, in the fit and in the table."""

import numpy as np
import pandas as pd
import pytest

import mortdesk

SHARES = (0.5, 0.8, 1.0)


def force(age, duration):
    return 0.01 * 1.1 ** (age - 60) * SHARES[min(duration, 2)]


def rate(age, duration):
    return 1 - np.exp(-force(age, duration))


TABLE = pd.DataFrame(
    [(age, *(rate(age + d, d) for d in range(3))) for age in range(50, 109)],
    columns=["issue age", "q[x]", "q[x]+1", "q x+2"],
)


def experience(level):
    """Deaths exactly as expected at `level` times the table. Young ages are mostly select."""
    cells = [
        (age, d, 9000 / (1 + abs(d - (age - 60) / 10))) for age in range(60, 90) for d in range(3)
    ]
    rows = [(age, d, level * force(age, d) * years, years) for age, d, years in cells]
    return pd.DataFrame(rows, columns=["age", "duration", "deaths", "exposure"])


@pytest.mark.parametrize(
    ("formula", "level", "expected"),
    [
        ("proportional", 1.19, [1.19]),
        ("linear", 1.19, [0, 1.19]),
        ("age-linear", 1.19, [1.19, 0]),
        ("shift", 1.1**2, [2]),
    ],
)
def test_the_relation_that_made_the_deaths_is_found(formula, level, expected):
    found = mortdesk.graduate(experience(level), formula, table=TABLE, limiting_age=105)
    assert found.parameters["value"].tolist() == pytest.approx(expected, abs=1e-5)
    assert found.summary["deviance"][0] == pytest.approx(0, abs=1e-5)
    assert found.tests.set_index("test")["verdict"]["smoothness"] == "not tested"
    q = found.select_table.set_index(["entry_age", "duration"])["q"]
    for age, duration in ((60, 0), (60, 1), (75, 0)):
        wanted = 1 - np.exp(-level * force(age + duration, duration))
        assert q[age, duration] == pytest.approx(wanted, rel=1e-4)
    ultimate = found.table.set_index("age")["q"][70]
    assert ultimate == pytest.approx(1 - np.exp(-level * force(70, 2)), rel=1e-4)


@pytest.mark.parametrize("suffix", [".xml", ".csv", ".xlsx"])
def test_the_exported_table_gives_the_data_an_ae_of_100(cli, tmp_path, suffix):
    data, table, made = (tmp_path / name for name in ("data.csv", "table.csv", f"made{suffix}"))
    experience(1.19).to_csv(data, index=False)
    TABLE.to_csv(table, index=False)
    options = ("--formula", "proportional", "--first-age", 55, "--export", made)
    assert cli("graduate", data, "--table", table, *options).code == 0
    found = cli("compare", data, "--table", made, "--json").json
    assert found["ratio"]["value"] == pytest.approx(1)


@pytest.mark.parametrize("formula", ["whittaker", "spline:1,2,10,40", "kernel"])
@pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")
def test_a_smoothers_table_holds_the_rates_that_were_tested(formula):
    age = np.arange(80)
    mu = 0.005 * (age == 0) + 0.0001 + 0.00003 * 1.1**age
    data = pd.DataFrame({"age": age, "deaths": np.round(mu * 4e5), "exposure": 4e5})
    found = mortdesk.graduate(data, formula)
    tested = 1 - np.exp(-found.ages["fitted"])
    assert found.table["q"][:80].tolist() == pytest.approx(tested.tolist(), rel=1e-9)
