"""Files and bytes → text or parsed JSON."""

import codecs
import gzip
import json
import os
import re
import zlib
from typing import Any

from starg.errors import InvalidJSON, LimitExceeded, RecordError
from starg.formats.values import quote

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
ARCHIVES = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or another office document",
    b"\xfd7zXZ\x00": "compressed with xz",
    b"BZh91AY&SY": "compressed with bzip2",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"\x93NUMPY": "a NumPy array file",
    b"%PDF-": "a PDF",
}
_JSON_START = re.compile(r'\s*+[\[{"]')
_MEANT_AS_JSON = re.compile(r'\s*+(?:\[\s*+)?+\{\s*+"')


def read_file(path: str | os.PathLike[str], *, max_bytes: int = 256 * 2**20) -> object:
    """The parsed JSON of a file, or else its text. The file may be gzipped.

    Raises:
        LimitExceeded: it holds, or unpacks to, more than ``max_bytes``.
        RecordError: it is damaged, or is not text.
        OSError: it cannot be opened.
    """
    with open(path, "rb") as file:
        if file.peek(2)[:2] == b"\x1f\x8b":
            try:
                data = gzip.GzipFile(fileobj=file).read(max_bytes + 1)
            except (EOFError, gzip.BadGzipFile, zlib.error) as error:
                raise RecordError("the gzip file is damaged or cut short") from error
        else:
            data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise LimitExceeded(f"the file holds more than the limit of {max_bytes} bytes")
    return parse_json_or_text(decode(data))


def decode(data: bytes) -> str:
    """Text with LF line ends, from UTF-8, UTF-16 or UTF-32 (marked or not) or Latin-1.

    Raises:
        RecordError: the bytes are not text.
    """
    for magic, what in ARCHIVES.items():
        if data.startswith(magic):
            raise RecordError(f"the file is {what}; save it as plain or gzipped text")
    encoding = wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        if encoding:
            raise RecordError(f"the file is not text, or is damaged {encoding.upper()}") from error
        # Windows' superset of Latin-1, whose dashes can stand for a minus sign.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise RecordError("the file is not text: it holds NUL bytes")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def parse_json_or_text(text: str) -> object:
    """The value of a JSON object, list or string; any other text as it is."""
    if not _JSON_START.match(text):
        return text
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InvalidJSON:
        raise
    except RecursionError:
        raise InvalidJSON("the JSON is nested too deeply") from None
    except ValueError as error:
        if not _MEANT_AS_JSON.match(text):
            return text  # A printed array, or a title in brackets or quotes.
        cause = str(error) if isinstance(error, json.JSONDecodeError) else "a number is too long"
        raise InvalidJSON(f"the text is not valid JSON: {cause}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        for key, value in pairs:
            if fields[key] is not value and fields[key] != value:
                raise InvalidJSON(f"the JSON gives {quote(key)} twice, with different values")
    return fields


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by where the zero bytes of ASCII characters fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    zeros = tuple(2 * head[i::4].count(0) > len(head[i::4]) for i in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))
