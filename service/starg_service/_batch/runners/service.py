"""Run tasks here, with a service answering the records."""

from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.pool import ThreadPool
from typing import Any

import httpx

from starg._internal import records
from starg.errors import RecordError
from starg_service._batch.errors import Refused, Stopped
from starg_service._batch.runners.runner import Runner, T
from starg_service._workers import Answers, Chunk
from starg_service.client import ServiceError, ServiceUnavailable
from starg_service.client._protocol import Exchange, Protocol, connection
from starg_service.client._sync import run

_RETRIES = 8  # up to a minute and a half, in which a service can restart


class _Service:
    def __init__(self, http: httpx.Client) -> None:
        self._http, self._protocol = http, Protocol(http, _RETRIES, backoff=0.5, chunk_size=1)

    def enforce(self, chunk: Chunk) -> Answers:
        entries = self._run(self._protocol.entries(chunk.start, chunk.records, chunk.defaults))
        answers = Answers([records.dumps(entry) for entry in entries])
        for entry in entries:
            answers.tally.count(entry)
        return answers

    def advise(self, chunk: Chunk) -> list[dict[str, Any]]:
        return self._run(self._protocol.advice(chunk.records, chunk.defaults))

    def _run(self, exchange: Exchange[T]) -> T:
        try:
            return run(self._http, exchange)
        except ServiceUnavailable as error:
            raise Stopped(str(error)) from None
        except (ServiceError, RecordError) as error:
            raise Refused(str(error)) from None


@contextmanager
def service_runner(url: str, count: int) -> Iterator[Runner]:
    # Unlike an executor's, these threads do not keep an interrupted program waiting.
    with httpx.Client(**connection(url, None, 600)) as http, ThreadPool(count) as pool:
        service = _Service(http)
        yield Runner(lambda task: pool.apply_async(task, (service,)).get, lambda: count)
