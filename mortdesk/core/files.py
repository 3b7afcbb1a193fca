"""Writing a file whole or not at all, and identifying a file by its content."""

import errno
import hashlib
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from mortdesk.core.errors import InputError
from mortdesk.core.guard import Kind, guard

# A virus scanner or OneDrive holds a new file for a moment. These waits come to two seconds.
_PAUSES = (0.01, 0.04, *[0.15] * 13)
_SCRATCH = re.compile(r"\.[0-9a-f]{12}\.part(\.[^.]*)?")
# No save lasts this long, so a scratch file of this age is nobody's work in hand.
_STALE_SECONDS = 24 * 3600
_READ_ONLY = "it is read-only"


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


@contextmanager
def replacing(
    path: str | Path, inputs: Iterable[str] = (), kind: Kind = "", *, durable: bool = True
) -> Iterator[Path]:
    """Yield a scratch path to write; it takes the place of `path` only if all goes well.

    It never takes that of one of the `inputs`, or of a report or project unless it is of that
    `kind`. A `durable` file waits for the disk, and so survives a power cut.
    """
    target = Path(path).resolve()
    scratch = _scratch_for(target)
    try:
        guard(path, inputs, kind)
        # A rename would go through on POSIX, but a read-only file is meant to be kept.
        if target.exists() and not target.stat().st_mode & 0o222:
            raise PermissionError(errno.EACCES, _READ_ONLY)
        _try_folder(target)
        _clear_stale(target.parent)
        yield scratch
        if durable:
            _patiently(lambda: _flush(scratch))
        if target.is_file():
            _patiently(lambda: shutil.copymode(target, scratch))
        _patiently(lambda: scratch.replace(target))
    except OSError as error:
        raise _unwritable(Path(path), error) from error
    finally:
        with suppress(OSError):
            _patiently(scratch.unlink)


def _scratch_for(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(6)}.part{target.suffix}")


def _try_folder(target: Path) -> None:
    """Fail before the work of writing.

    The trial is not the scratch file itself, which a scanner could then hold against its writer.
    """
    trial = _scratch_for(target)
    gone_on_closing = getattr(os, "O_TEMPORARY", 0)
    os.close(os.open(trial, os.O_CREAT | os.O_EXCL | os.O_WRONLY | gone_on_closing, 0o666))
    with suppress(OSError):
        trial.unlink()


def _clear_stale(folder: Path) -> None:
    """Remove the scratch files of saves that a crash or a power cut ended."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if _SCRATCH.fullmatch(entry.name):
                with suppress(OSError):
                    if time.time() - entry.stat().st_mtime > _STALE_SECONDS:
                        Path(entry).unlink()


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _patiently(action: Callable[[], object]) -> None:
    for pause in _PAUSES:
        try:
            action()
            return
        except OSError as error:
            if not _may_be_held(error):
                raise
        time.sleep(pause)
    action()


def _may_be_held(error: OSError) -> bool:
    """Windows' errors 5, 32 and 33 all arrive as this, and from `open` without their number."""
    return sys.platform == "win32" and isinstance(error, PermissionError)


def _unwritable(path: Path, error: OSError) -> InputError:
    if is_full_disk(error):
        cause, remedy = "the disk is full", "Free some space or choose another drive."
    elif isinstance(error, FileNotFoundError):
        cause, remedy = "its folder does not exist", "Choose a folder that exists."
    else:
        cause = error.strerror or str(error)
        remedy = "Close it if it is open in Excel, or choose another name or folder."
        if _may_be_held(error) and cause != _READ_ONLY:
            remedy += " If a virus scanner or OneDrive is holding it, try again in a moment."
    return InputError(f"{path} could not be written: {cause}. Any earlier file is intact.", remedy)


def is_full_disk(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
