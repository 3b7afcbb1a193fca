"""A file's bytes, out of whatever they were packed in. Content decides, never the file's name."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from mortdesk.core.errors import InputError
from mortdesk.core.files import unreadable
from mortdesk.reading.limits import HARMLESS_SIZE, LARGEST_UNPACKED, MOST_PACKED_RATIO

_COMPRESSORS: dict[bytes, tuple[str, Callable[[IO[bytes]], Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh91AY": ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}
_SIGNATURES = {
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"PAR1": "parquet",
    b"\xd0\xcf\x11\xe0": "xls",
}
_WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, lzma.LZMAError, zipfile.BadZipFile)


@dataclass(frozen=True)
class Content:
    """The bytes of a file, or of one `member` of a zip archive, after any decompression."""

    path: Path
    member: str = ""
    compression: bytes = b""

    @property
    def name(self) -> str:
        return f"{self.path.name} ({self.member})" if self.member else self.path.name

    @property
    def packing(self) -> str:
        if self.compression:
            return _COMPRESSORS[self.compression][0]
        return "zip" if self.member else ""

    def chunks(self, size: int) -> Iterator[tuple[bytes, float]]:
        """Successive pieces, each with the fraction of the file read so far."""
        with self._opened() as (stream, raw):
            total = max(self.path.stat().st_size, 1)
            unpacked = 0
            while chunk := stream.read(size):
                unpacked += len(chunk)
                self.check_ratio(unpacked, total)
                yield chunk, min(raw.tell() / total, 1.0)

    def head(self, size: int) -> bytes:
        with self._opened() as (stream, _):
            return stream.read(size)

    def seekable(self) -> Path | io.BytesIO:
        """For the formats that cannot be read from start to end."""
        if not self.packing:
            return self.path
        whole = io.BytesIO()
        for chunk, _ in self.chunks(1 << 20):
            whole.write(chunk)
            self.check_size(whole.tell())
        whole.seek(0)
        return whole

    def kind(self) -> str:
        """text, parquet, xls, xlsx, xlsb, ods, or zip for any other archive."""
        kind = _SIGNATURES.get(self.head(4), "text")
        if kind != "zip":
            return kind
        with self.archive() as archive:
            names = set(archive.namelist())
        return next((kind for part, kind in _WORKBOOK_PARTS.items() if part in names), "zip")

    def members(self) -> tuple[str, ...]:
        """The files in a zip archive, less those that operating systems leave there."""
        with self.archive() as archive:
            names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
        return tuple(
            name
            for name in names
            if not PurePosixPath(name).name.startswith((".", "~$", "Thumbs.db", "desktop.ini"))
        )

    @contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        with self._explained(), zipfile.ZipFile(self.seekable()) as archive:
            yield archive

    def check_ratio(self, unpacked: int, packed: int) -> None:
        if unpacked > max(HARMLESS_SIZE, MOST_PACKED_RATIO * packed):
            raise InputError(
                f"{self.name} unpacks to more than {MOST_PACKED_RATIO} times its size, which is "
                "past the limit.",
                "If it is genuine, unpack it yourself or save it as CSV.",
            )

    def check_size(self, unpacked: int) -> None:
        if unpacked > LARGEST_UNPACKED:
            raise InputError(
                f"{self.name} unpacks to more than the limit of {LARGEST_UNPACKED >> 30} GB.",
                "Save the data as CSV or Parquet, which have no such limit.",
            )

    def damaged(self, reason: object) -> InputError:
        return InputError(
            f"{self.name} is damaged or cut short ({reason}).", "Save it or copy it again."
        )

    @contextmanager
    def _opened(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        with self._explained(), ExitStack() as stack:
            raw = stack.enter_context(self.path.open("rb"))
            stream: IO[bytes] = raw
            if self.member:
                archive = stack.enter_context(zipfile.ZipFile(raw))
                try:
                    stream = stack.enter_context(archive.open(self.member))
                except RuntimeError as error:
                    raise InputError(
                        f"{self.name} has a password, or is packed in a way that cannot be read.",
                        "Unpack it yourself and open the file inside.",
                    ) from error
            if self.compression:
                stream = stack.enter_context(_COMPRESSORS[self.compression][1](stream))
            yield stream, raw

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except DAMAGE as error:
            raise self.damaged(error) from error
        except OSError as error:
            raise unreadable(self.path, error) from error


def content_of(path: str | Path, member: str = "") -> Content:
    content = Content(Path(path), member)
    head = content.head(8)
    return replace(content, compression=next(filter(head.startswith, _COMPRESSORS), b""))
