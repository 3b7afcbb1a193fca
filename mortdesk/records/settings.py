"""Which files hold the data, and how to read them."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any

from msgspec import structs

from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import listed
from mortdesk.core.settings import Choice, Settings, setting
from mortdesk.records.roles import ROLES

DATE_ORDERS = {
    "dmy": Choice("Day first", "03/04/1950 is 3 April 1950."),
    "mdy": Choice("Month first", "03/04/1950 is 4 March 1950."),
    "ymd": Choice("Year first", "50/04/03 is 3 April 1950."),
}
DATE_ORIGINS = {
    "spreadsheet": Choice("A spreadsheet", "Serial numbers, from 1900 or 1904."),
    "sas": Choice("SAS or Stata", "Days from 1 January 1960."),
    "r": Choice("R", "Days from 1 January 1970."),
}
SEPARATORS = {
    "comma": Choice("Comma"),
    "semicolon": Choice("Semicolon"),
    "tab": Choice("Tab"),
    "pipe": Choice("Vertical bar"),
    "space": Choice("Spaces", "Columns are lined up with spaces, or separated by them."),
}
DECIMAL_MARKS = {
    "point": Choice("Point", "1,234.5"),
    "comma": Choice("Comma", "1.234,5"),
}
UNITS = {
    "years": Choice("Years"),
    "months": Choice("Months"),
    "weeks": Choice("Weeks"),
    "days": Choice("Days"),
    "thousands": Choice("Thousands of years"),
}
BUSINESSES = {
    "insurance": Choice("Life office", "Results speak of policies and claims."),
    "pensions": Choice("Pension scheme", "Results speak of members and pensions."),
}
UNIT_YEARS = {
    "years": 1.0,
    "months": 1 / 12,
    "weeks": 7 / DAYS_IN_YEAR,
    "days": 1 / DAYS_IN_YEAR,
    "thousands": 1000.0,
}


class DataSettings(Settings, frozen=True):
    section = "data"

    files: Annotated[
        tuple[str, ...],
        setting(
            "Data files",
            "Policy records, grouped deaths and exposures, or census counts. Several files with "
            "the same columns are read as one.",
            names="personal",
        ),
    ] = ()
    deaths_file: Annotated[
        str | None,
        setting(
            "Deaths file",
            "Deaths by age, where the data files hold only census counts or exposures.",
            flag="--deaths",
            names="personal",
        ),
    ] = None
    sheet: Annotated[
        str | None,
        setting(
            "Sheet",
            "The worksheet to read, or the file inside a zip archive.",
            flag="--sheet",
            unset="detected",
        ),
    ] = None
    mapping: Annotated[
        Mapping[str, str],
        setting(
            "Columns",
            "The column that plays a role, such as birth=DOB; nothing after the = leaves the role "
            f"unused. The roles are {', '.join(ROLES)}.",
            flag="--map",
            unset="recognised by their headings",
        ),
    ] = {}
    death: Annotated[
        tuple[str, ...],
        setting(
            "Status values studied",
            "The status values that mean death, or the decrement studied in its place. Every "
            "other exit ends the exposure without counting.",
            flag="--death",
            unset="recognised by their words",
        ),
    ] = ()
    decrement: Annotated[
        str | None,
        setting(
            "Decrement",
            "What to call the exits studied if they are not deaths, such as lapse or retirement.",
            flag="--decrement",
            unset="named after the status",
        ),
    ] = None
    date_order: Annotated[
        str | None,
        setting(
            "Date order",
            "How to read a date such as 03/04/1950.",
            flag="--date-order",
            choices=DATE_ORDERS,
            unset="detected",
        ),
    ] = None
    decimal_mark: Annotated[
        str | None,
        setting(
            "Decimal mark",
            "How to read a number such as 1,234.",
            flag="--decimal-mark",
            choices=DECIMAL_MARKS,
            unset="detected",
        ),
    ] = None
    separator: Annotated[
        str | None,
        setting(
            "Separator",
            "The character between the columns of a text file.",
            flag="--separator",
            choices=SEPARATORS,
            unset="detected",
        ),
    ] = None
    encoding: Annotated[
        str | None,
        setting(
            "Encoding",
            "The character encoding of a text file, such as utf-8, cp1252 or shift-jis.",
            flag="--encoding",
            unset="detected",
        ),
    ] = None
    header_row: Annotated[
        int | None,
        setting(
            "Header row",
            "The number of the row that names the columns; 0 if none does.",
            flag="--header-row",
            minimum=0,
            maximum=1000,
            unset="detected",
        ),
    ] = None
    same_life: Annotated[
        tuple[str, ...],
        setting(
            "Same life",
            "Policies that agree in all these columns are on one life.",
            flag="--same-life",
            unset="the identifier",
        ),
    ] = ()
    merge: Annotated[
        bool,
        setting(
            "Merge policies into lives",
            "Unite each life's overlapping policies, add the amounts in force and count one death.",
            flag="--merge",
        ),
    ] = False
    strict: Annotated[
        bool,
        setting("Refuse bad rows", "Stop if any row would be rejected.", flag="--strict"),
    ] = False
    in_force: Annotated[
        tuple[str, ...],
        setting(
            "Statuses still in force",
            "Statuses that mean still at risk, whatever date stands beside them.",
            flag="--in-force",
            unset="in force until any exit date",
        ),
    ] = ()
    exits: Annotated[
        tuple[str, ...],
        setting(
            "Further exit dates",
            "More columns of dates that end a record. The earliest exit counts.",
            flag="--exit-column",
            unset="recognised by their headings",
        ),
    ] = ()
    unused: Annotated[
        tuple[str, ...],
        setting(
            "Dates left unused",
            "Columns of dates that neither start nor end a record, and need no question.",
            flag="--unused-column",
        ),
    ] = ()
    no_exit: Annotated[
        tuple[date, ...],
        setting(
            "Dates that mean no exit",
            "Exit dates that a system gives to policies still in force.",
            flag="--no-exit-date",
        ),
    ] = ()
    grace_days: Annotated[
        int,
        setting(
            "Days of grace for a death",
            "A death this many days or fewer after the record's exit still counts, and is exposed.",
            flag="--grace-days",
            minimum=0,
            maximum=3660,
        ),
    ] = 0
    repeats: Annotated[
        bool,
        setting(
            "Rows repeat one policy",
            "When merging, take the largest of a life's amounts and not their sum.",
            flag="--repeats",
        ),
    ] = False
    more_sheets: Annotated[
        tuple[str, ...],
        setting(
            "Further sheets",
            "Worksheets that carry on the rows of the one read, with or without its headings.",
            flag="--also-sheet",
        ),
    ] = ()
    exposure_unit: Annotated[
        str | None,
        setting(
            "Exposure is in",
            "The unit of grouped exposures.",
            flag="--exposure-unit",
            choices=UNITS,
            unset="as the heading says, or years",
        ),
    ] = None
    age_width: Annotated[
        int | None,
        setting(
            "Years of age in a row",
            "For grouped ages such as 50, 55, 60: 5 if each starts a band, 1 for single ages.",
            flag="--age-width",
            minimum=1,
            maximum=50,
            unset="detected",
        ),
    ] = None
    first_duration: Annotated[
        int | None,
        setting(
            "First policy year is",
            "Whether grouped data numbers the first policy year 0 or 1.",
            flag="--first-duration",
            minimum=0,
            maximum=1,
            unset="detected",
        ),
    ] = None

    not_entered: Annotated[
        bool,
        setting(
            "No entry means not yet entered",
            "A record with no entry date, or that left before it, is outside the study and not "
            "rejected, as is a member who has not retired.",
            flag="--not-entered",
        ),
    ] = False
    missing_entry: Annotated[
        date | None,
        setting(
            "No entry means entered on",
            "A record with no entry date entered on this day, or at birth if that is later.",
            flag="--missing-entry",
            unset="not known",
        ),
    ] = None
    list_dates: Annotated[
        tuple[date, ...],
        setting(
            "Dates of the lists",
            "For a list of policies in force in each file: their dates, in the files' order.",
            flag="--list-date",
            unset="from a column, or the files' names",
        ),
    ] = ()
    business: Annotated[
        str,
        setting(
            "Kind of business",
            "Whose words the results use. A scheme's basis is weighted by amounts.",
            flag="--business",
            choices=BUSINESSES,
        ),
    ] = "insurance"
    deaths_encoding: Annotated[
        str | None,
        setting(
            "Encoding of the deaths file",
            "Where it differs from that of the data files.",
            flag="--deaths-encoding",
            unset="detected",
        ),
    ] = None
    last_seen: Annotated[
        tuple[str, ...],
        setting(
            "Statuses dated when last seen",
            "Statuses whose date is the last day observed, however early, and ends the exposure.",
            flag="--last-seen",
            unset="judged from the dates",
        ),
    ] = ()
    date_origin: Annotated[
        str | None,
        setting(
            "Day counts are from",
            "The program that wrote dates as small numbers, such as 20905.",
            flag="--date-origin",
            choices=DATE_ORIGINS,
            unset="a spreadsheet",
        ),
    ] = None
    swap_dates: Annotated[
        bool,
        setting(
            "Swap day and month back",
            "Where a spreadsheet read 03/04/1950 in the wrong order and left 25/04/1950 as text.",
            flag="--swap-dates",
        ),
    ] = False

    @property
    def is_scheme(self) -> bool:
        return self.business == "pensions"

    def __post_init__(self) -> None:
        super().__post_init__()
        if both := {*map(folded, self.death)} & {*map(folded, self.in_force)}:
            raise InputError(
                f"The status {min(both)!r} cannot mean both in force and the exit studied.",
                "Take it off one of the two lists.",
                setting="data.in_force",
            )
        if unknown := [role for role in self.mapping if role not in ROLES]:
            raise InputError(
                f"There is no role called {unknown[0]!r}.",
                f"The roles are {listed(ROLES, len(ROLES))}.",
                setting="data.mapping",
                choices=ROLES,
            )


class Loading(DataSettings, frozen=True):
    """The settings, and what later steps will do. With `has_claims`, deaths come from elsewhere.

    The `staged` columns of dates will make factors.
    """

    has_claims: bool = False
    merge_later: bool = False
    staged: tuple[str, ...] = ()

    @classmethod
    def of(cls, settings: DataSettings, **more: Any) -> "Loading":
        return cls(**(structs.asdict(settings) | more))
