"""The .mortdesk file: a zip of JSON and of copies of input files. Nothing in it is executed."""

import hashlib
import re
import shutil
import zipfile
from pathlib import Path
from typing import IO, Annotated

import msgspec
from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.files import Fingerprint, fingerprint, replacing
from mortdesk.core.guard import PROJECT_RECORD
from mortdesk.core.places import user_folder
from mortdesk.core.progress import Progress, silent
from mortdesk.project import stored
from mortdesk.project.defaults import current_results, decoded_record, with_current_defaults
from mortdesk.project.inputs import (
    file_name,
    input_state,
    is_file,
    library_files,
    named_files,
    personal_files,
    restored_path,
    stored_path,
)
from mortdesk.project.personal import impersonal_results
from mortdesk.project.project import LogEntry, Project
from mortdesk.steps import Study
from mortdesk.steps.results import Results

SUFFIX = ".mortdesk"
FILE_FILTER = f"mortdesk project (*{SUFFIX})"
VERSION = 1

_RESULTS = "results.json"
_LARGEST_JSON = 256 * 2**20
_CHUNK = 2**20


class _Input(msgspec.Struct, frozen=True):
    """An embedded file is the zip's member files/<sha256>."""

    path: str
    size: int
    sha256: Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{64}\Z")]
    embedded: bool = False


class _Record(msgspec.Struct, frozen=True):
    header: stored.Header
    study: Study
    inputs: tuple[_Input, ...]
    log: tuple[LogEntry, ...]
    embed_data: bool
    has_results: bool


