"""Actuarial mortality investigations.

The names in `__all__` are the public API, described in the manual's Python page. Everything in
the subpackages is internal and may change.
"""

from importlib import import_module
from typing import Any

from mortdesk.core.errors import InputError
from mortdesk.version import __version__

# Imported on first use: the command line and the window start without pandas.
_MODULES = {
    "calls": ("StudyWarning",),
    "exposure": ("expose", "trace"),
    "standard": ("standard_table", "search_tables"),
    "comparison": ("compare",),
    "graduation": ("graduate",),
    "life_table": ("life_table",),
    "survival": (
        "survival_curves",
        "survival_test",
        "cox_model",
        "parametric_model",
        "discrete_model",
        "transitions",
    ),
    "study": ("run",),
    "report": ("verify", "diff"),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

__all__ = ["InputError", "__version__"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mortdesk' has no attribute {name!r}")
    return getattr(import_module(f"mortdesk.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
