"""The window's pages. Each is imported and built only when it is needed."""

from typing import NamedTuple

from mortdesk.steps.results import STEPS


class Page(NamedTuple):
    """`widget` is a class, in the module named by the page's key, built as `widget(session)`."""

    title: str
    widget: str
    manual: str


WELCOME = "welcome"
REPORT = "report"
PAGES = {
    WELCOME: Page("Start", "WelcomePage", "window.md"),
    "data": Page(STEPS["data"].title, "DataPage", "input.md"),
    "exposure": Page(STEPS["exposure"].title, "ExposurePage", "exposure.md"),
    "standard": Page(STEPS["standard"].title, "StandardPage", "tables.md"),
    "comparison": Page(STEPS["comparison"].title, "ComparisonPage", "comparison.md"),
    "graduation": Page(STEPS["graduation"].title, "GraduationPage", "graduation.md"),
    "life_table": Page(STEPS["life_table"].title, "LifeTablePage", "life-tables.md"),
    "survival": Page(STEPS["survival"].title, "SurvivalPage", "durations.md"),
    REPORT: Page("Report", "ReportPage", "report.md"),
}
