"""Run tasks here, with a service answering the records."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

import httpx

from starg._internal import records
from starg.errors import RecordError
from starg_service._batch.errors import Refused, Stopped
from starg_service._batch.runners.runner import Runner, Task
from starg_service._workers import Answers, Chunk
from starg_service.client import ServiceError, ServiceUnavailable
from starg_service.client._protocol import Protocol, connection
from starg_service.client._sync import run

_RETRIES = 8  # up to a minute and a half, in which a service can restart


class _Service:
    def __init__(self, http: httpx.Client) -> None:
        self._http, self._protocol = http, Protocol(http, _RETRIES, backoff=0.5, chunk_size=1)

    def enforce(self, chunk: Chunk) -> Answers:
        exchange = self._protocol.entries(chunk.start, chunk.records, chunk.defaults)
        try:
            entries = run(self._http, exchange)
        except ServiceUnavailable as error:
            raise Stopped(str(error)) from None
        except (ServiceError, RecordError) as error:
            raise Refused(str(error)) from None
        answers = Answers([records.dumps(entry) for entry in entries])
        for entry in entries:
            answers.tally.count(entry)
        return answers


@contextmanager
def service_runner(url: str, count: int) -> Iterator[Runner]:
    slots = threading.Semaphore(count)

    def submit(task: Task[Any]) -> Callable[[], Any]:
        future = Future[Any]()

        def work() -> None:
            try:
                with slots:
                    future.set_result(task(service))
            except Exception as error:
                future.set_exception(error)

        # Unlike an executor's, this thread does not keep an interrupted program waiting.
        threading.Thread(target=work, daemon=True).start()
        return future.result

    with httpx.Client(**connection(url, None, 600)) as http:
        service = _Service(http)
        yield Runner(submit, lambda: count)
