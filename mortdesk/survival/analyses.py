"""Each analysis as the settings ask for it, with what its reader must be told."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.notices import (
    MATERIAL,
    TINY_P,
    Notice,
    Remedy,
    counted,
    limitation,
    listed,
    note,
    p_words,
    question,
)
from mortdesk.core.progress import Progress, silent
from mortdesk.stats.design import Profile
from mortdesk.stats.inference import ChiSquare, likelihood_ratio
from mortdesk.survival.cohort import Cohort, Sample, sample
from mortdesk.survival.cox import CoxFit, Prediction, fit_cox
from mortdesk.survival.curves import Interval, SurvivalCurve, kaplan_meier
from mortdesk.survival.discrete import DiscreteFit, PersonPeriods, fit_discrete, person_periods
from mortdesk.survival.late_entry import GIVEN, sound_start, start_notice, thin_notices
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
# Variance ratios that widen an interval by about 1%, and by 5%.
_FEW_DUPLICATES, _MANY_DUPLICATES = 1.02, 1.1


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
    notices, ratio = list(used.cohort.notices), cohort.variance_ratio

    def estimate(label: str, lives: Lives) -> GroupCurve:
        how = settings.interval, settings.confidence, ratio
        named, given = "" if label == ALL else label, settings.given is not None
        if not given and (start := sound_start(lives, cohort.axis == "Age")) is not None:
            notices.append(start_notice(lives, start, f"The curve of {named or 'all lives'}"))
            lives = lives.after(start)
        curve = kaplan_meier(lives, *how)
        notices.extend(thin_notices(lives, curve, named, settings.given))
        return GroupCurve(label, lives, curve, actuarial_table(lives, length, *how))

    overall = estimate(ALL, used.lives)
    groups = tuple(
        estimate(group.label, used.lives[rows])
        for group, rows in (used.groups.groups() if used.groups else ())
    )
    shown = groups or (overall,)
    if ratio > _FEW_DUPLICATES:
        text = (
            f"Lives with several policies imply a variance ratio of {ratio:.2f}, which widens the "
            f"curves' intervals by {np.sqrt(ratio) - 1:.0%}."
        )
        notices.append(note("curves-allow-for-duplicates", text, setting="data.merge"))
    if len({each.curve.origin for each in shown}) > 1:
        latest = max(each.curve.origin for each in shown)
        text = (
            "Each curve is conditional on reaching its own start, the latest at "
            f"{latest:.6g}. To compare them, condition on reaching one time."
        )
        notices.append(note("curves-start-apart", text, setting=GIVEN))
    open_ended = [each.curve.end for each in shown if not each.curve.reaches_zero]
    until = min(open_ended, default=overall.curve.end) if settings.until is None else settings.until
    if beyond := [each.label for each in shown if np.isnan(each.curve.restricted_mean(until)[0])]:
        text = f"There is no restricted mean for {listed(beyond)}: not observed at {until:.6g}."
        notices.append(note("no-restricted-mean", text, setting="survival.until"))
    return Curves(used, overall, groups, until, tuple(notices))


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
    notices, plain = [*used.cohort.notices, *_duplicates(cohort)], found.tests["logrank"]
    if plain.test.df < len(used.groups) - 1:
        text = (
            "Some groups are never at risk together at a death, so the test has only "
            f"{counted(plain.test.df, 'degree')} of freedom."
        )
        notices.append(limitation("groups-never-together", text))
    if few := [label for label, e in zip(found.labels, plain.expected, strict=True) if e < _THIN]:
        text = f"Fewer than {_THIN} deaths are expected in {listed(few)}, so p-values are rough."
        notices.append(limitation("few-deaths-in-group-test", text))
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
    # The baseline is a curve too, and an early death would spoil every prediction from it.
    if settings.given is None and (start := sound_start(cohort.lives, cohort.axis == "Age", False)):
        said = start_notice(cohort.lives, start, "The Cox model")
        cohort = replace(cohort.after(start), notices=(*cohort.notices, said))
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
        notices.append(limitation("hazards-not-proportional", text, setting="survival.strata"))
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
    midway = int((in_periods(lives.start, length) % 1 > 0).sum())
    cells = person_periods(lives, used.design, length, parts=midway > 0)
    fits, failures = _fit_each(
        {name: f"{name}-baseline" for name in BASELINES},
        lambda name: fit_discrete(cells, name, progress),
        settings.baseline or "constant",
    )
    if settings.period is None:
        text = f"No period length was given, so {length:g} is used."
        notices.append(note("discrete-period-chosen", text, setting="survival.period"))
    if midway:
        text = (
            f"Entry is part-way through a period in {counted(midway, 'row')}. So each row counts "
            "for the share of a period that was observed, and a death to the end of its period."
        )
        notices.append(note("discrete-part-periods", text, setting="survival.period"))
    if unseen := int(((lives.time == 0) & ~lives.died).sum()):
        text = f"Censored at time 0, so in no period: {counted(unseen, 'row')}."
        notices.append(note("censored-at-time-zero", text))
    found = Discrete(used, fits, fits[settings.baseline or "constant"], (), cells)
    rejected = {small for (small, _), test in found.tests.items() if test.p < SIGNIFICANCE}
    simplest = next(name for name in fits if name not in rejected)
    if settings.baseline is None:
        found = replace(found, chosen=fits[simplest])
        text = f"The {simplest} baseline is shown: it is the simplest that the tests do not reject."
        notices.append(note("discrete-baseline-chosen", text, setting="survival.baseline"))
    elif settings.baseline in rejected:
        notices.append(_rejected_baseline(found, settings.baseline, simplest))
    return replace(found, notices=(*notices, *failures))


def _rejected_baseline(found: Discrete, chosen: str, simplest: str) -> Notice:
    """The user's choice stands, unless it is beyond doubt wrong and moves an odds ratio."""
    text = f"The tests reject a {chosen} baseline."
    better = Remedy(f"Use a {simplest} baseline", {"survival.baseline": simplest})
    ours, theirs = (found.fits[name].coefficients.value for name in (chosen, simplest))
    size = float(np.abs(np.expm1(ours - theirs)).max(initial=0))
    if len(ours):
        text += f" With a {simplest} one, the odds ratios differ by up to {size:.1%}."
    p = min(test.p for (small, _), test in found.tests.items() if small == chosen)
    if size > MATERIAL and p < TINY_P:
        return question("baseline-rejected", text, better, size=size, setting="survival.baseline")
    return note("baseline-fits-worse", text, better, setting="survival.baseline")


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
        text = f"The {model} models have one baseline, and ignore the strata."
        notices.append(note("strata-not-used", text, setting="survival.strata"))
    return used, notices


