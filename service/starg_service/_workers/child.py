"""The worker process: takes jobs from its supervisor until the connection closes."""

import logging
import signal
import sys
from contextlib import suppress
from multiprocessing.connection import Connection

from starg._internal import Backend, Context
from starg.errors import BackendUnavailable, RecordError
from starg_service._logs import configure_logs
from starg_service._workers.jobs import Jobs
from starg_service._workers.messages import Cancelled, InternalError, Progress


def main() -> None:
    # A signal to the whole service must drain it, so only the supervisor may end a worker.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    configure_logs("warning")
    connection, progress = Connection(int(sys.argv[1])), Progress(int(sys.argv[2]))
    with suppress(EOFError, OSError):
        _work(connection, progress)


def _work(connection: Connection, progress: Progress) -> None:
    settings, slots = connection.recv(), progress.slots

    def watch(position: int | None) -> None:
        if slots[Progress.CANCELLED]:
            raise Cancelled
        slots[Progress.STEP] += 1
        slots[Progress.POSITION] = Progress.NO_RECORD if position is None else position
        # Should the supervisor be killed, the kernel still ends a search that never returns.
        alarm = 0 if position is None else 2 * settings["symmetry_timeout"] + 5
        signal.setitimer(signal.ITIMER_REAL, alarm)

    try:
        backend = Backend(settings["backend"], settings["device"])
    except BackendUnavailable as error:
        connection.send(error)
        return
    jobs = Jobs(Context(settings["max_atoms"], watch, backend), settings["max_record_bytes"])
    connection.send(None)
    while True:
        connection.send(_attempt(jobs, *connection.recv()))


def _attempt(jobs: Jobs, name: str, arguments: tuple[object, ...]) -> object:
    try:
        return getattr(jobs, name)(*arguments)
    except (RecordError, Cancelled) as error:
        return error
    except Exception:
        logging.getLogger("starg").exception("unexpected error in job %s", name)
        return InternalError()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
