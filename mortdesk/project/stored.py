"""What project files and reports share: a versioned JSON record inside a bounded zip."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import msgspec

from mortdesk.core.errors import InputError
from mortdesk.core.files import unreadable
from mortdesk.version import __version__

T = TypeVar("T")

_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError)


class Header(msgspec.Struct, frozen=True):
    """The part of a record that no later format may change."""

    format: str
    version: int
    written_by: str


def header(kind: str, version: int) -> Header:
    return Header(f"mortdesk-{kind}", version, __version__)


def encoded(value: object) -> bytes:
    """As JSON. A NumPy number that has strayed into a result is stored as the plain one."""
    return msgspec.json.encode(value, enc_hook=lambda number: number.tolist())


def damaged(path: str | Path, kind: str, detail: object) -> InputError:
    return InputError(
        f"{path} is damaged, or is not a mortdesk {kind} ({detail}).",
        "Use a backup or another copy of it.",
    )


@contextmanager
def opened(path: str | Path, kind: str) -> Iterator[zipfile.ZipFile]:
    """A zip to read, in which any fault becomes a message."""
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise unreadable(path, error) from error
    try:
        with file, zipfile.ZipFile(file) as archive:
            for member in archive.infolist():
                # zipfile puts no bound on what the other methods expand to in one read.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise zipfile.BadZipFile("unknown compression")
            yield archive
    except (*_ZIP_FAULTS, OSError) as error:
        raise damaged(path, kind, error.args[-1] if error.args else "it ends early") from error


def read_member(archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    """A member's content, refused unread if it is beyond any plausible size."""
    if archive.getinfo(name).file_size > limit:
        raise zipfile.BadZipFile(f"{name} is larger than {limit // 2**20} MB")
    with archive.open(name) as member:
        return member.read(limit)


def read_header(content: bytes | str, path: str | Path, kind: str, newest: int) -> Header:
    """The header of a record that this release can read."""

    class Record(msgspec.Struct):
        header: Header

    try:
        found = msgspec.json.decode(content, type=Record).header
    except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
        raise damaged(path, kind, error) from error
    if found.format != header(kind, newest).format:
        raise damaged(path, kind, f"its format is {found.format[:40]!r}")
    if found.version > newest:
        raise _newer(path, found)
    return found


def decoded(content: bytes | str, type: type[T], path: str | Path, found: Header) -> T:
    """JSON as a typed value. A later release may have added settings within the same format."""
    try:
        return msgspec.json.decode(content, type=type)
    except (msgspec.DecodeError, RecursionError, UnicodeError, InputError) as error:
        if _release(found.written_by) > _release(__version__):
            raise _newer(path, found) from error
        raise damaged(path, found.format.removeprefix("mortdesk-"), error) from error


def is_earlier(found: Header, than: str = __version__) -> bool:
    """Whether a release before this one, or the one given, wrote the record."""
    return _release(found.written_by) < _release(than)


def _newer(path: str | Path, found: Header) -> InputError:
    return InputError(
        f"{path} was written by a newer version of mortdesk ({found.written_by[:40]}), in a form "
        f"that this one ({__version__}) cannot read.",
        "Update mortdesk to open it.",
    )


def _release(version: str) -> list[int]:
    return [int(part) for part in version[:40].split(".") if part.isdecimal()]
