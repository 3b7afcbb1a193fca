"""Which trend to measure, and how to carry it forward."""

import re
from typing import Annotated

from mortdesk.adherence.settings import age_range
from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice, Settings, setting

OWN, MODEL, DROPPED = "trends.own", "trends.model", "trends.drop_cohorts"
FIRST_YEAR, SKIPPED, BACK_TEST = "trends.first_year", "trends.skip_years", "trends.back_test"
JUMP_OFF, LONG_TERM, AT_AGES = "trends.jump_off", "trends.long_term", "trends.ages"
ALLOW_FOR, JUMP_OFF_YEARS = "trends.allow_for", "trends.jump_off_years"
AGES = "trends.fit_ages"
BEST = "best"
MODELS = {
    "lc": Choice("Lee–Carter", "a(x) + b(x) k(t)"),
    "cbd": Choice("Cairns–Blake–Dowd", "k₁(t) + (x − x̄) k₂(t), for older ages"),
    "apc": Choice("Age–period–cohort", "a(x) + k(t) + g(t − x)"),
    "m7": Choice("M7", "Cairns–Blake–Dowd with a quadratic in age and a cohort term"),
}
STARTS = {
    "fitted": Choice("Fitted rates", "The model's rates in the last year fitted."),
    "observed": Choice("Observed rates", "The crude rates of that year, with their noise."),
}
_MOST_LONG_TERM = 0.1
_POINT = re.compile(r"(?:(\d{1,3})\s*[:=]\s*)?([-+]?(?:\d+\.?\d*|\.\d+))\s*(%?)")


class TrendsSettings(Settings, frozen=True):
    section = "trends"

    own: Annotated[
        bool,
        setting(
            "Measure the data's own trend",
            "The yearly improvement in the data, beside any that the standard assumes.",
            flag="--own-trend",
        ),
    ] = False
    model: Annotated[
        str,
        setting(
            "Forecast by",
            "The model to fit by age and year, and carry forward.",
            flag="--trend",
            choices={
                "": Choice("No model"),
                **MODELS,
                BEST: Choice("The best by BIC", "Fit all four, and use the first."),
            },
        ),
    ] = ""
    compare: Annotated[
        bool,
        setting("Rank all four models", "Fit the others too, and rank by BIC.", flag="--rank"),
    ] = False
    fit_ages: Annotated[
        str,
        setting(
            "Ages to fit",
            "Such as 55-89, or 0+ for all. They change no other step's ages.",
            flag="--trend-ages",
            unset="as on Compare",
        ),
    ] = ""
    first_year: Annotated[
        int | None,
        setting(
            "First year",
            "The first calendar year to fit.",
            flag="--first-year",
            minimum=1500,
            maximum=2500,
            unset="the data's",
        ),
    ] = None
    last_year: Annotated[
        int | None,
        setting(
            "Last year",
            "The last calendar year to fit.",
            flag="--last-year",
            minimum=1500,
            maximum=2500,
            unset="the data's",
        ),
    ] = None
    skip_years: Annotated[
        tuple[int, ...],
        setting(
            "Years with no weight",
            "Calendar years, such as a pandemic's, that are to have no effect on the trend.",
            flag="--skip-year",
            minimum=1500,
            maximum=2500,
        ),
    ] = ()
    allow_for: Annotated[
        tuple[str, ...],
        setting(
            "Allow for the mix of",
            "Columns, bands or duration whose changing mix is not to count as improvement. Give "
            "age to allow for age alone.",
            flag="--allow-for",
            names="column",
            unset="sex, smoking and duration",
        ),
    ] = ()
    drop_cohorts: Annotated[
        int,
        setting(
            "Cohorts to drop at each end",
            "Give no weight to this many of the oldest and of the youngest years of birth.",
            flag="--drop-cohorts",
            minimum=0,
            maximum=50,
        ),
    ] = 0
    start: Annotated[
        str,
        setting("Start from", "Where the forecast starts.", flag="--start-from", choices=STARTS),
    ] = "fitted"
    horizon: Annotated[
        int | None,
        setting(
            "Years ahead",
            "How far to go: 50 years by a model, or until long-term rates are reached.",
            flag="--horizon",
            minimum=1,
            maximum=150,
            unset="automatic",
        ),
    ] = None
    back_test: Annotated[
        int,
        setting(
            "Years to back-test",
            "Fit again without this many of the last years, and forecast them.",
            flag="--back-test",
            minimum=0,
            maximum=100,
        ),
    ] = 0
    long_term: Annotated[
        str,
        setting(
            "Long-term rates",
            "Converge to this yearly improvement: 1.5%, or by age as 62:1.35%,80:1.1%,115:0%.",
            flag="--long-term",
        ),
    ] = ""
    jump_off: Annotated[
        int | None,
        setting(
            "Jump-off year",
            "The year whose improvement rates are taken to the long-term rates.",
            flag="--jump-off",
            minimum=1500,
            maximum=2500,
            unset="the last fitted",
        ),
    ] = None
    jump_off_years: Annotated[
        int | None,
        setting(
            "Years averaged at jump-off",
            "Start from the mean improvement of this many years, up to the jump-off year.",
            flag="--jump-off-years",
            minimum=1,
            maximum=50,
            unset="10, or 1 for a smooth scale",
        ),
    ] = None
    period_years: Annotated[
        int,
        setting(
            "Years to converge by age",
            "How long the improvement at each age takes to reach its long-term rate.",
            flag="--converge-by-age",
            minimum=1,
            maximum=100,
        ),
    ] = 10
    cohort_years: Annotated[
        int,
        setting(
            "Years to converge by cohort",
            "How long the improvement of each year of birth takes to reach its long-term rate.",
            flag="--converge-by-cohort",
            minimum=1,
            maximum=100,
        ),
    ] = 20
    ages: Annotated[
        tuple[int, ...],
        setting(
            "Ages to show",
            "The ages of the life expectancies and of the charts.",
            flag="--show-age",
            minimum=0,
            maximum=120,
            unset="65, 75, 85",
        ),
    ] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        long_term_rates(self.long_term)
        age_range(self.fit_ages, AGES)

    @property
    def converges(self) -> bool:
        return bool(self.long_term.strip() or self.jump_off)

    @property
    def projects(self) -> bool:
        return bool(self.model) or self.converges

    @property
    def asked(self) -> bool:
        return self.own or self.projects


def long_term_rates(text: str) -> dict[int, float]:
    """By age, from "62:1.35%, 80:1.1%". One rate with no age holds at every age."""
    parts = re.split(r"\s*[,;]\s*", text.strip()) if text.strip() else []
    found: dict[int, float] = {}
    for part in parts:
        match = _POINT.fullmatch(part)
        if not match or (match[1] is None and parts[1:]) or int(match[1] or 0) in found:
            raise InputError(
                f"{text!r} is not a list of long-term rates.",
                "Give one rate, such as 1.5%, or one for each of some ages: 62:1.35%,115:0%.",
                setting=LONG_TERM,
            )
        found[int(match[1] or 0)] = rate = float(match[2]) / (100 if match[3] else 1)
        if abs(rate) > _MOST_LONG_TERM:
            raise InputError(
                f"{100 * rate:g}% a year is not a credible long-term improvement.",
                "Write it with a percent sign, such as 1.5%, or as a fraction, such as 0.015.",
                setting=LONG_TERM,
            )
    return dict(sorted(found.items()))
