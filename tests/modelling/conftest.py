import warnings

import pytest

import mortdesk
from tests.modelling import made


@pytest.fixture(scope="session")
def policies():
    return made.policies()


@pytest.fixture(scope="session")
def cells():
    return made.grouped()


@pytest.fixture
def table(tmp_path):
    made.TABLE.to_csv(path := tmp_path / "gompertz.csv", index=False)
    return path


@pytest.fixture
def model(table):
    """`fit_model` on the true table. Warnings are left to the result's notices."""

    def fit(data, terms=(), **options):
        period = made.PERIOD if "birth_date" in data else {}
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return mortdesk.fit_model(data, terms, **{"table": table, **period, **options})

    return fit
