"""Run tasks here, each beside a worker process."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from starg_service._batch.runners.runner import Runner, Task
from starg_service._settings import Settings
from starg_service._workers import Worker


@contextmanager
def local_runner(settings: Settings, count: int) -> Iterator[Runner]:
    workers = [Worker(settings) for _ in range(count)]
    idle = workers.copy()  # a stack, so that a small job starts no more processes than it uses
    cancel, pool = threading.Event(), ThreadPoolExecutor(count)

    def do(task: Task[Any]) -> Any:
        worker = idle.pop()
        try:
            return task(partial(worker.enforce, cancel=cancel))
        finally:
            idle.append(worker)

    try:
        yield Runner(lambda task: pool.submit(do, task).result, lambda: count)
    finally:
        cancel.set()
        pool.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()
