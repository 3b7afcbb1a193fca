"""The steps of an investigation, and the Study that holds every choice for them."""

from typing import Annotated, get_args, get_type_hints

from msgspec import field

from mortdesk.adherence.settings import ComparisonSettings
from mortdesk.basis.settings import BasisSettings
from mortdesk.core.settings import Settings
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.graduation.settings import GraduationSettings
from mortdesk.lifetable.settings import LifeTableSettings
from mortdesk.modelling.settings import ModelSettings
from mortdesk.preparation.settings import PreparationSettings
from mortdesk.records.settings import DataSettings
from mortdesk.steps.basis import BASIS
from mortdesk.steps.comparison import COMPARISON
from mortdesk.steps.data import DATA
from mortdesk.steps.exposure import EXPOSURE
from mortdesk.steps.graduation import GRADUATION
from mortdesk.steps.life_table import LIFE_TABLE
from mortdesk.steps.model import MODEL
from mortdesk.steps.preparation import PREPARATION
from mortdesk.steps.standard import STANDARD
from mortdesk.steps.survival import SURVIVAL
from mortdesk.steps.trends import TRENDS
from mortdesk.steps.values import VALUES
from mortdesk.study.decisions import DecisionSettings
from mortdesk.study.paper_settings import PaperSettings
from mortdesk.study.report_settings import ReportSettings
from mortdesk.study.step import Step
from mortdesk.survival.settings import SurvivalSettings
from mortdesk.tables.settings import StandardSettings
from mortdesk.trends.settings import TrendsSettings
from mortdesk.valuation.settings import ValuesSettings


class Study(Settings, frozen=True):
    """The window edits it, the command line builds it, and projects and reports store it.

    It is also the one list of steps, in the order of the work.
    """

    data: Annotated[DataSettings, DATA] = field(default_factory=DataSettings)
    preparation: Annotated[PreparationSettings, PREPARATION] = field(
        default_factory=PreparationSettings
    )
    exposure: Annotated[ExposureSettings, EXPOSURE] = field(default_factory=ExposureSettings)
    standard: Annotated[StandardSettings, STANDARD] = field(default_factory=StandardSettings)
    comparison: Annotated[ComparisonSettings, COMPARISON] = field(
        default_factory=ComparisonSettings
    )
    model: Annotated[ModelSettings, MODEL] = field(default_factory=ModelSettings)
    graduation: Annotated[GraduationSettings, GRADUATION] = field(
        default_factory=GraduationSettings
    )
    life_table: Annotated[LifeTableSettings, LIFE_TABLE] = field(default_factory=LifeTableSettings)
    trends: Annotated[TrendsSettings, TRENDS] = field(default_factory=TrendsSettings)
    basis: Annotated[BasisSettings, BASIS] = field(default_factory=BasisSettings)
    values: Annotated[ValuesSettings, VALUES] = field(default_factory=ValuesSettings)
    survival: Annotated[SurvivalSettings, SURVIVAL] = field(default_factory=SurvivalSettings)
    decisions: DecisionSettings = field(default_factory=DecisionSettings)
    report: ReportSettings = field(default_factory=ReportSettings)
    paper: PaperSettings = field(default_factory=PaperSettings)


STEPS: dict[str, Step] = {
    name: step
    for name, hint in get_type_hints(Study, include_extras=True).items()
    for step in get_args(hint)
    if isinstance(step, Step)
}
