"""The choices in a survival analysis."""

from collections.abc import Mapping
from typing import Annotated

from mortdesk.core.errors import InputError
from mortdesk.core.settings import Choice, Settings, setting

ANALYSES = {
    "km": Choice("Survival curves", "Kaplan–Meier, Nelson–Aalen and life-table estimates."),
    "test": Choice("Compare groups", "The log-rank test and its weighted relatives."),
    "cox": Choice("Cox model", "Hazard ratios, with the baseline hazard left free."),
    "parametric": Choice("Parametric models", "Exponential, Weibull and Gompertz hazards."),
    "discrete": Choice("Discrete time", "A logistic model for the chance of dying in a period."),
    "transitions": Choice("Transitions", "Intensities between states, from a file of spells."),
}
SCALES = {
    "age": Choice("Age", "Years since birth; each life joins at its age on entering the study."),
    "duration": Choice("Duration", "Years since issue, or since entry if there is no issue date."),
}
INTERVALS = {
    "log-log": Choice("log(−log)", "Symmetric in ln(−ln S), so always between 0 and 1."),
    "log": Choice("Log", "Symmetric in ln S, and cut off at 1."),
    "plain": Choice("Plain", "Symmetric in S, and cut off at 0 and 1."),
}
WEIGHTS = {
    "logrank": Choice("Log-rank", "Equal weights: best when hazards are proportional."),
    "gehan": Choice("Gehan", "Weighted by the number at risk."),
    "tarone-ware": Choice("Tarone–Ware", "Weighted by the square root of the number at risk."),
    "peto": Choice("Peto (modified)", "Weighted by Peto's survival just before, times n/(n+1)."),
    "peto-peto": Choice("Peto–Peto", "Weighted by Peto's survival estimate."),
    "fh": Choice("Fleming–Harrington", "Weighted by S^p (1 − S)^q, with S taken just before."),
}
TIES = {
    "efron": Choice("Efron", "Tied deaths leave the risk set by equal fractions."),
    "breslow": Choice("Breslow", "Each tied death faces the whole risk set."),
    "exact": Choice("Exact", "The discrete conditional likelihood; slow with many ties."),
}
DISTRIBUTIONS = {
    "exponential": Choice("Exponential", "A constant hazard, λ."),
    "weibull": Choice("Weibull", "A hazard of λ k t^(k−1)."),
    "gompertz": Choice("Gompertz", "A hazard of B c^t."),
}
BASELINES = {
    "constant": Choice("Constant", "The same log-odds in every period."),
    "linear": Choice("Linear", "Log-odds that change by a fixed step each period."),
    "free": Choice("Free", "Separate log-odds for each period."),
}


