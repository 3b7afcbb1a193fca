"""Drill-down: the records behind a cell, and the cells of a record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortdesk.core.arrays import Bools, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.progress import Progress, silent
from mortdesk.exposure.calendar import SLOTS
from mortdesk.exposure.cohorts import Cohorts
from mortdesk.exposure.counting import counter_for, summed
from mortdesk.exposure.experience import DATED_SPLITS
from mortdesk.exposure.records import is_calendar_split
from mortdesk.exposure.scope import Scope
from mortdesk.exposure.settings import ExposureSettings
from mortdesk.exposure.spells import spells_of
from mortdesk.exposure.windows import by_calendar
from mortdesk.records.dataset import Policies, Records
from mortdesk.records.filters import kept_rows, whole_range

RECORD = "record"
_ENTRIES_AT_ONCE = 250_000


@dataclass(frozen=True)
class CellTrace:
    """`contributions` has a row for each record in the cell: its position, then its measures."""

    scope: Scope
    cell: Mapping[str, str]
    contributions: pd.DataFrame


@dataclass(frozen=True)
class LifeTrace:
    """`cells` has a row for each record and cell, by age and the study's dated `splits`."""

    scope: Scope
    settings: ExposureSettings
    indexes: tuple[int, ...]
    splits: tuple[str, ...]
    cells: pd.DataFrame


def trace_cell(
    scope: Scope,
    settings: ExposureSettings,
    cell: Mapping[str, str],
    progress: Progress = silent,
    where: Sequence[tuple[str, Sequence[str]]] = (),
) -> CellTrace:
    """Counted as the cell itself was, but with each record a group of its own."""
    candidates = np.ones(len(scope.records), bool) if scope.kept is None else scope.kept.copy()
    cohorts = Cohorts(scope, settings.age_definition, settings.missing_day, (), {})
    timed: list[tuple[str, list[range]]] = []
    for name, values in (*((name, [value]) for name, value in cell.items()), *where):
        if name.lower() in ("age", *DATED_SPLITS):
            timed.append((name.lower(), [_run_of(name, value) for value in values]))
        elif is_calendar_split(scope.records, name):
            scope = _during(scope, name, values)
        else:
            candidates &= kept_rows(scope.records, {name: values})
    for ages in (runs for name, runs in timed if name == "age"):
        candidates &= np.logical_or.reduce([_reaching(cohorts, run) for run in ages])
    indexes, size = np.flatnonzero(candidates), _ENTRIES_AT_ONCE // cohorts.cycles
    dated, parts = list(dict.fromkeys(name for name, _ in timed if name != "age")), []
    for low in range(0, max(len(indexes), 1), size):
        progress("Tracing the records", low / max(len(indexes), 1))
        cells = _by_record(scope, settings, indexes[low : low + size], dated)
        for name, runs in timed:
            cells = cells[np.any([cells[name].between(r.start, r.stop - 1) for r in runs], axis=0)]
        parts.append(summed(cells.drop(columns=dated).assign(age=0), [RECORD]).drop(columns="age"))
    return CellTrace(scope, cell, pd.concat(parts, ignore_index=True))


def trace_records(scope: Scope, settings: ExposureSettings, indexes: Sequence[int]) -> LifeTrace:
    splits = tuple(name for name in settings.by if name in DATED_SPLITS)
    chosen = np.unique(np.asarray(indexes, np.int64))
    if (owner := scope.records.owner) is not None:
        chosen = np.flatnonzero(np.isin(owner, owner[chosen]))
    kept = chosen if scope.kept is None else chosen[scope.kept[chosen]]
    cells = summed(_by_record(scope, settings, kept, splits), [RECORD, *splits])
    cells = cells.sort_values([RECORD, "age", *splits], ignore_index=True)
    return LifeTrace(scope, settings, tuple(chosen.tolist()), splits, cells)


def find_records(records: Records, ids: Sequence[str] = (), rows: Sequence[int] = ()) -> list[int]:
    """The positions of the records with these identifiers or source row numbers."""
    if ids and records.ids is None:
        raise InputError(
            "The records have no identifier column.",
            "Map one, or give the row's number.",
            setting="data.mapping",
        )
    found = {f"the identifier {id!r}": records.ids.matching(id) for id in ids if records.ids}
    found |= {f"row {row}": np.flatnonzero(records.row == row) for row in rows}
    for name, positions in found.items():
        if not len(positions):
            raise InputError(
                f"No accepted record has {name}.",
                "Check it, and look among the rows that were rejected or merged.",
            )
    return [int(position) for positions in found.values() for position in positions]


def with_sources(traced: pd.DataFrame, records: Records) -> pd.DataFrame:
    """Traced rows with each record's file, source row and identifier in place of its position."""
    indexes = traced[RECORD].to_numpy()
    sources: dict[str, object] = {"row": records.row[indexes]}
    if len(records.files) > 1:
        sources["file"] = np.array(records.files)[records.file[indexes]]
    if records.ids is not None:
        sources["id"] = records.ids.take(indexes)
    sources |= {f"row of {name}": rows[indexes] for name, rows in records.sources.items()}
    return pd.concat([pd.DataFrame(sources), traced.drop(columns=RECORD)], axis=1)


def _run_of(name: str, value: str) -> range:
    if wanted := whole_range(value):
        return wanted
    raise InputError(f"{value!r} is no {name}.", "Write it as 60, 60-64 or 60+.")


def _during(scope: Scope, split: str, labels: Sequence[str]) -> Scope:
    wanted = {label.lower() for label in labels}
    pieces = by_calendar(scope.counted, [split])
    if not (windows := tuple(w for w in pieces if w.label(split).lower() in wanted)):
        raise InputError(f"The study has no {split} {labels[0]!r}.", "Write it as the table does.")
    return replace(scope, windows=windows)


def _reaching(cohorts: Cohorts, ages: range) -> Bools:
    """The records that may hold one of these ages during the study; a few may not."""
    scope = cohorts.scope
    origin = cohorts.age_origin(slice(None))
    first, last = (
        (cohorts.calendar.slot(np.clip(days, scope.start, scope.end)) - origin) // SLOTS
        for days in (scope.records.entry, scope.records.exit)
    )
    return np.asarray((first < ages.stop) & (last + 1 >= ages.start))


def _by_record(
    scope: Scope, settings: ExposureSettings, indexes: Ints, dated: Sequence[str]
) -> pd.DataFrame:
    few, record = spells_of(
        replace(scope, records=_with_policies(scope.records, indexes), kept=None)
    )
    cohorts = Cohorts(
        few,
        settings.age_definition,
        settings.missing_day,
        dated,
        {RECORD: (np.arange(len(indexes))[record], max(len(indexes), 1))},
    )
    parts = []
    for window in scope.counted:
        counter = counter_for(cohorts, settings, window)
        counter.add(slice(None))
        parts.append(counter.cells())
    cells = pd.concat(parts, ignore_index=True)
    return cells.assign(**{RECORD: indexes[cells[RECORD]]})


def _with_policies(records: Records, indexes: Ints) -> Records:
    """The records at these positions, which are in order."""
    few, policies = records.bare(indexes), records.policies
    if policies is None or not (theirs := np.isin(policies.record, indexes)).any():
        return few
    kept = Policies._make(part[theirs] for part in policies)
    return replace(few, policies=kept._replace(record=np.searchsorted(indexes, kept.record)))
