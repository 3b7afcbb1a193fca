"""Running either study's settings on the later study's data."""

import re
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from msgspec.structs import replace

from mortdesk.change.totals import Period, Totals, calculated
from mortdesk.core.errors import InputError
from mortdesk.core.files import Fingerprint
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice
from mortdesk.core.progress import Progress
from mortdesk.core.settings import value_at, with_files
from mortdesk.exposure.experience import YEAR
from mortdesk.project.inputs import file_name, is_file, named_files, personal_files
from mortdesk.project.words import changes
from mortdesk.report.diff import Investigation
from mortdesk.steps import Study
from mortdesk.steps.comparison.stages import comparison
from mortdesk.steps.exposure.stages import available_splits
from mortdesk.steps.notices import notices_behind
from mortdesk.steps.results import fingerprints
from mortdesk.study.run import Cache, Run

# Of the data's settings, these are choices of method. The rest say how an extract is read.
_METHOD_IN_DATA = ("same_life", "merge", "grace_days")
# Of the preparation's, these belong to an extract. The rest are choices of method.
_OF_AN_EXTRACT = ("claims", "skip_claims", "changes", "lookups", "amounts_at")
# And these move with each extract, if both studies use them.
_DATES_OF_AN_EXTRACT = ("reported_by", "revalue_to")
_MOVING = {"files", "deaths_file", "list_dates", *_OF_AN_EXTRACT, *_DATES_OF_AN_EXTRACT}
_NO_METHOD = {f"exposure.{name}" for name in ("start", "end", "by", "age_band", "confidence")}
_METHOD_IN_COMPARISON = {"comparison.ages", "comparison.model"}


class Outcome(NamedTuple):
    """`dated` data can be cut to any period. `warnings` are keyed by their words alone.

    `late` are those about the end of the period, where deaths may be still to come.
    """

    totals: Totals
    period: Period | None
    dated: bool
    warnings: dict[str, str]
    inputs: tuple[Fingerprint, ...]
    late: tuple[str, ...]


class Runner:
    """Its runs share their stages, so the data is read once."""

    def __init__(self, progress: Progress) -> None:
        self._cache, self._progress = Cache(), progress

    def __call__(self, study: Study, recorded: Iterable[Fingerprint] | None) -> Outcome:
        """Refuses a study that reads any file but those `recorded`."""
        hashes = None if recorded is None else {file.sha256 for file in recorded}
        for path in named_files(study):
            if not is_file(path):
                raise InputError(f"{file_name(path)} is missing.")
        run = Run(study, self._cache, self._progress, lean=True)
        try:
            compared = comparison(run)
        finally:
            # A changed file is the cause of whatever else went wrong.
            for file in fingerprints(run) if hashes is not None else ():
                if file.sha256 not in (hashes or ()):
                    raise InputError(f"{file_name(file.path)} has changed since it was used.")
        if compared is None:
            raise InputError("It compares no deaths with a standard.")
        period = compared.cells.keys.period
        behind = notices_behind(run, ["comparison"])
        warnings = [notice for notice in behind if notice.warning or notice.reason]
        return Outcome(
            calculated(compared),
            Period(*period) if period else None,
            YEAR in available_splits(run),
            {re.sub(r"[\d.,]+", "", each.text): each.text for each in warnings},
            fingerprints(run),
            about_the_end(warnings),
        )


def about_the_end(notices: Iterable[Notice]) -> tuple[str, ...]:
    return tuple(each.text for each in notices if each.setting == "exposure.end")


def essential(study: Study) -> Study:
    """With only the steps that A/E rests on."""
    compared = replace(study.comparison, views=(), beside=(), rank=())
    steps = study.data, study.preparation, study.exposure, study.standard, compared
    return Study(*steps, decisions=study.decisions)


def located(side: Investigation, other: Investigation) -> Study:
    """Its study. A missing file may be in its own folder, or be one of the other's."""
    study, moves = essential(side.study), {}
    theirs = {file.sha256: file.path for file in other.inputs if is_file(file.path)}
    hashes = {file.path: file.sha256 for file in side.inputs}
    for path in named_files(study):
        places = [path, side.folder / file_name(path) if side.folder else path]
        places += [theirs[hashes[path]]] if hashes.get(path) in theirs else []
        moves[path] = str(next(filter(is_file, places), path))
    return with_files(study, moves)


def sharing(old: Study, last: Investigation, this: Investigation, new: Study) -> Study:
    """The old study, reading from the new one's place any file that the two have in common."""
    now = {file_name(path): path for path in named_files(new)}
    places = {file.sha256: now.get(file_name(file.path)) for file in this.inputs}
    same = {file_name(file.path): places.get(file.sha256) for file in last.inputs}
    return with_files(old, {path: same.get(file_name(path)) or path for path in named_files(old)})


def with_common_factors(old: Study, new: Study) -> Study:
    """The new data may lack a column that only the old study was split by."""
    shown = {*map(folded, (*new.exposure.by, *new.standard.by, *new.comparison.ratio_by))}
    by, ratio_by = (
        tuple(name for name in names if folded(name) in shown)
        for names in (old.exposure.by, old.comparison.ratio_by)
    )
    exposure, compared = replace(old.exposure, by=by), replace(old.comparison, ratio_by=ratio_by)
    return replace(old, exposure=exposure, comparison=compared)


def contents(side: Investigation, *, data: bool) -> set[str]:
    """The hashes of its data files, or of its tables."""
    personal = set(personal_files(side.study))
    return {file.sha256 for file in side.inputs if (file.path in personal) == data}


def on_new_data(old: Study, new: Study) -> Study:
    """The old method and basis, with the new extracts and all that describes them."""
    data = replace(new.data, **{name: getattr(old.data, name) for name in _METHOD_IN_DATA})
    then, now = old.preparation, new.preparation
    taken = {name: getattr(now, name) for name in _OF_AN_EXTRACT}
    for name in _DATES_OF_AN_EXTRACT:
        if getattr(then, name) and getattr(now, name):
            taken[name] = getattr(now, name)
    if then.reported_by and not now.reported_by:
        # The old date would leave out every claim reported since.
        taken |= {"reported_by": None, "shares": ()}
    return replace(old, data=data, preparation=replace(then, **taken))


def on_same_data(old: Study, new: Study) -> Study:
    """In the same files, only a later date of report brings in more data."""
    if not (old.preparation.reported_by and (day := new.preparation.reported_by)):
        return old
    return replace(old, preparation=replace(old.preparation, reported_by=day))


def reading_changes(old: Study, new: Study) -> list[str]:
    """The settings that `on_new_data` takes from the new study, beyond its files and dates."""
    found = changes(old, on_new_data(old, new))
    moving = _MOVING if new.preparation.reported_by else _MOVING - {"reported_by"}
    return [each.title for each in found if each.path.partition(".")[2] not in moving]


def method_differs(old: Study, new: Study) -> bool:
    """Whether any setting that could move A/E differs, but for the period and files' places."""
    old, new = (with_files(s, {p: file_name(p) for p in named_files(s)}) for s in (old, new))
    return any(
        each.path in _METHOD_IN_COMPARISON
        if each.path.startswith("comparison.")
        else each.path not in _NO_METHOD
        for each in changes(old, new)
    )


def over(study: Study, start: date | None, end: date | None) -> Study:
    return replace(study, exposure=replace(study.exposure, start=start, end=end))


def same_dates(old: Study, new: Study) -> bool:
    return all(value_at(old, p) == value_at(new, p) for p in ("exposure.start", "exposure.end"))
