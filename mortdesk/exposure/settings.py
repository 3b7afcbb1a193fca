"""The choices that define exposed to risk."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from itertools import pairwise
from typing import Annotated

from msgspec.structs import force_setattr

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.settings import Choice, Settings, setting
from mortdesk.exposure.ages import AGE_DEFINITIONS, AgeDefinition

_OWN_NAMES = ("age", "year", "duration")

USUAL_AGE = "last"
_AGE_UNSET = "the file's, or last birthday"
AGES = {name: Choice(age.label, age.meaning) for name, age in AGE_DEFINITIONS.items()}
METHODS = {
    "exact": Choice("Exact", "Every exposed day of every record is counted."),
    "census": Choice("Census", "Lives are counted on census dates; the trapezium rule joins them."),
}
CENSUSES = {
    "yearly": Choice("Yearly", "On the study's first day and each anniversary of it."),
    "quarterly": Choice("Quarterly", "Every three months from the study's first day."),
    "monthly": Choice("Monthly", "Every month from the study's first day."),
}
EXIT_DAYS = {
    "death": Choice("For deaths only", "The day of a death is exposed; of any other exit, not."),
    "always": Choice("Always", "The exit date is the last day exposed, whatever the cause."),
    "never": Choice("Never", "Every exit, even a death, takes effect as its day begins."),
}
YEAR_LENGTHS = {
    "365.25": Choice("365.25 days", "Exposed days are divided by 365.25."),
    "actual": Choice("Actual", "Each day is 1/365 or 1/366, as the life's rate interval has days."),
}
MISSING_DAYS = {
    "next": Choice("1st of next month", "In a common year, 29 February falls on 1 March."),
    "last": Choice("Last day of month", "In a common year, 29 February falls on 28 February."),
}
BANDS, GROUPINGS, EXCLUDE = "exposure.bands", "exposure.groupings", "exposure.exclude"


class Band(Settings, frozen=True):
    section = BANDS
    noun = "band"
    spelling = "{name}={column}:{edges}"

    name: Annotated[str, setting("Name", "What to call the factor, such as size.")]
    column: Annotated[
        str,
        setting(
            "Cut from",
            "A column of numbers, or amount, age, year, duration or issue_age.",
            names="column",
            unset="choose a column",
        ),
    ]
    edges: Annotated[
        tuple[float, ...],
        setting("Edges", "Where each band starts.", unset="such as 50000 200000"),
    ]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.name.strip() and self.column.strip() and self.edges):
            raise InputError(
                "A band needs a name, a column and at least one edge.",
                "Give all three, as in size=amount:50000,200000.",
                setting=BANDS,
            )
        if any(low >= high for low, high in pairwise(self.edges)):
            raise InputError(
                f"The edges of the band {self.name!r} do not rise.",
                "List them from the lowest up, with no commas inside a number.",
                setting=BANDS,
            )


class Grouping(Settings, frozen=True):
    section = GROUPINGS
    noun = "grouping"
    spelling = "{name}={column}:{levels}"

    name: Annotated[str, setting("Name", "What to call the factor; the column's own will do.")]
    column: Annotated[
        str, setting("Made from", "A column or a band.", names="column", unset="choose a column")
    ]
    levels: Annotated[
        tuple[str, ...],
        setting("Levels", "In their order, each as NAME=VALUE|VALUE, or a value alone."),
    ]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.name.strip() and self.column.strip() and self.levels):
            raise InputError(
                "A grouping needs a name, a column and at least one level.",
                "Give all three, as in smoker=smoker:Yes=S|Y,No=N|(blank).",
                setting=GROUPINGS,
            )


def members_of(levels: Iterable[str]) -> list[tuple[str, list[str]]]:
    """Each level's name, and the values in it."""
    parts = (re.split(r"(?<![<>])=", level, maxsplit=1) for level in levels)
    return [(part[0].strip(), part[-1].split("|")) for part in parts]


class Period(Settings, frozen=True):
    section = EXCLUDE
    noun = "period"
    spelling = "{first}:{last}"

    first: Annotated[date, setting("From", "The first day left out.", unset="yyyy-mm-dd")]
    last: Annotated[date, setting("To", "The last day left out.", unset="yyyy-mm-dd")]

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.last < self.first:
            raise InputError(
                f"The period {self} ends before it starts.", "Swap its dates.", setting=EXCLUDE
            )


