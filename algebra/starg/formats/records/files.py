"""A whole file → its text, its JSON or its records."""

import os
from collections.abc import Iterator
from typing import Any

from starg.errors import LimitExceeded
from starg.formats.records.encodings import Text, to_text
from starg.formats.records.packing import unpacked
from starg.formats.records.parsing import parse_json_or_text as parse_json_or_text
from starg.formats.records.streams import json_records, parsed

_MAX_BYTES = 256 * 2**20
decode = to_text


def read_file(path: str | os.PathLike[str], *, max_bytes: int = _MAX_BYTES) -> object:
    """The parsed JSON of a file, or else its text. The file may be gzipped.

    Raises:
        LimitExceeded: it holds, or unpacks to, more than ``max_bytes``.
        RecordError: it is damaged, or is not text.
        OSError: it cannot be opened.
    """
    with open(path, "rb") as file:
        data = unpacked(file).read(max_bytes + 1)
    if len(data) > max_bytes:
        raise LimitExceeded(f"the file holds more than the limit of {max_bytes} bytes")
    return parse_json_or_text(to_text(data))


def read_records(path: str | os.PathLike[str], by_line: bool) -> Iterator[Any]:
    """The values of ``json_records`` in a file, with an error in the place of a bad line."""
    with open(path, "rb") as file:
        yield from map(parsed, json_records(Text(file), by_line, _MAX_BYTES))
