"""Whether and how late reporting is allowed for, and the checks on the dates of report."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

import numpy as np
from scipy.special import bdtrc, pdtrc

from mortdesk.core.arrays import Bools, Ints
from mortdesk.core.days import date_of, day_of, in_words, month_of
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, counted, doubt, first_rows, note
from mortdesk.preparation.reporting import (
    Reporting,
    Reports,
    extract_date,
    first_whole_day,
    measured,
    month_end,
)
from mortdesk.preparation.settings import (
    DELAYS_FROM,
    NO_ALLOWANCE,
    REPORTED_BY,
    SHARES,
    PreparationSettings,
)

UNDO = Remedy("Make no allowance for late reporting", {NO_ALLOWANCE: True})
_LONG_DELAY = 183
# The least that any office has heard of, by the months since death.
_LEAST_SHARES = {12: 0.5, 24: 0.75, 48: 0.9}
_UNLIKELY = 1e-6


def allowance_for(
    reports: Reports | None, settings: PreparationSettings, covered: Iterable[int]
) -> Reporting | None:
    """As at the date given, or else as at the latest report. None if there is to be none."""
    typed, given = np.array(settings.shares), settings.reported_by
    if settings.no_allowance or not (reports or given or len(typed)):
        return None
    if reports is None:
        return _typed_alone(settings)
    cutoff = month_end(given) if given else extract_date(reports, covered)
    since = day_of(settings.delays_from or date.min)
    dated = reports.among(reports.dated_by(day_of(cutoff)) & (reports.death >= since))
    if not (len(dated.death) or len(typed)):
        if not (given or settings.delays_from):
            return None
        raise InputError(
            f"No claim from which to measure the delays was reported by {in_words(cutoff)}.",
            "Check the date, or give the shares reported.",
            setting=DELAYS_FROM if settings.delays_from else REPORTED_BY,
        )
    if len(typed):
        return replace(measured(dated, cutoff), shares=typed, typed=True, given=bool(given))
    heap = _heap(dated)
    whole = dated if heap else dated.among(dated.death >= first_whole_day(dated))
    found = measured(whole, cutoff)
    notices = [
        *_left_out(reports, dated, whole, cutoff),
        *_undated(reports, found),
        *_too_early(dated),
        *_copied(whole),
    ]
    notices += [_heaped(dated, heap)] if heap else _absurd(found)
    return replace(found, notices=tuple(notices), given=bool(given))


def _typed_alone(settings: PreparationSettings) -> Reporting:
    if not settings.shares:
        raise InputError(
            "The deaths have no dates of report, so their delays cannot be measured.",
            "Give the shares reported, or claims that have such dates.",
            setting=SHARES,
        )
    if not settings.reported_by:
        raise InputError(
            "The shares reported need the date by which they were reported.",
            "Give the date of the extract.",
            setting=REPORTED_BY,
        )
    return Reporting(month_end(settings.reported_by), np.array(settings.shares), True)


def _left_out(reports: Reports, dated: Reports, whole: Reports, cutoff: date) -> Iterator[Notice]:
    if undated := int((~reports.dated_by(day_of(cutoff))).sum()):
        text = (
            f"The delays leave out {counted(undated, 'death')} with no readable date of report up "
            f"to {in_words(cutoff)}."
        )
        yield note("deaths-not-in-triangle", text, setting=REPORTED_BY)
    if earlier := len(dated.death) - len(whole.death):
        text = (
            f"The delays leave out {counted(earlier, 'death')} from before the first report, since "
            "only the slowest claims of that time would be in the file."
        )
        yield note("deaths-before-first-report", text, setting=DELAYS_FROM)


def _undated(reports: Reports, found: Reporting) -> Iterator[Notice]:
    """A date of payment is blank while a claim is pending, and yet that death is known."""
    shares = found.share_on(reports.death)
    undated = ~reports.dated_by(day_of(found.cutoff))[shares > 0]
    recent = shares[shares > 0] < 0.8
    count, usual = int((undated & recent).sum()), undated.mean() if len(undated) else 0.0
    if count and bdtrc(count - 1, int(recent.sum()), usual) < 100 * _UNLIKELY:
        text = (
            f"{count:,} of the latest {counted(recent.sum(), 'death')} have no date of report, "
            f"against {undated[~recent].mean():.0%} of the earlier ones. If the dates are those of "
            "payment, and claims still pending are held too, the allowance counts them twice."
        )
        yield doubt("recent-deaths-undated", text, UNDO, size=count / len(undated), setting=SHARES)


def _heap(dated: Reports) -> int | None:
    """A day on which far more old deaths were reported than on any but a few others.

    Claims that come in monthly or quarterly batches make many such days, and so no heap.
    """
    slow = dated.among(dated.reported - dated.death > _LONG_DELAY)
    # One death may bring a claim on each of several policies.
    days, counts = np.unique(np.unique(np.stack(slow), axis=1)[1], return_counts=True)
    usual = np.sort(counts)[-5] if len(counts) >= 5 else 0
    if not len(days) or pdtrc(counts.max() - 1, usual + 0.5) > _UNLIKELY:
        return None
    return int(days[counts.argmax()])


def _heaped(dated: Reports, day: int) -> Notice:
    stamped = dated.reported == day
    deaths = np.sort(dated.death[stamped])
    text = (
        f"{stamped.sum():,} of {counted(len(stamped), 'death')} were reported on one day, "
        f"{in_words(date_of(day))}, and go back to {in_words(date_of(deaths[0]))}. If that is when "
        "they were moved to a new system, their delays are false, and overstate late reporting."
    )
    answers = [UNDO]
    for start in (_after_most(dated.death, stamped), int(deaths[-1]) + 1):
        if len((rest := dated.among(dated.death >= start)).death) and not _heap(rest):
            label = f"Measure the delays on deaths from {in_words(date_of(start))}"
            answers.insert(0, Remedy(label, {DELAYS_FROM: date_of(start)}))
            break
    years, counts = np.unique(month_of(deaths) // 12 + 1970, return_counts=True)
    evidence = first_rows(("Year of death", "Reported that day"), zip(years, counts, strict=True))
    return doubt(
        "reports-heaped", text, *answers, size=stamped.mean(), setting=SHARES, evidence=evidence
    )


def _copied(dated: Reports) -> Iterator[Notice]:
    """An old system that held no date of report may have been given the date of death for one."""
    if not (same := dated.reported == dated.death).any():
        return
    start = _after_most(dated.death, same)
    early, later = same[dated.death < start], same[dated.death >= start]
    if not len(later) or early.mean() < 0.8:
        return
    # The share is bounded well above what the later deaths show, since they may be few.
    usual = (later.sum() + 10) / (len(later) + 10)
    if usual < 0.4 and bdtrc(early.sum() - 1, len(early), usual) < _UNLIKELY:
        day = in_words(date_of(start))
        text = (
            f"Of the {counted(len(early), 'death')} before {day}, {early.mean():.0%} were reported "
            f"on the day itself, against {later.mean():.0%} since. If those dates of report were "
            "copied from the dates of death, they understate late reporting."
        )
        answer = Remedy(f"Measure the delays on deaths from {day}", {DELAYS_FROM: date_of(start)})
        yield doubt("reports-copied", text, answer, size=early.sum() / len(same), setting=SHARES)


def _after_most(death: Ints, stamped: Bools) -> int:
    """The first day after the run of deaths in which those stamped most outnumber the others."""
    order = np.lexsort((stamped, death))
    return int(death[order][np.cumsum(np.where(stamped[order], 1, -1)).argmax()]) + 1


def _absurd(found: Reporting) -> Iterator[Notice]:
    assert found.triangle is not None
    shares = found.shares
    # A few slow claims in a small book are no sign that the dates are wrong.
    slow = (
        months
        for months, least in _LEAST_SHARES.items()
        if months < len(shares) and shares[months] < least and found.triangle[:, months:].sum() > 4
    )
    if months := next(slow, None):
        text = (
            f"By the dates of report, only {shares[months]:.0%} of deaths are reported within "
            f"{months} months. They may be the dates of something else."
        )
        rows = ((k, f"{shares[k]:.0%}") for k in (0, 3, 6, 12, 24, 48) if k < len(shares))
        evidence = first_rows(("Delay, months", "Share reported"), rows)
        size = 1 - shares[months]
        yield doubt("shares-absurd", text, UNDO, size=size, setting=SHARES, evidence=evidence)


def _too_early(dated: Reports) -> Iterator[Notice]:
    early, deaths = int((dated.reported < dated.death).sum()), len(dated.death)
    if early > max(deaths / 20, 4):
        text = (
            f"{early:,} of {counted(deaths, 'death')} were reported before they happened, so the "
            "dates of death and of report may be the wrong columns."
        )
        yield doubt("reports-before-deaths", text, UNDO, size=early / deaths, setting=SHARES)
    elif early:
        text = f"{counted(early, 'death')} reported before the day of death are given no delay."
        yield note("reports-given-no-delay", text, setting=SHARES)
