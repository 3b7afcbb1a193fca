"""Whether some product, region or source system is missing from the deaths, or some years'."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.days import DAYS_IN_YEAR, date_of, in_words
from mortdesk.core.factors import BLANK, Factor
from mortdesk.core.names import level_key
from mortdesk.core.notices import Notice, Remedy, counted, first_rows, listed, question
from mortdesk.exposure.diary import UNLIKELY, Stretch, deaths_together
from mortdesk.exposure.scope import Scope
from mortdesk.exposure.windows import unweighted
from mortdesk.records.dataset import Records
from mortdesk.records.filters import WITHOUT, Filters
from mortdesk.records.groups import is_likely_a_group
from mortdesk.records.status import FLAGS

# The first rows of a file show any column with so few values, whatever their order.
_MOST_GROUPS = 300
# Preferred lives beside impaired ones may have a tenth of their deaths, so this is less.
_NEXT_TO_NONE = 0.05
# A group is allowed to be this much lighter than the rest before chance is reckoned.
_LIGHTER = 0.5
# Mortality rises with each year of age by something between these. The kinder one is taken.
_AGEING = (0.07, 0.12)
# Beside a group that is plainly missing, another with this much surprise is missing too.
_SUSPECT = math.log(100)
# A group's deaths start and stop inside this share of them at each end.
_STRAYS = 0.01
# So many of the times that seem to lack a group's deaths are judged, if they lack this many.
_MOST_PARTS, _PLAIN = 4, 15
# What the dead hold in a column that is filled in or ticked only for the living.
_UNMARKED = {BLANK, *FLAGS, "y", "n", "none", "n/a", "na", "null", "-"}
# Files that are read as one are groups too, though no filter can name them.
_FILE = "file of records"


class _Silence(NamedTuple):
    """Some `groups` of a factor, by their codes, and the `part` of the study that lacks deaths."""

    factor: Factor
    groups: dict[int, Stretch]
    part: Scope


def silent_group_notices(scope: Scope, without: Filters) -> Iterator[Notice]:
    """One question for each column of groups, unless it only repeats another's."""
    records, dead = scope.records, _deaths_counted(scope)
    if not (factors := _factors(records) if len(dead) else []):
        return
    needed = UNLIKELY + math.log(sum(map(len, factors)))
    light = [each for each in factors if _has_a_light_group(each, dead)]
    found = _silences(scope, light, needed)
    unasked = [each for each in factors if all(each is not other.factor for other in found)]
    for factor, part in _quiet_ends(scope, unasked, dead):
        if all(factor is not other.factor for other in found):
            found += (s for s in _silences(part, [factor], needed) if not _came_later(scope, s))
    named = np.zeros(len(records), bool)
    found.sort(key=lambda each: -round(sum(group.expected for group in each.groups.values())))
    for each in found:
        rows = np.isin(each.factor.codes, [*each.groups])
        if named[rows].mean() < 0.9:
            yield _question(scope, each, len(dead), without)
            named |= rows


def _factors(records: Records) -> list[Factor]:
    columns = ((name, records.columns[name].factor) for name in records.groups)
    factors = [replace(each, name=name) for name, each in columns if each]
    factors.append(Factor(_FILE, records.file, records.files))
    return [each for each in factors if 1 < len(each) <= _MOST_GROUPS]


def _silences(scope: Scope, factors: list[Factor], needed: float) -> list[_Silence]:
    if not factors:
        return []
    records, dead, found = scope.records, _deaths_counted(scope), []
    together = deaths_together(records)
    for factor, risks in zip(factors, _risks(scope, factors), strict=True):
        seen = _tally(factor, dead)
        silent = _silent(seen, risks, together, needed)
        if silent and not _is_an_outcome(records, factor, seen, [*silent]):
            found.append(_Silence(factor, silent, scope))
    return found


