"""Actuarial mortality investigations.

The names in `__all__` are the public API, described in the manual's Python page. Everything in
the subpackages is internal and may change.
"""

from typing import Any

from mortdesk.core.errors import InputError, StudyWarning
from mortdesk.steps import STEPS as _STEPS
from mortdesk.version import __version__

_OWNERS = {name: step for step in _STEPS.values() for name in step.functions}
_OF_STUDIES = ("run", "verify", "diff", "analyse_change")

__all__ = ["InputError", "StudyWarning", "__version__"]
__all__ += [*_OWNERS, *_OF_STUDIES]


def __getattr__(name: str) -> Any:
    """Functions are imported on first use: the command line and the window start without pandas."""
    if name in _OWNERS:
        return next(each for each in _OWNERS[name].work.functions if each.__name__ == name)
    if name in _OF_STUDIES:
        from mortdesk.api import report, study

        return getattr(study if name == "run" else report, name)
    raise AttributeError(f"module 'mortdesk' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
