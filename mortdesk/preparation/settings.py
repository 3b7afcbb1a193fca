"""The files that go with the policies, and what is done to amounts and late claims."""

import re
from datetime import date
from itertools import pairwise
from typing import Annotated

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice, Settings, setting

CLAIMS, CHANGES, LOOKUPS = "preparation.claims", "preparation.changes", "preparation.lookups"
GROWTH, STAGES = "preparation.growth", "preparation.stages"
REVALUE, REVALUE_TO = "preparation.revalue", "preparation.revalue_to"
FIRST, SKIP = "preparation.first_values", "preparation.skip_claims"
REPORTED_BY, SHARES = "preparation.reported_by", "preparation.shares"
NO_ALLOWANCE, DELAYS_FROM = "preparation.no_allowance", "preparation.delays_from"
MEANINGS, NOT_AT_RISK = "preparation.meanings", "preparation.not_at_risk"
SAME_DAY, REVALUE_AS = "preparation.same_day", "preparation.revalue_as"

_MEANINGS = {
    "death": Choice("A death"),
    "exit": Choice("An exit", "It ends the cover, with no death."),
    "reinstatement": Choice("A reinstatement", "It ends a lapse."),
    "nothing": Choice("Nothing", "The cover goes on as it was."),
}
_SAME_DAY = {"later": Choice("The later row holds"), "earlier": Choice("The earlier row holds")}
SERIES = {
    "index": Choice("An index", "Levels, such as those of prices."),
    "factors": Choice("Factors to date", "What multiplies the amount of each year's leavers."),
    "yearly": Choice("Each year's increase", "As a factor, such as 1.03."),
}
_RATE = re.compile(r"\s*([-+−]?\d*[.,]?\d+)\s*(%?)\s*")
_MOST_RATE = 0.5


def yearly_rate(text: str, path: str) -> float | None:
    """0.03 for '3%' or '0.03'; None for text that is no number."""
    if not (match := _RATE.fullmatch(text)):
        return None
    rate = float(match[1].replace(",", ".").replace("−", "-")) / (100 if match[2] else 1)
    if abs(rate) > (_MOST_RATE if match[2] else 0.2):
        raise InputError(
            f"{text.strip()} is not a credible yearly rate.",
            "Write it with a percent sign, such as 3%.",
            setting=path,
        )
    return rate


class SideFile(Settings, frozen=True):
    """A file that is joined to the records. Whatever is left empty is recognised."""

    noun = "file"
    spelling = "{file}"

    file: Annotated[str, setting("File", "Any kind that the data may be in.", names="personal")]
    sheet: Annotated[
        str, setting("Sheet", "The worksheet, or the file in a zip archive.", unset="detected")
    ] = ""
    key: Annotated[
        str, setting("Its column to join on", "Such as the policy number.", unset="detected")
    ] = ""
    on: Annotated[
        str,
        setting(
            "The records' column",
            "What that is matched to. A column for the life reaches all of its policies.",
            names="column",
            unset="detected",
        ),
    ] = ""
    encoding: Annotated[
        str, setting("Encoding", "That of a text file, such as cp1251.", unset="detected")
    ] = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.file.strip():
            raise InputError("No file is named.", "Choose one.", setting=self.section)


class ClaimsFile(SideFile, frozen=True):
    section = CLAIMS

    death: Annotated[str, setting("Date of death", "Its column.", unset="detected")] = ""
    reported: Annotated[
        str, setting("Date reported", "Its column, or - for none.", unset="detected")
    ] = ""
    cause: Annotated[str, setting("Cause", "Its column, or - for none.", unset="detected")] = ""
    paid: Annotated[str, setting("Amount paid", "Its column, or - for none.", unset="detected")] = (
        ""
    )


class ChangesFile(SideFile, frozen=True):
    section = CHANGES

    date: Annotated[
        str, setting("Date of change", "The first day of the new values.", unset="detected")
    ] = ""
    columns: Annotated[
        tuple[str, ...],
        setting(
            "Columns headed differently",
            "Each as its heading here, =, and the records' heading.",
            unset="detected",
        ),
    ] = ()

    @property
    def mapping(self) -> dict[str, str]:
        pairs = (pair.partition("=") for pair in self.columns)
        return {own.strip(): theirs.strip() for own, _, theirs in pairs}


class FirstValue(Settings, frozen=True):
    section = FIRST
    noun = "first value"
    spelling = "{column}={value}"

    column: Annotated[str, setting("Column", "One that changes.", names="column", unset="choose")]
    value: Annotated[str, setting("Value", "What it was before each record's first change.")]


class Meant(Settings, frozen=True):
    section = MEANINGS
    noun = "code"
    spelling = "{value}={meaning}"

    value: Annotated[str, setting("Code", "A type or status in the claims or the changes.")]
    meaning: Annotated[str, setting("Means", "What it does to the record.", choices=_MEANINGS)]
    column: Annotated[str, setting("In the column", "Its heading.", unset="any")] = ""


class LookupFile(SideFile, frozen=True):
    section = LOOKUPS


class Growth(Settings, frozen=True):
    section = GROWTH
    noun = "rate"
    spelling = "{rate}"

    rate: Annotated[
        str, setting("Yearly rate", "Negative for a falling amount.", unset="such as 3% or -5%")
    ]
    simple: Annotated[
        bool,
        setting("In equal steps", "Each step is that share of the first amount, not of the last."),
    ] = False
    column: Annotated[
        str,
        setting("Only where", "A column, such as product.", names="column", unset="all records"),
    ] = ""
    values: Annotated[
        tuple[str, ...], setting("Is one of", "The values of that column that it applies to.")
    ] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if yearly_rate(self.rate, GROWTH) is None or bool(self.column) != bool(self.values):
            raise InputError(
                "A change in amounts needs a rate, and values for any column that limits it.",
                "Give a rate such as 3% or -5%.",
                setting=GROWTH,
            )