def _model_notices(used: Sample) -> tuple[Notice, ...]:
    deaths, terms = used.lives.deaths, len(used.design)
    notices = (*used.cohort.notices, *_duplicates(used.cohort))
    if deaths >= _DEATHS_PER_TERM * terms:
        return notices
    text = (
        f"With {counted(deaths, 'event')} for {counted(terms, 'term')}, intervals and p-values "
        "are rough."
    )
    return (*notices, limitation("few-events-for-terms", text, setting="survival.covariates"))


def _duplicates(cohort: Cohort) -> list[Notice]:
    """The tests and the models take each row for a separate life."""
    if (ratio := cohort.variance_ratio) <= _FEW_DUPLICATES:
        return []
    text = (
        f"Lives with several policies imply a variance ratio of {ratio:.2f}. Unless they are "
        f"merged, the standard errors of a test or a model are {1 - ratio**-0.5:.0%} too small."
    )
    merge = Remedy("Merge policies into lives", {"data.merge": True})
    if ratio < _MANY_DUPLICATES:
        return [note("few-policies-taken-for-lives", text, merge, setting="data.merge")]
    return [question("policies-taken-for-lives", text, merge, size=1 - 1 / ratio)]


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
            text = f"The {label} model is left out. {error.cause}"
            failures.append(note("survival-model-left-out", text))
    return fits, failures
