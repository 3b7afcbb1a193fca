"""The data of a study."""

from mortdesk.core.notices import Notice
from mortdesk.core.settings import named
from mortdesk.records.dataset import Counts, Grouped, Records
from mortdesk.records.load import load, load_frame
from mortdesk.steps import Study
from mortdesk.study.run import Run, stage


@stage
def dataset(run: Run) -> Records | Grouped | Counts | None:
    settings = run.setting(lambda study: study.data)
    if not settings.files:
        return None
    if "data" in run.frames:
        year, deaths = _middle_year(run.study), run.frames.get("deaths")
        return load_frame(run.frames["data"], settings, year, deaths)
    for path in filter(None, (*settings.files, settings.deaths_file)):
        run.file(path)
    columns = (*run.setting(_named_columns), *run.also) if run.lean else None
    century_matters = True
    try:
        data = load(settings, columns, run.progress, _middle_year(run.study))
        century_matters = isinstance(data, Records) and data.two_digit_years
    finally:
        # Otherwise a change of period must not read the file again.
        if century_matters:
            run.setting(_middle_year)
    return data


def notices(run: Run) -> tuple[Notice, ...] | None:
    data = dataset(run)
    return None if data is None else data.notices


def _named_columns(study: Study) -> tuple[str, ...]:
    return tuple(column for column, _ in named(study, "column"))


def _middle_year(study: Study) -> int | None:
    years = [day.year for day in (study.exposure.start, study.exposure.end) if day]
    return sum(years) // len(years) if years else None
