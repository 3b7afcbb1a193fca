"""Reading the files that are joined to the records."""

from mortdesk.core.errors import InputError
from mortdesk.preparation.roles import looks_like_claims
from mortdesk.preparation.settings import CLAIMS, SideFile
from mortdesk.reading.options import ReadOptions
from mortdesk.reading.source import InputTable, open_source, sheet_names
from mortdesk.records.extracts import Extract, extract_of
from mortdesk.records.headings import is_known
from mortdesk.study.run import Run, stage


def side_file(run: Run, item: SideFile) -> Extract:
    return extract(run, item.file, item.sheet, item.section)


@stage
def extract(run: Run, path: str, sheet: str, setting: str) -> Extract:
    """A workbook's sheet is the one whose name or columns suit the part that it is to play."""
    run.file(path)
    word = setting.rpartition(".")[2].removesuffix("s")

    def suits(source: InputTable) -> bool:
        named = word in source.title.lower().replace("-", "")
        return named or (looks_like_claims(source.header) if setting == CLAIMS else not any_named)

    encoding = run.setting(lambda study: study.data.encoding)
    options = ReadOptions(sheet or None, encoding=encoding, sheet_setting="")
    try:
        any_named = any(word in name.lower().replace("-", "") for name in sheet_names(path))
        source = open_source(path, options, is_known, suits, run.progress)
        return extract_of(source, run.progress)
    except InputError as error:
        hint = ' Change its entry in the window, or write it as "FILE;sheet=NAME".'
        remedy = error.remedy + (hint if error.choices and not error.setting else "")
        raise InputError(error.cause, remedy, setting=setting) from error