class SurvivalSettings(Settings, frozen=True):
    section = "survival"

    analyses: Annotated[
        tuple[str, ...], setting("Analyses", "The analyses to carry out.", choices=ANALYSES)
    ] = ()
    scale: Annotated[
        str | None,
        setting(
            "Time scale",
            "What time means. For a time/event file, age says that its times are ages in years.",
            flag="--scale",
            choices=SCALES,
            unset="age, for dated records",
        ),
    ] = None
    file: Annotated[
        str | None,
        setting(
            "Time/event file",
            "A file with a time and an event column, to use in place of the study's records.",
            names="personal",
            unset="the study's records",
        ),
    ] = None
    sheet: Annotated[
        str | None,
        setting("Sheet", "The time/event file's worksheet.", flag="--sheet", unset="automatic"),
    ] = None
    time: Annotated[
        str | None,
        setting(
            "Time column", "When each life died or was last seen.", flag="--time", unset="automatic"
        ),
    ] = None
    event: Annotated[
        str | None,
        setting("Event column", "Whether it died then.", flag="--event", unset="automatic"),
    ] = None
    entry: Annotated[
        str | None,
        setting(
            "Entry column",
            "When each life came under observation, or when each start/stop row starts.",
            flag="--entry",
            unset="none, unless recognised",
        ),
    ] = None
    death: Annotated[
        tuple[str, ...],
        setting(
            "Values meaning death",
            "The event column's values that mean death; all others are then censored.",
            flag="--death",
            unset="1, true or plain words",
        ),
    ] = ()
    where: Annotated[
        Mapping[str, tuple[str, ...]],
        setting(
            "Keep only",
            "Keep the time/event file's rows whose column holds one of these values.",
            flag="--where",
            unset="all rows",
        ),
    ] = {}
    given: Annotated[
        float | None,
        setting(
            "Given survival to",
            "Leave out all experience up to this age or time, and condition on reaching it.",
            flag="--given",
            minimum=0,
            unset="where enough are at risk",
        ),
    ] = None
    by: Annotated[
        tuple[str, ...],
        setting("Groups", "The columns whose values form the groups.", flag="--by", names="column"),
    ] = ()
    confidence: Annotated[
        float,
        setting(
            "Confidence level",
            "The coverage of every interval in a survival analysis.",
            flag="--confidence",
            minimum=0.5,
            maximum=0.9999,
        ),
    ] = 0.95
    interval: Annotated[
        str,
        setting(
            "Interval",
            "The scale on which intervals for survival are formed.",
            flag="--interval",
            choices=INTERVALS,
        ),
    ] = "log-log"
    until: Annotated[
        float | None,
        setting(
            "Restricted mean to",
            "The age or time at which the restricted mean stops.",
            flag="--until",
            minimum=0,
            unset="as far as every curve goes",
        ),
    ] = None
    period: Annotated[
        float | None,
        setting(
            "Period length",
            "The width of a period, for the life-table estimate and the discrete-time model.",
            flag="--period",
            minimum=0,
            unset="automatic",
        ),
    ] = None
    weights: Annotated[
        str,
        setting(
            "Weights",
            "The test that decides whether the groups differ.",
            flag="--weights",
            choices=WEIGHTS,
        ),
    ] = "logrank"
    fh_p: Annotated[
        float,
        setting(
            "Fleming–Harrington p", "Larger values stress early deaths.", minimum=0, maximum=20
        ),
    ] = 1.0
    fh_q: Annotated[
        float,
        setting("Fleming–Harrington q", "Larger values stress late deaths.", minimum=0, maximum=20),
    ] = 0.0
    covariates: Annotated[
        tuple[str, ...],
        setting(
            "Covariates",
            "The columns that may explain the hazard.",
            flag="--covariate",
            names="column",
        ),
    ] = ()
    categorical: Annotated[
        tuple[str, ...],
        setting(
            "Treat as categories",
            "Covariates whose numbers are codes. Text is always treated so.",
            flag="--categorical",
        ),
    ] = ()
    strata: Annotated[
        tuple[str, ...],
        setting(
            "Strata",
            "Columns within whose values the group test and the Cox model compare lives.",
            flag="--strata",
            names="column",
        ),
    ] = ()
    ties: Annotated[
        str,
        setting("Ties", "How the Cox model treats tied deaths.", flag="--ties", choices=TIES),
    ] = "efron"
    profile: Annotated[
        Mapping[str, str],
        setting(
            "Profile",
            "Covariate values for which the Cox model predicts survival.",
            flag="--profile",
            unset="means and first levels",
        ),
    ] = {}
    against: Annotated[
        Mapping[str, str],
        setting(
            "Against profile",
            "The covariate values that the profile's risk is measured against.",
            flag="--against",
            unset="means and first levels",
        ),
    ] = {}
    distribution: Annotated[
        str | None,
        setting(
            "Distribution",
            "The parametric model shown in full.",
            flag="--distribution",
            choices=DISTRIBUTIONS,
            unset="lowest AIC",
        ),
    ] = None
    baseline: Annotated[
        str | None,
        setting(
            "Baseline",
            "The discrete-time model shown in full.",
            flag="--baseline",
            choices=BASELINES,
            unset="the simplest that fits",
        ),
    ] = None
    spells_file: Annotated[
        str | None,
        setting(
            "Spells file",
            "A row for each stay in a state: the state, the next one (if any) and its length.",
            names="personal",
        ),
    ] = None
    spells_sheet: Annotated[
        str | None,
        setting("Spells sheet", "The spells file's worksheet.", flag="--sheet", unset="automatic"),
    ] = None
    spells_columns: Annotated[
        Mapping[str, str],
        setting(
            "Spells columns",
            "The columns for from, to and time; and for entry, if time is when a spell ends.",
            flag="--map",
            unset="from, to, time",
        ),
    ] = {}
    equal: Annotated[
        tuple[str, ...],
        setting(
            "Test as equal",
            "Two or more transitions, each written FROM:TO, to test for a common intensity.",
            flag="--equal",
        ),
    ] = ()
    horizon: Annotated[
        float,
        setting(
            "Horizon",
            "The length of time that the transition probabilities span.",
            flag="--horizon",
            minimum=0,
        ),
    ] = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.period == 0:
            raise InputError(
                "Period length cannot be 0.", "Give a positive length.", setting="survival.period"
            )
