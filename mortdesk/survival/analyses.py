"""Each analysis as the settings ask for it, with what its reader must be told."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted, listed, p_words
from mortdesk.core.progress import Progress, silent
from mortdesk.stats.design import Profile
from mortdesk.stats.inference import ChiSquare, likelihood_ratio
from mortdesk.survival.cohort import Cohort, Sample, sample
from mortdesk.survival.cox import CoxFit, Prediction, fit_cox
from mortdesk.survival.curves import Interval, SurvivalCurve, kaplan_meier, unobserved
from mortdesk.survival.discrete import DiscreteFit, PersonPeriods, fit_discrete, person_periods
from mortdesk.survival.lives import Lives
from mortdesk.survival.logrank import GroupComparison, compare_groups
from mortdesk.survival.parametric import ParametricFit, fit_parametric
from mortdesk.survival.periods import ActuarialTable, actuarial_table, in_periods, round_step
from mortdesk.survival.settings import BASELINES, DISTRIBUTIONS, SurvivalSettings

Fit = TypeVar("Fit")

ALL = "All"
_PERIODS = 20
_THIN = 5
SIGNIFICANCE = 0.05
# Below this, the normal approximation behind every interval and test is doubtful.
_DEATHS_PER_TERM = 5


class GroupCurve(NamedTuple):
    label: str
    lives: Lives
    curve: SurvivalCurve
    table: ActuarialTable


@dataclass(frozen=True)
class Curves:
    """`groups` is empty unless some were asked for. Restricted means stop at `until`."""

    sample: Sample
    overall: GroupCurve
    groups: tuple[GroupCurve, ...]
    until: float
    notices: tuple[Notice, ...]

    @property
    def shown(self) -> tuple[GroupCurve, ...]:
        return self.groups or (self.overall,)


def curves(cohort: Cohort, settings: SurvivalSettings) -> Curves:
    used = sample(cohort, by=settings.by)
    length = _period(used.cohort, settings)

    def estimate(label: str, lives: Lives) -> GroupCurve:
        how = settings.interval, settings.confidence
        table = actuarial_table(lives, length, *how)
        return GroupCurve(label, lives, kaplan_meier(lives, *how), table)

    overall = estimate(ALL, used.lives)
    groups = tuple(
        estimate(group.label, used.lives[rows])
        for group, rows in (used.groups.groups() if used.groups else ())
    )
    shown = groups or (overall,)
    notices = [*used.cohort.notices, *(notice for each in shown for notice in _doubts(each))]
    if len({each.curve.origin for each in shown}) > 1:
        latest = max(each.curve.origin for each in shown)
        text = (
            "Each curve starts from its own group's first entry, the latest at "
            f"{latest:.6g}. To compare them, condition on reaching one time."
        )
        notices.append(Notice(text, setting="survival.given"))
    open_ended = [each.curve.end for each in shown if not each.curve.reaches_zero]
    until = min(open_ended, default=overall.curve.end) if settings.until is None else settings.until
    if beyond := [each.label for each in shown if np.isnan(each.curve.restricted_mean(until)[0])]:
        text = f"There is no restricted mean for {listed(beyond)}: not observed at {until:.6g}."
        notices.append(Notice(text, setting="survival.until"))
    return Curves(used, overall, groups, until, tuple(notices))


def _doubts(group: GroupCurve) -> Iterable[Notice]:
    """Late entry can leave so few at risk early on that the whole curve is unreliable."""
    curve, lives = group.curve, group.lives
    if lives.entry is None:
        return
    whose = "" if group.label == ALL else f" in {group.label}"
    advice = "Condition on reaching a later time."
    thin = (curve.at_risk < _THIN) & (curve.time <= np.median(lives.entry))
    if curve.reaches_zero and curve.time[-1] < curve.end:
        at = curve.time[np.argmax(curve.survival == 0)]
        text = f"All at risk{whose} die at {at:.6g}, so survival is 0 though others enter later."
        yield Notice(f"{text} {advice}", warning=True, setting="survival.given")
    elif thin.any():
        at = int(np.flatnonzero(thin)[-1])
        text = (
            f"Only {curve.at_risk[at]} are at risk{whose} for a death at {curve.time[at]:.6g}, "
            "before most have entered, and all later survival carries that step."
        )
        yield Notice(f"{text} {advice}", warning=True, setting="survival.given")
    if gaps := unobserved(lives):
        spans = listed((f"{low:.6g} to {high:.6g}" for low, high in gaps), 3)
        text = f"Nobody{whose} is at risk from {spans}; the curve assumes no deaths there."
        yield Notice(text, warning=True, setting="survival.given")


@dataclass(frozen=True)
class GroupTest:
    sample: Sample
    comparison: GroupComparison
    notices: tuple[Notice, ...]


def group_test(cohort: Cohort, settings: SurvivalSettings) -> GroupTest:
    used = sample(cohort, by=settings.by, strata=settings.strata)
    if used.groups is None:
        raise InputError(
            "There are no groups to compare.",
            "Choose the column that holds them.",
            setting="survival.by",
        )
    found = compare_groups(used.lives, used.groups, used.strata, settings.fh_p, settings.fh_q)
    notices, plain = list(used.cohort.notices), found.tests["logrank"]
    if plain.test.df < len(used.groups) - 1:
        text = "Some groups are never at risk together at a death, so the test has only"
        freedom = counted(plain.test.df, "degree")
        notices.append(Notice(f"{text} {freedom} of freedom.", warning=True))
    if few := [label for label, e in zip(found.labels, plain.expected, strict=True) if e < _THIN]:
        text = f"Fewer than {_THIN} deaths are expected in {listed(few)}, so p-values are rough."
        notices.append(Notice(text, warning=True))
    return GroupTest(used, found, tuple(notices))


@dataclass(frozen=True)
class Cox:
    """`relative_risk` is the first profile's against the second; there may be only one."""

    sample: Sample
    fit: CoxFit
    profiles: tuple[tuple[Profile, Prediction], ...]
    relative_risk: Interval | None
    notices: tuple[Notice, ...]


