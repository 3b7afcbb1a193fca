"""The study file: a Study spelt in TOML, with paths relative to the file."""

import codecs
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from mortdesk.core.errors import InputError
from mortdesk.core.files import replacing, unreadable
from mortdesk.core.settings import always_tuple, from_plain, walk
from mortdesk.project.inputs import is_data, restored_path, stored_path, with_paths
from mortdesk.study.study import Study
from mortdesk.tables.references import is_path

FORMAT = 1
_LARGEST = 10_000_000


def read_study(path: str | Path) -> Study:
    plain = _parsed(Path(path))
    version = plain.pop("format", FORMAT)
    if version not in range(1, FORMAT + 1):
        raise InputError(
            f"{path} is in study format {version!r}, and this version reads format {FORMAT}.",
            "It comes from a newer version of mortdesk: update to open it.",
        )
    try:
        study = from_plain(plain, Study)
    except InputError as error:
        raise InputError(f"{path}: {error.cause}", error.remedy, setting=error.setting) from error
    folder = Path(path).parent
    return with_paths(study, {file: restored_path(file, folder) for file in _files(study)})


def write_study(study: Study, path: str | Path) -> None:
    with replacing(path) as scratch:
        scratch.write_text(study_text(study, Path(path).parent), encoding="utf-8")


def study_text(study: Study, folder: Path) -> str:
    """The settings that differ from their defaults, for a file in `folder`."""
    study = with_paths(study, {file: stored_path(file, folder) for file in _files(study)})
    sections: dict[str, dict[str, Any]] = {}
    for (path, _, value), (_, _, default) in zip(walk(study), walk(Study()), strict=True):
        if value != default:
            section, name = path.split(".", 1)
            sections.setdefault(section, {})[name] = value
    return tomli_w.dumps({"format": FORMAT, **sections}, multiline_strings=True)


def _parsed(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST)
    except OSError as error:
        raise unreadable(path, error) from error
    try:
        return tomllib.loads(_decoded(content))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not a valid study file: {error}.",
            "Put text in straight quotes, and write a Windows path in 'single quotes' or with /.",
        ) from error


def _decoded(content: bytes) -> str:
    """Notepad and PowerShell save in any of these."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")


def _files(study: Study) -> list[str]:
    return [
        item
        for path, field, value in walk(study)
        if field.about.is_file
        for item in (value.values() if isinstance(value, Mapping) else always_tuple(value))
        if item and (is_data(path) or is_path(item))
    ]
