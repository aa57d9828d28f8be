"""One worker process, and the thread that kills it at a deadline.

Jobs and replies are pickles on its standard streams, which every system can pass to a child.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from starg_service._workers.messages import GREETING, Cancelled, Progress

_POLL = 0.05  # s
_CANCEL_GRACE = 0.5  # s for a cancelled job to stop by itself, which saves a restart
_PATIENCE = 120  # s for anything but a record: starting, parsing, writing
_MAIN = "from starg_service._workers.child import main; main()"
# The matrices are tiny, so threads only get in the way of the other workers.
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "RAYON")}
NEVER = threading.Event()


@dataclass(eq=False)
class Lost(Exception):
    """The process died, or was killed for being ``late``, at this position in its job."""

    position: int | None
    late: bool


@dataclass(eq=False)
class _Call:
    deadline: float
    cancel: threading.Event
    late: bool = False


class Process:
    """Calls block, and come from one thread at a time. After ``Lost``, it is of no more use."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] = subprocess.Popen(
            [sys.executable, "-P", "-c", _MAIN],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | dict(os.environ) | {"SPGLIB_WARNING": "OFF"},
            start_new_session=True,
        )
        assert self._child.stdin is not None
        assert self._child.stdout is not None
        self._jobs, self._replies = self._child.stdin, self._child.stdout
        self._progress, self._greeted = Progress(), False
        self._call: _Call | None = None
        self._called = threading.Event()
        threading.Thread(target=self._guard, name="starg-guard", daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    @classmethod
    def started(cls, settings: dict[str, Any]) -> Self:
        """A process that is ready for jobs. Raises its reason if it cannot be."""
        process = cls()
        try:
            process.call(settings)
            # Made last and removed at once, so that a kill leaves no file behind.
            with tempfile.NamedTemporaryFile(prefix="starg-") as shared:
                shared.truncate(Progress.SIZE)
                process._progress = Progress(shared.fileno())
                process.call(shared.name)
        except BaseException:
            process.close()
            raise
        return process

    def call(
        self, message: object, deadline: float = _PATIENCE, cancel: threading.Event = NEVER
    ) -> Any:
        """The reply, which is raised if it is an error. Each record has ``deadline`` seconds."""
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        self._progress.reset()
        call = self._call = _Call(deadline, cancel)
        self._called.set()
        try:
            self._jobs.write(data)
            self._jobs.flush()
            self._greeted = self._greeted or any(s.endswith(GREETING) for s in self._replies)
            reply = pickle.load(self._replies)
        except BaseException as error:
            self.close()
            if not isinstance(error, EOFError | OSError | pickle.UnpicklingError):
                raise
            if cancel.is_set():
                raise Cancelled from None
            raise Lost(self._progress.position, call.late) from None
        finally:
            self._call = None
        if isinstance(reply, BaseException):
            raise reply
        return reply

    def close(self) -> None:
        """End it. It holds nothing that needs saving."""
        self._child.kill()
        self._child.wait()
        self._called.set()
        self._replies.close()
        with suppress(OSError):  # closing tries a failed write again
            self._jobs.close()

    def _guard(self) -> None:
        """Only looks every so often, so that a quick job does not wake this thread."""
        seen, since = None, 0.0
        while self.alive:
            if (call := self._call) is None:
                self._called.clear()
                if self._call is None and self.alive:
                    self._called.wait()
            elif call.cancel.is_set():
                self._progress.slots[Progress.CANCELLED] = 1
                time.sleep(_CANCEL_GRACE)
                if self._call is call:
                    self._child.kill()
            elif seen != (step := (call, self._progress.slots[Progress.STEP])):
                seen, since = step, time.monotonic()
            elif time.monotonic() - since > (
                _PATIENCE if self._progress.position is None else call.deadline
            ):
                call.late = True
                self._child.kill()
            time.sleep(_POLL)
