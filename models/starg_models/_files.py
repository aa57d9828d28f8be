"""Reading lists of records, and writing a file whole or not at all."""

import gzip
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import orjson

from starg.errors import InvalidJSON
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
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            if _plain_name(path).endswith(_LINE_SUFFIXES):
                yield from (_parse(line) for line in file if line.strip())
                return
            content = _parse(file.read())
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(f"cannot read {path}: {getattr(error, 'strerror', 0) or error}") from error
    if isinstance(content, InvalidJSON):
        raise DataError(f"{path} is {content}; name a file of one record a line *.ndjson")
    yield from content if isinstance(content, list) else [content]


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


def _parse(text: bytes) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        return InvalidJSON(f"not JSON: {error}")
