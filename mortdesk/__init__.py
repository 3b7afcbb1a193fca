"""Actuarial mortality investigations.

The names in `__all__` are the public API, described in the manual's Python page. Everything in
the subpackages is internal and may change.
"""

from importlib import import_module
from typing import Any

from mortdesk.core.errors import InputError
from mortdesk.version import __version__

# Imported on first use: the command line and the window start without pandas.
_HOMES = {
    "StudyWarning": "calls",
    "expose": "exposure",
    "run": "study",
    "trace": "exposure",
}

__all__ = ["InputError", "__version__"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mortdesk' has no attribute {name!r}")
    return getattr(import_module(f"mortdesk.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
