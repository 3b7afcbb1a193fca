"""The life table stages: from a file if one is named, and otherwise from the graduation."""

import dataclasses
from functools import partial
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, Remedy, note
from mortdesk.graduation.table import GraduatedTable
from mortdesk.lifetable.chiang import Rates
from mortdesk.lifetable.reader import published_rates, read_rates
from mortdesk.lifetable.readings import table_read
from mortdesk.lifetable.roles import Unrecognised, role_of
from mortdesk.lifetable.settings import LifeTableSettings
from mortdesk.lifetable.table import LifeTable
from mortdesk.lifetable.valuation import Valuation, valuation
from mortdesk.mortality.lining_up import middle_year
from mortdesk.reading.small import ReadOptions, read_table
from mortdesk.steps import Study
from mortdesk.steps.exposure.stages import exposure
from mortdesk.steps.graduation.stages import graduated_tables
from mortdesk.steps.standard.stages import basis_in, parts, standard
from mortdesk.study.run import Run, stage
from mortdesk.tables.loading import table_among
from mortdesk.tables.references import LIBRARY_SUFFIX, is_path
from mortdesk.tables.settings import Place, StandardSettings
from mortdesk.tables.sexes import sex_coded

# The standard table's reader names its own settings; these are ours for the same choices.
_OWN_SETTINGS = {
    "standard.sheet": "life_table.sheet",
    "standard.sex": "life_table.where",
    "standard.year": "life_table.where",
}
_ALIKE = {"standard.misprints": "life_table.misprints", "standard.layout": "life_table.layout"}


@stage
def life_tables(run: Run) -> tuple[LifeTable, ...] | None:
    settings = run.setting(lambda study: replace(study.life_table, interest=0.0))
    if settings.file:
        table, asked = table_read(partial(_rates, run), settings)
        return (dataclasses.replace(table, notices=(*table.notices, *asked)),)
    graduated = graduated_tables(run)
    if not (graduated and (exposed := exposure(run))):
        return None
    years = "–".join(dict.fromkeys(str(day.year) for day in exposed.experience.period or ()))
    return tuple(
        from_graduation(table, settings.radix, str(table.year or years)) for table in graduated
    )


@stage
def valuations(run: Run) -> tuple[Valuation, ...] | None:
    """Each life table, with the standard's beside it where the study has one."""
    if (tables := life_tables(run)) is None:
        return None
    interest = run.setting(lambda study: study.life_table.interest)
    if (chosen := standard(run)) is None:
        return tuple(valuation(table, interest, None) for table in tables)
    graduated = not run.setting(lambda study: study.life_table.file)
    exposed = exposure(run) if graduated else None
    year = middle_year(exposed.experience) if exposed else None
    found = []
    for table in tables:
        try:
            found.append(valuation(table, interest, chosen.curve(table.group, year)))
        except InputError as error:
            text = f"No standard is shown beside the life table. {error.cause}"
            notice = note("no-one-standard", text)
            found.append(Valuation(table, interest, None, (*table.notices, notice)))
    return tuple(found)


def notices(run: Run) -> tuple[Notice, ...] | None:
    if (found := valuations(run)) is None:
        return None
    return tuple(dict.fromkeys(notice for each in found for notice in each.notices))


def aimed_at_file(study: Study) -> Study:
    """For a command or call with no standard, whose table options can only mean its own file."""
    standard, own = study.standard, study.life_table
    if standard.table:
        return study
    if replace(standard, sheet="", sex=None, year=None) != StandardSettings():
        raise InputError(
            "The options that read or adjust a standard table do not apply to the life table's "
            "own rates, and there is no standard table.",
            "Remove them, or name a standard to show beside the life table.",
            setting="standard.table",
        )
    picks = {"sex": standard.sex, "year": standard.year}
    where = {name: (str(value),) for name, value in picks.items() if value is not None}
    own = replace(own, sheet=own.sheet or standard.sheet, where={**where, **own.where})
    return replace(study, life_table=own, standard=StandardSettings())


