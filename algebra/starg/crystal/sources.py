"""The library's arguments → the sources of records. Only here is a file opened."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from starg.errors import InvalidOption, RecordError
from starg.formats import read_file

_FILE_NAME = re.compile(r"^[^\s,;]*[A-Za-z][^\s,;]*$|\.[A-Za-z]\w*$")


def file_contents(source: object, error: type[RecordError]) -> object:
    """Only a path object is opened. JSON cannot hold one, so the service never opens a file."""
    if type(source) in (dict, list) or not isinstance(source, os.PathLike):
        return source
    try:
        return read_file(source)
    except OSError as cause:
        raise error(f"cannot read {os.fspath(source)!r}: {cause.strerror or cause}") from cause


def as_source(value: object) -> object:
    """For the library alone: no format fits on one line unless it is a file's name."""
    if not isinstance(value, str) or len(value) >= 4096 or "\n" in value or "\r" in value:
        return value
    return Path(value) if os.path.exists(value) or _FILE_NAME.search(value) else value


def as_record(structure: object, tensor: object, options: Mapping[str, Any]) -> dict[str, Any]:
    return {"structure": as_source(structure), "tensor": as_source(tensor), **options}


def rows_of(
    structures: Iterable[object], tensors: Iterable[object], ids: Iterable[object] | None
) -> list[tuple[object, object, object]]:
    """Each record's structure, tensor and id, from lists that must be equally long."""
    columns = {"structures": structures, "tensors": tensors} | ({} if ids is None else {"ids": ids})
    lists = {name: sequence_of(name, values) for name, values in columns.items()}
    if len({len(values) for values in lists.values()}) > 1:
        counts = ", ".join(f"{len(values)} {name}" for name, values in lists.items())
        raise InvalidOption(f"the lists should be equally long, but there are {counts}")
    names = lists.get("ids", [None] * len(lists["tensors"]))
    return list(zip(lists["structures"], lists["tensors"], names, strict=True))


def holds_many(values: object) -> bool:
    """False for one structure or tensor, even where it could be iterated over."""
    single = isinstance(values, str | bytes | Mapping | os.PathLike) or any(
        hasattr(values, sign) for sign in ("lattice", "get_cell")
    )
    return isinstance(values, Iterable) and not single


def sequence_of(name: str, values: Iterable[object]) -> list[object]:
    """Refuse one structure or tensor where many are due, instead of taking it apart."""
    if not holds_many(values):
        raise InvalidOption(f"{name} should be a list, with one entry a record")
    return list(values)