def _quiet_ends(scope: Scope, factors: list[Factor], dead: Ints) -> list[tuple[Factor, Scope]]:
    """The likeliest times at which one group's deaths had not started, or had stopped.

    They are chosen by the deaths alone, since each then needs a pass over the exposure.
    """
    records, found = scope.records, []
    dead = dead[np.argsort(records.exit[dead], kind="stable")]
    days = records.exit[dead]
    for factor in factors:
        for group, places in factor[dead].groups():
            own, strays = days[places], int(_STRAYS * len(places))
            first, last = int(own[strays]), int(own[-1 - strays])
            before, through = np.searchsorted(days, [first, last + 1])
            share = len(own) / (through - before)
            ends = (scope.start, first - 1, before), (last + 1, scope.end, len(days) - through)
            for start, end, others in ends:
                if (due := others * share) > max(_PLAIN, strays / _NEXT_TO_NONE):
                    found.append((-due, start, end, factor, factor.code_of(group[factor.name])))
    found.sort(key=lambda each: each[:3])
    parts = []
    for _, start, end, factor, code in found[: 5 * _MOST_PARTS]:
        middle = (start + end) // 2
        # A product that was not yet on sale, or had run off, has no one at risk.
        if ((factor.codes == code) & (records.entry < middle) & (records.exit > middle)).any():
            inside = (w for w in scope.counted if w.end >= start and w.start <= end)
            windows = [w._replace(start=max(w.start, start), end=min(w.end, end)) for w in inside]
            parts.append((factor, replace(scope, start=start, end=end, windows=tuple(windows))))
    return parts[:_MOST_PARTS]


def _came_later(scope: Scope, silence: _Silence) -> bool:
    """Whether the group is of survivors who were picked out later, as by opening an account.

    The other groups then hold all the earlier deaths, so the whole book was no lighter for it.
    """
    part, whole = silence.part, Factor("", np.zeros(len(scope.records), np.int8), ("",))
    if part.start > scope.start:
        return False
    (then,), (ever,) = (_risks(each, [whole]) for each in (part, scope))
    seen, deaths = len(_deaths_counted(part)), len(_deaths_counted(scope))
    usual = (deaths - seen) * float((then / (ever - then).clip(1e-9)).mean())
    return seen > usual - sum(each.expected - each.seen for each in silence.groups.values()) / 3


def _tally(factor: Factor, rows: Ints | slice) -> Ints:
    return np.bincount(factor.codes[rows], minlength=len(factor))


def _deaths_counted(scope: Scope) -> Ints:
    rows = np.flatnonzero(scope.records.died)
    rows = rows if scope.kept is None else rows[scope.kept[rows]]
    windows = unweighted(scope.counted)
    return np.concatenate([rows[:0], *(rows[scope.through(w).days(rows)[2]] for w in windows)])


def _has_a_light_group(factor: Factor, dead: Ints) -> bool:
    """By its number of records alone. Most columns stop here, with no pass over the exposure."""
    seen, sizes = _tally(factor, dead), _tally(factor, slice(None))
    return bool((seen <= _LIGHTER * sizes * seen.sum() / sizes.sum()).any())


def _risks(scope: Scope, factors: list[Factor]) -> list[Floats]:
    """Each group's exposure, weighted for age at each rate of ageing."""
    sums: list[Floats] = [np.zeros((len(_AGEING), len(each))) for each in factors]
    counts = np.zeros(scope.end - scope.start + 2)
    for start, end, weight in scope.counted:
        counts[start - scope.start + 1 : end - scope.start + 2] = weight
    so_far = np.cumsum(counts)
    for rows in scope.batches():
        first, stop, _ = scope.days(rows)
        age = (((first + stop) / 2 - scope.records.birth[rows]) / DAYS_IN_YEAR).clip(0, 100)
        days = so_far[stop - scope.start] - so_far[first - scope.start]
        weights = [days * np.exp(slope * age) for slope in _AGEING]
        for own, factor in zip(sums, factors, strict=True):
            codes = factor.codes[rows].astype(np.intp)
            own[:] += [np.bincount(codes, each, len(factor)) for each in weights]
    return sums


