import pytest

from mortdesk.tables.loading import load_table
from mortdesk.tables.settings import StandardSettings


@pytest.fixture
def written(tmp_path):
    """Writes text to a file, and gives its path."""

    def write(text, name="rates.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return str(tmp_path / name)

    return write


@pytest.fixture
def read(written):
    """Loads a table from a file's text, with these standard settings."""

    def load(text, name="rates.csv", **settings):
        return load_table(written(text, name), StandardSettings(**settings))

    return load
