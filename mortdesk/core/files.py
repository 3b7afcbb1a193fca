"""Writing a file whole or not at all, and identifying a file by its content."""

import errno
import hashlib
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from mortdesk.core.errors import InputError


class Fingerprint(msgspec.Struct, frozen=True):
    """An input file as it was when it was read."""

    path: str
    size: int
    sha256: str


def fingerprint(path: str | Path) -> Fingerprint:
    try:
        with Path(path).open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
            return Fingerprint(str(path), file.tell(), digest.hexdigest())
    except OSError as error:
        raise unreadable(path, error) from error


def unreadable(path: str | Path, error: OSError, setting: str = "") -> InputError:
    """The message for a file that the system would not open."""
    if isinstance(error, FileNotFoundError):
        cause, remedy = "does not exist", "Check the name and the folder."
    elif Path(path).is_dir():
        cause, remedy = "is a folder", "Choose a file inside it."
    else:
        cause = f"cannot be read ({error.strerror or error})"
        remedy = "Close it in any other program and check that you may read it."
    return InputError(f"{path} {cause}.", remedy, setting=setting)


def is_among(path: Path, files: Iterable[str]) -> bool:
    """Whether `path` is one of these files, however each is spelt or linked."""
    return any(
        path.resolve() == file.resolve()
        or (path.exists() and file.exists() and path.samefile(file))
        for file in map(Path, files)
    )


@contextmanager
def replacing(path: str | Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a scratch path to write; it takes the place of `path` only if all goes well.

    A `durable` file waits for the disk, and so survives a power cut.
    """
    target = Path(path).resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}.part{target.suffix}")
    try:
        # A rename would go through on POSIX, but a read-only file is meant to be kept.
        if target.exists() and not target.stat().st_mode & 0o222:
            raise PermissionError(errno.EACCES, "it is read-only")
        scratch.touch(exist_ok=False)
        yield scratch
        if durable:
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise _unwritable(Path(path), error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def _unwritable(path: Path, error: OSError) -> InputError:
    if is_full_disk(error):
        cause, remedy = "the disk is full", "Free some space or choose another drive."
    elif isinstance(error, FileNotFoundError):
        cause, remedy = "its folder does not exist", "Choose a folder that exists."
    else:
        cause = error.strerror or str(error)
        remedy = "Close it if it is open in Excel, or choose another name or folder."
    return InputError(f"{path} could not be written: {cause}. Any earlier file is intact.", remedy)


def is_full_disk(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
