"""The files that a study names: where they are, and whether they are still the same."""

import os
from pathlib import Path
from typing import Literal, NamedTuple

from mortdesk.core.errors import InputError
from mortdesk.core.files import Fingerprint, fingerprint
from mortdesk.core.places import RESOURCES, user_folder
from mortdesk.core.settings import named
from mortdesk.steps import Study
from mortdesk.tables.references import LIBRARY, is_path, locate, soa_folder


class InputState(NamedTuple):
    """How an input file compares with the fingerprint that was recorded for it."""

    recorded: Fingerprint
    state: Literal["same", "missing", "changed"]

    def __str__(self) -> str:
        return {
            "same": "{} is unchanged.",
            "missing": "{} is missing: it has been moved, renamed or deleted.",
            "changed": "{} differs from the file that these results came from.",
        }[self.state].format(self.recorded.path)


def input_state(recorded: Fingerprint, path: str | Path | None = None) -> InputState:
    """The state of the file at its recorded place, or of the one at `path`. Reads all of it."""
    file = Path(path or recorded.path)
    if not is_file(file):
        return InputState(recorded, "missing")
    try:
        same = file.stat().st_size == recorded.size and fingerprint(file).sha256 == recorded.sha256
    except InputError:
        return InputState(recorded, "missing")
    return InputState(recorded, "same" if same else "changed")


def is_file(path: str | Path) -> bool:
    """False too for a name that the system cannot look up, where pathlib would raise."""
    return os.path.isfile(path)  # noqa: PTH113


def file_name(path: str) -> str:
    """The last part of a path written on any system."""
    return path.replace("\\", "/").rpartition("/")[2]


def named_files(study: Study) -> dict[str, str]:
    """Each path that the study names, with its setting. The names of tables are not paths."""
    tables = {name: path for name, path in named(study, "table") if is_path(name)}
    personal = dict(named(study, "personal"))
    return personal | {name: path for name, path in tables.items() if name not in personal}


def personal_files(study: Study) -> list[str]:
    """The source data, which may be huge and personal, even if a table is read from it too."""
    return list(dict(named(study, "personal")))


def library_files(study: Study) -> dict[str, str]:
    """The file behind each table that the study takes from the user's library."""
    names = (name for name, _ in named(study, "table") if name.casefold().startswith(LIBRARY))
    return {name: str(locate(name)) for name in names}


def stored_path(path: str, folder: Path) -> str:
    """A path as a file in `folder` records it, to be found again on any computer."""
    for mark, root in _roots().items():
        if Path(path).parent.resolve().is_relative_to(root.resolve()):
            return mark + relative_path(path, root)
    return relative_path(path, folder)


def relative_path(path: str, folder: Path) -> str:
    """The way from `folder` to a file, with forward slashes."""
    whole = Path(path).parent.resolve() / Path(path).name  # A link keeps its own name.
    try:
        return Path(os.path.relpath(whole, folder.resolve())).as_posix()
    except ValueError:  # On another Windows drive.
        return whole.as_posix()


def restored_path(stored: str, folder: Path) -> str:
    """The whole path that `stored_path` stood for."""
    for mark, root in _roots().items():
        if stored.startswith(mark):
            return os.path.normpath(root / stored.removeprefix(mark).lstrip("/\\"))
    return os.path.normpath(folder.resolve() / stored)


def _roots() -> dict[str, Path]:
    """The folders that differ between computers, by the marks that stand for them in a path."""
    roots = {"<resources>/": RESOURCES, "<library>/": user_folder("tables"), "<soa>/": soa_folder()}
    return {mark: root for mark, root in roots.items() if root}
