"""A whole file → its text, its JSON or its records."""

import io
import os
from collections.abc import Iterator
from typing import IO, Any

from starg.errors import LimitExceeded
from starg.formats.records.encodings import Text, to_text
from starg.formats.records.packing import is_gzip, unpacked
from starg.formats.records.parsing import parse_json_or_text as parse_json_or_text
from starg.formats.records.streams import json_records, parsed

_MAX_BYTES = 256 * 2**20


def read_file(path: str | os.PathLike[str], *, max_bytes: int = _MAX_BYTES) -> object:
    """The parsed JSON of a file, or else its text. The file may be gzipped.

    Raises:
        LimitExceeded: it holds, or unpacks to, more than ``max_bytes``.
        RecordError: it is damaged, or is not text.
        OSError: it cannot be opened.
    """
    with open(path, "rb") as file:
        return parse_json_or_text(to_text(_whole(file, max_bytes)))


def decode(data: bytes) -> str:
    """The text of a file's bytes, which may be gzipped. It raises as ``read_file`` does."""
    return to_text(_whole(io.BytesIO(data), _MAX_BYTES) if is_gzip(data) else data)


def _whole(file: IO[bytes], max_bytes: int) -> bytes:
    data = unpacked(file).read(max_bytes + 1)
    if len(data) > max_bytes:
        raise LimitExceeded(f"the file holds more than the limit of {max_bytes} bytes")
    return data


def read_records(path: str | os.PathLike[str], by_line: bool) -> Iterator[Any]:
    """The values of ``json_records`` in a file, with an error in the place of a bad line."""
    with open(path, "rb") as file:
        yield from map(parsed, json_records(Text(file), by_line, _MAX_BYTES))
