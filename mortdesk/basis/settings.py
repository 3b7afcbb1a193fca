"""The choices that define a basis and its export."""

from collections.abc import Mapping
from typing import Annotated

from msgspec.structs import replace

from mortdesk.adherence.settings import WEIGHTINGS, age_range
from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice, Settings, setting
from mortdesk.tables.references import OWN_RESULTS
from mortdesk.tables.settings import BASES as AGE_BASES
from mortdesk.tables.settings import condition_text

BY, SEGMENTS, FILL = "basis.by", "basis.segments", "basis.fill"
AGES, WEIGHTING, BASE_YEAR = "basis.ages", "basis.weighting", "basis.base_year"
AS_TYPED, MALE = "basis.margins_as_typed", "basis.male"
GRADUATION, FORECAST = OWN_RESULTS
BASES = {
    "standard": Choice("The standard", "As the Standard table step has it, adjustments and all."),
    "table": Choice("The standard's tables", "Without its percentages by factor."),
    GRADUATION: Choice("The graduation", "Each group's graduated table or surface."),
    "model": Choice("The model", "The standard times the model's multipliers, as they are."),
}
FILLS = {
    "none": Choice("100%", "The base as it stands, but for your overrides."),
    "ae": Choice("A/E", "Each segment's own actual over expected."),
    "credibility": Choice("Credibility", "A/E blended with the portfolio's own credible level."),
    "base": Choice("Credibility, towards the base", "A/E blended with 100% of the base."),
    "current": Choice("Credibility, towards the current basis", "A/E blended with the standard."),
    "model": Choice("The model", "The model's fitted deaths over those expected on the base."),
}
LAYOUTS = {
    "wide": Choice("Wide", "A row for each age, with durations and years across."),
    "long": Choice("Long", "A row for each rate."),
    "segments": Choice(
        "A file for each segment",
        "Wide, with the segment added to each file's name. Other programs read XTbML so.",
    ),
}


class Segment(Settings, frozen=True):
    """What some lives have of their own. A later one overrules an earlier."""

    section = SEGMENTS
    noun = "segment"
    spelling = "{where}"

    where: Annotated[
        Mapping[str, tuple[str, ...]],
        setting("For", "Factors and their levels, such as sex=M.", names="column"),
    ]
    percent: Annotated[
        float | None,
        setting(
            "Percentage",
            "Of the base, in place of the one filled in.",
            minimum=0.01,
            maximum=100_000,
            unset="as filled",
            percent=True,
        ),
    ] = None
    table: Annotated[
        str,
        setting("Base", "A table of its own, or graduation.", names="table", unset="as the rest"),
    ] = ""
    rating: Annotated[
        float | None,
        setting("Age rating", "Years added to the age.", minimum=-50, maximum=50),
    ] = None
    improvement: Annotated[
        str,
        setting("Improvement", "A rate, a scale, or forecast.", names="table", unset="as the rest"),
    ] = ""
    base_year: Annotated[
        int | None,
        setting("Base year", "Of its rates.", minimum=1500, maximum=2500, unset="as the rest"),
    ] = None
    reason: Annotated[str, setting("Reason", "Why, for the record.", unset="why")] = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.where or not all(name and of and all(of) for name, of in self.where.items()):
            raise InputError(
                "A segment needs a factor and a level.", "Give both, as in sex=M.", setting=SEGMENTS
            )
        if self.percent is None and not self.changes_table:
            raise InputError(
                f"The segment {self.title} changes nothing.",
                "Give it a percentage, a base, a rating or an improvement.",
                setting=SEGMENTS,
            )

    @property
    def title(self) -> str:
        return condition_text(self.where)

    @property
    def changes_table(self) -> bool:
        return bool(self.table or self.improvement or self.base_year) or self.rating is not None


