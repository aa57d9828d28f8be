"""What every reader yields."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from starg.errors import RecordError


@dataclass(frozen=True)
class Broken:
    """A row that cannot be read, with those of its cells that can."""

    error: RecordError
    cells: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Line:
    """A line of JSON. It is parsed late, so that counting and skipping rows cost little."""

    number: int
    text: str


Row = dict[str, Any] | Line | Broken


@dataclass(frozen=True)
class Rows:
    """One pass over an input."""

    rows: Iterator[Row]
    header: list[str] | None = None
    """The names that every row has, in a table."""
    delimiter: str | None = None
    """Set if every cell is text."""
