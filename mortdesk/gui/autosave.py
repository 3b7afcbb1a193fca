"""Copies of unsaved work, which outlive a crash.

Each window keeps one copy and holds a lock beside it. A copy whose lock can be taken was left by a
window that has died.
"""

import secrets
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile

from mortdesk.core.places import user_folder
from mortdesk.project.file import SUFFIX, save_project
from mortdesk.project.project import Project


class Autosave:
    """Only `write` and `discard` may run on a worker."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or user_folder("autosave") / f"{secrets.token_hex(8)}{SUFFIX}"
        self._origin = self.path.with_suffix(".origin")
        self._lock = QLockFile(str(self.path.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)

    @classmethod
    def abandoned(cls) -> "Autosave | None":
        """The latest copy that no window holds, now held by the caller."""
        with suppress(OSError):
            copies = user_folder("autosave").glob(f"[!.]*{SUFFIX}")
            for path in sorted(copies, key=lambda path: path.stat().st_mtime, reverse=True):
                if (copy := cls(path))._lock.tryLock(0):
                    return copy
        return None

    @property
    def origin(self) -> Path | None:
        """The project file that the work belongs to, if it was ever saved."""
        with suppress(OSError, ValueError):
            if name := self._origin.read_text(encoding="utf-8"):
                return Path(name)
        return None

    @property
    def time(self) -> datetime:
        return datetime.fromtimestamp(self.path.stat().st_mtime)

    def claim(self) -> None:
        """Take the lock. If the folder cannot be made, `write` will say so."""
        with suppress(OSError):
            if not self._lock.isLocked():
                self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._lock.tryLock(0)

    def write(self, project: Project, origin: Path | None) -> None:
        # In this order, a crash between the two never pairs work with another project's name.
        if origin != self.origin:
            self._origin.unlink(missing_ok=True)
        save_project(project, self.path, copy_data=False)
        if origin != self.origin:
            self._origin.write_text(str(origin), encoding="utf-8")

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
            self._origin.unlink(missing_ok=True)

    def release(self) -> None:
        """Give up the lock, leaving any copy for another window to find."""
        self._lock.unlock()
