"""The answers so far, one a line. Its whole lines are the only record of progress."""

import json
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from starg_service._workers import Tally

_SYNC_EVERY = 5  # s of work that a power cut may cost


@dataclass
class Census:
    """What lines of the journal hold."""

    tally: Tally = field(default_factory=Tally)
    types: dict[str, set[str]] = field(default_factory=dict)
    """For a table: the types of value under the id and each carried field, in order."""

    def note_types(self, line: Mapping[str, Any]) -> None:
        for name, value in line.items():
            kind = type(value).__name__
            if kind == "int" and abs(value) > 2**53:  # which a float does not hold
                kind = "long" if abs(value) < 2**63 else "huge"
            self.types.setdefault(name, set()).add(kind)

    def add(self, other: "Census") -> None:
        self.tally.add(other.tally)
        for name, kinds in other.types.items():
            self.types.setdefault(name, set()).update(kinds)


class Journal:
    def __init__(self, path: Path) -> None:
        self.path, self.census = path, Census()

    def recover(self, cells_of: Callable[[Any], Mapping[str, Any]] | None) -> int:
        """Count the entries, and cut the file at the first line that is not the next one whole.

        ``cells_of`` gives those fields of a line whose types a table needs.
        """
        count = size = 0
        with self.path.open("a+b") as file:
            file.seek(0)
            for line in file:
                try:
                    entry = json.loads(line)
                    if entry["index"] != count or not line.endswith(b"\n"):
                        break
                    self.census.tally.count(entry)
                except (ValueError, LookupError, TypeError):
                    break
                if cells_of:
                    self.census.note_types(cells_of(entry))
                count, size = count + 1, size + len(line)
            file.truncate(size)
        return count

    def extend(self, blocks: Iterable[tuple[bytes, Census]]) -> Iterator[Tally]:
        """Append each block of lines, and yield the counts so far."""
        with self.path.open("ab") as file:
            synced = time.monotonic()
            for lines, census in blocks:
                file.write(lines)
                file.flush()
                if time.monotonic() - synced > _SYNC_EVERY:
                    os.fsync(file)
                    synced = time.monotonic()
                self.census.add(census)
                yield self.census.tally
