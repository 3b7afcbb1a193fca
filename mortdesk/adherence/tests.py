"""The tests of adherence. One more is one more decorated function in this file."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from mortdesk.adherence.bands import BAND_LIMITS, BAND_SHARES, band_counts, exact_tail
from mortdesk.adherence.deviations import Deviations
from mortdesk.adherence.outcome import AdherenceTest, Evidence, Outcome, Reading, Verdict
from mortdesk.adherence.settings import age_range
from mortdesk.core.arrays import Floats
from mortdesk.core.notices import counted, listed, p_value

TESTS: dict[str, AdherenceTest] = {}

# Rates that grow by a quarter each year of age have third differences of this relative size.
ROUGHNESS_LIMIT = 1 / 64
# A z this small is rounding error in an exact fit, and has no sign.
_TIE = 1e-9
_FORCED = 1e-4
_BEYOND_DOUBT = 50
_Z = "{groups.z[:]}"

_Apply = Callable[[Evidence], Outcome]


def _test(
    title: str, *, hypothesis: str, detects: str, misses: str, fewest: int
) -> Callable[[_Apply], _Apply]:
    def register(apply: _Apply) -> _Apply:
        name = apply.__name__
        TESTS[name] = AdherenceTest(name, title, hypothesis, detects, misses, fewest, apply)
        return apply

    return register


def _verdict(reading: Reading, evidence: Evidence) -> Verdict:
    if reading.p is None:
        return "not tested"
    return "fail" if reading.p < evidence.settings.significance else "pass"


def _chi_square(statistic: float, df: float, formula: str) -> Reading:
    # CHIDIST would round a smoother's fractional degrees of freedom down.
    whole = df == int(df)
    tail = "CHIDIST({statistic},{df})" if whole else "1-GAMMADIST({statistic},{df}/2,2,TRUE)"
    p = float(special.chdtrc(df, statistic))
    return Reading(statistic, p, int(df) if whole else df, formula, tail)


@_test(
    "Chi-square",
    hypothesis="The rates are the true rates at every age.",
    detects="Deviations that are too large taken together.",
    misses="A small consistent bias, runs of one sign, and an outlier among many close fits.",
    fewest=1,
)
def chi_square(evidence: Evidence) -> Outcome:
    groups = evidence.groups
    df = len(groups) - evidence.parameters
    if df < 1:
        return Outcome(
            "not tested",
            f"Too few groups: {len(groups)}, less {counted(evidence.parameters, 'parameter')} "
            "fitted, leaves no whole degree of freedom.",
        )
    statistic = float(groups.z @ groups.z)
    reading = _chi_square(statistic, df, f"SUMSQ({_Z})")
    finding = f"Σz² is {statistic:,.1f}, where chance alone would give about {df:.3g}."
    if special.chdtr(df, statistic) < 0.001:
        finding += " So close a fit suggests overfitting, or too high a variance ratio."
    if groups.expected.min() < 4.999 * groups.claim:
        finding += " Some groups expect under 5 deaths, so the p-value is rough."
    return Outcome(_verdict(reading, evidence), finding, reading)


@_test(
    "Standardised deviations",
    hypothesis="The z are a sample from the standard normal distribution.",
    detects="Outliers, skewness, and z that are too spread out or too bunched.",
    misses="Any pattern by age.",
    fewest=6,
)
def standardised_deviations(evidence: Evidence) -> Outcome:
    groups = evidence.groups
    normal = BAND_SHARES * len(groups)
    statistic = float(np.sum((band_counts(groups.z) - normal) ** 2 / normal))
    reading = _chi_square(
        statistic,
        len(BAND_LIMITS),
        "SUMPRODUCT(({bands.actual[:]}-{bands.expected[:]})^2/{bands.expected[:]})",
    )
    size = np.abs(groups.z)
    outliers = [row for row in np.argsort(-size, kind="stable").tolist() if size[row] > 2]
    named = listed((f"{groups.label(row)} ({groups.z[row]:+.1f})" for row in outliers), 6)
    finding = f"Beyond ±2: {len(outliers)} of {len(groups)}, against {2 * normal[0]:.1f} expected"
    finding += f", at ages {named}." if outliers else "."
    if normal[0] < 5:
        finding += f" The outer bands expect only {normal[0]:.1f} each, so the p-value is rough."
    verdict = _verdict(reading, evidence)
    # With such small counts χ² rejects true rates too often, so a failure must be confirmed.
    if verdict == "fail" and statistic < _BEYOND_DOUBT:
        exact = exact_tail(statistic, len(groups))
        verdict = _verdict(Reading(statistic, exact), evidence)
        finding += f" The verdict follows the exact p-value, {p_value(exact)}."
    return Outcome(verdict, finding.replace("(-", "(−"), reading)


@_test(
    "Signs",
    hypothesis="Each deviation is as likely to be positive as negative.",
    detects="Rates that are too high, or too low, at most ages.",
    misses="The size of the deviations, and opposite biases at different ages.",
    fewest=2,
)
def signs(evidence: Evidence) -> Outcome:
    z = evidence.groups.z
    above, below = int(np.sum(z > _TIE)), int(np.sum(z < -_TIE))
    signed = above + below
    if signed < 2:
        return Outcome("not tested", "Too few groups have any deviation to take the sign of.")
    negative = f'COUNTIF({_Z},"<"&-{_TIE:.9f})'
    reading = Reading(
        above,
        min(1.0, 2 * float(special.bdtr(min(above, below), signed, 0.5))),
        statistic_formula=f'COUNTIF({_Z},">"&{_TIE:.9f})',
        p_formula=f"MIN(1,2*BINOMDIST(MIN({{statistic}},{negative}),"
        f"{{statistic}}+{negative},0.5,TRUE))",
    )
    finding = f"Deaths are above expected in {counted(above, 'group')} and below in {below}."
    if signed < len(z):
        finding += f" The {len(z) - signed} with no deviation do not count."
    if 2 * 0.5**signed >= evidence.settings.significance:
        finding += " With so few groups the test cannot fail at this level."
    return Outcome(_verdict(reading, evidence), finding, reading)


def _cumulative(ages: Deviations, start: int, stop: int, side: str, label: str = "") -> Reading:
    variance = ages.variance[start:stop].sum()
    if variance <= 0:
        return Reading(label=f"{label} (no exposure)")
    z = float((ages.deaths[start:stop].sum() - ages.expected[start:stop].sum()) / variance**0.5)
    p, tail = {
        "either": (2 * special.ndtr(-abs(z)), "2*NORMSDIST(-ABS({statistic}))"),
        "heavier": (special.ndtr(-z), "NORMSDIST(-{statistic})"),
        "lighter": (special.ndtr(z), "NORMSDIST({statistic})"),
    }[side]
    d, e, v = (
        f"SUM({{ages.{name}[{start}:{stop}]}})" for name in ("deaths", "expected", "variance")
    )
    return Reading(z, float(p), None, f"({d}-{e})/SQRT({v})", tail, label)


@_test(
    "Cumulative deviations",
    hypothesis="Total deaths have the expected total as their mean.",
    detects="An overall bias, even one too small to show at any one age.",
    misses="Excesses and shortfalls that cancel out.",
    fewest=1,
)
def cumulative_deviations(evidence: Evidence) -> Outcome:
    ages, side = evidence.ages, evidence.settings.alternative
    whole = _cumulative(ages, 0, len(ages), side)
    further = []
    for span in map(age_range, evidence.settings.cumulative_ages):
        start, stop = np.searchsorted(ages.first, (span.first, span.last + 1)).tolist()
        further.append(_cumulative(ages, start, stop, side, f"ages {span}"))
    if evidence.parameters and abs(whole.statistic or 0) < _FORCED:
        finding = "The fit forces the total deviation to zero, so it is no evidence either way."
        return Outcome("not tested", finding, whole, tuple(further))
    excess = ages.deaths.sum() - ages.expected.sum()
    finding = f"Deaths are {abs(excess):,.1f} {'above' if excess > 0 else 'below'} expected in all."
    if side != "either":
        finding += f" The test is one-sided, for {side} mortality."
    if evidence.parameters:
        finding += " Fitting pulls this total towards zero."
    return Outcome(_verdict(whole, evidence), finding, whole, tuple(further))


@_test(
    "Grouping of signs",
    hypothesis="Positive and negative deviations come in random order.",
    detects="Long runs of one sign: rates of the wrong shape, or over-smoothed.",
    misses="The size of the deviations, and an overall bias.",
    fewest=4,
)
def grouping_of_signs(evidence: Evidence) -> Outcome:
    positive = evidence.groups.z > _TIE
    m, above = len(positive), int(positive.sum())
    if above in (0, m):
        return Outcome("not tested", "No deviation differs in sign, so there is no order to test.")
    runs = int(positive[0]) + int(np.sum(positive[1:] & ~positive[:-1]))
    ways = sum(
        math.comb(above - 1, t - 1) * math.comb(m - above + 1, t) for t in range(1, runs + 1)
    )
    is_up = f">{_TIE:.9f})"
    later, earlier = f"({{groups.z[1:{m}]}}{is_up}", f"({{groups.z[0:{m - 1}]}}{is_up}"
    count = f'COUNTIF({_Z},">"&{_TIE:.9f})'
    reading = Reading(
        runs,
        ways / math.comb(m, above),
        statistic_formula=f"({{groups.z[0]}}{is_up}+SUMPRODUCT({later}*(1-{earlier}))",
        # Stevens' distribution is the hypergeometric in disguise.
        p_formula=f"HYPGEOM.DIST({{statistic}},{count},{m + 1}-{count},{m},TRUE)",
    )
    finding = (
        f"The positive deviations ({above}) fall in {counted(runs, 'run')}, where random order "
        f"would give about {above * (m - above + 1) / m:.1f}."
    )
    return Outcome(_verdict(reading, evidence), finding, reading)


def _lagged(z: Floats, lag: int) -> Reading:
    m, label = len(z), f"lag {lag}" if lag > 1 else ""
    if m - lag < 4:
        return Reading(label=f"{label} (too few groups)")
    earlier, later = z[:-lag] - z[:-lag].mean(), z[lag:] - z[lag:].mean()
    scale = math.sqrt(float(earlier @ earlier) * float(later @ later))
    if scale < _TIE**2 * m:
        return Reading(label=f"{label} (no variation)")
    statistic = float(earlier @ later) / scale * math.sqrt(m)
    formula = f"CORREL({{groups.z[0:{m - lag}]}},{{groups.z[{lag}:{m}]}})*SQRT({m})"
    p = float(special.ndtr(-statistic))
    return Reading(statistic, p, None, formula, "NORMSDIST(-{statistic})", label)


@_test(
    "Serial correlation",
    hypothesis="Deviations at neighbouring ages are uncorrelated.",
    detects="Clumps of similar deviations: rates of the wrong shape, or over-smoothed.",
    misses="An overall bias, and clumping at some ages that zigzags elsewhere cancel.",
    fewest=5,
)
def serial_correlation(evidence: Evidence) -> Outcome:
    z = evidence.groups.z
    first, *further = (_lagged(z, lag) for lag in (1, 2, 3))
    if first.statistic is None:
        return Outcome("not tested", "The deviations do not vary, so they have no correlation.")
    correlation = f"{first.statistic / math.sqrt(len(z)):+.2f}".replace("-", "−")
    finding = f"Neighbouring z have a correlation of {correlation}."
    return Outcome(_verdict(first, evidence), finding, first, tuple(further))


@_test(
    "Smoothness",
    hypothesis="None: by a rule of thumb, no third difference exceeds 1/64 of the rate.",
    detects="Kinks and wiggles in the rates themselves.",
    misses="Whether the rates fit the deaths. True features, such as in infancy, also fail it.",
    fewest=1,
)
def smoothness(evidence: Evidence) -> Outcome:
    roughness = evidence.roughness
    if roughness is None:
        return Outcome("not tested", "The expected deaths do not come from one rate at each age.")
    if np.isnan(roughness).all():
        return Outcome("not tested", "Too few ages: third differences need four in a row.")
    row = int(np.nanargmax(roughness))
    worst = float(roughness[row])
    finding = (
        f"Third differences average {np.nanmean(roughness):.2%} of the rate, and reach "
        f"{worst:.2%} at age {evidence.ages.label(row)}; the limit is {ROUGHNESS_LIMIT:.2%}."
    )
    reading = Reading(worst, statistic_formula="MAX({ages.roughness[:]})")
    return Outcome("pass" if worst <= ROUGHNESS_LIMIT else "fail", finding, reading)
