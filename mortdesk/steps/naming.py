"""Tables given by their own names, such as S1IFA."""

from pathlib import Path

from mortdesk.core.settings import named, with_files
from mortdesk.steps import Study
from mortdesk.tables.references import is_path


def with_tables_found(study: Study, folder: Path = Path()) -> Study:
    """Each name that is no file in `folder`, and is one library table's, becomes its reference."""
    tables = (name for name, _ in named(study, "table"))
    names = {name for name in tables if is_path(name) and _may_be_a_name(name, folder)}
    if not names:
        return study
    from mortdesk.tables.catalogue import catalogue

    library = catalogue()
    return with_files(study, {name: library.named(name) or name for name in names})


def _may_be_a_name(text: str, folder: Path) -> bool:
    try:
        return not (
            Path(text).suffix[1:].isalpha() or Path(text).is_absolute() or (folder / text).exists()
        )
    except (OSError, ValueError):
        return False