def save_project(
    project: Project, path: str | Path, progress: Progress = silent, *, copy_data: bool = True
) -> None:
    """Write the project whole, or leave any earlier file as it was.

    An autosave passes `copy_data=False`, to stay quick however large the data.
    """
    project = _fingerprinted(project)
    if project.results and not (project.embed_data or project.study.report.personal_details):
        project = replace(project, results=impersonal_results(project.results))
    folder = Path(path).absolute().parent
    sources = set(personal_files(project.study))
    wanted = {*named_files(project.study), *library_files(project.study).values()}
    if not (project.embed_data and copy_data):
        # By content: a workbook of records may be named again, by another path, for its table.
        personal = {file.sha256 for file in project.inputs if file.path in sources}
        wanted -= {file.path for file in project.inputs if file.sha256 in personal}
    moves = {name: stored_path(name, folder) for name in _paths(project)}
    portable = project.moved(moves)
    with (
        replacing(path, _paths(project), "project") as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        embedded = _embed(
            archive, [f for f in project.inputs if f.path in wanted], sources, progress
        )
        inputs = tuple(
            _Input(file.path, file.size, file.sha256, file.sha256 in embedded)
            for file in portable.inputs
        )
        header = stored.header("project", VERSION)
        record = _Record(
            header, portable.study, inputs, project.log, project.embed_data, bool(project.results)
        )
        archive.writestr(PROJECT_RECORD, msgspec.json.format(stored.encoded(record)))
        if portable.results:
            archive.writestr(_RESULTS, _bounded(stored.encoded(portable.results), path))


def open_project(path: str | Path, progress: Progress = silent) -> Project:
    """The project as it was saved, with whole paths. Its data need not be present.

    An embedded file whose original is missing or changed is unpacked and used in its place.
    """
    folder = Path(path).absolute().parent
    with stored.opened(path, "project") as archive:
        content = stored.read_member(archive, PROJECT_RECORD, _LARGEST_JSON)
        header = stored.read_header(content, path, "project", VERSION)
        record = decoded_record(content, _Record, path, header)
        results = None
        if record.has_results:
            content = stored.read_member(archive, _RESULTS, _LARGEST_JSON)
            results = current_results(decoded_record(content, Results, path, header), header)
        inputs = tuple(Fingerprint(file.path, file.size, file.sha256) for file in record.inputs)
        study = with_current_defaults(record.study, header)
        project = Project(study, results, inputs, record.log, record.embed_data)
        moves = {name: restored_path(name, folder) for name in _paths(project)}
        library, originals = library_files(project.study), {}
        for file, entry in zip(inputs, record.inputs, strict=True):
            if entry.embedded and (state := input_state(file, moves[file.path]).state) != "same":
                copy = str(_unpacked(archive, file, progress))
                if state == "changed":
                    originals[copy] = moves[file.path]
                moves |= {name: copy for name in library if library[name] == moves[file.path]}
                moves[file.path] = copy
                name = file_name(file.path)
                project = project.logged(f"{name} is {state}; the project's own copy is used.")
    return replace(project.moved(moves), changed_originals=originals)


def saved_log(path: str | Path) -> tuple[LogEntry, ...]:
    """The history in a project file, without opening the rest."""
    with stored.opened(path, "project") as archive:
        content = stored.read_member(archive, PROJECT_RECORD, _LARGEST_JSON)
    header = stored.read_header(content, path, "project", VERSION)
    return decoded_record(content, _Record, path, header).log


def _paths(project: Project) -> set[str]:
    """Every path that the project holds."""
    recorded = {file.path for file in project.inputs}
    if project.results:
        recorded |= {file.path for file in project.results.inputs}
        recorded |= set(named_files(project.results.study))
    return recorded | set(named_files(project.study))


def _fingerprinted(project: Project) -> Project:
    """The project with a fingerprint for each file that it uses, and for no other."""
    used = project.results.inputs if project.results else ()
    recorded = {file.path: file for file in (*used, *project.inputs)}
    names = [*named_files(project.study), *library_files(project.study).values()]
    names += [file.path for file in used] if project.current_results else []
    inputs = tuple(
        recorded.get(name) or fingerprint(name)
        for name in dict.fromkeys(names)
        if name in recorded or is_file(name)
    )
    return replace(project, inputs=inputs)


def _embed(
    archive: zipfile.ZipFile, files: list[Fingerprint], sources: set[str], progress: Progress
) -> set[str]:
    """Copy files into the archive, and return the hashes of those now in it."""
    embedded: set[str] = set()
    for file in files:
        if file.sha256 in embedded:
            continue
        if (state := input_state(file)).state != "same":
            if file.path in sources:
                raise InputError(
                    f"The data cannot be embedded. {state}",
                    "Locate or accept the file, or save without embedding the data.",
                )
            continue  # A table: opening the project will say that it is missing or changed.
        with (
            Path(file.path).open("rb") as source,
            archive.open(f"files/{file.sha256}", "w", force_zip64=True) as member,
        ):
            if _copy(source, member, file, progress) != file.sha256:
                raise InputError(f"{file.path} changed while it was being copied.", "Save again.")
        embedded.add(file.sha256)
    return embedded


def _unpacked(archive: zipfile.ZipFile, file: Fingerprint, progress: Progress) -> Path:
    """An embedded file as a file of its own, in the user's folder and under a harmless name."""
    name = re.sub(r'[<>:"|?*\x00-\x1f]', "_", file_name(file.path))[-100:].strip(". ") or "data"
    target = user_folder("embedded") / file.sha256[:24] / name
    if input_state(file, target).state == "same":
        return target
    member = archive.getinfo(f"files/{file.sha256}")
    if member.file_size != file.size:
        raise zipfile.BadZipFile(f"the copy of {name} has the wrong size")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{name} cannot be unpacked into {target.parent} ({error.strerror}).",
            "Check that you may write there.",
        ) from error
    if file.size > shutil.disk_usage(target.parent).free // 2:
        raise InputError(
            f"{name} would take {file.size / 2**20:,.0f} MB, over half of the space that is free "
            f"in {target.parent}.",
            "Free some space, or put the original file back beside the project.",
        )
    with replacing(target) as scratch, archive.open(member) as source, scratch.open("wb") as copy:
        if _copy(source, copy, file, progress) != file.sha256:
            raise zipfile.BadZipFile(f"the copy of {name} does not match its hash")
    return target


def _copy(source: IO[bytes], target: IO[bytes], file: Fingerprint, progress: Progress) -> str:
    digest, done = hashlib.sha256(), 0
    while chunk := source.read(_CHUNK):
        progress(f"Copying {file_name(file.path)}", min(done / max(file.size, 1), 1.0))
        digest.update(chunk)
        done += target.write(chunk)
    return digest.hexdigest()


def _bounded(content: bytes, path: str | Path) -> bytes:
    """Never write what opening would refuse."""
    if len(content) > _LARGEST_JSON:
        raise InputError(
            f"The results are too large to keep in {path}.", "Split the exposure by fewer columns."
        )
    return content
