"""Identifying the code that is running, more finely than its version number does."""

import hashlib
import sys
from functools import cache
from pathlib import Path


@cache
def build() -> str:
    """A digest of the source, or of the executable that a frozen build keeps it in."""
    frozen = getattr(sys, "frozen", False)
    files = [Path(sys.executable)] if frozen else Path(__file__).parents[1].rglob("*.py")
    digest = hashlib.sha256()
    for file in sorted(files, key=lambda file: file.parts):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
