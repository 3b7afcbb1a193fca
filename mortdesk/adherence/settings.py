"""The choices behind actual against expected and the tests of adherence."""

import re
from collections.abc import Mapping
from typing import Annotated, NamedTuple

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.settings import Choice, Settings, setting
from mortdesk.tables.settings import StandardSettings

MODELS = {
    "poisson": Choice("Poisson", "Expected deaths are central exposure × μ, as is their variance."),
    "binomial": Choice("Binomial", "Expected deaths are initial exposure × q; variance, × q(1−q)."),
}
WEIGHTINGS = {
    "lives": Choice("Lives", "Each policy counts once, unless policies are merged into lives."),
    "amounts": Choice("Amounts", "Each record is weighted by its amount."),
}
ALTERNATIVES = {
    "either": Choice("Either way", "Two-sided: too many deaths or too few."),
    "heavier": Choice("Heavier", "One-sided: only more deaths than expected count against."),
    "lighter": Choice("Lighter", "One-sided: only fewer deaths than expected count against."),
}

MEASURES = {
    "deaths": Choice("Deaths"),
    "expected": Choice("Expected deaths"),
    "exposure": Choice("Exposure"),
    "lives": Choice("A/E by lives"),
    "amounts": Choice("A/E by amounts"),
    "interval": Choice("Intervals"),
    "credibility": Choice("Credibility", "The limited-fluctuation Z."),
}
VIEWS, BESIDE = "comparison.views", "comparison.beside"
VARIANCE_RATIO = "comparison.variance_ratio"

_OLDEST = 999
_RANGE = re.compile(r"(\d{1,3})?\s*(?:(?:[-–—:]|to)\s*(\d{1,3})?|\+)")


class AgeRange(NamedTuple):
    """Both ends are included."""

    first: int
    last: int

    def __str__(self) -> str:
        if self.last == _OLDEST:
            return f"{self.first}+"
        return f"{self.first}" if self.first == self.last else f"{self.first}–{self.last}"


def age_range(text: str, setting: str = "") -> AgeRange:
    """Read "40-90", "60+" or "65". No text means every age."""
    text = text.strip()
    match = _RANGE.fullmatch(f"{text}-{text}" if text.isdecimal() else text or "-")
    if match:
        found = AgeRange(int(match[1] or 0), int(match[2] or _OLDEST))
        if found.first <= found.last:
            return found
    raise InputError(
        f"{text!r} is not a range of ages.",
        "Give whole ages, the younger first, such as 40-90 or 60+.",
        setting=setting,
    )


class View(Settings, frozen=True):
    """A table of A/E, as a PivotTable would lay it out."""

    section = VIEWS
    noun = "view"
    spelling = "{rows}"

    rows: Annotated[tuple[str, ...], setting("Rows", "The factors down the side.", names="column")]
    columns: Annotated[
        str, setting("Columns", "A factor across the top.", names="column", unset="none")
    ] = ""
    where: Annotated[
        Mapping[str, tuple[str, ...]],
        setting("Filters", "The values of any factors to keep.", names="column"),
    ] = {}
    measures: Annotated[
        tuple[str, ...],
        setting("Measures", "What each cell shows.", choices=MEASURES, unset="the usual ones"),
    ] = ()
    name: Annotated[str, setting("Name", "What to call it.", unset="from its factors")] = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.rows or not all(self.by) or len({*map(folded, self.by)}) < len(self.by):
            raise InputError(
                "A view needs a factor for its rows, and can use each factor once.",
                "Choose its rows and columns again.",
                setting=VIEWS,
            )

    @property
    def by(self) -> tuple[str, ...]:
        return (*self.rows, self.columns) if self.columns else self.rows

    @property
    def title(self) -> str:
        filters = (f"{name} is {' or '.join(values)}" for name, values in self.where.items())
        where = f", where {' and '.join(filters)}" if self.where else ""
        return self.name or f"A/E by {' and '.join(self.by)}{where}"


class Beside(StandardSettings, frozen=True):
    """Another standard, with all the choices that the study's own has."""

    section = BESIDE
    noun = "standard"
    spelling = "{table}"


