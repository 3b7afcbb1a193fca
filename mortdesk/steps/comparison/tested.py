"""The experience against its standard, split by as little as the tests need."""

import dataclasses
from collections.abc import Iterable
from contextlib import suppress

from msgspec.structs import replace

from mortdesk.adherence.comparison import Comparison, compare
from mortdesk.core.days import date_of, in_words
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy
from mortdesk.exposure.ages import AGE_DEFINITIONS
from mortdesk.exposure.experience import Experience
from mortdesk.mortality.given import GivenRates
from mortdesk.mortality.standard import Standard
from mortdesk.records.dataset import Counts, Grouped, Records
from mortdesk.records.durations import FIRST
from mortdesk.steps.comparison.summing import Apart, apart, scaled
from mortdesk.steps.comparison.variance import duplicate_notices as duplicate_notices
from mortdesk.steps.comparison.variance import with_ratio
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.exposure.stages import (
    available_splits,
    experience,
    exposure,
    is_fixed,
)
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run, stage

# So many entries on the first day are a stock of older policies, not that day's new business.
_STOCK_RECORDS, _STOCK_SHARE = 20, 0.05


@stage
def tested(run: Run) -> Comparison | None:
    """Of the factors that A/E is shown by, its cells have only those that change with time."""
    if (parts := own_apart(run)) is None:
        return None
    table = parts.rest
    settings = run.setting(
        lambda study: replace(study.comparison, rank=(), ratio_by=(), views=(), beside=())
    )
    confidence = run.setting(lambda study: study.exposure.confidence)
    factors = run.setting(lambda study: study.comparison.ratio_by)
    timed = [name for name in factors if folded(name) != "age" and not is_fixed(run, name)]
    _count_finest_first(run, table, timed)
    exposed = exposure(run)
    assert exposed is not None
    try:
        split = split_for(run, exposed.experience, [table], timed)
    except InputError as error:
        split_for(run, exposed.experience, [table])
        raise blaming(error, "comparison.ratio_by") from error
    split = scaled(run, split, parts.multiplier)
    settings = with_ratio(run, settings)
    found = compare(split, table, settings, exposed.experience.splits, (), confidence)
    notices = (*parts.notices, *found.notices, *duplicate_notices(run), *select_notices(run, table))
    notices += _unused_given(run, table)
    policies = isinstance(dataset(run), Records) and not run.setting(lambda study: study.data.merge)
    return dataclasses.replace(found, notices=notices, counts_policies=policies)


def _count_finest_first(run: Run, table: Standard, timed: Iterable[str]) -> None:
    """The study's own exposure is then a sum of this count. Any error comes again in its turn."""
    if run.lean and isinstance(dataset(run), Records):
        by, age = run.setting(lambda study: (study.exposure.by, study.exposure.age))
        with suppress(InputError):
            needed = table.splits(available_splits(run), AGE_DEFINITIONS[age])
            experience(run, _distinct((*by, *needed, *timed)))


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    splits: dict[str, str] = {}
    for name in names:
        splits.setdefault(folded(name), name)
    return tuple(splits.values())


def own_standard(run: Run) -> Standard | None:
    return standard(run) or _given(run)


@stage
def own_apart(run: Run) -> Apart | None:
    if (table := own_standard(run)) is None or dataset(run) is None:
        return None
    return apart(run, table, run.setting(lambda study: study.comparison.model))


def select_notices(run: Run, table: Standard | None) -> list[Notice]:
    """Doubts about the durations, which matter only to a select table."""
    return duration_notices(run, table.select_period if table else 0)


def duration_notices(run: Run, period: int) -> list[Notice]:
    """For rates that are select for so many years."""
    if (data := dataset(run)) is None or not period:
        return []
    if isinstance(data, Records):
        return _not_newly_selected(data)
    data = data.deaths if isinstance(data, Counts) else data
    notices = []
    if data.doubted_durations:
        text = (
            "The durations start at 1, and are taken to leave out the first policy year. If 1 is "
            "the first year, each life is given the next year's select rate, which is too high."
        )
        remedies = (
            Remedy("1 is the first year", {FIRST: 1}),
            Remedy("0 is the first year", {FIRST: 0}),
        )
        notices.append(Notice(text, warning=True, setting=FIRST, remedies=remedies))
    if data.open_duration is not None and data.open_duration < period:
        text = (
            f"Durations of {data.open_duration} and more are added together, but the table is "
            f"select for {period} years. They take the rates of duration {data.open_duration}, so "
            "expected deaths are too low."
        )
        notices.append(Notice(text, warning=True, setting="standard.ultimate"))
    return notices


def _given(run: Run) -> GivenRates | None:
    data = dataset(run)
    if not isinstance(data, Grouped) or data.given is None:
        return None
    binomial = run.setting(lambda study: study.comparison.model) == "binomial"
    return GivenRates(None, column=data.given_column, binomial=binomial)


def _unused_given(run: Run, table: Standard) -> tuple[Notice, ...]:
    if isinstance(table, GivenRates) or (given := _given(run)) is None:
        return ()
    text = f"The file's {given.column!r} is not tested, as a table is chosen."
    return (Notice(text, setting="standard.table"),)


def _not_newly_selected(data: Records) -> list[Notice]:
    """A warning where select rates run from what looks like the start of observation."""
    if data.census_days:
        return []
    first = data.entry.min()
    stock = int(((data.entry == first) & (data.issue == first)).sum())
    if stock < max(_STOCK_RECORDS, _STOCK_SHARE * len(data.entry)):
        return []
    whose = f"the {stock:,} records that enter on {in_words(date_of(first))}"
    if "issue" in data.roles:
        cause, remedy = (
            f"The issue date is blank, or is the entry date, for {whose}. They",
            "fill it in",
        )
    else:
        cause, remedy = f"There is no issue date, so {whose}", "map an issue date"
    text = (
        f"{cause} take select rates from that day. If they were issued earlier, expected deaths "
        f"are too low and select factors too high: {remedy}, or use only the ultimate rates."
    )
    return [Notice(text, warning=True, setting="standard.ultimate")]


def split_for(
    run: Run, base: Experience, tables: Iterable[Standard], factors: Iterable[str] = ()
) -> Experience:
    """The experience split as it already is, and further as the tables and factors need."""
    available = available_splits(run)
    needed = [name for table in tables for name in table.splits(available, base.definition)]
    splits = _distinct((*base.splits, *needed, *factors))
    if len(splits) == len(base.splits):
        return base
    return experience(run, splits) or base


def blaming(error: InputError, setting: str) -> InputError:
    return InputError(error.cause, error.remedy, setting=setting, choices=error.choices)
