"""Run tasks on this machine.

Several workers each get a host process, which does what a Dask worker does: it reads, encodes and
writes, and supervises the process that searches. One worker needs none.
"""

import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from typing import Any

from starg_service._batch.errors import Stopped
from starg_service._batch.runners.runner import ATTEMPTS, Runner, Task, inline
from starg_service._settings import Settings
from starg_service._workers import Worker

# Ctrl-C reaches every process of a terminal, but it is the command that ends a host.
_MAIN = """import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)
from starg_service._batch.runners.host import main; main()"""


@contextmanager
def local_runner(settings: Settings, count: int) -> Iterator[Runner]:
    if count == 1:
        with closing(Worker(settings)) as worker:
            yield inline(worker)
        return
    hosts = [_Host(settings) for _ in range(count)]
    idle = hosts.copy()  # a stack, so that a small job starts no more processes than it uses
    pool = ThreadPoolExecutor(count)

    def do(task: Task[Any]) -> Any:
        host = idle.pop()
        try:
            return host.run(task)
        finally:
            idle.append(host)

    try:
        yield Runner(lambda task: pool.submit(do, task).result, lambda: count)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for host in hosts:
            host.dismiss()
        pool.shutdown()
        for host in hosts:
            host.reap()


class _Host:
    """The command's end of a host: pickles go to its input, and come from its output."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._lock, self._dismissed = settings, threading.Lock(), False
        self._process: Any = None

    def run(self, task: Task[Any]) -> Any:
        for _ in range(ATTEMPTS):
            try:
                self._send(task)
                result, error = pickle.load(self._process.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                self.reap()  # no record can kill a host, so it was bad luck
                continue
            if error:
                raise error
            return result
        raise Stopped("the worker processes keep dying")

    def dismiss(self) -> None:
        """A host drops its task and ends when its input closes, as it does after a kill."""
        with self._lock, suppress(OSError):
            self._dismissed = True
            if self._process:
                self._process.stdin.close()

    def reap(self) -> None:
        with self._lock, suppress(OSError):
            process, self._process = self._process, None
            if process:
                with process:  # closes the pipes, and waits
                    pass

    def _send(self, task: Task[Any]) -> None:
        with self._lock:
            if self._dismissed:
                raise Stopped("the job has ended")
            if self._process is None:
                command, pipe = [sys.executable, "-P", "-c", _MAIN], subprocess.PIPE
                self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe)
                pickle.dump(self._settings, self._process.stdin)
            pickle.dump(task, self._process.stdin)
            self._process.stdin.flush()
