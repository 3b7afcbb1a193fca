"""The window's pages. Each is imported and built only when it is needed."""

from importlib import import_module
from typing import Any, NamedTuple

from mortdesk.steps import STEPS


class Page(NamedTuple):
    title: str
    manual: str
    optional: bool = False


WELCOME = "welcome"
REPORT = "report"
PAGES = {
    WELCOME: Page("Start", "window.md"),
    **{name: Page(step.title, step.manual, step.optional) for name, step in STEPS.items()},
    REPORT: Page("Report", "report.md"),
}


def page_class(name: str) -> Any:
    """The page "life_table" is the class LifeTablePage in life_table.py, built on a session."""
    module = import_module(f"{__name__}.{name}")
    return getattr(module, f"{name.title().replace('_', '')}Page")
