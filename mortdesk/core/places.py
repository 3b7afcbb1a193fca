"""Where the application's own files and the user's are kept."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel or a frozen build carries the folders inside the package; a checkout has them beside it.
_BUNDLED = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

RESOURCES = _BUNDLED / "resources"
MANUAL = _BUNDLED / "docs"


def user_folder(name: str) -> Path:
    """A folder of per-user data, such as "tables"; it may not exist yet."""
    import platformdirs

    home = os.environ.get("MORTDESK_HOME") or platformdirs.user_data_dir("mortdesk", False)
    return Path(home) / name
