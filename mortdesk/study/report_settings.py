"""What goes into the workbook."""

from typing import Annotated

from mortdesk.core.settings import Settings, setting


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
