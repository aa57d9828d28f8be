"""The worker process: takes jobs from its supervisor until its input closes."""

import logging
import os
import pickle
import signal
import sys
from contextlib import suppress
from typing import IO, Any

from starg._internal import Backend, Context
from starg.errors import BackendUnavailable, RecordError
from starg_service._logs import configure_logs
from starg_service._workers.jobs import Jobs
from starg_service._workers.messages import GREETING, Cancelled, InternalError, Progress


def main() -> None:
    # A signal to the whole service must drain it, so only the supervisor may end a worker.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    configure_logs("warning")
    with suppress(EOFError, OSError, pickle.UnpicklingError), open(os.dup(1), "wb") as replies:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what a library prints is no reply
        replies.write(GREETING)
        _work(sys.stdin.buffer, replies)


def _work(messages: IO[bytes], replies: IO[bytes]) -> None:
    def answer(reply: object) -> Any:
        """Returns the next message."""
        replies.write(pickle.dumps(reply, pickle.HIGHEST_PROTOCOL))
        replies.flush()
        return pickle.load(messages)

    settings = pickle.load(messages)
    try:
        backend = Backend(settings["backend"], settings["device"])
    except BackendUnavailable as error:
        answer(error)
        return
    # Windows lets a temporary file be opened twice only with this flag.
    progress = Progress(os.open(answer(None), os.O_RDWR | getattr(os, "O_TEMPORARY", 0)))
    clock = _Clock(progress, 2 * settings["symmetry_timeout"] + 5)
    sys.meta_path.insert(0, clock)
    jobs = Jobs(Context(settings["max_atoms"], clock.watch, backend), settings["max_record_bytes"])
    reply = None
    while True:
        reply = _attempt(jobs, *answer(reply))
        clock.restart(None)


class _Clock:
    """Tells the supervisor when a record's time starts."""

    def __init__(self, progress: Progress, alarm: float) -> None:
        self._progress, self._alarm = progress, alarm
        self._imported: set[str] = set()

    def watch(self, position: int | None) -> None:
        if self._progress.slots[Progress.CANCELLED]:
            raise Cancelled
        self.restart(position)

    def restart(self, position: int | None) -> None:
        self._progress.step(position)
        # Should the supervisor be killed, the kernel still ends a search that never returns.
        if sys.platform != "win32":
            signal.setitimer(signal.ITIMER_REAL, 0 if position is None else self._alarm)

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        """Python calls this on each import. A library's loading is not the record's time."""
        if name not in self._imported:
            self._imported.add(name)
            self.restart(self._progress.position)


def _attempt(jobs: Jobs, name: str, arguments: tuple[object, ...]) -> object:
    try:
        return getattr(jobs, name)(*arguments)
    except (RecordError, Cancelled) as error:
        return error
    except Exception:
        logging.getLogger("starg").exception("unexpected error in job %s", name)
        return InternalError()