def from_graduation(table: GraduatedTable, radix: float, years: str = "") -> LifeTable:
    end = int(np.argmax(table.q >= 1)) + 1
    return LifeTable(
        name=f"the graduation ({table.method})",
        age=table.age[:end],
        q=table.q[:end],
        a=np.full(end, 0.5),
        radix=radix,
        mu=table.mu[:end],
        source=tuple(
            f"extended: {source}" if extended else source
            for source, extended in zip(table.source[:end], table.extended, strict=False)
        ),
        extended=table.extended[:end],
        group=table.group,
        select=table.select,
        years=years,
    )


def _rates(run: Run, settings: LifeTableSettings) -> Rates:
    path = settings.file
    if basis := basis_in(run, path):
        raise InputError(
            f"{basis.name} is a basis, with rates for every segment, and not one table.",
            "Make it the standard, and see its life expectancies under Values.",
            setting="life_table.file",
        )
    if not is_path(path) or Path(path).suffix.lower() in (".xml", LIBRARY_SUFFIX):
        return _published(run, settings)
    run.file(path)
    options = ReadOptions(sheet=settings.sheet or None, sheet_setting="life_table.sheet")
    named = set(settings.mapping.values())
    table = read_table(path, options, lambda heading: heading in named or bool(role_of(heading)))
    try:
        return read_rates(table, settings)
    except Unrecognised as unrecognised:
        if settings.mapping:
            raise
        try:
            return _published(run, settings)
        except InputError as error:
            # Only the reader of published tables knows what a .fac file is.
            is_apt = error.setting in _OWN_SETTINGS.values() or path.lower().endswith(".fac")
            raise error if is_apt else unrecognised from None


def _published(run: Run, settings: LifeTableSettings) -> Rates:
    picks = {name.casefold(): values for name, values in settings.where.items()}
    (sex, *more_sexes), (year, *more_years) = (picks.pop(key, ("",)) for key in ("sex", "year"))
    unusable = picks or more_sexes or more_years or settings.mapping
    if unusable or (sex and not sex_coded(sex)) or (year and not year.isdecimal()):
        raise InputError(
            f"{settings.file} is a published table, so only its sheet, one sex and one year can "
            "be chosen.",
            "Remove the other choices.",
            setting="life_table.file",
        )
    try:
        reading = StandardSettings(
            sheet=settings.sheet,
            sex=sex_coded(sex) or None,
            year=int(year) if year else None,
            per=settings.per,
            misprints=settings.misprints,
            layout=settings.layout,
            measure="q" if settings.yearly else None,
        )
        found = parts(run, settings.file, Place(settings.sheet))
        rates = published_rates(table_among(found, settings.file, reading))
    except InputError as error:
        setting = _OWN_SETTINGS.get(error.setting, "life_table.file")
        remedy = error.remedy
        if setting == "life_table.where" and error.choices:
            remedy += f" Keep one, such as {error.setting.partition('.')[2]}={error.choices[0]}."
        raise InputError(error.cause, remedy, setting=setting) from error
    return dataclasses.replace(rates, notices=tuple(map(_in_own_settings, rates.notices)))


def _in_own_settings(notice: Notice) -> Notice:
    """A table's notice, with only the remedies that the life table has settings for."""
    if not notice.setting.startswith("standard."):
        return notice
    if notice.setting in _ALIKE:
        own = _ALIKE[notice.setting]
        answers = (Remedy(x.label, {own: x.changes[notice.setting]}) for x in notice.remedies)
        return replace(notice, remedies=tuple(answers), setting=own)
    remedies = []
    for remedy in notice.remedies:
        changes = dict(remedy.changes)
        yearly = {"life_table.yearly": True} if changes.get("standard.measure") == "q" else {}
        if yearly or changes.keys() == {"standard.per"}:
            remedies.append(
                Remedy(remedy.label, {"life_table.per": changes["standard.per"], **yearly})
            )
    return replace(notice, remedies=tuple(remedies), setting="life_table.per" * bool(remedies))