class ExposureSettings(Settings, frozen=True):
    section = "exposure"

    start: Annotated[
        date | None,
        setting(
            "First day", "The study's first day.", flag="--start", unset="earliest in the data"
        ),
    ] = None
    end: Annotated[
        date | None,
        setting(
            "Last day", "The study's last day, included.", flag="--end", unset="latest in the data"
        ),
    ] = None
    age: Annotated[
        str | None,
        setting(
            "Age definition",
            "How lives are labelled by age. For grouped data, the definition it already uses.",
            flag="--age",
            choices=AGES,
            unset=_AGE_UNSET,
        ),
    ] = None
    method: Annotated[
        str,
        setting("Method", "How records become exposure.", flag="--method", choices=METHODS),
    ] = "exact"
    census: Annotated[
        str,
        setting(
            "Census dates",
            "How often the census method counts the records.",
            flag="--census",
            choices=CENSUSES,
        ),
    ] = "yearly"
    count_age: Annotated[
        str | None,
        setting(
            "Age in the counts",
            "The age definition of census counts; they are converted to that of the deaths.",
            flag="--count-age",
            choices=AGES,
            unset=_AGE_UNSET,
        ),
    ] = None
    exit_day: Annotated[
        str,
        setting(
            "Exit day exposed",
            "Whether the day of exit counts as exposed.",
            flag="--exit-day",
            choices=EXIT_DAYS,
        ),
    ] = "death"
    year_length: Annotated[
        str,
        setting(
            "Year length", "How days become years.", flag="--year-length", choices=YEAR_LENGTHS
        ),
    ] = "365.25"
    missing_day: Annotated[
        str,
        setting(
            "Missing anniversary",
            "When an anniversary that does not exist, such as 31 April, is kept.",
            flag="--missing-day",
            choices=MISSING_DAYS,
        ),
    ] = "next"
    by: Annotated[
        tuple[str, ...],
        setting(
            "Split by",
            "Columns, bands, year, duration, month, quarter or month_of_year to split by.",
            flag="--by",
            names="column",
        ),
    ] = ()
    where: Annotated[
        Mapping[str, tuple[str, ...]],
        setting(
            "Keep only",
            "Keep the rows whose column holds one of these values, or lies in a range such as "
            "10-20 or <5. The rest count as filtered.",
            flag="--where",
            names="column",
            unset="all rows",
        ),
    ] = {}
    age_band: Annotated[
        int,
        setting(
            "Age band",
            "Years of age in each row of the exposure table. Later steps use single ages.",
            flag="--age-band",
            minimum=1,
            maximum=50,
        ),
    ] = 1
    select_period: Annotated[
        int | None,
        setting(
            "Select period",
            "Durations of this many years or more are grouped as ultimate.",
            flag="--select-period",
            minimum=1,
            maximum=100,
        ),
    ] = None
    confidence: Annotated[
        float,
        setting(
            "Confidence level",
            "The coverage of the intervals around crude rates.",
            flag="--confidence",
            minimum=0.5,
            maximum=0.9999,
        ),
    ] = 0.95
    bands: Annotated[
        tuple[Band, ...],
        setting(
            "Bands",
            "A factor cut from a number, such as size=amount:50000,200000. An edge belongs to the "
            "band above it.",
            flag="--band",
        ),
    ] = ()
    groupings: Annotated[
        tuple[Grouping, ...],
        setting(
            "Groupings",
            "A factor that renames, combines and orders a column's values, such as "
            "smoker=smoker:Yes=S|Y,No=N|(blank). Values not named follow, as they are.",
            flag="--grouping",
        ),
    ] = ()
    without: Annotated[
        Mapping[str, tuple[str, ...]],
        setting(
            "Leave out",
            "Leave out the rows whose column holds one of these values, or lies in these ranges.",
            flag="--without",
            names="column",
        ),
    ] = {}
    exclude: Annotated[
        tuple[Period, ...],
        setting(
            "Periods left out",
            "These days, both included, and their deaths are left out, and reconciled.",
            flag="--exclude",
        ),
    ] = ()
    months: Annotated[
        bool,
        setting(
            "Show exposure in months",
            "Add a table in months, with the working for each life if there are few.",
            flag="--months",
        ),
    ] = False
    missing_deaths: Annotated[
        bool,
        setting(
            "Missing deaths are unknown",
            "Where grouped deaths are blank or have no row, leave out the exposure, and do not "
            "take them as none.",
            flag="--missing-deaths-unknown",
        ),
    ] = False
    missing_counts: Annotated[
        bool,
        setting(
            "Fill in missing counts",
            "Where a census lacks an age that had many lives, take its count from the other dates.",
            flag="--fill-missing-counts",
        ),
    ] = False

    @property
    def age_definition(self) -> AgeDefinition:
        return AGE_DEFINITIONS[self.age or USUAL_AGE]

    @property
    def count_age_definition(self) -> AgeDefinition:
        return AGE_DEFINITIONS[self.count_age or USUAL_AGE]

    def __post_init__(self) -> None:
        super().__post_init__()
        if len({folded(band.name) for band in self.bands}) < len(self.bands):
            raise InputError("Two bands have the same name.", "Rename one.", setting=BANDS)
        names = (name.lower() if name.lower() in _OWN_NAMES else name for name in self.by)
        force_setattr(self, "by", tuple(name for name in dict.fromkeys(names) if name != "age"))
        for name, day in (("start", self.start), ("end", self.end)):
            if day and not 1000 <= day.year <= 2998:
                raise InputError(
                    f"The study cannot {name} on {day}.",
                    "Give a day on which lives were observed.",
                    setting=f"exposure.{name}",
                )
        if self.start and self.end and self.end < self.start:
            raise InputError(
                f"The study ends on {self.end}, before it starts on {self.start}.",
                "Correct one of the two dates.",
                setting="exposure.end",
            )
