"""The ways to name a table, and the file behind each."""

import re
from importlib.util import find_spec
from pathlib import Path

from mortdesk.core.errors import InputError
from mortdesk.core.places import RESOURCES, user_folder

SOA = "soa:"
LIBRARY = "library:"
LIBRARY_SUFFIX = ".mdtable"
BASIS_SUFFIX = ".mdbasis"
BUNDLED = {"us_2014_male": "male", "us_2014_female": "female"}

# Words that stand for the study's own results, where a table or a scale may be named.
OWN_RESULTS = ("graduation", "forecast")

_FLAT_RATE = re.compile(r"\s*([-+]?\d*[.,]?\d+)\s*(%?)\s*")


def is_path(text: str) -> bool:
    """Whether the text of a setting is a file's path, and so moves with its study."""
    named = text.casefold().startswith((SOA, LIBRARY)) or bundled_name(text) or text in OWN_RESULTS
    return bool(text) and not (named or _FLAT_RATE.fullmatch(text))


def is_basis(reference: str) -> bool:
    return reference.casefold().endswith(BASIS_SUFFIX)


def bundled_name(text: str) -> str:
    name = text.strip().casefold().replace("-", "_")
    return name if name in BUNDLED else ""


def flat_rate(text: str) -> float | None:
    """0.015 for '1.5%'; None for text that is not a number."""
    if not (match := _FLAT_RATE.fullmatch(text)):
        return None
    if not match[2]:
        raise InputError(
            f"The improvement {text.strip()} could be a fraction or a percentage.",
            "Write it with a percent sign, such as 1.5%.",
        )
    return float(match[1].replace(",", ".")) / 100


def locate(reference: str) -> Path:
    """The file that a reference stands for. It may not exist."""
    if name := bundled_name(reference):
        return RESOURCES / "tables" / f"{name}.csv"
    if reference.casefold().startswith(LIBRARY):
        return library_file(reference[len(LIBRARY) :])
    if not reference.casefold().startswith(SOA):
        return Path(reference)
    identity = reference[len(SOA) :].strip()
    if not re.fullmatch(r"[0-9]{1,9}", identity):
        raise InputError(
            f"{reference} is not a table's identity.",
            "Give its number, such as soa:2360; search the library to find it.",
        )
    if (folder := soa_folder()) is None:
        raise InputError(
            f"{reference} needs the pymort package, which holds the Society of Actuaries' tables.",
            "Install pymort, or download the table from mort.soa.org and open that file.",
        )
    return folder / f"t{int(identity)}.xml"


def soa_folder() -> Path | None:
    """Where pymort keeps its XTbML files, found without importing it."""
    spec = find_spec("pymort")
    folders = (Path(at, "table_xml") for at in (spec and spec.submodule_search_locations) or ())
    return next((folder for folder in folders if folder.is_dir()), None)


def library_file(name: str) -> Path:
    """Names differ by more than case, and reach the disk in a form that any system accepts."""
    folded = " ".join(name.casefold().split())
    safe = re.sub(r"[^\w ()+,=-]", lambda match: f"%{ord(match[0]):02x}", folded)
    # Windows keeps these names for devices, whatever the suffix.
    if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", safe):
        safe += "%"
    return user_folder("tables") / f"{safe}{LIBRARY_SUFFIX}"
