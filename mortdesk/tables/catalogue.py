"""A searchable list of every table at hand: bundled, the user's own, and the SOA's."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from xml.etree import ElementTree

import msgspec

from mortdesk.core.errors import InputError
from mortdesk.core.files import replacing
from mortdesk.core.places import user_folder
from mortdesk.tables import library
from mortdesk.tables.bundled import provenance_of
from mortdesk.tables.kinds import IMPROVEMENT, MORTALITY, OTHER
from mortdesk.tables.references import BUNDLED, LIBRARY, SOA, library_file, soa_folder
from mortdesk.tables.soa import kind_of
from mortdesk.tables.table import Provenance, Scale
from mortdesk.tables.xtbml import provenance_in
from mortdesk.version import __version__


class Entry(msgspec.Struct, frozen=True):
    """`kind` is MORTALITY, IMPROVEMENT or OTHER (lapses, claims and the like)."""

    reference: str
    name: str
    kind: str
    nation: str = ""
    content: str = ""
    description: str = ""


class _Index(msgspec.Struct):
    stamp: str
    entries: tuple[Entry, ...]


@dataclass(frozen=True)
class Catalogue:
    entries: tuple[Entry, ...]

    def search(self, text: str, kind: str | None = None) -> list[Entry]:
        """Entries with every word of `text` at the start of a word of theirs, best first."""
        wanted = [_words(word).strip() for word in text.split()]
        phrase = "".join(_words(text).split())
        found = []
        for entry, (name, everything) in zip(self.entries, self._texts, strict=True):
            if kind in (None, entry.kind) and all(f" {word}" in everything for word in wanted):
                exact = phrase in (name.replace(" ", ""), entry.reference.removeprefix(SOA))
                in_name = sum((f" {word}" in name) + (f" {word} " in name) for word in wanted)
                found.append((not exact, entry.kind == OTHER, -in_name, entry))
        return [entry for *_, entry in sorted(found, key=lambda match: match[:3])]

    def named(self, name: str) -> str | None:
        """The reference of the one table that has this name or, failing any, this code in it."""
        wanted = _words(name).replace(" ", "")
        whole = [e for e in self.entries if _words(e.name).replace(" ", "") == wanted]
        code = re.compile(rf"(?<![\w-]){re.escape(name.strip())}(?![\w-])", re.IGNORECASE)
        is_code = re.search(r"\d", name) and re.search(r"[^\W\d]", name) and " " not in name.strip()
        found = whole or [e for e in self.entries if is_code and code.search(e.name)]
        found = found or [e for e in self.entries if is_code and code.search(e.description)]
        return found[0].reference if len(found) == 1 else None

    @cached_property
    def _texts(self) -> list[tuple[str, str]]:
        return [_searched(entry) for entry in self.entries]


def catalogue() -> Catalogue:
    """The tables as they are now: the user's first, then the bundled ones, then the SOA's."""
    bundled = (_entry(name, provenance_of(name), MORTALITY) for name in BUNDLED)
    folder = soa_folder()
    return Catalogue((*_own(), *bundled, *(_soa_index(folder) if folder else ())))


@cache
def _searched(entry: Entry) -> tuple[str, str]:
    rest = " ".join((entry.reference, entry.nation, entry.content, entry.description))
    name = _words(entry.name)
    return name, name + _words(rest)


def _words(text: str) -> str:
    """Lower case without accents, with letters and digits apart: 'AM92' is ' am 92 '."""
    bare = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    words = re.findall(r"\d+|[^\W\d_]+", bare)
    return f" {' '.join(words)} "


def _entry(reference: str, about: Provenance, kind: str) -> Entry:
    return Entry(reference, about.name, kind, about.nation, about.content, about.description)


def _own() -> Iterator[Entry]:
    for path in library.files():
        try:
            table = library.read(path)
        except InputError as error:
            # Listed all the same, so that opening it says what is wrong.
            yield Entry(str(path), path.stem, OTHER, description=error.cause)
            continue
        kind = IMPROVEMENT if isinstance(table, Scale) else MORTALITY
        name = table.provenance.name
        is_named = library_file(name) == path
        yield _entry(LIBRARY + name if is_named else str(path), table.provenance, kind)


def _soa_index(folder: Path) -> tuple[Entry, ...]:
    """Read from the files' headings once, then from a copy in the user's folder."""
    stamp = f"{__version__} {folder} {folder.stat().st_mtime_ns}"
    copy = user_folder("cache") / "soa-index.json"
    with suppress(OSError, msgspec.DecodeError, UnicodeError):
        index = msgspec.json.decode(copy.read_bytes(), type=_Index)
        if index.stamp == stamp:
            return index.entries
    entries = _scan(folder, stamp)
    # Without the copy the next search is slower, and no worse.
    with suppress(OSError, InputError):
        copy.parent.mkdir(parents=True, exist_ok=True)
        with replacing(copy) as scratch:
            scratch.write_bytes(msgspec.json.encode(_Index(stamp, entries)))
    return entries


@cache
def _scan(folder: Path, stamp: str) -> tuple[Entry, ...]:
    files = {int(path.stem[1:]): path for path in folder.glob("t*.xml") if path.stem[1:].isdigit()}
    return tuple(_heading(f"{SOA}{number}", files[number]) for number in sorted(files))


def _heading(reference: str, path: Path) -> Entry:
    try:
        head, _, _ = path.read_bytes().partition(b"<Values")
        about = provenance_in(ElementTree.fromstring(head + b"</Table></XTbML>"), reference)
    except (OSError, ElementTree.ParseError):
        return Entry(reference, path.name, OTHER, description="The file cannot be read.")
    kind = kind_of(about.content, about.name)
    return _entry(reference, about, kind if kind in (MORTALITY, IMPROVEMENT) else OTHER)
