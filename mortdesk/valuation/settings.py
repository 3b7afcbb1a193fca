"""The lives and benefits to value."""

import datetime
from collections.abc import Mapping
from typing import Annotated

from mortdesk.core.settings import Choice, Settings, setting

AGES, DATE = "values.ages", "values.date"
BENEFITS = {
    "annuity": Choice("Annuities", "Each record's amount, each year while the life is alive."),
    "assurance": Choice("Assurances", "Each record's amount, at the end of the year of death."),
}


class ValuesSettings(Settings, frozen=True):
    section = "values"

    ages: Annotated[
        tuple[int, ...],
        setting(
            "Specimen ages",
            "The exact ages of the lives to value.",
            flag="--at-age",
            minimum=0,
            maximum=150,
            unset="such as 65, 75",
        ),
    ] = ()
    years: Annotated[
        tuple[int, ...],
        setting(
            "In the years",
            "The calendar years at whose start they have those ages, if the rates vary by year.",
            flag="--year",
            minimum=1500,
            maximum=2500,
            unset="the year after the study",
        ),
    ] = ()
    specimen: Annotated[
        Mapping[str, tuple[str, ...]],
        setting(
            "Specimen segments",
            "A factor, and the levels of it to show.",
            flag="--specimen",
            unset="all",
        ),
    ] = {}
    date: Annotated[
        datetime.date | None,
        setting(
            "Value the records in force on",
            "Sum the values over the records in force at the end of this day.",
            flag="--date",
        ),
    ] = None
    benefit: Annotated[
        str,
        setting("Their amounts are", "What the records pay.", flag="--benefit", choices=BENEFITS),
    ] = "annuity"
    frequency: Annotated[
        int,
        setting(
            "Payments a year",
            "Of annuities and premiums, in advance: 12 for monthly.",
            flag="--frequency",
            minimum=1,
            maximum=365,
        ),
    ] = 1
    term: Annotated[
        int | None,
        setting(
            "Term in years",
            "Of the annuity and of the assurance.",
            flag="--years",
            minimum=1,
            maximum=150,
            unset="for life",
        ),
    ] = None
    escalation: Annotated[
        float,
        setting(
            "Escalation",
            "The yearly increase in the annuity once it starts: 0.03 for 3%.",
            flag="--escalation",
            minimum=-0.1,
            maximum=0.4,
        ),
    ] = 0.0
    deferral: Annotated[
        int,
        setting(
            "Deferred for years",
            "The annuity starts after this many years.",
            flag="--deferral",
            minimum=0,
            maximum=120,
        ),
    ] = 0
    reversion: Annotated[
        float,
        setting(
            "Spouse's share",
            "The part of the annuity that goes on to a surviving spouse: 0.5 for half.",
            flag="--reversion",
            minimum=0,
            maximum=1,
        ),
    ] = 0.0
    age_gap: Annotated[
        int,
        setting(
            "Husband older by",
            "In years. Where the basis does not vary by sex, the spouse is this much younger.",
            flag="--spouse-age-gap",
            minimum=-30,
            maximum=30,
        ),
    ] = 3

    @property
    def asked(self) -> bool:
        return bool(self.ages or self.date)
