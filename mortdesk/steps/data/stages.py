"""The data of a study."""

from contextlib import suppress

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.core.settings import named
from mortdesk.preparation.joins import spellings_of, subject
from mortdesk.preparation.roles import has_role
from mortdesk.preparation.settings import LOOKUPS, ChangesFile
from mortdesk.records.dataset import Counts, Grouped, Records
from mortdesk.records.load import load, load_frame
from mortdesk.records.policies import IDENTIFIERS
from mortdesk.records.settings import DataSettings, Loading
from mortdesk.steps import Study
from mortdesk.steps.preparation.files import side_file
from mortdesk.steps.standard.stages import basis_in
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
    """A model is checked against every factor, and a basis names factors of its own.

    A scheme's wording spares all the file's text, so must not vary with what was loaded.
    """
    if run.setting(lambda study: study.model.asked or study.data.is_scheme):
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
                columns += spellings_of(item.key or file.header[0])
                continue
            columns.append(IDENTIFIERS)
            own = [n for n in file.header if not (n in file.date_columns or has_role(n, "amount"))]
            columns += [each for name in own for each in (*spellings_of(name), *subject(name))]
            if isinstance(item, ChangesFile) and (own[1:] or file.date_columns[1:]):
                columns += ["status", *item.mapping.values()]
    return columns


def notices(run: Run) -> tuple[Notice, ...] | None:
    data = dataset(run)
    return None if data is None else data.notices


def _named_columns(study: Study) -> tuple[str, ...]:
    return tuple(column for column, _ in named(study, "column"))


def _middle_year(study: Study) -> int | None:
    years = [day.year for day in (study.exposure.start, study.exposure.end) if day]
    return sum(years) // len(years) if years else None
