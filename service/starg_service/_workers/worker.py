"""Supervise one worker process: a deadline for each record, and a new process after a fault."""

import logging
import os
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from multiprocessing.connection import Connection
from typing import Any, Self

from starg.errors import RecordError, SymmetryNotFound, SymmetryTimeout
from starg_service._settings import Settings
from starg_service._workers.jobs import refusal
from starg_service._workers.messages import Answers, Cancelled, Chunk, Progress, WorkerFailure

_POLL = 0.05  # s
_CANCEL_GRACE = 0.5  # s for a cancelled job to stop by itself, which saves a restart
_PATIENCE = 120  # s for anything but a search: starting, parsing, writing
_ATTEMPTS = 3  # at starting, since a process can be killed from outside meanwhile
_MAIN = "from starg_service._workers.child import main; main()"
_SHARED = {"backend", "device", "max_atoms", "max_record_bytes", "symmetry_timeout"}
# The matrices are tiny, so threads only get in the way of the other workers.
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "RAYON")}
_NEVER = threading.Event()
_log = logging.getLogger("starg")


class _Lost(Exception):
    """The process died, or was killed for passing its deadline."""

    def __init__(self, position: int | None, error: RecordError) -> None:
        self.position, self.error = position, error


class Worker:
    """One subprocess. Calls block, and come from one thread at a time."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._process: subprocess.Popen[bytes] | None = None
        self._ready = False
        self.restarts = 0

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def ready(self) -> bool:
        process = self._process
        return self._ready and process is not None and process.poll() is None

    def start(self) -> None:
        """Have a process ready. Raises ``BackendUnavailable`` or ``WorkerFailure``."""
        if self.ready:
            return
        self.restarts += self._process is not None
        for _ in range(_ATTEMPTS):
            self.close()
            try:
                self._spawn()
                self._connection.send({name: getattr(self._settings, name) for name in _SHARED})
                if not self._connection.poll(_PATIENCE):
                    raise TimeoutError("it did not answer")
                refused = self._connection.recv()
                break
            except (EOFError, OSError) as error:
                cause = str(error) or "it exited"
                refused = WorkerFailure(f"a worker process could not start: {cause}")
        if refused is not None:
            self.close()
            raise refused
        self._ready = True

    def close(self) -> None:
        """End the process. It holds nothing that needs saving."""
        self._ready = False
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            self._connection.close()

    def call(self, job: str, *arguments: object, cancel: threading.Event = _NEVER) -> Any:
        """Run a job on one record, and raise the ``RecordError`` that it ends in."""
        try:
            return self._run_twice(job, arguments, cancel)
        except _Lost as lost:
            raise lost.error from None

    def enforce(self, chunk: Chunk, *, cancel: threading.Event = _NEVER) -> Answers:
        """An entry for each record. One that hangs or crashes the process costs only itself."""
        answers, pending = Answers(), [chunk]
        while pending:
            part = pending.pop()
            if not part.records:
                continue
            alone = len(part.records) == 1
            try:
                answers.add((self._run_twice if alone else self._run)("chunk", (part,), cancel))
            except _Lost as lost:
                if alone:
                    answers.add(refusal(part, lost.error, self._settings.max_record_bytes))
                    continue
                at = len(part.records) // 2 if lost.position is None else lost.position
                before, suspect, after = (
                    Chunk(part.start + start, part.records[start:stop], part.defaults)
                    for start, stop in ((0, at), (at, at + 1), (at + 1, None))
                )
                if lost.position is not None and isinstance(lost.error, SymmetryTimeout):
                    # It has had its time. A crash may have come from outside, so gets a retry.
                    answers.add(self.enforce(before, cancel=cancel))
                    answers.add(refusal(suspect, lost.error, self._settings.max_record_bytes))
                    pending.append(after)
                else:
                    pending += [after, suspect, before]
        return answers

    def _run_twice(self, job: str, arguments: tuple[object, ...], cancel: threading.Event) -> Any:
        try:
            return self._run(job, arguments, cancel)
        except _Lost as lost:
            if isinstance(lost.error, SymmetryTimeout):
                raise
        return self._run(job, arguments, cancel)

    def _run(self, job: str, arguments: tuple[object, ...], cancel: threading.Event) -> Any:
        self.start()
        if cancel.is_set():
            raise Cancelled
        self._progress.reset()
        try:
            self._connection.send((job, arguments))
            self._wait(cancel)
            reply = self._connection.recv()
        except BaseException as error:
            self.close()
            if not isinstance(error, EOFError | OSError):
                raise
            raise _Lost(self._progress.position, self._cause(error)) from None
        if isinstance(reply, BaseException):
            raise reply
        return reply

    def _wait(self, cancel: threading.Event) -> None:
        slots = self._progress.slots
        step, since = slots[Progress.STEP], time.monotonic()
        while not self._connection.poll(_POLL):
            if cancel.is_set():
                slots[Progress.CANCELLED] = 1
                if self._connection.poll(_CANCEL_GRACE):
                    return
                raise Cancelled
            searching = self._progress.position is not None
            allowed = self._settings.symmetry_timeout if searching else _PATIENCE
            if slots[Progress.STEP] != step:
                step, since = slots[Progress.STEP], time.monotonic()
            elif time.monotonic() - since > allowed:
                raise TimeoutError

    def _cause(self, error: BaseException) -> RecordError:
        if isinstance(error, TimeoutError):
            _log.warning("a worker passed its deadline and is replaced")
            return SymmetryTimeout(
                f"the symmetry search passed its limit of {self._settings.symmetry_timeout:g} s; "
                'try a smaller cell or "finder": "fast"'
            )
        _log.warning("a worker died and is replaced")
        return SymmetryNotFound(
            "the symmetry search crashed on this structure; try another symprec or finder"
        )

    def _spawn(self) -> None:
        ours, theirs = socket.socketpair()
        with ours, theirs, tempfile.TemporaryFile() as shared:
            # A stopped process must not block its supervisor in a write.
            ours.setblocking(True)
            theirs.setblocking(True)
            ours.setsockopt(socket.SOL_SOCKET, socket.SO_SNDTIMEO, struct.pack("ll", _PATIENCE, 0))
            shared.truncate(Progress.SIZE)
            self._progress = Progress(shared.fileno())
            descriptors = (theirs.fileno(), shared.fileno())
            self._connection = Connection(ours.detach())
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _MAIN, *map(str, descriptors)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=descriptors,
                env=_ONE_THREAD | dict(os.environ) | {"SPGLIB_WARNING": "OFF"},
                start_new_session=True,
            )
