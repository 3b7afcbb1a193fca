"""Whether the data's durations can be trusted with select rates.

These are always questions: a fitted basis gives A/E of 100% however wrong the durations are.
"""

import numpy as np
from msgspec.structs import replace

from mortdesk.core.days import DAYS_IN_YEAR, date_of, in_words
from mortdesk.core.notices import MATERIAL, Notice, Remedy, first_rows, listed, note, question
from mortdesk.exposure.experience import DURATION
from mortdesk.exposure.grouped import whole_numbers
from mortdesk.exposure.scope import Scope
from mortdesk.records.dataset import Counts, Grouped, Records
from mortdesk.records.durations import FIRST
from mortdesk.steps.exposure.stages import banded, experience, selection
from mortdesk.study.run import Run, stage

_ONLY_ULTIMATE = Remedy("Use only the ultimate rates", {"standard.ultimate": True})
# So many entries on one day are a stock of older policies, not that day's new business.
_STOCK_RECORDS, _STOCK_SHARE = 20, 0.02
# A day's entries must stand this far above the usual heaps, as on each 1 January.
_HEAP = 3


@stage
def duration_notices(run: Run, period: int) -> list[Notice]:
    """For rates that are select for so many years."""
    if not period or (data := banded(run)) is None:
        return []
    if isinstance(data, Records):
        return [] if data.census_days else _not_newly_selected(selection(run).scope, period)
    data = data.deaths if isinstance(data, Counts) else data
    return [*_from_one(data), *_unread(data), *_pooled(run, data, period)]


def duration_questions(run: Run, period: int = 1) -> list[Notice]:
    """The same, for select rates that are estimated or are another table's.

    To use only the standard's ultimate rates is then no answer.
    """
    return [
        replace(each, remedies=tuple(x for x in each.remedies if x != _ONLY_ULTIMATE))
        for each in duration_notices(run, period)
        # Bands of duration are a sound factor for a model.
        if each.code != "durations-not-read"
    ]


def _from_one(data: Grouped) -> list[Notice]:
    if not data.doubted_durations:
        return []
    text = (
        "The durations start at 1, as if the first policy year were left out. If 1 is the first "
        "year, each life is given the next year's select rate, which is too high."
    )
    answers = Remedy("1 is the first year", {FIRST: 1}), Remedy("0 is the first year", {FIRST: 0})
    return [question("durations-start-at-one", text, *answers, size=1)]


def _unread(data: Grouped) -> list[Notice]:
    if not (name := data.find_column(DURATION)) or whole_numbers(data, DURATION) is not None:
        return []
    text = (
        f"The table is select, but {name!r} does not hold single years of duration "
        f"({listed(data.factor(name).levels, 6)}). On ultimate rates, the deaths expected in the "
        "first years are too high. Give single years, ending with one such as 5+."
    )
    return [question("durations-not-read", text, _ONLY_ULTIMATE, size=1)]


def _pooled(run: Run, data: Grouped, period: int) -> list[Notice]:
    first = data.open_duration
    if first is None or first >= period or whole_numbers(data, DURATION) is None:
        return []
    split = experience(run, (DURATION,))
    assert split is not None
    sums = split.cells.groupby(DURATION)[["central", "deaths"]].sum()
    if not (pooled := sums["central"][sums.index >= first].sum()):
        return []
    text = (
        f"Durations of {first} and more are added together, but the table is select for {period} "
        f"years. With the rates of duration {first}, their expected deaths are too low."
    )
    size = pooled / sums["central"].sum()
    if size <= MATERIAL:
        return [note("few-durations-pooled", text)]
    left_out = run.setting(lambda study: study.exposure.without.get(DURATION, ()))
    without = {f"exposure.without.{DURATION}": [*left_out, f"{first}+"]}
    answers = [Remedy("Leave those durations out", without)] if sums.index[0] < first else []
    shown = (
        (f"{duration}{'+' * (duration >= first)}", f"{years:,.0f}", f"{deaths:,.0f}")
        for duration, years, deaths in sums[-6:].itertuples()
    )
    return [
        question(
            "durations-pooled",
            text,
            *answers,
            _ONLY_ULTIMATE,
            size=size,
            evidence=first_rows(("Duration", "Exposure", "Deaths"), shown),
        )
    ]


def _not_newly_selected(scope: Scope, period: int) -> list[Notice]:
    """Select rates may run from the start of observation, or from the day a block was taken on."""
    records = scope.records
    rows = records.issue == records.entry
    entry = records.entry[rows if scope.kept is None else rows & scope.kept]
    if len(entry) < _STOCK_RECORDS:
        return []
    heaps = np.bincount(entry - entry.min())
    busiest = np.argsort(-heaps, kind="stable")[:4]
    stock, day = int(heaps[busiest[0]]), int(entry.min() + busiest[0])
    total = len(records) if records.owner is None else int(records.owner[-1]) + 1
    # A stock at the very start needs only to outnumber the next heap; a later block, most others.
    usual = heaps[busiest[1:]].max(initial=0) * (1.5 if busiest[0] == 0 else _HEAP)
    select_in_study = scope.start - period * DAYS_IN_YEAR < day <= scope.end
    if stock < max(_STOCK_RECORDS, _STOCK_SHARE * total, usual) or not select_in_study:
        return []
    whose = f"the {stock:,} records that enter on {in_words(date_of(day))}"
    if {"issue", "issue_year"} & {*records.roles}:
        cause = f"The issue date is blank, or is the entry date, for {whose}. They"
    else:
        cause = f"There is no issue date, so {whose}"
    text = (
        f"{cause} take select rates from that day. If they were issued earlier, expected deaths "
        "are too low and select factors too high: give their issue dates."
    )
    shown = ((date_of(entry.min() + at), f"{heaps[at]:,}") for at in busiest if heaps[at])
    return [
        question(
            "no-issue-date",
            text,
            _ONLY_ULTIMATE,
            size=stock / total,
            setting="data.mapping",
            evidence=first_rows(("Busiest days of entry", "Records"), shown),
        )
    ]
