"""Supervise one worker process: a deadline for each record, and a new process after a fault."""

import logging
import threading
from typing import Any, Self

from starg.errors import RecordError, SymmetryNotFound, SymmetryTimeout
from starg_service._advice import sample_within, unavailable
from starg_service._settings import Settings
from starg_service._workers.jobs import refusal
from starg_service._workers.messages import Answers, Cancelled, Chunk, WorkerFailure
from starg_service._workers.process import NEVER, Lost, Process

_ATTEMPTS = 3  # at starting and at advice, since a process can be lost meanwhile
_SHARED = {"backend", "device", "max_atoms", "max_record_bytes", "symmetry_timeout"}
_log = logging.getLogger("starg")


class Worker:
    """One subprocess at a time. Calls block, and come from one thread at a time."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._process: Process | None = None
        self.restarts = 0

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def ready(self) -> bool:
        return self._process is not None and self._process.alive

    def start(self) -> Process:
        """Have a process ready. Raises ``BackendUnavailable`` or ``WorkerFailure``."""
        if self._process is not None:
            if self._process.alive:
                return self._process
            self.restarts += 1
            self.close()
        for _ in range(_ATTEMPTS):
            try:
                self._process = Process.started(
                    {name: getattr(self._settings, name) for name in _SHARED}
                )
                return self._process
            except Lost as lost:
                cause = "it did not answer" if lost.late else "it exited"
            except OSError as error:
                cause = str(error)
        raise WorkerFailure(f"a worker process could not start: {cause}")

    def close(self) -> None:
        if self._process is not None:
            self._process.close()

    def call(self, job: str, *arguments: object, cancel: threading.Event = NEVER) -> Any:
        """Run a job on one record, and raise the ``RecordError`` that it ends in."""
        try:
            return self._run_twice(job, arguments, cancel)
        except Lost as lost:
            raise self._cause(lost) from None

    def enforce(self, chunk: Chunk, *, cancel: threading.Event = NEVER) -> Answers:
        """An entry for each record. One that hangs or crashes the process costs only itself."""
        answers, pending = Answers(), [chunk]
        while pending:
            part = pending.pop()
            if not part.records:
                continue
            alone = len(part.records) == 1
            try:
                answers.add((self._run_twice if alone else self._run)("chunk", (part,), cancel))
            except Lost as lost:
                if alone:
                    answers.add(self._refusal(part, lost))
                    continue
                at = len(part.records) // 2 if lost.position is None else lost.position
                before, suspect, after = (
                    Chunk(part.start + start, part.records[start:stop], part.defaults)
                    for start, stop in ((0, at), (at, at + 1), (at + 1, None))
                )
                if lost.position is not None and lost.late:
                    # It has had its time. A crash may have come from outside, so gets a retry.
                    answers.add(self.enforce(before, cancel=cancel))
                    answers.add(self._refusal(suspect, lost))
                    pending.append(after)
                else:
                    pending += [after, suspect, before]
        return answers

    def advise(self, chunk: Chunk, *, cancel: threading.Event = NEVER) -> list[dict[str, Any]]:
        """Advice on these records, from a sample. No fault of theirs is raised."""
        sample = sample_within(chunk.records)
        for _ in range(_ATTEMPTS):
            try:
                return list(self._run("advise", (sample, chunk.defaults), cancel))
            except RecordError as error:
                return unavailable(str(error))
            except Lost as lost:
                if lost.position is not None:
                    del sample[lost.position]
                elif lost.late:
                    break
        return unavailable("the search hung or crashed on a sample of it")

    def _run_twice(self, job: str, arguments: tuple[object, ...], cancel: threading.Event) -> Any:
        try:
            return self._run(job, arguments, cancel)
        except Lost as lost:
            if lost.late:
                raise
        return self._run(job, arguments, cancel)

    def _run(self, job: str, arguments: tuple[object, ...], cancel: threading.Event) -> Any:
        process = self.start()
        if cancel.is_set():
            raise Cancelled
        try:
            return process.call((job, arguments), self._settings.symmetry_timeout, cancel)
        except Lost as lost:
            _log.warning(
                "a worker %s and is replaced", "passed its deadline" if lost.late else "died"
            )
            raise

    def _refusal(self, alone: Chunk, lost: Lost) -> Answers:
        answers = refusal(alone, self._cause(lost), self._settings.max_record_bytes)
        answers.lost.append(alone.start)
        return answers

    def _cause(self, lost: Lost) -> RecordError:
        if lost.late:
            return SymmetryTimeout(
                f"the symmetry search passed its limit of {self._settings.symmetry_timeout:g} s; "
                'try a smaller cell or "finder": "fast"'
            )
        return SymmetryNotFound(
            "the symmetry search crashed on this structure; try another symprec or finder"
        )
