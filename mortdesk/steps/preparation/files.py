"""Reading the files that are joined to the records."""

from collections.abc import Sequence
from dataclasses import replace

from mortdesk.core.errors import InputError
from mortdesk.preparation.joins import spellings_of
from mortdesk.preparation.roles import looks_like_claims
from mortdesk.preparation.settings import CLAIMS, REVALUE, LookupFile, SideFile
from mortdesk.reading.cells import find_name
from mortdesk.reading.options import ReadOptions
from mortdesk.reading.source import InputTable, open_source, sheet_names, source_of
from mortdesk.records.extracts import Extract, extract_of
from mortdesk.records.headings import is_known
from mortdesk.study.run import Run, stage


def side_file(run: Run, item: SideFile, theirs: tuple[str, ...] = ()) -> Extract:
    """`theirs` are the headings of the data, by which a look-up's own header is found."""
    keys = ((item.key,) if item.key else theirs) if isinstance(item, LookupFile) else ()
    return extract(run, item.file, item.sheet, item.encoding, item.section, keys)


@stage
def extract(
    run: Run, path: str, sheet: str, encoding: str, setting: str, keys: tuple[str, ...]
) -> Extract:
    """A workbook's sheet is the one whose name or columns suit the part that it is to play.

    A look-up's codes may pass for headings, so its header is the row that names one of the `keys`.
    """
    run.file(path)
    word = setting.rpartition(".")[2].removesuffix("s")

    def suits(source: InputTable) -> bool:
        named = word in source.title.lower().replace("-", "")
        return named or (looks_like_claims(source.header) if setting == CLAIMS else not any_named)

    usual = run.setting(lambda study: study.data.encoding)
    options = ReadOptions(sheet or None, encoding=encoding or None, usual_encoding=usual)
    try:
        any_named = any(word in name.lower().replace("-", "") for name in sheet_names(path))
        source = open_source(path, options, is_known, suits, run.progress)
        if keys and not _names_any(source.header, keys):
            rows = enumerate(source.sheet.top[: source.header_row], 1)
            if first := next((n for n, cells in rows if _names_any(cells, keys)), None):
                source = replace(
                    source_of(source.sheet, replace(options, header_row=first)), title=source.title
                )
        return extract_of(source, run.progress)
    except InputError as error:
        hint = ' Change its entry in the window, or write it as "FILE;sheet=NAME".'
        hint += " To read several sheets, add the file once for each." * (setting != REVALUE)
        remedy = error.remedy + (hint if error.choices and not error.setting else "")
        raise InputError(error.cause, remedy, setting=setting) from error


def _names_any(cells: Sequence[str], keys: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return len(filled) > 1 and any(find_name(s, keys) for c in filled for s in spellings_of(c))


def possible_keys(file: Extract, item: SideFile) -> list[str]:
    """The columns that a look-up may be joined on, before its header is known for sure."""
    above = (cells[0] for cells in file.source.sheet.top[: file.source.header_row] if cells)
    keys = [item.key] if item.key else [file.header[0], *filter(str.strip, above)]
    return [each for key in keys for each in spellings_of(key)]
