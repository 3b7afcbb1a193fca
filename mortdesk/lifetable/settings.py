"""Where a life table comes from, and the basis of its values."""

from collections.abc import Mapping
from typing import Annotated

from mortdesk.core.errors import InputError
from mortdesk.core.notices import listed
from mortdesk.core.settings import Choice, Settings, setting
from mortdesk.tables.settings import LAYOUTS, MISPRINTS

ROLES = ("age", "q", "m", "a", "l", "deaths", "exposure")
LAST_ROWS = {
    "open": Choice("That age and over"),
    "single": Choice("That age or band alone"),
    "tail": Choice("That age and over, but use a tail instead"),
}


class LifeTableSettings(Settings, frozen=True):
    section = "life_table"

    file: Annotated[
        str,
        setting(
            "Build from file",
            "A file of ages with q, with m and a, or with deaths and exposures.",
            names="table",
            unset="the graduation",
        ),
    ] = ""
    sheet: Annotated[
        str,
        setting("Sheet", "The worksheet to read.", flag="--sheet", unset="the one with a table"),
    ] = ""
    mapping: Annotated[
        Mapping[str, str],
        setting(
            "Columns",
            f"The column for a role ({', '.join(ROLES)}), if its heading is not recognised.",
            flag="--map",
            unset="by their headings",
        ),
    ] = {}
    where: Annotated[
        Mapping[str, tuple[str, ...]],
        setting(
            "Keep only",
            "Keep the rows whose column holds one of these values, such as one year and sex.",
            flag="--where",
            unset="all rows",
        ),
    ] = {}
    per: Annotated[
        int | None,
        setting(
            "Rates are per",
            "1 for plain q or m, 1000 for rates per mille, and so on. With deaths, 1000 for an "
            "exposure in thousands.",
            flag="--per",
            minimum=1,
            unset="as the heading says",
        ),
    ] = None
    yearly: Annotated[
        bool,
        setting(
            "q is for one year",
            "In an abridged table, q is the chance of dying in a year, not in the whole band.",
            flag="--yearly-q",
        ),
    ] = False
    last_row: Annotated[
        str | None,
        setting(
            "Last row is for",
            "The ages that the last row covers, where it is not marked as 85+ is.",
            flag="--last-row",
            choices=LAST_ROWS,
            unset="as its figures show",
        ),
    ] = None
    open_age: Annotated[
        int | None,
        setting(
            "Open interval from",
            "Add up the deaths and exposures from this age, to make the last interval.",
            flag="--open-age",
            minimum=1,
            maximum=150,
            unset="the last age",
        ),
    ] = None
    misprints: Annotated[
        str | None,
        setting(
            "A rate that looks misprinted",
            "What to do with one rate far from its neighbours, where the rest are smooth.",
            flag="--misprints",
            choices=MISPRINTS,
            unset="mend the SOA's; otherwise ask",
        ),
    ] = None
    layout: Annotated[
        str | None,
        setting(
            "Select rows",
            "What the age of a row means, where the file is a select table.",
            flag="--select-rows",
            choices=LAYOUTS,
            unset="as detected",
        ),
    ] = None
    radix: Annotated[
        int,
        setting("Radix", "Survivors at the first age.", flag="--radix", minimum=1, maximum=10**12),
    ] = 100_000
    interest: Annotated[
        float,
        setting(
            "Interest rate",
            "The effective yearly rate for annuity values: 0.04 for 4%.",
            flag="--interest",
            minimum=-0.1,
            maximum=0.4,
        ),
    ] = 0.04

    def __post_init__(self) -> None:
        super().__post_init__()
        if unknown := [role for role in self.mapping if role not in ROLES]:
            raise InputError(
                f"A life table has no role called {listed(map(repr, unknown))}.",
                f"Choose among {listed(ROLES)}.",
                setting="life_table.mapping",
            )