def cox(cohort: Cohort, settings: SurvivalSettings, progress: Progress = silent) -> Cox:
    if not settings.covariates:
        raise InputError(
            "The Cox model has no covariates.", "Choose one or more.", setting="survival.covariates"
        )
    used = sample(cohort, (), settings.strata, settings.covariates, settings.categorical)
    profiles = [used.design.profile(settings.profile, "survival.profile")]
    if settings.profile or settings.against:
        profiles.append(used.design.profile(settings.against, "survival.against"))
    fit = fit_cox(used.lives, used.design, used.strata, settings.ties, progress)
    how = settings.interval, settings.confidence
    ratio = fit.relative_risk(profiles[0], profiles[1], how[1]) if profiles[1:] else None
    predicted = tuple((profile, fit.predict(profile, *how)) for profile in profiles)
    notices = list(_model_notices(used))
    if (p := fit.proportional_hazards.overall.p) < SIGNIFICANCE:
        text = (
            f"Hazards do not look proportional ({p_words(p)}), so each ratio is an average over "
            "time. Look at the scaled Schoenfeld residuals, or stratify."
        )
        notices.append(Notice(text, warning=True))
    return Cox(used, fit, predicted, ratio, tuple(notices))


@dataclass(frozen=True)
class Family(Generic[Fit]):
    """Rival models of one sample: those that could be fitted, and the one to show in full."""

    sample: Sample
    fits: Mapping[str, Fit]
    chosen: Fit
    notices: tuple[Notice, ...]


