"""What the window remembers from one day to the next."""

from contextlib import suppress
from pathlib import Path

import msgspec

from mortdesk.core.errors import InputError
from mortdesk.core.files import replacing
from mortdesk.core.places import user_folder

_RECENT_FILES = 8


class Preferences(msgspec.Struct, frozen=True):
    theme: str = "system"
    geometry: bytes = b""
    recent: tuple[str, ...] = ()


def recall() -> Preferences:
    """Read afresh each time, since another window may have written since."""
    try:
        return msgspec.json.decode(_file().read_bytes(), type=Preferences)
    except (OSError, ValueError, msgspec.MsgspecError):
        return Preferences()


def remember(**changes: object) -> None:
    preferences = msgspec.structs.replace(recall(), **changes)
    # A read-only profile costs the user these conveniences, and must not stop the work.
    with suppress(OSError, InputError, UnicodeError):
        _file().parent.mkdir(parents=True, exist_ok=True)
        with replacing(_file(), durable=False) as scratch:
            scratch.write_bytes(msgspec.json.encode(preferences))


def note_recent(path: Path) -> None:
    others = [name for name in recall().recent if name != str(path)]
    remember(recent=(str(path), *others)[:_RECENT_FILES])


def _file() -> Path:
    return user_folder("window") / "preferences.json"