class ComparisonSettings(Settings, frozen=True):
    section = "comparison"

    ages: Annotated[
        str,
        setting(
            "Ages",
            "The ages to compare, such as 40-90 or 60+.",
            flag="--ages",
            unset="all ages",
        ),
    ] = ""
    model: Annotated[
        str,
        setting("Model", "The distribution of deaths at an age.", flag="--model", choices=MODELS),
    ] = "poisson"
    weighting: Annotated[
        str,
        setting(
            "Weight by",
            "Whether tests, pivots, credibility and graduation count lives or amounts.",
            flag="--weighting",
            choices=WEIGHTINGS,
        ),
    ] = "lives"
    significance: Annotated[
        float,
        setting(
            "Significance level",
            "A test fails when its p-value is below this.",
            flag="--significance",
            minimum=0.0001,
            maximum=0.5,
        ),
    ] = 0.05
    min_expected: Annotated[
        float,
        setting(
            "Pool to expected deaths",
            "Ages are pooled for the tests until they expect this many deaths; 0 pools none.",
            flag="--min-expected",
            minimum=0,
        ),
    ] = 5.0
    variance_ratio: Annotated[
        float | None,
        setting(
            "Variance ratio",
            "Multiplies the variance of deaths, to allow for duplicate policies or overdispersion.",
            flag="--variance-ratio",
            minimum=0.1,
            maximum=1_000_000_000,
            unset="from duplicates",
        ),
    ] = None
    estimate_variance_ratio: Annotated[
        bool,
        setting(
            "Estimate variance ratio",
            "Estimate the variance ratio from the scatter between neighbouring ages.",
            flag="--estimate-variance-ratio",
        ),
    ] = False
    alternative: Annotated[
        str,
        setting(
            "Cumulative test side",
            "Which departures the cumulative deviations test looks for.",
            flag="--alternative",
            choices=ALTERNATIVES,
        ),
    ] = "either"
    cumulative_ages: Annotated[
        tuple[str, ...],
        setting(
            "Cumulative test ranges",
            "Further ranges of ages, such as 60-74, for the cumulative deviations test.",
            flag="--cumulative-ages",
        ),
    ] = ()
    parameters: Annotated[
        float,
        setting(
            "Parameters fitted",
            "If the table was graduated from these same data, how many parameters that took.",
            flag="--parameters",
            minimum=0,
            maximum=200,
        ),
    ] = 0.0
    ratio_by: Annotated[
        tuple[str, ...],
        setting(
            "A/E also by",
            "Columns, bands, year or duration to show A/E by, beside the exposure's splits.",
            flag="--ratio-by",
            names="column",
        ),
    ] = ()
    views: Annotated[
        tuple[View, ...],
        setting(
            "Pinned views",
            "A table of A/E by any factors, such as age,sex;columns=year;where=product=A|B.",
            flag="--view",
        ),
    ] = ()
    beside: Annotated[
        tuple[Beside, ...],
        setting(
            "Standards beside",
            "Other standards to show A/E on in every view, such as us_2014_male;percent=90.",
            flag="--beside",
        ),
    ] = ()
    ratio_band: Annotated[
        int,
        setting(
            "A/E age band",
            "Years of age in each band of the A/E tables.",
            flag="--ratio-band",
            minimum=1,
            maximum=50,
        ),
    ] = 10
    credibility_error: Annotated[
        float,
        setting(
            "Credibility: error",
            "Experience is fully credible when its A/E is likely to be this close, relatively.",
            flag="--credibility-error",
            minimum=0.001,
            maximum=0.5,
        ),
    ] = 0.05
    credibility_probability: Annotated[
        float,
        setting(
            "Credibility: probability",
            "How likely fully credible experience is to be within that error.",
            flag="--credibility-probability",
            minimum=0.5,
            maximum=0.9999,
        ),
    ] = 0.9
    rank: Annotated[
        tuple[str, ...],
        setting(
            "Tables to rank",
            "Tables (names, soa:ID or files) to scale to the experience and rank by fit.",
            flag="--rank",
            names="table",
        ),
    ] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        age_range(self.ages, "comparison.ages")
        for text in self.cumulative_ages:
            age_range(text, "comparison.cumulative_ages")

    @property
    def age_range(self) -> AgeRange:
        return age_range(self.ages)

    @property
    def ratio_used(self) -> float:
        """A step fills in the ratio that the data implies before it calculates."""
        return self.variance_ratio or 1.0
