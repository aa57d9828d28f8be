"""A file of any size as a stream of text, whatever its packing and encoding."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from starg._internal import ARCHIVES, wide_encoding
from starg_service._batch.errors import Refused

# Bytes that are not UTF-8 arrive as surrogates. They are read as Windows' superset of Latin-1.
_WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedReader | gzip.GzipFile]:
    """The file's bytes, unpacked if they are gzipped."""
    with path.open("rb") as file:
        try:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise Refused("the gzip file is damaged or cut short") from None


class Text:
    """Reads with line ends kept as they are."""

    def __init__(self, stream: io.TextIOWrapper) -> None:
        self._stream = stream
        self.guessed = False
        """Whether some bytes were not UTF-8."""

    def read(self, size: int) -> str:
        return self._mended(self._stream.read(size))

    def readline(self, size: int) -> str:
        return self._mended(self._stream.readline(size))

    def _mended(self, text: str) -> str:
        if text.isascii():
            return text
        try:
            text.encode()
        except UnicodeEncodeError:
            self.guessed = True
            return text.translate(_WINDOWS)
        return text


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[Text]:
    """UTF-8, UTF-16 or UTF-32, marked or not, or Latin-1; or else the ``encoding`` given."""
    with open_bytes(path) as file:
        head = file.read(400)
        file.seek(0)
        for magic, what in ARCHIVES.items():
            if head.startswith(magic):
                raise Refused(f"the file is {what}; save it as JSONL, JSON, CSV or Parquet")
        named = encoding or wide_encoding(head)
        try:
            codec = codecs.lookup(named or "utf-8").name
            stream = io.TextIOWrapper(
                file,
                "utf-8-sig" if codec == "utf-8" else codec,
                "strict" if named else "surrogateescape",
                newline="",
            )
        except LookupError:
            raise Refused(f"--encoding {named!r:.40} is not a known text encoding") from None
        try:
            yield Text(stream)
        except UnicodeError:
            raise Refused(f"the file is not text in {named}, or is damaged") from None
