import pytest

from mortdesk.reading import text


@pytest.fixture
def small_blocks(monkeypatch):
    """Make a file of a few thousand rows span many blocks."""
    monkeypatch.setattr(text, "BLOCK_BYTES", 8192)
