"""The records in force, as model points."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from mortdesk.core.arrays import Floats, Ints, sums_by
from mortdesk.core.days import DAYS_IN_YEAR, date_of, day_of, in_words, month_of
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Factor, crossed
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy, counted, doubt, listed, note, question
from mortdesk.mortality.effects import Axis
from mortdesk.mortality.lives import Lives
from mortdesk.mortality.standard import Standard
from mortdesk.records.dataset import Finding, Records
from mortdesk.steps.basis import sexes
from mortdesk.steps.comparison.summing import reading
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.preparation.stages import late_reporting, prepared
from mortdesk.steps.values.lives import axes_in
from mortdesk.steps.values.moving import Moving
from mortdesk.steps.values.pensions import Pensions
from mortdesk.steps.values.sizes import sized_axes
from mortdesk.steps.values.terms import Terms
from mortdesk.study.run import Run
from mortdesk.valuation.benefits import Benefits
from mortdesk.valuation.condensing import alike
from mortdesk.valuation.cover import TERMS, Cover
from mortdesk.valuation.meanings import described_as, means
from mortdesk.valuation.settings import DATE

_MOST_SHOWN = 60
_LONG_AGO = date(1901, 1, 1)
_LEAST_AMOUNT = 120
# No death is still to be reported after this many days.
_LONGEST_DELAY = 7_305


@dataclass(frozen=True)
class InForce:
    """Records that every basis treats alike are one model point. `segments` sort those.

    A record whose term is no whole number of years is shared between the two nearest.
    """

    lives: Lives
    records: Floats
    amounts: Floats
    segments: Factor
    cover: Cover
    notices: tuple[Notice, ...]


def in_force(run: Run, bases: Collection[Standard], day: date, common: Benefits) -> InForce:
    """At the end of the day, by age nearest birthday, and with amounts before any cap."""
    data = dataset(run)
    blank = [x for x in data.findings if x.rule in ("not_entered", "missing_entry")] if data else []
    # Growth is counted from issue, so it needs the true date.
    if not blank or run.setting(lambda s: s.data.missing_entry or s.preparation.growth):
        return _in_force(run, bases, day, common, ())
    unstarted = [each for each in blank if each.rule == "not_entered"]
    found = run.trial(
        {"data.missing_entry": _LONG_AGO}, lambda at: _in_force(at, bases, day, common, unstarted)
    )
    text = (
        "Records with no entry date, such as deferred members, are outside the experience. Those "
        "in force are valued with the rest, on ultimate rates."
    )
    return replace(found, notices=(*found.notices, note("valued-without-entry", text)))


def _in_force(
    run: Run,
    bases: Collection[Standard],
    day: date,
    common: Benefits,
    unstarted: Collection[Finding],
) -> InForce:
    terms, axes = _terms(run, day, unstarted), axes_in(bases)
    records, rows, pensions = terms.records, terms.rows, Pensions(terms)
    growth, since = run.setting(lambda study: (study.preparation.growth, study.exposure.start))
    if (
        records.policies is not None
        and (growth or terms.differ or pensions.differ)
        and run.setting(lambda s: s.data.merge)
    ):
        apart = run.trial(
            {"data.merge": False}, lambda other: _in_force(other, bases, day, common, unstarted)
        )
        return replace(apart, notices=(*apart.notices, _unmerged(run, axes)))
    if pensions.share.any() and (sex := sexes.of_the_data(run).column):
        axes = [*axes, Axis(sex)] if folded(sex) not in (folded(a.name) for a in axes) else axes
    readings: dict[str, Factor | Floats] = {}
    for axis in axes:
        values = reading(run, axis, "standard.table")
        readings[folded(axis.name)] = (
            replace(values[rows], name=axis.name) if isinstance(values, Factor) else values[rows]
        )
    age = (_months(records.birth[rows], day) + 6) // 12
    period = max(basis.select_period for basis in bases)
    duration = np.minimum(_months(records.issue[rows], day) // 12, period) if period else 0 * age
    # Each record once, and again for any part of a last year.
    part, whole = np.modf(terms.end)
    pieces = np.concatenate([np.arange(len(rows)), np.flatnonzero(part)])
    is_first, shares = np.arange(len(pieces)) < len(rows), np.append(1 - part, part[part > 0])
    end = whole.astype(int)[pieces] + ~is_first
    stated = [terms.kind[pieces], terms.start[pieces], end]
    paid = [pensions.share[pieces], pensions.escalation[pieces]]
    moving = Moving(
        terms, growth, day_of(since) if since else int(records.entry.min()), pensions.escalates
    )
    run_off = moving.run_off.at(pieces)
    own, one = alike([*stated, *paid, *run_off])
    (kind, start, end), (share, rise) = [x[one] for x in stated], [x[one] for x in paid]
    cover = Cover(common, kind, start, end, share, rise, run_off.at(one), _lag(run, terms))
    person = alike([age, duration, *readings.values()])[0]
    point, first = alike([person[pieces], own])
    following = day + timedelta(days=1)
    year = following.year + (following.timetuple().tm_yday - 1) / DAYS_IN_YEAR
    lives = Lives(age.astype(float), duration, None, readings)[pieces[first]]
    factors = {**lives.factors, TERMS: own[first].astype(float)}
    lives = replace(lives, year=np.full(len(lives), year), factors=factors)
    shown = list[Factor]()
    for factor in (each for each in lives.factors.values() if isinstance(each, Factor)):
        if math.prod(map(len, (*shown, factor))) <= _MOST_SHOWN:
            shown.append(factor)
    return InForce(
        lives,
        sums_by(point, is_first.astype(float)),
        sums_by(point, (moving.amounts * pensions.times)[pieces] * shares),
        crossed(shown, len(lives)),
        cover,
        (
            *terms.notices(),
            *pensions.notices(moving.grows),
            *moving.notices(),
            *_other_amounts(terms),
            *_notices(run, records, terms.today),
        ),
    )


def _terms(run: Run, day: date, unstarted: Collection[Finding]) -> Terms:
    records, ready, at = exposure.banded(run), prepared(run), day_of(day)
    if not (isinstance(records, Records) and records.dated and not records.census_days and ready):
        raise InputError(
            "Only policy records with dates can be valued.",
            "Open some, or clear the date.",
            setting=DATE,
        )
    entered, kept = records.entry <= at, exposure.selection(run).scope.kept
    if means(records.roles.get("entry", ""), "retirement"):
        # A deferred member is owed a pension before the day on which it is due to start.
        entered |= described_as(records, "deferred")
    alive = entered & (records.exit > at)
    rows = np.flatnonzero(alive if kept is None else alive & kept)
    if not len(rows):
        raise InputError(
            f"No record is in force at the end of {in_words(day)}.", "Check the date.", setting=DATE
        )
    assert isinstance(ready.data, Records)
    given = run.setting(lambda study: (study.values, study.data.is_scheme, study.data.date_order))
    waits = np.zeros(len(rows), bool)
    for each in unstarted:
        ours, theirs = (x.file.astype(np.int64) << 32 | x.row for x in (records, each))
        waits |= np.isin(ours[rows], theirs)
    return Terms(records, rows, _amounts(ready.data, at)[rows], at, *given, waits)


def _unmerged(run: Run, axes: list[Axis]) -> Notice:
    data, text = exposure.records(run), "Each policy of a merged life is valued on its own terms."
    sized = sized_axes(data, [axis.name for axis in axes])
    if not sized:
        return note("policies-valued-apart", text, setting="data.merge")
    text += f" But the basis varies by {listed(sized)}, which was found from each life's total."
    answer = Remedy("Do not merge policies", {"data.merge": False})
    size = data.merged.records / (data.read.records or 1)
    return doubt("merged-lives-by-size", text, answer, size=size, setting="data.merge")


def _lag(run: Run, terms: Terms) -> float:
    """The years of past exposure whose deaths are still to be reported, for the mean record."""
    if (late := late_reporting(run)) is None or not terms.amounts.sum() > 0:
        return 0.0
    last = min(terms.today, day_of(late.cutoff))
    days = np.arange(last, last - _LONGEST_DELAY, -1)
    since = np.append(0, np.cumsum(1 - late.share_on(days))) / DAYS_IN_YEAR
    records, entry = terms.records, terms.records.entry
    if records.owner is not None:
        # A spell's record has been at risk since its first.
        firsts = np.full(records.owner.max() + 1, terms.today, entry.dtype)
        np.minimum.at(firsts, records.owner, entry)
        entry = firsts[records.owner]
    lags = since.take(last + 1 - entry[terms.rows], mode="clip")
    return float(np.average(lags, weights=terms.amounts))


def _amounts(records: Records, day: int) -> Floats:
    if records.amount is None:
        return np.ones(len(records))
    if (policies := records.policies) is None:
        return records.amount
    alive = (policies.entry <= day) & (policies.exit > day)
    merged = np.bincount(policies.record, minlength=len(records)) > 0
    return np.where(
        merged, sums_by(policies.record, policies.amount * alive, len(records)), records.amount
    )


def _months(since: Ints, day: date) -> Ints:
    """Completed calendar months. A month too short for the day ends on its last."""
    days = np.arange(since.min(), since.max() + 1)
    months = month_of(days)
    of_month = days - months.astype("datetime64[M]").astype("datetime64[D]").astype(int) + 1
    at_end = (day + timedelta(days=1)).day == 1
    completed = month_of(day_of(day)) - months - ((of_month > day.day) & (not at_end))
    return np.asarray(completed.astype(np.int32).take(since - days[0]))


def _other_amounts(terms: Terms) -> Iterator[Notice]:
    """A file of mixed business often has one column for sums assured, and one for annuities."""
    records, used = terms.records, terms.records.roles.get("amount")
    bare = terms.amounts == 0 if used else np.ones(len(terms.rows), bool)
    for name in sorted({*records.columns} - {*records.roles.values()}) if bare.any() else ():
        is_benefit = means(name, "pension") or means(name, "sum assured")
        if not is_benefit or means(name, "of another") or (own := records.numbers(name)) is None:
            continue
        # Smaller numbers are ages, terms or codes.
        if (lost := bare & (own[terms.rows] > _LEAST_AMOUNT)).any():
            text = (
                f"{counted(int(lost.sum()), 'record')} in force would be valued "
                f"{'at nothing' if used else 'for 1 each'}, though {name!r} has amounts for them."
            )
            text += " Value them in a study of their own, with that as the amount." if used else ""
            answer = Remedy(f"The amounts are in {name!r}", {"data.mapping.amount": name})
            answers = [answer] if lost.all() or not used else []
            size = float(lost.mean())
            yield doubt(
                "amounts-in-another-column",
                text,
                *answers,
                size=size,
                setting="data.mapping",
                about=name,
            )


def _notices(run: Run, records: Records, day: int) -> Iterator[Notice]:
    if records.amount is None:
        yield note("valued-for-one", "The records have no amounts, so each is valued for 1.")
    if day > (known := max(records.latest, exposure.selection(run).scope.end)) + 31:
        last = in_words(date_of(known))
        text = (
            f"The records show nothing after {last}, so those who have left since then would be "
            "valued as still in force."
        )
        answer = Remedy(f"Value them on {last}", {DATE: date_of(known)})
        size = min((day - known) / DAYS_IN_YEAR / 10, 1)
        yield question("valued-after-the-extract", text, answer, size=size, setting=DATE)
    if waiting := records.waiting.records:
        text = (
            f"{counted(waiting, 'record')} with no entry date, such as deferred members, "
            "cannot be valued, since amounts grow from issue. Give each a date of entry."
        )
        size = waiting / max(records.read.records - records.read.deaths, 1)
        yield doubt("not-entered-not-valued", text, size=size, setting="data.mapping")
    if (lost := int(records.rejected.records - records.rejected.deaths)) > 0:
        text = (
            f"{counted(lost, 'rejected row')} with no death may be in force, but cannot be valued."
        )
        size = lost / max(records.read.records - records.read.deaths, 1)
        yield doubt("rejected-rows-not-valued", text, size=size, setting="data.files")
