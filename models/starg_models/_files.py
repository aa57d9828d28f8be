"""Reading lists of records, and writing a file whole or not at all."""

import gzip
import json
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from starg._internal import decode
from starg.errors import InvalidJSON, RecordError
from starg_models.errors import DataError

_LINE_SUFFIXES = (".ndjson", ".jsonl")


def holds_records(path: Path) -> bool:
    """Whether the name is that of a JSON or NDJSON file, gzipped or not."""
    return _plain_name(path).endswith((".json", *_LINE_SUFFIXES))


def read_records(path: Path) -> Iterator[Any]:
    """The values in an NDJSON file, or in a JSON list; a JSON object is a list of one.

    A line that is not JSON yields an `InvalidJSON`, so that the caller may go on to the next.
    """
    try:
        with path.open("rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            by_line = _plain_name(path).endswith(_LINE_SUFFIXES)
            head = file.peek(16)[:16]
            if by_line and b"\0" not in head and b"[" not in head[:4]:  # not UTF-16, nor a list
                yield from _lines(line for chunk in file for line in decode(chunk).split("\n"))
                return
            text = decode(file.read())
    except (OSError, EOFError, zlib.error, RecordError) as error:
        raise DataError(f"cannot read {path}: {getattr(error, 'strerror', 0) or error}") from error
    content = _parse(text)
    if not isinstance(content, InvalidJSON):
        yield from _values(content)
    elif by_line or isinstance(_parse(text.lstrip().partition("\n")[0]), dict):
        yield from _lines(text.split("\n"))
    else:
        raise DataError(f"{path} is {content}")


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of ``path`` only once the block has succeeded."""
    if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
        with path.open("wb") as file:
            yield file
        return
    target = path.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        file = partial.open("wb")
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    try:
        with file:
            yield file
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _plain_name(path: Path) -> str:
    return path.name.lower().removesuffix(".gz")


def _lines(lines: Iterable[str]) -> Iterator[Any]:
    return (value for line in lines if line.strip() for value in _values(_parse(line)))


def _values(content: Any) -> list[Any]:
    return content if isinstance(content, list) else [content]


def _parse(text: str) -> Any:
    try:
        return json.loads(text)  # and not orjson, which refuses the NaN that pandas writes
    except (ValueError, RecursionError) as error:
        return InvalidJSON(f"not JSON: {error}")
