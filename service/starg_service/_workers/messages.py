"""What passes between a worker and its supervisor."""

import mmap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from starg.errors import RecordError, StargError

GREETING = b"starg worker\n"
"""Ends whatever a new process printed as it started, and precedes its first reply."""


class WorkerFailure(StargError):
    """A worker process cannot be started."""

    code = "unavailable"


class InternalError(RecordError):
    """A fault of starg's own, met on one record. The log has the traceback."""

    code = "internal_error"

    def __init__(self, message: str = "starg failed on this record; its log has the cause") -> None:
        super().__init__(message)


class Cancelled(BaseException):
    """Nobody waits for this job any more."""


@dataclass(frozen=True)
class Chunk:
    """Consecutive records of a batch: JSON, or the error met in reading one."""

    start: int
    records: Sequence[bytes | RecordError]
    defaults: Mapping[str, Any]


@dataclass
class Tally:
    """Counts of a batch's entries."""

    status: Counter[str] = field(default_factory=Counter)
    warnings: Counter[str] = field(default_factory=Counter)
    errors: Counter[str] = field(default_factory=Counter)

    def count(self, entry: Mapping[str, Any]) -> None:
        if "error" in entry:
            self.errors[entry["error"]["code"]] += 1
            return
        self.status[entry["status"]] += 1
        for warning in entry["warnings"]:
            self.warnings[warning["code"]] += 1

    def add(self, other: "Tally") -> None:
        self.status.update(other.status)
        self.warnings.update(other.warnings)
        self.errors.update(other.errors)

    def summary(self) -> dict[str, Any]:
        succeeded, failed = self.status.total(), self.errors.total()
        return {
            "total": succeeded + failed,
            "succeeded": succeeded,
            "failed": failed,
            "status": dict(sorted(self.status.items())),
            "warnings": dict(sorted(self.warnings.items())),
            "errors": dict(sorted(self.errors.items())),
        }


@dataclass
class Answers:
    """One line of JSON, with no line end, for each record."""

    lines: list[bytes] = field(default_factory=list)
    tally: Tally = field(default_factory=Tally)
    lost: list[int] = field(default_factory=list)
    """The indices of the records that hung or crashed a worker."""

    def add(self, other: "Answers") -> None:
        self.lost += other.lost
        self.lines += other.lines
        self.tally.add(other.tally)


class Progress:
    """Three integers in shared memory, which say where a worker is even after it has died."""

    SIZE = 24
    STEP, POSITION, CANCELLED = range(3)
    NO_RECORD = -1

    def __init__(self, descriptor: int = -1) -> None:
        """With no file's descriptor, it is shared with nobody."""
        self.slots = memoryview(mmap.mmap(descriptor, self.SIZE)).cast("q")

    def reset(self) -> None:
        self.slots[self.POSITION], self.slots[self.CANCELLED] = self.NO_RECORD, 0

    def step(self, position: int | None) -> None:
        self.slots[self.STEP] += 1
        self.slots[self.POSITION] = self.NO_RECORD if position is None else position

    @property
    def position(self) -> int | None:
        """The record being read or searched, within its job."""
        position = self.slots[self.POSITION]
        return None if position == self.NO_RECORD else position
