"""The comparison stages: the experience against its standard, and against other tables."""

from collections.abc import Iterable, Mapping

from msgspec.structs import replace

from mortdesk.adherence.comparison import Comparison, compare
from mortdesk.adherence.ranking import Ranking, rank
from mortdesk.core.errors import InputError
from mortdesk.exposure.experience import Experience
from mortdesk.study.exposure import available_splits, experience, exposure
from mortdesk.study.run import Run, stage
from mortdesk.study.standard import single, standard
from mortdesk.tables.standard import Standard


@stage
def comparison(run: Run) -> Comparison | None:
    """None without both data and a standard table."""
    if (table := standard(run)) is None or (exposed := exposure(run)) is None:
        return None
    settings = run.setting(lambda study: replace(study.comparison, rank=()))
    confidence = run.setting(lambda study: study.exposure.confidence)
    by = exposed.experience.splits
    factors = [name for name in settings.ratio_by if _folded(name) != "age"]
    try:
        split = _split_for(run, exposed.experience, [table], factors)
    except InputError as error:
        _split_for(run, exposed.experience, [table])
        raise _blaming(error, "comparison.ratio_by") from error
    named = {_folded(name): name for name in split.splits}
    factors = [named[_folded(name)] for name in (*table.by, *factors)]
    return compare(split, table, settings, by, factors, confidence)


@stage
def ranking(run: Run) -> Ranking | None:
    """None without both data and tables to rank."""
    settings = run.setting(lambda study: study.comparison)
    if not settings.rank or (exposed := exposure(run)) is None:
        return None
    tables = _candidates(run, settings.rank)
    split = _split_for(run, exposed.experience, tables.values())
    return rank(split, tables, settings, exposed.experience.splits)


def _candidates(run: Run, references: Iterable[str]) -> Mapping[str, Standard]:
    try:
        return {reference: single(run, reference) for reference in references}
    except InputError as error:
        raise _blaming(error, "comparison.rank") from error


def _split_for(
    run: Run, base: Experience, tables: Iterable[Standard], factors: Iterable[str] = ()
) -> Experience:
    """The experience split as it already is, and further as the tables and factors need."""
    available = available_splits(run)
    needed = [name for table in tables for name in table.splits(available, base.definition)]
    splits: dict[str, str] = {}
    for name in (*base.splits, *needed, *factors):
        splits.setdefault(_folded(name), name)
    if len(splits) == len(base.splits):
        return base
    return experience(run, tuple(splits.values())) or base


def _blaming(error: InputError, setting: str) -> InputError:
    return InputError(error.cause, error.remedy, setting=setting, choices=error.choices)


def _folded(name: str) -> str:
    return name.strip().casefold()
