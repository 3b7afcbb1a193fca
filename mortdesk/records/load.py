"""Loading the data that a study names, of whichever kind it turns out to be."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from itertools import permutations
from pathlib import Path
from typing import TYPE_CHECKING

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import listed, note
from mortdesk.core.progress import Progress, silent
from mortdesk.reading.cells import find_name
from mortdesk.reading.options import ReadOptions
from mortdesk.reading.other_sheets import continuing
from mortdesk.reading.source import InputTable, open_source, open_sources, source_of
from mortdesk.reading.typed import frame_sheet
from mortdesk.records.cells_by_age import CellsByAge
from mortdesk.records.counts import counts
from mortdesk.records.dataset import Counts, Grouped, Records
from mortdesk.records.extracts import holds_dates
from mortdesk.records.grouped import grouped, paired
from mortdesk.records.headings import is_known, suggestions
from mortdesk.records.layout import Layout, layout_of, names_a_sex
from mortdesk.records.lists import load_lists
from mortdesk.records.policies import load_records
from mortdesk.records.settings import DataSettings, Loading

if TYPE_CHECKING:
    import pandas as pd

_MORE_SHEETS = "data.more_sheets"


def load(
    settings: DataSettings,
    columns: Collection[str] | None = None,
    progress: Progress = silent,
    near_year: int | None = None,
) -> Records | Grouped | Counts:
    """Read and validate the data files.

    `columns` are the headings or roles whose text records must keep; None keeps every column.
    Two-digit years are placed near `near_year`.
    """
    if not settings.files:
        raise InputError("No data file has been chosen.", "Choose one.", setting="data.files")
    paths = [Path(path).resolve() for path in settings.files]
    if twice := [path.name for path in paths if paths.count(path) > 1]:
        raise InputError(f"{twice[0]} is listed twice.", "Remove one.", setting="data.files")
    sources = [part for path in settings.files for part in _open_parts(path, settings, progress)]
    deaths = open_deaths(settings.deaths_file, settings, progress) if settings.deaths_file else None
    if deaths is None and len(sources) == 2:
        # The Human Mortality Database's deaths and exposures may be opened together.
        named = [source for source in sources if _says(source, "death")]
        if len(named) == 1 and layout_of(named[0], settings.mapping, True).spread:
            deaths, sources = named[0], [source for source in sources if source is not named[0]]
    return _load(_aligned(sources), deaths, settings, columns, progress, near_year)


def load_frame(
    frame: "pd.DataFrame",
    settings: DataSettings | None = None,
    near_year: int | None = None,
    deaths: "pd.DataFrame | None" = None,
) -> Records | Grouped | Counts:
    """As `load`, for a DataFrame, whose rows are numbered from 1. `deaths` go with counts."""
    source = source_of(frame_sheet(frame, "the DataFrame"))
    other = None if deaths is None else source_of(frame_sheet(deaths, "the DataFrame of deaths"))
    return _load([source], other, settings or DataSettings(), None, silent, near_year)


def open_data(path: str, settings: DataSettings, progress: Progress = silent) -> InputTable:
    """The table in a file, or the first of those in an archive that are read as one."""
    return _open_parts(path, settings, progress)[0]


def _open_parts(path: str, settings: DataSettings, progress: Progress) -> list[InputTable]:
    def suits(source: InputTable) -> bool:
        layout = layout_of(source, settings.mapping, bool(settings.deaths_file))
        is_deaths = bool(settings.deaths_file) and "deaths" in layout.roles
        return layout.question is None and not is_deaths

    @cache
    def known(heading: str) -> bool:
        return is_known(heading) or bool(
            find_name(heading, filter(None, settings.mapping.values()))
        )

    def are_parts(sources: list[InputTable]) -> bool:
        """Records under the same headings, and not one extract saved twice."""
        shapes = {(Path(s.title).suffix.lower(), *sorted(map(folded, s.header))) for s in sources}
        starts = [row for s in sources for row in {*map(tuple, s.first_rows.values())}]
        return (
            len(shapes) == 1
            and len({*starts}) >= 0.9 * len(starts)
            and layout_of(sources[0], settings.mapping).kind == "records"
        )

    options = read_options(settings)
    parts = open_sources(path, options, known, suits, progress, are_parts)
    for title in settings.more_sheets:
        wanted = replace(options, sheet=title, header_row=None, sheet_setting=_MORE_SHEETS)
        other = open_source(path, wanted, known, None, progress)
        if all(part.title != other.title for part in parts):
            parts.append(continuing(parts[0], other, _MORE_SHEETS))
    return [replace(parts[0], unread=()), *parts[1:]] if settings.more_sheets else parts


def open_deaths(path: str, settings: DataSettings, progress: Progress) -> InputTable:
    def suits(source: InputTable) -> bool:
        return {"age", "deaths"} <= layout_of(source, settings.mapping, True).roles.keys()

    options = ReadOptions(encoding=settings.deaths_encoding, usual_encoding=settings.encoding)
    return open_source(path, options, is_known, suits, progress)


def read_options(settings: DataSettings) -> ReadOptions:
    return ReadOptions(
        settings.sheet,
        settings.separator,
        settings.encoding,
        settings.header_row,
        "data.sheet",
        "data",
    )


def data_layout(source: InputTable, settings: DataSettings, has_deaths_file: bool) -> Layout:
    """A wide table does not name its numbers: they are counts unless it says they are exposures."""
    mapping = settings.mapping
    if Loading.of(settings).has_claims and not has_deaths_file:
        own = layout_of(source, mapping, kind="records")
        lost = any(name and not find_name(name, source.header) for name in mapping.values())
        return own if lost else layout_of(source, mapping, True, "records")
    if lists := _as_lists(source, settings, has_deaths_file):
        return lists
    if has_deaths_file and any(map(names_a_sex, source.header)):
        # Both files then have the same headings, and the one for deaths means the other file's.
        mapping = {role: name for role, name in mapping.items() if role != "deaths"}
    layout = layout_of(source, mapping, has_deaths_file)
    if layout.spread:
        layout = layout_of(
            source, mapping, has_deaths_file, "grouped" if _says(source, "expos") else "counts"
        )
    if layout.question:
        return layout
    apart = layout.kind == "counts" or (
        layout.kind == "grouped" and "deaths" not in layout.roles and not layout.by_sex
    )
    if layout.spread and _says(source, "death") and not _says(source, "expos|popul|census|count"):
        cause = f"{source.name} holds deaths, with no exposures."
        remedy = "Open the exposures or census counts as the data, and this as the deaths file."
    elif apart and not has_deaths_file:
        held = "census counts" if layout.kind == "counts" else "exposures"
        cause = f"{source.name} holds {held} but no deaths."
        remedy = "Choose the file of deaths that goes with it."
    elif has_deaths_file and not apart:
        cause, remedy = f"{source.name} has deaths of its own.", "Remove the deaths file."
    else:
        return layout
    return replace(layout, question=InputError(cause, remedy, setting="data.deaths_file"))


def _as_lists(source: InputTable, settings: DataSettings, has_deaths_file: bool) -> Layout | None:
    """Rows with dates of birth but no exits are the policies in force on census dates."""
    as_records = layout_of(source, settings.mapping, kind="records")
    if any(map(as_records.has_date, ("exit", "death"))) or "birth" not in as_records.roles:
        return None
    layout = layout_of(source, settings.mapping, True, "lists")
    roles = dict(layout.roles)
    if (
        folded(roles.get("date", "")) in ("year", "calendar year")
        and "date" not in settings.mapping
    ):
        del roles["date"]
    for name in () if "date" in roles or "date" in settings.mapping else source.header:
        cells = [text for text in source.sample(name) if text]
        few = len(set(cells)) <= len(cells) / 5
        if name not in as_records.columns and few and holds_dates(name, cells[:200]):
            roles["date"] = name
    if has_deaths_file:
        return replace(layout, roles=roles)
    question = InputError(
        f"{source.name} lists policies, but has no exits or deaths.",
        "Choose the deaths that go with these lists in force; or, for an extract, its claims.",
        setting="data.deaths_file",
    )
    return replace(layout, roles=roles, question=question) if "date" in roles else None


def _load(
    sources: Sequence[InputTable],
    deaths: InputTable | None,
    settings: DataSettings,
    columns: Collection[str] | None,
    progress: Progress,
    near_year: int | None,
) -> Records | Grouped | Counts:
    headings = [*sources[0].header, *(deaths.header if deaths else ())]
    lost = [
        name
        for name in settings.mapping.values()
        if name
        and not find_name(name, dict.fromkeys(headings))
        and not find_name(name, sources[0].header)
    ]
    fullest = min(sources, key=lambda source: sum(at < 0 for at in source.positions.values()))
    layout = data_layout(fullest, settings, deaths is not None and not lost)
    if layout.question:
        raise layout.question
    _check_merged(sources, layout)
    if layout.kind == "records":
        return load_records(sources, layout, Loading.of(settings), columns, progress, near_year)
    if layout.kind == "lists" and deaths:
        return load_lists(sources, layout, deaths, settings, progress)
    measure = "count" if layout.kind == "counts" else "exposure"
    cells = CellsByAge(sources, layout, measure, settings, progress)
    if deaths is None:
        return grouped(cells)
    deaths_layout = _deaths_layout(deaths, settings)
    _check_same_sexes({measure: layout, "deaths": deaths_layout})
    _check_merged([deaths], deaths_layout)
    by_age = CellsByAge([deaths], deaths_layout, "deaths", settings, progress)
    if layout.kind == "counts":
        return counts(cells, grouped(by_age), near_year)
    return paired(cells, by_age)


def _check_merged(sources: Sequence[InputTable], layout: Layout) -> None:
    figures = [
        layout.roles.get(role)
        for role in ("deaths", "exposure", "initial", "count", "amount", "expected")
    ]
    for source in sources:
        for name in filter(None, (*figures, *layout.spread)):
            if source.positions[name] in source.sheet.merged:
                raise InputError(
                    f"{source.name} has merged cells in {name!r}, so a figure there may be for "
                    "each row that it spans or for them all.",
                    "Unmerge them, and give each row its own figure.",
                )


def _deaths_layout(source: InputTable, settings: DataSettings) -> Layout:
    layout = layout_of(source, settings.mapping, True, "grouped")
    if "age" in {*layout.roles, layout.across} and (layout.spread or "deaths" in layout.roles):
        roles = {r: n for r, n in layout.roles.items() if r not in ("exposure", "initial")}
        return replace(layout, roles=roles)
    raise InputError(
        f"{source.name} needs a column of ages and one of deaths.",
        f"Give them the roles 'age' and 'deaths'. Its columns are {listed(source.header, 30)}.",
        setting="data.mapping",
        choices=source.header,
    )


def _check_same_sexes(layouts: dict[str, Layout]) -> None:
    """One sex's exposure must not meet both sexes' deaths, nor the reverse."""
    for role, other in permutations(layouts):
        name = layouts[role].roles.get(role, "")
        if names_a_sex(name) and layouts[other].across == "sex" and len(layouts[other].spread) > 1:
            raise InputError(
                f"The role {role!r} takes {name!r} alone, but {other!r} would add up "
                f"{listed(layouts[other].spread)}.",
                f"Give {other!r} that sex's column too, or map neither and filter by sex.",
                setting="data.mapping",
            )


def _says(source: InputTable, pattern: str) -> bool:
    """Whether a table's titles, or failing them its file's name, say what it holds."""
    return bool(
        re.search(
            pattern, " ".join((*source.titles, source.title)).strip() or source.name, re.IGNORECASE
        )
    )


def _aligned(sources: Sequence[InputTable]) -> list[InputTable]:
    """The sources, all with one spelling of the headings. Those in force may lack the exits'."""
    header = max((source.header for source in sources), key=len)
    aligned = []
    for source in sources:
        renamed = source.renamed({name: find_name(name, header) or name for name in source.header})
        lacking = [name for name in header if name not in renamed.header]
        ends = ("exit", "death", "status", "reported")
        odd = [name for name in renamed.header if name not in header]
        odd += [n for n in lacking if not any(hint.role in ends for hint in suggestions(n))]
        if odd:
            other = next(each for each in sources if each is not source)
            raise InputError(
                f"{source.name} and {other.name} differ in their columns: {listed(sorted(odd))}.",
                "Files read as one must have the same columns. Claims, changes and look-ups are "
                "joined in the Prepare step.",
                setting="data.files",
            )
        if lacking:
            text = f"{source.name} has no {listed(map(repr, lacking))}, so that is taken as blank."
            unread = (*source.unread, note("column-lacking", text))
            renamed = replace(renamed.with_blank(lacking), unread=unread)
        aligned.append(renamed)
    return aligned