def _silent(seen: Ints, risks: Floats, together: float, needed: float) -> dict[int, Stretch]:
    """The groups with next to no deaths, if any has the surprise `needed`."""

    def expected(others: Bools) -> Floats:
        whole = risks[:, others].sum(axis=1, keepdims=True)
        shares = risks / np.where(whole > 0, whole, np.inf)
        return np.asarray(seen[others].sum() * shares.min(axis=0))

    # Groups that lack their deaths must not dilute the rate by which they are judged.
    others = seen > _NEXT_TO_NONE * expected(seen >= 0)
    due = expected(others)
    quiet = {
        code: Stretch(0, 0, seen[code], due[code], seen[others].sum(), together)
        for code in np.flatnonzero(seen <= _NEXT_TO_NONE * due).tolist()
    }
    if not any(each.surprise(_LIGHTER) > needed for each in quiet.values()):
        return {}
    return {code: each for code, each in quiet.items() if each.surprise() > _SUSPECT}


def _is_an_outcome(records: Records, factor: Factor, seen: Ints, quiet: list[int]) -> bool:
    """Whether the column only says what became of each record, or when.

    In true groups, those with the deaths have survivors too, and the quiet ones have leavers
    if the others do.
    """
    size = len(factor)
    last = slice(None) if records.continues is None else ~records.continues
    codes, exit, died = factor.codes[last], records.exit[last], records.died[last]
    staying = ~died & (exit >= records.latest)
    stay, dead, left = (
        np.bincount(codes[rows], minlength=size) for rows in (staying, died, ~staying & ~died)
    )
    if seen[stay < 0.02 * dead].sum() > seen.sum() / 2 or not stay[quiet].any():
        return True
    # A value that is cleared or changed on leaving gathers nearly every leaver.
    most = int(seen.argmax())
    if seen[most] > 0.95 * seen.sum() and not is_likely_a_group(factor.name):
        if left[most] > 0.1 * dead[most]:
            if left[quiet].sum() < 0.02 * left[most] * stay[quiet].sum() / max(stay[most], 1):
                return True
        elif level_key(factor.levels[most]) in _UNMARKED or dead[most] > stay[most]:
            return True
    end = np.minimum(exit, records.latest).astype(float)
    since = (0, records.issue[last], records.entry[last], records.birth[last])
    return size > 4 and any(_explains(codes, end - each) > 0.9 for each in since)


def _explains(codes: Ints, values: Floats) -> float:
    """The share of the variance that lies between the groups."""
    values = values - values.mean()
    between = np.bincount(codes, values) ** 2 / np.bincount(codes).clip(1)
    return float(between.sum() / max(values @ values, 1))


def _question(scope: Scope, silence: _Silence, deaths: int, without: Filters) -> Notice:
    name, part = silence.factor.name, silence.part
    silent = {silence.factor.levels[code]: each for code, each in silence.groups.items()}
    seen, due = sum(s.seen for s in silent.values()), sum(s.expected for s in silent.values())
    left_out = {WITHOUT: {**without, name: [*without.get(name, ()), *silent]}}
    answers, when = [] if name == _FILE else [Remedy("Leave those records out", left_out)], ""
    if part.end < scope.end:
        when = f" before {in_words(date_of(part.end + 1))}"
    elif part.start > scope.start:
        last = date_of(part.start - 1)
        when = f" after {in_words(last)}"
        answers.append(Remedy(f"End on {in_words(last)}", {"exposure.end": last}))
    text = (
        f"The records whose {name} is {listed(map(repr, silent), 6)} have "
        f"{'only ' + counted(seen, 'death') if seen else 'no deaths'}{when}, where their exposure "
        f"and ages suggest {due:,.0f}. If their deaths are missing, the rates are too low."
    )
    worst = sorted(silent.items(), key=lambda each: -round(each[1].expected))
    return question(
        "group-without-deaths",
        text,
        *answers,
        size=(due - seen) / (due - seen + deaths),
        setting="data.files" if name == _FILE else WITHOUT,
        about=name,
        evidence=first_rows(
            (name, "Deaths", "Deaths suggested"),
            ((level, f"{each.seen:,.0f}", f"{each.expected:,.0f}") for level, each in worst),
        ),
    )
