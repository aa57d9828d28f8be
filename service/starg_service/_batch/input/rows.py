"""What every reader yields."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from starg._internal import quote, records
from starg.errors import InvalidOption, RecordError

Row = Any
"""Cells by name, a ``records.Line`` of JSON, the error met in reading one, or cells and error."""


def cells_of(row: Row) -> tuple[dict[str, Any], RecordError | None]:
    """Those of a row's cells that can be read, and its fault if it has one."""
    value = records.parsed(row)
    if isinstance(value, dict | tuple):
        return value if isinstance(value, tuple) else (value, None)
    if isinstance(value, RecordError):
        return {}, value
    return {}, InvalidOption(f"a record should be an object, not {quote(value)}")


def weight(row: Row) -> int:
    """The characters of a row's text."""
    if isinstance(row, dict):
        return sum(len(cell) for cell in row.values() if isinstance(cell, str))
    return len(row.text) if isinstance(row, records.Line) else 0


@dataclass(frozen=True)
class Rows:
    """One pass over an input."""

    rows: Iterable[Row]
    """A list, if the format can only be read whole."""
    header: list[str] | None = None
    """The names that every row has, in a table."""
    delimiter: str | None = None
    """Set if every cell is text."""
    arrow: tuple[Any, Iterator[Any]] | None = None
    """Of a Parquet file: its schema, and the same rows as record batches."""
