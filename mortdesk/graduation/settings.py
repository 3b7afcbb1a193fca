"""The choices that define a graduation and the table made from it."""

from collections.abc import Mapping
from typing import Annotated

from mortdesk.adherence.settings import age_range
from mortdesk.core.settings import Choice, Settings, setting

# The comparison's settings that a graduation follows too.
FROM_COMPARISON = tuple(
    f"comparison.{name}"
    for name in (
        "ages",
        "model",
        "weighting",
        "variance_ratio",
        "estimate_variance_ratio",
        "significance",
        "min_expected",
        "alternative",
        "cumulative_ages",
    )
)
AGES, ABOVE_DATA = "graduation.ages", "graduation.above"
OVER, YEAR_WEIGHTS = "graduation.over", "graduation.year_weights"
DIMENSIONS = {
    "duration": Choice("Age and duration", "A select table."),
    "year": Choice("Age and calendar year", "A surface, with its yearly improvement."),
}
FITS = {
    "mle": Choice("Maximum likelihood", "Poisson or binomial, as the model says."),
    "wls": Choice("Weighted least squares", "On the crude rates, weighted by exposure."),
    "ols": Choice("Ordinary least squares", "On the crude rates, every age counting the same."),
}
BELOW = {
    "automatic": Choice(
        "Automatic", "Into the standard if there is one, and otherwise the curve runs on."
    ),
    "formula": Choice("By the formula", "The fitted curve runs on below the data."),
    "standard": Choice("Blend into the standard", "The rates move steadily to the standard's."),
}
ABOVE = {
    "automatic": Choice(
        "Automatic", "Into the standard if there is one, and otherwise by a Kannisto tail."
    ),
    "formula": Choice("By the formula", "The fitted curve runs on above the data."),
    "standard": BELOW["standard"],
    "kannisto": Choice("Kannisto tail", "A logistic curve carries on from the oldest fitted ages."),
}


class GraduationSettings(Settings, frozen=True):
    section = "graduation"

    formula: Annotated[
        str,
        setting(
            "Formula",
            "The formula or method, such as gompertz, makeham, gm:2,3, linear or whittaker.",
            flag="--formula",
        ),
    ] = ""
    fit: Annotated[
        str,
        setting("Fit by", "How a formula's parameters are found.", flag="--fit", choices=FITS),
    ] = "mle"
    fit_all: Annotated[
        bool,
        setting(
            "Fit all",
            "Rank the usual candidates. With no formula chosen, the recommended one is used.",
            flag="--fit-all",
        ),
    ] = False
    pinned: Annotated[
        tuple[str, ...],
        setting(
            "Pinned",
            "Other graduations to overlay, such as gompertz or whittaker:1000.",
            flag="--pin",
        ),
    ] = ()
    smoothing: Annotated[
        float | None,
        setting(
            "Smoothing λ",
            "The weight of the Whittaker–Henderson penalty; more is smoother.",
            flag="--lambda",
            minimum=1e-3,
            maximum=1e14,
            unset="by marginal likelihood",
        ),
    ] = None
    order: Annotated[
        int,
        setting(
            "Order of differences",
            "Which differences of ln μ Whittaker–Henderson penalises.",
            flag="--order",
            minimum=1,
            maximum=4,
        ),
    ] = 2
    knots: Annotated[
        tuple[float, ...],
        setting(
            "Knots",
            "The exact ages, inside those fitted, where the spline's cubics join.",
            flag="--knot",
            unset="quartiles of the deaths",
        ),
    ] = ()
    window: Annotated[
        int,
        setting(
            "Window",
            "How many ages the moving average spans; an odd number.",
            flag="--window",
            minimum=3,
            maximum=51,
        ),
    ] = 9
    bandwidth: Annotated[
        float | None,
        setting(
            "Bandwidth",
            "The standard deviation of the Gaussian kernel, in years of age.",
            flag="--bandwidth",
            minimum=0.5,
            maximum=50,
            unset="by cross-validation",
        ),
    ] = None
    points: Annotated[
        tuple[str, ...],
        setting(
            "Control points",
            "Points for the graphical method's curve, each AGE=MU or GROUP:AGE=MU.",
            flag="--point",
        ),
    ] = ()
    first_age: Annotated[
        int | None,
        setting(
            "Extend down to",
            "The age at which the table starts, if younger than the ages fitted.",
            flag="--first-age",
            minimum=0,
            maximum=125,
            unset="the standard's first age",
        ),
    ] = None
    below: Annotated[
        str,
        setting(
            "Younger ages",
            "Where the rates below the fitted ages come from.",
            flag="--extend-below",
            choices=BELOW,
        ),
    ] = "automatic"
    above: Annotated[
        str,
        setting(
            "Older ages",
            "Where the rates above the fitted ages come from.",
            flag="--extend-above",
            choices=ABOVE,
        ),
    ] = "automatic"
    blend_years: Annotated[
        int,
        setting(
            "Years to blend",
            "Over how many ages the rates move from the graduation to the standard table.",
            flag="--blend-years",
            minimum=1,
            maximum=60,
        ),
    ] = 10
    limiting_age: Annotated[
        int,
        setting(
            "Last age",
            "The table closes at this age, with q = 1.",
            flag="--limiting-age",
            minimum=1,
            maximum=150,
        ),
    ] = 120
    formulas: Annotated[
        Mapping[str, str],
        setting(
            "Formula for a group",
            "A group, such as F or F/smoker, and its own formula. Others take the main one.",
            flag="--formula-for",
        ),
    ] = {}
    over: Annotated[
        str | None,
        setting(
            "Graduate over",
            "A second dimension: duration for a select table, or year for a surface.",
            flag="--over",
            choices=DIMENSIONS,
            unset="age alone",
        ),
    ] = None
    smoothing_over: Annotated[
        float | None,
        setting(
            "Smoothing λ across",
            "The weight of the Whittaker–Henderson penalty along duration or year.",
            flag="--lambda-over",
            minimum=1e-3,
            maximum=1e14,
            unset="by marginal likelihood",
        ),
    ] = None
    free_factors: Annotated[
        bool,
        setting(
            "Free the select factors",
            "Let select factors fall with duration, or pass 1.",
            flag="--free-factors",
        ),
    ] = False
    year_weights: Annotated[
        Mapping[str, float],
        setting(
            "Weights of years",
            "A year or a run of them, and its weight from 0 to 1, as in 2020-2021=0.",
            flag="--year-weight",
            unset="such as 2020-2021=0",
        ),
    ] = {}
    ages: Annotated[
        str,
        setting(
            "Ages to graduate",
            "Such as 40-90, or 0+ for all. They change no other step's ages.",
            flag="--graduate-ages",
            unset="as on Compare",
        ),
    ] = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        age_range(self.ages, AGES)

    @property
    def asked(self) -> bool:
        return bool(self.formula or self.fit_all or self.formulas or self.over)
