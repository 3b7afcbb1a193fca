import pytest

from tests.basis import office


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("basis")


@pytest.fixture(scope="session")
def records(folder):
    office.policies().to_csv(folder / "policies.csv", index=False)
    return str(folder / "policies.csv")


@pytest.fixture(scope="session")
def table(folder):
    return office.write_table(folder / "ultimate.csv")


@pytest.fixture(scope="session")
def select(folder):
    return office.write_select(folder / "select.csv")


@pytest.fixture(scope="session")
def scale(folder):
    return office.write_scale(folder / "scale.csv")


@pytest.fixture
def study(cli, records):
    """A command on the records, as JSON."""

    def run(command, *options):
        period = ("--start", office.STUDY["start"], "--end", office.STUDY["end"])
        return cli(command, records, *period, *options, "--json").json

    return run
