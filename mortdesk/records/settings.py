"""Which files hold the data, and how to read them."""

from collections.abc import Mapping
from typing import Annotated

from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed
from mortdesk.core.settings import Choice, Settings, setting
from mortdesk.records.roles import ROLES

DATE_ORDERS = {
    "dmy": Choice("Day first", "03/04/1950 is 3 April 1950."),
    "mdy": Choice("Month first", "03/04/1950 is 4 March 1950."),
    "ymd": Choice("Year first", "50/04/03 is 3 April 1950."),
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
            "Unite the overlapping policies on each life, add their amounts and count one death.",
            flag="--merge",
        ),
    ] = False
    strict: Annotated[
        bool,
        setting("Refuse bad rows", "Stop if any row would be rejected.", flag="--strict"),
    ] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if unknown := [role for role in self.mapping if role not in ROLES]:
            raise InputError(
                f"There is no role called {unknown[0]!r}.",
                f"The roles are {listed(ROLES, len(ROLES))}.",
                setting="data.mapping",
                choices=ROLES,
            )
