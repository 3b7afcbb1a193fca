"""The data of a study."""

from contextlib import suppress
from typing import Any

from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy
from mortdesk.core.settings import named
from mortdesk.preparation.joins import spellings_of, subject
from mortdesk.preparation.roles import has_role
from mortdesk.preparation.settings import LOOKUPS, ChangesFile
from mortdesk.reading.cells import find_name
from mortdesk.records.births import names_a_joint_life
from mortdesk.records.dataset import Counts, Grouped, Records
from mortdesk.records.filters import SETTING, WITHOUT, Filters
from mortdesk.records.load import load, load_frame
from mortdesk.records.policies import IDENTIFIERS
from mortdesk.records.settings import DataSettings, Loading
from mortdesk.steps import Study
from mortdesk.steps.preparation.files import possible_keys, side_file
from mortdesk.steps.standard.stages import basis_in, improves_by_sex
from mortdesk.study.run import Run, stage


@stage
def dataset(run: Run) -> Records | Grouped | Counts | None:
    settings = run.setting(loading)
    if not settings.files:
        return None
    if "data" in run.frames:
        year, deaths = _middle_year(run.study), run.frames.get("deaths")
        return load_frame(run.frames["data"], settings, year, deaths)
    for path in filter(None, (*settings.files, settings.deaths_file)):
        run.file(path)
    columns = None
    if run.lean and not _needs_every_column(run):
        columns = (*run.setting(_named_columns), *run.also, *_for_joins(run))
    century_matters = True
    try:
        data = load(settings, columns, run.progress, _middle_year(run.study))
        century_matters = isinstance(data, Records) and data.two_digit_years
    finally:
        # Otherwise a change of period must not read the file again.
        if century_matters:
            run.setting(_middle_year)
    return data


def loading(study: Study) -> Loading:
    """Policies are merged only after whatever changes their dates or amounts."""
    ready, dated = study.preparation, (stage.column for stage in study.preparation.stages)
    later = study.data.merge and bool(ready != type(ready)() or study.exposure.bands)
    return Loading.of(
        study.data,
        has_claims=bool(ready.claims),
        merge_later=later,
        staged=tuple(dated),
        # Another choice of words must not read the file again.
        business=DataSettings().business,
    )


def _needs_every_column(run: Run) -> bool:
    """A model is checked against every factor, a basis names factors, and values read benefits.

    A scheme's wording spares all the file's text, so must not vary with what was loaded.
    """
    if run.setting(lambda s: s.model.asked or s.basis.asked or s.values.asked or s.data.is_scheme):
        return True
    # The sex is found by its values, so no setting names its column.
    if run.setting(lambda s: bool(s.trends.own or s.trends.model)) or improves_by_sex(run):
        return True
    for reference, _ in run.setting(lambda study: list(named(study, "table"))):
        with suppress(InputError):
            if basis_in(run, reference):
                return True
    return False


def _for_joins(run: Run) -> list[str]:
    """The columns that another file may be joined on or checked against."""
    columns = ["reported"]
    for item in run.setting(lambda study: study.preparation.side_files):
        # The step that joins the file says what is wrong with it.
        with suppress(InputError):
            file = side_file(run, item)
            if item.section == LOOKUPS:
                columns += possible_keys(file, item)
                continue
            columns.append(IDENTIFIERS)
            own = [n for n in file.header if not (n in file.date_columns or has_role(n, "amount"))]
            columns += [each for name in own for each in (*spellings_of(name), *subject(name))]
            if isinstance(item, ChangesFile) and (own[1:] or file.date_columns[1:]):
                columns += ["status", *item.mapping.values()]
    return columns


def notices(run: Run) -> tuple[Notice, ...] | None:
    data = dataset(run)
    if data is None:
        return None
    return tuple(_beside_filters(run, each) for each in data.notices if not is_answered(run, each))


def is_answered(run: Run, notice: Notice) -> bool:
    """Reading knows nothing of later steps, which may filter by a doubted column or use it."""
    if notice.code == "unused-dates":
        return bool(notice.about and find_name(notice.about, {*run.setting(_named_columns)}))
    if notice.code not in ("second-life", "mixed-currencies", "stand-in-births"):
        return False
    if (
        notice.code == "second-life"
        and not names_a_joint_life(notice.about)
        and run.setting(lambda study: study.data.is_scheme)
    ):
        # In a pension scheme it is a spouse's.
        return True
    where, without = run.setting(_filters).values()
    if notice.code == "mixed-currencies":
        return len(where.get(find_name(notice.about, where) or "", ())) == 1
    return bool(find_name(notice.about, {*where, *without}))


def _beside_filters(run: Run, notice: Notice) -> Notice:
    """An answer that filters the records adds to the study's own filters."""

    def added(path: str, value: Any) -> Any:
        return {**run.setting(_filters)[path], **value} if path in (SETTING, WITHOUT) else value

    remedies = (
        Remedy(each.label, {path: added(path, value) for path, value in each.changes.items()})
        for each in notice.remedies
    )
    return replace(notice, remedies=tuple(remedies))


def _filters(study: Study) -> dict[str, Filters]:
    return {SETTING: study.exposure.where, WITHOUT: study.exposure.without}


def _named_columns(study: Study) -> tuple[str, ...]:
    return tuple(column for column, _ in named(study, "column"))


def _middle_year(study: Study) -> int | None:
    years = [day.year for day in (study.exposure.start, study.exposure.end) if day]
    return sum(years) // len(years) if years else None
