"""What goes into the workbook."""

from typing import Annotated

from mortdesk.core.settings import Choice, Settings, setting

APPENDICES = {
    "rejected": Choice("Rejected rows", "Every rejected row, with its reason."),
    "exposure": Choice("Exposure in each cell", "Deaths, exposure and crude rates."),
    "expected": Choice(
        "Expected deaths in each cell", "The formulas from the rates to expected deaths and A/E."
    ),
    "groups": Choice("Detail of each group", "Each group's own charts and tables by age."),
    "working": Choice("Working", "The working of the tests, and other supporting tables."),
    "none": Choice("None", "Alone, it leaves out every appendix."),
}


class ReportSettings(Settings, frozen=True):
    section = "report"

    title: Annotated[
        str, setting("Title", "The name of the investigation, for the report.", flag="--title")
    ] = "Mortality investigation"
    notes: Annotated[
        str, setting("Notes", "Your own account of the basis, for the report.", flag="--notes")
    ] = ""
    personal_details: Annotated[
        bool,
        setting(
            "Include personal details",
            "Let the report hold individuals' identifiers, names and birth dates.",
            flag="--personal-details",
        ),
    ] = False
    appendices: Annotated[
        tuple[str, ...],
        setting(
            "Appendices",
            "The detail that the workbook includes. Unless you choose, it has all of it.",
            flag="--appendix",
            choices=APPENDICES,
            unset="all",
        ),
    ] = ()

    @property
    def included(self) -> set[str]:
        """The appendices that the workbook has."""
        return set(self.appendices or APPENDICES)
