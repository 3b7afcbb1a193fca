import json
import os
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from mortdesk.cli.main import UNEXPECTED, main
from mortdesk.core.places import user_folder
from mortdesk.core.system import prepare_for_qt

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
prepare_for_qt()

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def user_home(tmp_path_factory, monkeypatch):
    """Keep each test's table library, recent files and autosaves to itself."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("MORTDESK_HOME", str(home))
    return home


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: cli("expose", path, "--json").json."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        ran = Ran(stopped.value.code, *capsys.readouterr())
        if ran.code == UNEXPECTED:
            log = user_folder("logs") / "command-line.log"
            pytest.fail(log.read_text(encoding="utf-8"), pytrace=False)
        return ran

    return run
