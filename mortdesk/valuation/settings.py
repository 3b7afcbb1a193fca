"""The lives and benefits to value."""

import datetime
from collections.abc import Mapping
from typing import Annotated

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice, Settings, setting
from mortdesk.preparation.settings import yearly_rate

AGES, DATE = "values.ages", "values.date"
BENEFIT, PRODUCTS = "values.benefit", "values.products"
EXPIRY, RETIREMENT = "values.expiry", "values.retirement"
ESCALATION, REVERSION = "values.escalation", "values.reversion"
FOR_LIFE, NOW, STAYS_LEVEL = "life", "now", "level"
BENEFITS = {
    "annuity": Choice("Annuities", "Each record's amount, each year while the life is alive."),
    "assurance": Choice("Assurances", "Each record's amount, at the end of the year of death."),
    "endowment": Choice("Endowments", "The same, or on expiry if the life is alive then."),
}
_ENDS = "A column of dates or of terms, a term in years from issue, age 65, or life."
_STARTS = "A column of dates or of ages, an age such as 65, or now if all are in payment."


class Product(Settings, frozen=True):
    """The terms of some records, where the file does not give them. A later one overrules."""

    section = PRODUCTS
    noun = "product"
    spelling = "{where}"

    where: Annotated[
        Mapping[str, tuple[str, ...]],
        setting("For", "Factors and their levels, such as plan=T10.", names="column"),
    ]
    benefit: Annotated[
        str | None, setting("Benefit", "What they pay.", choices=BENEFITS, unset="as the rest")
    ] = None
    expiry: Annotated[str, setting("Expiry", _ENDS, unset="as the rest")] = ""
    retirement: Annotated[str, setting("Retirement", _STARTS, unset="as the rest")] = ""
    run_off: Annotated[
        str,
        setting(
            "Falls like a loan at",
            "For decreasing cover: a loan's interest, as in 7%; 0% for a straight line; or level.",
            unset="as the rest",
        ),
    ] = ""
    original: Annotated[
        bool, setting("From the amount at issue", "The file has that, and not today's cover.")
    ] = False
    escalation: Annotated[
        float | None,
        setting(
            "Escalation",
            "An annuity's yearly increase once it starts: 0.03 for 3%.",
            minimum=-0.1,
            maximum=0.4,
            unset="as the rest",
        ),
    ] = None
    reversion: Annotated[
        float | None,
        setting(
            "Spouse's share",
            "The part of an annuity that goes on to a spouse: 0 for none.",
            minimum=0,
            maximum=1,
            unset="as the rest",
        ),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        named = self.where and all(name and of and all(of) for name, of in self.where.items())
        worded = self.benefit or self.expiry or self.retirement or self.run_off
        if not (named and (worded or (self.escalation, self.reversion) != (None, None))):
            raise InputError(
                "A product needs a factor and a level, and a benefit or some other term.",
                "Give them as in plan=T10;expiry=10.",
                setting=PRODUCTS,
            )
        rate = yearly_rate(self.run_off, PRODUCTS)
        if (self.run_off not in ("", STAYS_LEVEL) or self.original) if rate is None else rate < 0:
            raise InputError(
                "Decreasing cover needs the loan's rate of interest.",
                "Give it as in plan=DTA;run_off=7%. A straight line is 0%.",
                setting=PRODUCTS,
            )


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
        str | None,
        setting(
            "Their amounts are",
            "What the records pay.",
            flag="--benefit",
            choices=BENEFITS,
            unset="as the file says",
        ),
    ] = None
    expiry: Annotated[
        str,
        setting(
            "They expire", f"When cover ends. {_ENDS}", flag="--expiry", unset="as the file says"
        ),
    ] = ""
    retirement: Annotated[
        str,
        setting(
            "Retirement age",
            f"When deferred pensions start. {_STARTS}",
            flag="--retirement",
            unset="as the file says",
        ),
    ] = ""
    products: Annotated[
        tuple[Product, ...],
        setting(
            "Products",
            "The benefit, expiry, retirement age or run-off of some records, as in "
            "plan=T10;benefit=assurance;expiry=10.",
            flag="--product",
        ),
    ] = ()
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
            "Of the specimens' annuity and assurance.",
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
            "The specimens' annuity starts after this many years.",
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
            "In years. Where the lives' sex is not known, the spouse is this much younger.",
            flag="--spouse-age-gap",
            minimum=-30,
            maximum=30,
        ),
    ] = 3

    @property
    def asked(self) -> bool:
        return bool(self.ages or self.date)
