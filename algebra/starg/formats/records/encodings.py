"""Bytes → text, whole or as a stream: UTF-8, UTF-16 or UTF-32, marked or not, or Windows-1252."""

import codecs
import io
from collections.abc import Callable
from typing import IO

from starg.errors import InvalidOption, RecordError
from starg.formats.records.packing import unpacked

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BY_ZEROS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_ARCHIVES = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or another office document",
    b"\xfd7zXZ\x00": "compressed with xz",
    b"BZh91AY&SY": "compressed with bzip2",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"\x93NUMPY": "a NumPy array file",
    b"%PDF-": "a PDF",
}
# Bytes that are not UTF-8 arrive as surrogates. They are read as Windows' superset of Latin-1,
# whose dashes can stand for a minus sign.
_WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}


def to_text(data: bytes) -> str:
    """Text with LF line ends. Raises ``RecordError`` if the bytes are not text."""
    _refuse_archive(data)
    wide = _wide_encoding(data)
    try:
        text = data.decode(wide or "utf-8")
    except UnicodeDecodeError as error:
        if wide:
            raise _not_text(wide) from error
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise RecordError("the file is not text: it holds NUL bytes")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


class Text:
    """A file of any size, gzipped or not, as text with its own line ends.

    Reading raises ``RecordError`` where the file is damaged. With ``errors="replace"``, a damaged
    character of UTF-16 or UTF-32 becomes U+FFFD instead.
    """

    def __init__(
        self, file: IO[bytes], encoding: str | None = None, errors: str = "strict"
    ) -> None:
        stream = unpacked(file)
        head = stream.peek(4096)[:4096]
        _refuse_archive(head)
        named = encoding or _wide_encoding(head)
        try:
            codec = codecs.lookup(named or "utf-8").name
            codec = "utf-8-sig" if codec == "utf-8" else codec
            self._stream = io.TextIOWrapper(
                stream, codec, errors if named else "surrogateescape", newline=""
            )
        except LookupError:
            raise InvalidOption(f"{named!r:.40} is not a known text encoding") from None
        self.head = head.decode(codec, "ignore").lstrip()
        """How the text starts, to tell its format by."""
        self.guessed = False
        """Whether some bytes so far were not UTF-8."""

    def read(self, size: int) -> str:
        """At most ``size`` characters."""
        return self._mended(self._stream.read, size)

    def readline(self, size: int) -> str:
        """A line, or its first ``size`` characters."""
        return self._mended(self._stream.readline, size)

    def _mended(self, read: Callable[[int], str], size: int) -> str:
        try:
            text = read(size)
        except UnicodeError:
            raise _not_text(self._stream.encoding.removesuffix("-sig")) from None
        try:
            text.isascii() or text.encode()
        except UnicodeEncodeError:
            self.guessed = True
            return text.translate(_WINDOWS)
        return text


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by where the zero bytes of ASCII characters fall."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if 0 not in (head := data[:400]):
        return None
    return _BY_ZEROS.get(tuple(2 * head[i::4].count(0) > len(head[i::4]) for i in range(4)))


def _refuse_archive(head: bytes) -> None:
    for magic, what in _ARCHIVES.items():
        if head.startswith(magic):
            raise RecordError(f"the file is {what}; save it as plain or gzipped text")


def _not_text(encoding: str) -> RecordError:
    return RecordError(f"the file is not text in {encoding.upper()}, or is damaged")
