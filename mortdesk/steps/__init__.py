"""Every choice in an investigation, as one immutable value."""

from typing import Annotated

from msgspec import field

from mortdesk.adherence.settings import ComparisonSettings
from mortdesk.core.settings import Settings, setting
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.graduation.settings import GraduationSettings
from mortdesk.lifetable.settings import LifeTableSettings
from mortdesk.records.settings import DataSettings
from mortdesk.survival.settings import SurvivalSettings
from mortdesk.tables.settings import StandardSettings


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


class Study(Settings, frozen=True):
    """The window edits it, the command line builds it, and projects and reports store it."""

    data: DataSettings = field(default_factory=DataSettings)
    exposure: ExposureSettings = field(default_factory=ExposureSettings)
    standard: StandardSettings = field(default_factory=StandardSettings)
    comparison: ComparisonSettings = field(default_factory=ComparisonSettings)
    graduation: GraduationSettings = field(default_factory=GraduationSettings)
    life_table: LifeTableSettings = field(default_factory=LifeTableSettings)
    survival: SurvivalSettings = field(default_factory=SurvivalSettings)
    report: ReportSettings = field(default_factory=ReportSettings)
