"""What every reader yields."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from starg._internal import quote, records
from starg.errors import InvalidOption, RecordError


@dataclass(frozen=True)
class Broken:
    """A row that cannot be read, with those of its cells that can."""

    error: RecordError
    cells: dict[str, Any] = field(default_factory=dict)


Row = Any
"""Cells by name, a ``records.Line`` of JSON, a ``Broken`` row, or the error met in reading one."""


def cells_of(row: Row) -> dict[str, Any] | Broken:
    value = records.parsed(row)
    if isinstance(value, dict | Broken):
        return value
    if isinstance(value, RecordError):
        return Broken(value)
    return Broken(InvalidOption(f"a record should be an object, not {quote(value)}"))


def weight(row: Row) -> int:
    """The characters of a row's text."""
    if isinstance(row, dict):
        return sum(len(cell) for cell in row.values() if isinstance(cell, str))
    return len(row.text) if isinstance(row, records.Line) else 0


@dataclass(frozen=True)
class Rows:
    """One pass over an input."""

    rows: Iterator[Row]
    header: list[str] | None = None
    """The names that every row has, in a table."""
    delimiter: str | None = None
    """Set if every cell is text."""
    arrow: tuple[Any, Iterator[Any]] | None = None
    """Of a Parquet file: its schema, and the same rows as record batches."""
