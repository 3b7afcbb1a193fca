"""The study file: a Study spelt in TOML, with paths relative to the file."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from mortdesk.core.errors import InputError
from mortdesk.core.files import replacing, unreadable
from mortdesk.core.settings import from_plain, with_files
from mortdesk.project.defaults import with_current_ages
from mortdesk.project.inputs import named_files, restored_path, stored_path
from mortdesk.project.words import departures
from mortdesk.reading.decoding import decoded
from mortdesk.steps import Study
from mortdesk.steps.naming import with_tables_found

FORMAT = 2
_LARGEST = 10_000_000


def study_from(plain: Mapping[str, Any]) -> Study:
    """From a study file's values. One that names no format is in the first."""
    settings = dict(plain)
    version = settings.pop("format", 1)
    if version not in range(1, FORMAT + 1):
        raise InputError(
            f"The study is in format {version!r}, and this version reads format {FORMAT}.",
            "It comes from a newer version of mortdesk: update to open it.",
        )
    return from_plain(with_current_ages(settings) if version == 1 else settings, Study)


def study_values(study: Study) -> dict[str, Any]:
    """What a study file holds: its format, and the settings that differ from their defaults."""
    return {"format": FORMAT, **departures(study)}


def read_study(path: str | Path) -> Study:
    plain = _parsed(Path(path))
    try:
        study = study_from(plain)
    except InputError as error:
        raise InputError(f"{path}: {error.cause}", error.remedy, setting=error.setting) from error
    folder = Path(path).parent
    study = with_tables_found(study, folder)
    return with_files(study, {file: restored_path(file, folder) for file in named_files(study)})


def write_study(study: Study, path: str | Path) -> None:
    with replacing(path, named_files(study)) as scratch:
        scratch.write_text(study_text(study, Path(path).parent), encoding="utf-8")


def study_text(study: Study, folder: Path) -> str:
    """The settings that differ from their defaults, for a file in `folder`."""
    study = with_files(study, {file: stored_path(file, folder) for file in named_files(study)})
    return tomli_w.dumps(study_values(study))


def _parsed(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST)
    except OSError as error:
        raise unreadable(path, error) from error
    try:
        return tomllib.loads(decoded(content))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not a valid study file: {error}.",
            "Put text in straight quotes, and write a Windows path in 'single quotes' or with /.",
        ) from error
