"""Reading lists of records, and writing a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from starg._internal import records
from starg.errors import RecordError
from starg_models.errors import DataError

_LINE_SUFFIXES = (".ndjson", ".jsonl")


def holds_records(path: Path) -> bool:
    """Whether the name is that of a JSON or NDJSON file, gzipped or not."""
    return _suffix(path) in (".json", *_LINE_SUFFIXES)


def read_records(path: Path) -> Iterator[Any]:
    """The values in a JSON or NDJSON file, with a `RecordError` in the place of a bad line."""
    try:
        yield from records.read_records(path, _suffix(path) in _LINE_SUFFIXES)
    except (OSError, RecordError) as error:
        raise DataError(f"cannot read {path}: {getattr(error, 'strerror', 0) or error}") from error


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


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