def parametric(
    cohort: Cohort, settings: SurvivalSettings, progress: Progress = silent
) -> Family[ParametricFit]:
    used, notices = _unstratified(cohort, settings, "parametric")
    fits, failures = _fit_each(
        {name: choice.label for name, choice in DISTRIBUTIONS.items()},
        lambda name: fit_parametric(used.lives, used.design, name, progress),
        settings.distribution or "exponential",
    )
    name = settings.distribution or min(fits, key=lambda name: fits[name].aic)
    return Family(used, fits, fits[name], (*notices, *failures))


@dataclass(frozen=True)
class Discrete(Family[DiscreteFit]):
    cells: PersonPeriods

    @property
    def tests(self) -> dict[tuple[str, str], ChiSquare]:
        """Likelihood-ratio tests of each baseline against each larger one."""
        return {
            (small.baseline, large.baseline): likelihood_ratio(
                large.log_likelihood, small.log_likelihood, large.size - small.size
            )
            for small in self.fits.values()
            for large in self.fits.values()
            if large.size > small.size
        }


def discrete(cohort: Cohort, settings: SurvivalSettings, progress: Progress = silent) -> Discrete:
    used, notices = _unstratified(cohort, settings, "discrete-time")
    lives, length = used.lives, _period(used.cohort, settings)
    cells = person_periods(lives, used.design, length)
    fits, failures = _fit_each(
        {name: f"{name}-baseline" for name in BASELINES},
        lambda name: fit_discrete(cells, name, progress),
        settings.baseline,
    )
    if settings.period is None:
        text = f"No period length was given, so {length:g} is used."
        notices.append(Notice(text, setting="survival.period"))
    if midway := int((in_periods(lives.start, length) % 1 > 0).sum()):
        text = (
            f"Entry is part-way through a period in {counted(midway, 'row')}. Each counts as at "
            "risk for all of it, which understates the hazard unless periods are short."
        )
        notices.append(Notice(text, warning=True, setting="survival.period"))
    if unseen := int(((lives.time == 0) & ~lives.died).sum()):
        notices.append(Notice(f"Censored at time 0, so in no period: {counted(unseen, 'row')}."))
    found = Discrete(used, fits, fits[settings.baseline], (*notices, *failures), cells)
    if any(a == settings.baseline and t.p < SIGNIFICANCE for (a, _), t in found.tests.items()):
        text = f"The tests reject a {settings.baseline} baseline, so its odds ratios may be biased."
        return replace(
            found, notices=(*found.notices, Notice(text, warning=True, setting="survival.baseline"))
        )
    return found


def _period(cohort: Cohort, settings: SurvivalSettings) -> float:
    """Unless given, a round length; for dated records, a year at most."""
    length = round_step(float(cohort.lives.time.max()) - cohort.lives.origin, _PERIODS)
    return settings.period or (min(length, 1.0) if cohort.dates else length)


def _unstratified(
    cohort: Cohort, settings: SurvivalSettings, model: str
) -> tuple[Sample, list[Notice]]:
    used = sample(cohort, covariates=settings.covariates, categorical=settings.categorical)
    notices = list(_model_notices(used))
    if settings.strata:
        notices.append(Notice(f"The {model} models have one baseline, and ignore the strata."))
    return used, notices


def _model_notices(used: Sample) -> tuple[Notice, ...]:
    deaths, terms = used.lives.deaths, len(used.design)
    if deaths >= _DEATHS_PER_TERM * terms:
        return used.cohort.notices
    text = f"With {counted(deaths, 'event')} for {counted(terms, 'term')}, intervals and p-values"
    return (*used.cohort.notices, Notice(f"{text} are rough.", warning=True))


def _fit_each(
    models: Mapping[str, str], fit: Callable[[str], Fit], required: str
) -> tuple[dict[str, Fit], list[Notice]]:
    """A rival that cannot be fitted is reported; only the `required` one's failure is an error."""
    fits, failures = {}, []
    for name, label in models.items():
        try:
            fits[name] = fit(name)
        except InputError as error:
            if name == required:
                raise
            failures.append(Notice(f"The {label} model is left out. {error.cause}"))
    return fits, failures
