"""Where chunks are answered: in worker processes here, or by a service."""

import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from starg.errors import RecordError
from starg_service._batch.errors import Refused, Stopped
from starg_service._codec import dumps
from starg_service._settings import Settings
from starg_service._workers import Answers, Chunk, Worker

_SERVICE_RETRIES = 8  # up to a minute and a half, in which a service can restart


@dataclass(frozen=True)
class Runner:
    submit: Callable[[Chunk], Callable[[], Answers]]
    """Starts on a chunk, and returns the function that waits for its answers."""
    width: Callable[[], int]
    """How many chunks it works on at once."""


@contextmanager
def local_runner(settings: Settings, count: int) -> Iterator[Runner]:
    workers = [Worker(settings) for _ in range(count)]
    idle = queue.LifoQueue[Worker]()  # so that a small job starts no more processes than it uses
    for worker in workers:
        idle.put(worker)
    cancel, pool = threading.Event(), ThreadPoolExecutor(count)

    def answer(chunk: Chunk) -> Answers:
        worker = idle.get()
        try:
            return worker.enforce(chunk, cancel=cancel)
        finally:
            idle.put(worker)

    try:
        yield Runner(lambda chunk: pool.submit(answer, chunk).result, lambda: count)
    finally:
        cancel.set()
        pool.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()


@contextmanager
def service_runner(url: str, count: int) -> Iterator[Runner]:
    import httpx

    from starg_service.client import ServiceError, ServiceUnavailable
    from starg_service.client._protocol import Protocol, connection
    from starg_service.client._sync import run

    slots = threading.Semaphore(count)

    def answer(chunk: Chunk) -> Answers:
        try:
            with slots:
                entries = run(http, protocol.entries(chunk.start, chunk.records, chunk.defaults))
        except ServiceUnavailable as error:
            raise Stopped(str(error)) from None
        except (ServiceError, RecordError) as error:
            raise Refused(str(error)) from None
        answers = Answers([dumps(entry) for entry in entries])
        for entry in entries:
            answers.tally.count(entry)
        return answers

    with httpx.Client(**connection(url, None, 600)) as http:
        protocol = Protocol(http, _SERVICE_RETRIES, backoff=0.5, chunk_size=1)
        yield Runner(lambda chunk: _in_background(answer, chunk).result, lambda: count)


def _in_background(function: Callable[[Any], Answers], argument: object) -> Future[Answers]:
    """Unlike an executor's, this thread does not keep an interrupted program waiting."""
    future = Future[Answers]()

    def work() -> None:
        try:
            future.set_result(function(argument))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return future
