"""Text in any usual encoding, as UTF-8."""

import codecs
import re
from collections.abc import Iterator

from mortdesk.core.errors import InputError
from mortdesk.reading.containers import Content
from mortdesk.reading.options import ReadOptions

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Encodings in which a line end is the ASCII byte, so that lines can be decoded as they come.
_GUESSED = ("utf-8", "cp1252", "mac-roman")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b]")


def detect_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2].count(0), head[1:400:2].count(0)
    if abs(odd - even) > len(head[:400]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Bare carriage returns and these bytes for accented letters are Excel on an old Mac.
        mac = b"\n" not in head and re.search(rb"[a-z][\x87-\x9f][a-z]", head)
        return "mac-roman" if mac else "cp1252"
    return "utf-8"


def utf8_chunks(
    content: Content, encoding: str, size: int, options: ReadOptions
) -> Iterator[tuple[bytes, float]]:
    """The file in pieces. Where the encoding was guessed, each line still needs `repaired`."""
    if encoding in _GUESSED and not options.encoding:
        yield from content.chunks(size)
        return
    try:
        "".encode(encoding)  # Refuses the codecs that are not for text.
        decoder = codecs.getincrementaldecoder(encoding)()
        for chunk, fraction in content.chunks(size):
            yield decoder.decode(chunk).encode(), fraction
        decoder.decode(b"", final=True)
    except LookupError as error:
        raise InputError(
            f"There is no encoding called {encoding!r}.",
            "Give one such as utf-8, utf-16 or cp1252.",
            setting=options.setting("encoding"),
        ) from error
    except UnicodeError as error:
        raise InputError(
            f"{content.name} is not valid {encoding} text.",
            "Name its encoding, or save it again as UTF-8.",
            setting=options.setting("encoding"),
        ) from error


def repaired(lines: bytes, encoding: str) -> bytes:
    """Whole lines as UTF-8. One that is not UTF-8 already is taken to be in a Western code page."""
    if lines.isascii() or _is_utf8(lines):
        return lines
    legacy = "mac-roman" if encoding == "mac-roman" else "cp1252"
    return b"".join(
        line if line.isascii() or _is_utf8(line) else _from_legacy(line, legacy)
        for line in lines.splitlines(keepends=True)
    )


def is_binary(text: bytes) -> bool:
    sample = text[:4096].rstrip(b"\x00")
    return text.startswith(b"%PDF") or len(_CONTROL.findall(sample)) > 2 + len(sample) / 50


def _from_legacy(line: bytes, encoding: str) -> bytes:
    try:
        return line.decode(encoding).encode()
    except UnicodeDecodeError:
        return line.decode("latin-1").encode()  # Keeps different bytes different.


def _is_utf8(text: bytes) -> bool:
    try:
        text.decode()
    except UnicodeDecodeError:
        return False
    return True
