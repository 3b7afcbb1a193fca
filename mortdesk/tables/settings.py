"""Which standard table a study uses, how its file is read, and how its rates are adjusted."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice, Settings, setting

# Joins the values of several columns in the name of a group: "F/smoker".
GROUP_SEPARATOR = "/"

SEXES = {"male": Choice("Male"), "female": Choice("Female"), "unisex": Choice("Both together")}
LAYOUTS = {
    "selection": Choice("By age at selection", "Row x holds q[x], q[x]+1, q[x]+2…"),
    "attained": Choice("By attained age", "Row x holds q[x], q[x−1]+1, q[x−2]+2…"),
}
BASES = {
    "exact": Choice(
        "Exact age, or age nearest (ANB)", "The rate at x runs from exact age x to x+1."
    ),
    "last": Choice("Age last birthday (ALB)", "The rate at x runs from x+½ to x+1½."),
    "next": Choice("Age next birthday (AXB)", "The rate at x runs from x−½ to x+½."),
    "calendar": Choice("Age on 31 December", "The rate at x runs from x−½ to x+½."),
}
MEASURES = {
    "q": Choice("q", "The probability of dying within the year."),
    "nq": Choice("q over a band", "The probability of dying before the next row's age."),
    "p": Choice("p", "The probability of surviving the year."),
    "l": Choice("l", "Survivors at each age."),
    "m": Choice("m", "The central death rate over the year."),
    "mu": Choice("μ", "The force of mortality at an exact age."),
}
MISPRINTS = {
    "mend": Choice("Take the line between its neighbours"),
    "keep": Choice("Use it as printed"),
}
SCALE_UNITS = {
    "fraction": Choice("Fractions", "0.015 is a fall of 1.5% a year."),
    "percent": Choice("Percentages", "1.5 is a fall of 1.5% a year."),
    "change": Choice("Changes, with falls negative", "−0.015 or −1.5 is a fall of 1.5% a year."),
    "factor": Choice("Yearly factors", "0.985 is a fall of 1.5% a year."),
}
AGE_CELLS, RATE_CELLS = "standard.age_cells", "standard.rate_cells"
ADJUSTMENTS = "standard.adjustments"


class Place(NamedTuple):
    """Where in a file to look: a sheet, and any cells of ages and rates that were pointed at."""

    sheet: str = ""
    ages: str = ""
    rates: str = ""


def condition_text(where: Mapping[str, tuple[str, ...]]) -> str:
    """Such as 'sex=M, product=A|B'."""
    return ", ".join(f"{name}={'|'.join(values)}" for name, values in where.items())


class Adjustment(Settings, frozen=True):
    section = ADJUSTMENTS
    noun = "percentage"
    spelling = "{where}:{percent}"

    where: Annotated[
        Mapping[str, tuple[str, ...]],
        setting(
            "For",
            "Factors and their levels, such as smoker=S, duration=0 or age=60-69.",
            names="column",
            unset="such as smoker=S",
        ),
    ]
    percent: Annotated[
        float,
        setting(
            "Percentage",
            "Of the rates for those lives.",
            minimum=0.01,
            maximum=100_000,
            percent=True,
        ),
    ]
    reason: Annotated[str, setting("Reason", "Why, for the record.", unset="")] = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.where or not all(name and all(of) for name, of in self.where.items()):
            raise InputError(
                "A percentage needs a factor and a level.",
                "Give both, as in smoker=S:190.",
                setting=self.section,
            )

    @property
    def title(self) -> str:
        return condition_text(self.where)


class StandardSettings(Settings, frozen=True):
    section = "standard"

    table: Annotated[
        str,
        setting(
            "Table",
            "A table's name, soa:ID, library:NAME or a file; or a basis (.mdbasis).",
            flag="--table",
            alias="--basis",
            names="table",
        ),
    ] = ""
    sheet: Annotated[
        str,
        setting(
            "Sheet",
            "The worksheet to read, where a workbook has tables on several.",
            flag="--table-sheet",
            unset="not chosen",
        ),
    ] = ""
    sex: Annotated[
        str | None,
        setting(
            "Sex",
            "The rates to take from a file that has them for each sex.",
            flag="--table-sex",
            choices=SEXES,
            unset="not chosen",
        ),
    ] = None
    year: Annotated[
        int | None,
        setting(
            "Year",
            "The calendar year to take from a file that has several; of a period, its first year.",
            flag="--table-year",
            minimum=1500,
            maximum=2500,
            unset="not chosen",
        ),
    ] = None
    part: Annotated[
        int | None,
        setting(
            "Sub-table",
            "The number of the sub-table, where sheet, sex and year leave more than one.",
            flag="--table-part",
            minimum=1,
            unset="not chosen",
        ),
    ] = None
    layout: Annotated[
        str | None,
        setting(
            "Select rows",
            "What the age of a row means in a select table.",
            flag="--table-layout",
            choices=LAYOUTS,
            unset="as detected",
        ),
    ] = None
    basis: Annotated[
        str | None,
        setting(
            "Age basis",
            "Which exact ages the table's rate at age x covers.",
            flag="--table-basis",
            choices=BASES,
            unset="as the file says",
        ),
    ] = None
    measure: Annotated[
        str | None,
        setting(
            "Values are",
            "What the table's numbers are, where its headings do not say; or which to use.",
            flag="--table-measure",
            choices=MEASURES,
            unset="as the file says",
        ),
    ] = None
    per: Annotated[
        int | None,
        setting(
            "Rates are per",
            "1 for plain rates, 1000 for rates per mille, and so on.",
            flag="--table-per",
            minimum=1,
            unset="as the file says",
        ),
    ] = None
    misprints: Annotated[
        str | None,
        setting(
            "A rate that looks misprinted",
            "What to do with one rate far from its neighbours, in an otherwise smooth table.",
            flag="--table-misprints",
            choices=MISPRINTS,
            unset="mend the SOA's; otherwise ask",
        ),
    ] = None
    ultimate: Annotated[
        bool,
        setting(
            "Ultimate rates only",
            "Ignore a select table's select rates.",
            flag="--table-ultimate",
        ),
    ] = False
    entry_age: Annotated[
        int | None,
        setting(
            "Show from entry age",
            "Show the rates of a life selected at this age. Expected deaths do not depend on it.",
            flag="--entry-age",
            minimum=0,
            maximum=130,
        ),
    ] = None
    by: Annotated[
        tuple[str, ...],
        setting(
            "Table varies by",
            "Columns, such as sex, whose groups have tables of their own.",
            flag="--table-by",
            names="column",
        ),
    ] = ()
    tables: Annotated[
        Mapping[str, str],
        setting(
            "Table for a group",
            "A group, such as F or F/smoker, and its table. Other groups take the main table.",
            flag="--table-for",
            names="table",
        ),
    ] = {}
    percent: Annotated[
        float,
        setting(
            "Percentage of table",
            "Multiplies the table's own rates: q, or m or μ in a table of those.",
            flag="--table-percent",
            percent=True,
            minimum=0.01,
            maximum=100_000,
        ),
    ] = 100.0
    rating: Annotated[
        float,
        setting(
            "Age rating",
            "Years added to each life's age; negative for a set-back.",
            flag="--table-rating",
            minimum=-50,
            maximum=50,
        ),
    ] = 0.0
    improvement: Annotated[
        str,
        setting(
            "Improvement",
            "The yearly fall in rates: flat, such as 1.5%, or a scale as soa:ID or a file.",
            flag="--improvement",
            names="table",
        ),
    ] = ""
    improvements: Annotated[
        Mapping[str, str],
        setting(
            "Improvement for a group",
            "A group and its own improvement scale.",
            flag="--improvement-for",
            names="table",
        ),
    ] = {}
    base_year: Annotated[
        int | None,
        setting(
            "Base year",
            "The calendar year to which the table's rates apply before improvement.",
            flag="--base-year",
            minimum=1500,
            maximum=2500,
        ),
    ] = None
    to_year: Annotated[
        int | None,
        setting(
            "Improve to",
            "Improve all rates to this one year.",
            flag="--improve-to",
            minimum=1500,
            maximum=2500,
            unset="each year of the study",
        ),
    ] = None
    improvement_sheet: Annotated[
        str,
        setting(
            "Sheet of the improvement",
            "The worksheet to read, where a workbook has several improvement scales.",
            flag="--improvement-sheet",
            unset="not chosen",
        ),
    ] = ""
    improvement_unit: Annotated[
        str | None,
        setting(
            "Scale's figures are",
            "What the numbers are in the study's files of improvement rates.",
            flag="--improvement-unit",
            choices=SCALE_UNITS,
            unset="as their size shows",
        ),
    ] = None
    age_cells: Annotated[
        str,
        setting(
            "Cells of the ages",
            "Where the main table's ages are, such as A5:A115, if its layout is not recognised.",
            flag="--table-ages",
            unset="detected",
        ),
    ] = ""
    rate_cells: Annotated[
        str,
        setting(
            "Cells of the rates",
            "Where its rates are, such as C5:C115. Several columns are a select table's policy "
            "years, then its ultimate rates.",
            flag="--table-rates",
            unset="detected",
        ),
    ] = ""
    adjustments: Annotated[
        tuple[Adjustment, ...],
        setting(
            "Percentages by factor",
            "Multiplies the force in a level, as in smoker=S:190. Several multiply together.",
            flag="--adjust",
        ),
    ] = ()
    adjust_q: Annotated[
        bool,
        setting(
            "Percentages multiply q",
            "Apply those percentages to q, as some valuation systems do, and not to the force.",
            flag="--adjust-q",
        ),
    ] = False

    def place_of(self, reference: str) -> Place:
        """Cells are pointed at in the main table's file only."""
        cells = (self.age_cells, self.rate_cells) if reference == self.table else ()
        return Place(self.sheet, *cells)