class BasisSettings(Settings, frozen=True):
    section = "basis"

    name: Annotated[
        str, setting("Name", "What to call the basis.", flag="--basis-name", unset="Proposed")
    ] = ""
    base: Annotated[
        str, setting("Base", "The rates to take percentages of.", flag="--base", choices=BASES)
    ] = "standard"
    by: Annotated[
        tuple[str, ...],
        setting(
            "Percentages vary by",
            "Factors or bands. Each combination of their levels is a segment.",
            flag="--segment-by",
            names="column",
        ),
    ] = ()
    fill: Annotated[
        str,
        setting("Percentages from", "What fills in each segment.", flag="--fill", choices=FILLS),
    ] = "none"
    ages: Annotated[
        str,
        setting(
            "Ages",
            "The ages whose experience sets and checks the basis, such as 40-90 or 60+.",
            flag="--ages",
            unset="all ages",
        ),
    ] = ""
    weighting: Annotated[
        str | None,
        setting(
            "Weight by",
            "Unless given, amounts for pensions and for a basis that values the records in force.",
            flag="--weighting",
            choices=WEIGHTINGS,
            unset="as its use needs",
        ),
    ] = None
    male: Annotated[
        str,
        setting(
            "Code for male",
            "Where sex is coded, as 1 and 2. It decides spouses and each life's improvement scale.",
            flag="--male",
            unset="such as 1",
        ),
    ] = ""
    rounding: Annotated[
        float | None,
        setting(
            "Round to (%)",
            "Percentages are rounded to a multiple of this, such as 5.",
            flag="--round-to",
            minimum=0.01,
            maximum=100,
            percent=True,
        ),
    ] = None
    segments: Annotated[
        tuple[Segment, ...],
        setting(
            "Overrides",
            "A segment's own percentage, base, rating or improvement, as in "
            "sex=M,smoker=S;percent=190;reason=TEXT.",
            flag="--segment",
        ),
    ] = ()
    improvement: Annotated[
        str,
        setting(
            "Improvement",
            "After the base year: a rate such as 1.5%, a scale, or forecast for the study's own.",
            flag="--basis-improvement",
            names="table",
        ),
    ] = ""
    base_year: Annotated[
        int | None,
        setting(
            "Base year",
            "The calendar year to which the base's rates apply.",
            flag="--basis-year",
            minimum=1500,
            maximum=2500,
        ),
    ] = None
    grade_ages: Annotated[
        tuple[float, float] | None,
        setting(
            "Grade over ages",
            "Percentages move in equal steps to 100% between these two ages.",
            flag="--grade-ages",
            minimum=0,
            maximum=150,
            unset="not graded",
        ),
    ] = None
    grade_durations: Annotated[
        tuple[float, float] | None,
        setting(
            "Grade over durations",
            "Percentages move in equal steps to 100% between these two durations.",
            flag="--grade-durations",
            minimum=0,
            maximum=60,
            unset="not graded",
        ),
    ] = None
    margin: Annotated[
        float,
        setting(
            "Margin (%)",
            "On mortality in a prudent basis: added for assurances, and taken off for annuities.",
            flag="--margin",
            minimum=-90,
            maximum=500,
            percent=True,
        ),
    ] = 0.0
    improvement_margin: Annotated[
        float,
        setting(
            "Margin on improvement (%)",
            "Further yearly improvement in the prudent basis, from the base year: 0.5 for ½%.",
            flag="--improvement-margin",
            minimum=-10,
            maximum=10,
            percent=True,
        ),
    ] = 0.0
    margins_as_typed: Annotated[
        bool,
        setting(
            "Margins as typed",
            "Keep the margins' signs, even where they lower the value of the benefits.",
            flag="--margins-as-typed",
        ),
    ] = False
    others: Annotated[
        tuple[str, ...],
        setting(
            "Other bases",
            "Basis files or tables to stand beside this one, such as that for pricing.",
            flag="--other-basis",
            names="table",
        ),
    ] = ()
    prudent: Annotated[
        bool,
        setting(
            "Export the prudent basis",
            "Export and save the basis with its margins, and not the best estimate.",
            flag="--prudent",
        ),
    ] = False
    layout: Annotated[
        str,
        setting(
            "Layout",
            "How the rates are laid out. Only a CSV file can be long.",
            flag="--layout",
            choices=LAYOUTS,
        ),
    ] = "wide"
    age_basis: Annotated[
        str,
        setting(
            "Age basis",
            "The exact ages that an exported rate at age x covers.",
            flag="--export-age",
            choices={name: AGE_BASES[name] for name in ("exact", "last", "next")},
        ),
    ] = "exact"
    per: Annotated[
        int,
        setting(
            "Rates per",
            "1 for plain rates, 1000 for rates per mille.",
            flag="--export-per",
            minimum=1,
            maximum=1_000_000,
        ),
    ] = 1
    decimals: Annotated[
        int | None,
        setting(
            "Decimals",
            "The places that exported rates are rounded to.",
            flag="--decimals",
            minimum=0,
            maximum=15,
            unset="all",
        ),
    ] = None
    years: Annotated[
        tuple[int, int] | None,
        setting(
            "Years to export",
            "The first and last calendar years, where the rates vary by year.",
            flag="--export-years",
            minimum=1500,
            maximum=2500,
            unset="the study's, and 60 more",
        ),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        age_range(self.ages, AGES)
        for name in ("grade_ages", "grade_durations", "years"):
            if (span := getattr(self, name)) and span[0] >= span[1] + (name == "years"):
                raise InputError(
                    f"{span[0]:g} to {span[1]:g} is not a range.",
                    "Give the lower number first.",
                    setting=f"basis.{name}",
                )
        if str(self.per).rstrip("0") != "1":
            raise InputError(
                f"Rates cannot be per {self.per}.", "Give 1, 1000 or the like.", setting="basis.per"
            )

    @property
    def asked(self) -> bool:
        """These three also serve the values of a study that sets no basis."""
        return replace(self, ages="", weighting=None, male="") != BasisSettings()

    @property
    def title(self) -> str:
        return self.name.strip() or "Proposed"
