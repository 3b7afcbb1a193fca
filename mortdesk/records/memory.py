"""The choices made for a file, kept for the next one that has the same header.

Only the window recalls them, and it writes them into the study, so a run never depends on them.
"""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec

from mortdesk.core.errors import InputError
from mortdesk.core.files import replacing
from mortdesk.core.names import folded
from mortdesk.core.places import user_folder
from mortdesk.core.settings import changed
from mortdesk.records.settings import DataSettings

# Not the date order or decimal mark: they vary with who saved the file, and each file shows them.
_REMEMBERED = (
    "mapping",
    "death",
    "decrement",
    "same_life",
    "merge",
    "in_force",
    "last_seen",
    "exits",
    "unused",
    "no_exit",
    "grace_days",
    "repeats",
    "business",
)


def remember(header: Sequence[str], settings: DataSettings) -> None:
    """Keep the choices for this header. Failing to is no reason to interrupt the work."""
    default = DataSettings()
    choices = {
        name: getattr(settings, name)
        for name in _REMEMBERED
        if getattr(settings, name) != getattr(default, name)
    }
    path = _path(header)
    with suppress(OSError, InputError):
        if not choices:
            path.unlink()
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch:
            scratch.write_bytes(msgspec.json.encode(choices))


def recall(header: Sequence[str]) -> dict[str, Any]:
    """The choices kept for this header, by their paths in a study; none if there are none."""
    try:
        kept = msgspec.json.decode(_path(header).read_bytes(), type=dict[str, Any])
        names = [name for name in _REMEMBERED if name in kept]
        settings = changed(DataSettings(), {name: kept[name] for name in names})
    except (OSError, msgspec.DecodeError, InputError):
        return {}
    return {f"data.{name}": getattr(settings, name) for name in names}


def _path(header: Sequence[str]) -> Path:
    digest = hashlib.sha256(json.dumps(sorted(map(folded, header))).encode()).hexdigest()
    return user_folder("mappings") / f"{digest[:24]}.json"