class Stage(Settings, frozen=True):
    section = STAGES
    noun = "stage"
    spelling = "{name}={column}"

    name: Annotated[str, setting("Name", "What to call the factor, such as retired.")]
    column: Annotated[
        str, setting("From the date in", "A column of dates.", names="column", unset="choose")
    ]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.name.strip() and self.column.strip()):
            raise InputError("A stage needs a name and a column.", "Give both.", setting=STAGES)


class PreparationSettings(Settings, frozen=True):
    section = "preparation"

    claims: Annotated[
        tuple[ClaimsFile, ...],
        setting(
            "Claims",
            "A row for each death: the identifier, the date of death, and perhaps the date "
            "reported, a cause and the amount paid.",
            flag="--claims",
        ),
    ] = ()
    skip_claims: Annotated[
        tuple[str, ...],
        setting(
            "Claims left out",
            "The types or statuses of claim to ignore, so that their records go on.",
            flag="--skip-claims",
            unset="none",
        ),
    ] = ()
    causes: Annotated[
        tuple[str, ...],
        setting(
            "Causes studied",
            "Count only the claims with these causes. Other deaths just end the exposure.",
            flag="--death-cause",
            unset="every cause",
        ),
    ] = ()
    changes: Annotated[
        tuple[ChangesFile, ...],
        setting(
            "Changes",
            "The identifier, a date, and new values for any of the records' columns. A blank "
            "changes nothing.",
            flag="--changes",
        ),
    ] = ()
    first_values: Annotated[
        tuple[FirstValue, ...],
        setting(
            "Before the first change",
            "Where the records hold a column's latest value: what it was until it first changed.",
            flag="--first-value",
        ),
    ] = ()
    not_at_risk: Annotated[
        tuple[str, ...],
        setting(
            "Statuses off risk",
            "Statuses that stop the exposure until a change to one at risk.",
            flag="--not-at-risk",
            unset="those that read as lapsed or the like",
        ),
    ] = ()
    meanings: Annotated[
        tuple[Meant, ...],
        setting(
            "What codes mean",
            "A type of claim or a change of status, and whether it is a death, an exit, a "
            "reinstatement or nothing.",
            flag="--means",
            unset="read from their words",
        ),
    ] = ()
    same_day: Annotated[
        str | None,
        setting(
            "Changes on one day",
            "Which holds, where two changes to a record on one day disagree.",
            flag="--same-day",
            choices=_SAME_DAY,
            unset="ask",
        ),
    ] = None
    stages: Annotated[
        tuple[Stage, ...],
        setting(
            "Stages",
            "A factor that turns from no to yes on a record's own date, such as its retirement.",
            flag="--stage",
        ),
    ] = ()
    lookups: Annotated[
        tuple[LookupFile, ...],
        setting(
            "Look-ups",
            "Its first column is matched to the records' column of that heading, and its other "
            "columns become factors.",
            flag="--lookup",
        ),
    ] = ()
    growth: Annotated[
        tuple[Growth, ...],
        setting(
            "Amounts rise or fall by",
            "A rate by which amounts change on each policy anniversary.",
            flag="--amount-growth",
        ),
    ] = ()
    amounts_at: Annotated[
        date | None,
        setting(
            "Amounts are as at",
            "For amounts that rise or fall: the file has them at this date, or at an earlier exit.",
            flag="--amounts-at",
            unset="at issue",
        ),
    ] = None
    revalue: Annotated[
        str,
        setting(
            "Revalue leavers by",
            "A yearly rate, such as 3%, or a file of dates and index values. It brings the amounts "
            "of those who have left up to date.",
            flag="--revalue",
            names="table",
        ),
    ] = ""
    revalue_as: Annotated[
        str | None,
        setting(
            "That file holds",
            "What the numbers in the file for revaluing are.",
            flag="--revalue-as",
            choices=SERIES,
            unset="detected",
        ),
    ] = None
    revalue_to: Annotated[
        date | None,
        setting("Revalue to", "The date of the amounts in force.", flag="--revalue-to"),
    ] = None
    amount_cap: Annotated[
        float | None,
        setting(
            "Cap on amounts",
            "No record weighs more than this. It applies after revaluing and banding.",
            flag="--amount-cap",
            minimum=0.01,
        ),
    ] = None
    reported_by: Annotated[
        date | None,
        setting(
            "Claims reported by",
            "Allow for the deaths not yet reported at this date, taken back to a month's end.",
            flag="--reported-by",
            unset="the latest date of report, if any",
        ),
    ] = None
    shares: Annotated[
        tuple[float, ...],
        setting(
            "Shares reported",
            "The share of deaths reported in the month of death, by the end of the next, and so "
            "on.",
            flag="--reported-shares",
            minimum=0.001,
            maximum=1,
            unset="from the claims' own delays",
        ),
    ] = ()
    delays_from: Annotated[
        date | None,
        setting(
            "Delays of deaths from",
            "Measure the delays only on the deaths from this date, as after a change of system.",
            flag="--delays-from",
            unset="every claim held",
        ),
    ] = None
    no_allowance: Annotated[
        bool,
        setting(
            "No allowance for late reporting",
            "Take the deaths as complete, even where their dates of report say otherwise.",
            flag="--no-late-allowance",
        ),
    ] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        yearly_rate(self.revalue, REVALUE)
        if any(early > late for early, late in pairwise(self.shares)):
            raise InputError(
                "The shares reported fall.", "Give running totals, which rise to 1.", setting=SHARES
            )

    @property
    def side_files(self) -> tuple[SideFile, ...]:
        return (*self.claims, *self.changes, *self.lookups)
