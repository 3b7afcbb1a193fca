import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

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
