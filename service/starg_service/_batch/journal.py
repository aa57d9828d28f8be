"""The answers so far, one a line. Its whole lines are the only record of progress."""

import json
import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from starg_service._workers import Tally

_SYNC_EVERY = 5  # s of work that a power cut may cost


class Journal:
    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def has_entries(self) -> bool:
        return self.path.exists() and self.path.stat().st_size > 0

    def recover(self) -> Tally:
        """Count the entries, and cut the file at the first line that is not the next one whole."""
        tally, size = Tally(), 0
        with self.path.open("a+b") as file:
            file.seek(0)
            for index, line in enumerate(file):
                try:
                    entry = json.loads(line)
                    if entry["index"] != index or not line.endswith(b"\n"):
                        break
                    tally.count(entry)
                except (ValueError, LookupError, TypeError):
                    break
                size += len(line)
            file.truncate(size)
        return tally

    def extend(self, blocks: Iterable[list[bytes]]) -> None:
        with self.path.open("ab") as file:
            synced = time.monotonic()
            for lines in blocks:
                file.write(b"\n".join([*lines, b""]))
                file.flush()
                if time.monotonic() - synced > _SYNC_EVERY:
                    os.fsync(file)
                    synced = time.monotonic()
            os.fsync(file)

    def entries(self) -> Iterator[dict[str, Any]]:
        with self.path.open("rb") as file:
            yield from map(json.loads, file)
