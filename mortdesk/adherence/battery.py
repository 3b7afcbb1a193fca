"""Applying every test of adherence to one set of actual and expected deaths."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mortdesk.adherence.deviations import Deviations, estimated_variance_ratio
from mortdesk.adherence.outcome import Evidence, Outcome
from mortdesk.adherence.settings import ComparisonSettings
from mortdesk.adherence.tests import TESTS
from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.notices import Notice, limitation, note


@dataclass(frozen=True)
class Battery:
    """The tests' outcomes by name. `ages` and the pooled `groups` include the variance ratio."""

    ages: Deviations
    groups: Deviations
    outcomes: Mapping[str, Outcome]
    parameters: float
    variance_ratio: float
    significance: float
    rates: Floats | None
    roughness: Floats | None
    notices: tuple[Notice, ...]

    @property
    def applied(self) -> tuple[str, ...]:
        """The statistical tests that reached a verdict. Smoothness is not one of them."""
        return tuple(
            name
            for name, outcome in self.outcomes.items()
            if outcome.p is not None and outcome.verdict != "not tested"
        )

    @property
    def failed(self) -> tuple[str, ...]:
        return tuple(name for name in self.applied if self.outcomes[name].verdict == "fail")

    @property
    def verdict(self) -> str:
        """'pass', 'not tested', or 'fail: ' and the tests that do."""
        if self.failed:
            return "fail: " + ", ".join(TESTS[name].title.lower() for name in self.failed)
        return "pass" if self.applied else "not tested"

    @property
    def summary(self) -> str:
        """The verdicts in a sentence."""
        level, count = f"at the {100 * self.significance:g}% level", len(self.applied)
        if not count:
            return "No test can be applied to so little data."
        if not self.failed:
            return (
                f"None of the {count} tests by age fails {level}. They do not test other factors."
            )
        names = ", ".join(TESTS[name].title.lower() for name in self.failed)
        verb = "fails" if len(self.failed) == 1 else "fail"
        return f"{len(self.failed)} of the {count} tests by age {verb} {level}: {names}."


def battery(
    ages: Ints,
    deaths: Floats,
    expected: Floats,
    variance: Floats,
    settings: ComparisonSettings,
    *,
    parameters: float = 0.0,
    rates: Floats | None = None,
    variance_ratio: float | None = None,
    claim: float = 1.0,
) -> Battery:
    """Pool thin ages and apply every test. `ages` are distinct, ascending and at least one.

    `variance` is the model's own, before any variance ratio. That ratio comes from the settings
    unless it is given here. `rates` are the rates under test, for the smoothness check.
    For amounts, `claim` is the amount that pooling counts as one death.
    """
    single = Deviations(ages, ages, np.asarray(deaths, float), expected, variance, claim)
    notices: tuple[Notice, ...] = ()
    if variance_ratio is None:
        variance_ratio, notices = chosen_variance_ratio(single, settings)
    single = single.inflated(variance_ratio)
    groups = single.pooled(settings.min_expected)
    roughness = None if rates is None else _roughness(ages, rates)
    evidence = Evidence(single, groups, parameters, roughness, settings)
    usable = int(np.sum(groups.variance > 0))
    outcomes = {
        name: test.apply(evidence)
        if usable >= test.fewest
        else Outcome("not tested", f"Too few groups: it needs {test.fewest}, and has {usable}.")
        for name, test in TESTS.items()
    }
    return Battery(
        single,
        groups,
        outcomes,
        parameters,
        variance_ratio,
        settings.significance,
        rates,
        roughness,
        notices,
    )


def chosen_variance_ratio(
    deviations: Deviations, settings: ComparisonSettings
) -> tuple[float, tuple[Notice, ...]]:
    """The variance ratio that the settings give or ask to have estimated."""
    if not settings.estimate_variance_ratio:
        return settings.ratio_used, ()
    setting = "comparison.estimate_variance_ratio"
    estimate = estimated_variance_ratio(deviations)
    if estimate is None:
        text = (
            "There are too few deaths or ages to estimate the variance ratio, so "
            f"{settings.ratio_used:g} is used."
        )
        return settings.ratio_used, (
            limitation("variance-ratio-not-estimated", text, setting=setting),
        )
    text = f"The variance ratio is estimated as {estimate:.2f}, from the scatter between ages."
    return estimate, (note("variance-ratio-estimated", text, setting=setting),)


def _roughness(ages: Ints, rates: Floats) -> Floats:
    roughness = np.full(len(ages), np.nan)
    if len(ages) > 3:
        usable = (ages[3:] - ages[:-3] == 3) & (rates[:-3] > 0)
        np.divide(np.abs(np.diff(rates, 3)), rates[:-3], out=roughness[:-3], where=usable)
    return roughness
