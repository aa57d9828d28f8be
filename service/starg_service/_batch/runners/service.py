"""Run tasks here, with a service answering the records."""

from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.pool import ThreadPool

import httpx

from starg._internal import records
from starg.errors import RecordError
from starg_service._batch.errors import Refused, Stopped
from starg_service._batch.runners.runner import Runner
from starg_service._workers import Answers, Chunk
from starg_service.client import ServiceError, ServiceUnavailable
from starg_service.client._protocol import Protocol, connection
from starg_service.client._sync import run

_RETRIES = 8  # up to a minute and a half, in which a service can restart


@contextmanager
def service_runner(url: str, count: int) -> Iterator[Runner]:
    def enforce(chunk: Chunk) -> Answers:
        try:
            entries = run(http, protocol.entries(chunk.start, chunk.records, chunk.defaults))
        except ServiceUnavailable as error:
            raise Stopped(str(error)) from None
        except (ServiceError, RecordError) as error:
            raise Refused(str(error)) from None
        answers = Answers([records.dumps(entry) for entry in entries])
        for entry in entries:
            answers.tally.count(entry)
        return answers

    # Unlike an executor's, these threads do not keep an interrupted program waiting.
    with httpx.Client(**connection(url, None, 600)) as http, ThreadPool(count) as pool:
        protocol = Protocol(http, _RETRIES, backoff=0.5, chunk_size=1)
        yield Runner(lambda task: pool.apply_async(task, (enforce,)).get, lambda: count)
