"""Text in any usual encoding, as UTF-8."""

import codecs
import locale
import re
import sys
from collections.abc import Iterator

from mortdesk.core.errors import InputError
from mortdesk.reading.containers import Content
from mortdesk.reading.options import ReadOptions

# Few extracts hold enough words to tell one Latin code page from another, so only the Western one
# is offered, with the user's own.
_UNICODE = "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 utf-32-le utf-32-be"
_CODE_PAGES = "cp1252 cp1251 cp1253 cp1255 cp1256 cp874 cp932 gb18030 cp949 cp950"
_OWN = [locale.getencoding()] if sys.platform == "win32" else []
# In every code page, these bytes are digits and punctuation, and never half of a character.
_BETWEEN_WORDS = re.compile(rb"[\x00-?]+")
_WESTERN_WORDS = b"policy number date of birth"
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b]")


def detect_encoding(data: bytes) -> str:
    """chardet expects prose, and takes a column of £ signs for Thai.

    So it is shown each word that is not ASCII once, after a few Western words that decide the
    matter where there is next to no evidence. UTF-16 and UTF-32 are shown as they are.
    """
    import chardet

    if b"\x00" not in data[:100] and not data.startswith(codecs.BOM_UTF8):
        words = (word for word in _BETWEEN_WORDS.split(data) if not word.isascii())
        data = b" ".join((_WESTERN_WORDS, *dict.fromkeys(words)))
    offered = [*_UNICODE.split(), *_CODE_PAGES.split(), *_OWN]
    found = chardet.detect(data, include_encodings=offered, compat_names=False)
    return found["encoding"] or "cp1252"


def decoded(data: bytes) -> str:
    """The whole of a small file."""
    return data.decode("ascii" if _is_plain(data) else detect_encoding(data), "backslashreplace")


class Decoding:
    """A file's text. Its `encoding` is unknown for as long as all that was read is ASCII."""

    def __init__(self, content: Content, options: ReadOptions) -> None:
        self._content, self._options = content, options
        self.encoding = options.encoding or ""

    @property
    def is_guessed(self) -> bool:
        return bool(self.encoding) and "utf" not in self.encoding and not self._is_named

    @property
    def _is_named(self) -> bool:
        return self.encoding in (self._options.encoding, self._options.usual_encoding)

    def utf8_chunks(self, size: int) -> Iterator[tuple[bytes, float]]:
        decoder = None
        try:
            for chunk, fraction in self._content.chunks(size):
                if not self.encoding and not _is_plain(chunk):
                    found = detect_encoding(chunk)
                    self.encoding = ("utf" not in found and self._options.usual_encoding) or found
                if self.encoding and decoder is None:
                    "".encode(self.encoding)  # Refuses the codecs that are not for text.
                    # A stray byte is shown by its number, so that different labels stay different.
                    errors = "strict" if self._is_named else "backslashreplace"
                    decoder = codecs.getincrementaldecoder(self.encoding)(errors)
                yield decoder.decode(chunk).encode() if decoder else chunk, fraction
            if decoder and (rest := decoder.decode(b"", final=True)):
                yield rest.encode(), 1.0
        except LookupError as error:
            raise InputError(
                f"There is no encoding called {self.encoding!r}.",
                "Give one such as utf-8, utf-16 or cp1252.",
                setting=self._options.setting("encoding"),
            ) from error
        except UnicodeError as error:
            raise InputError(
                f"{self._content.name} is not valid {self.encoding} text.",
                "Name its encoding, or save it again as UTF-8.",
                setting=self._options.setting("encoding"),
            ) from error


def is_binary(text: bytes) -> bool:
    sample = text[:4096].rstrip(b"\x00")
    return text.startswith(b"%PDF") or len(_CONTROL.findall(sample)) > 2 + len(sample) / 50


def _is_plain(data: bytes) -> bool:
    return data.isascii() and b"\x00" not in data[:100]
