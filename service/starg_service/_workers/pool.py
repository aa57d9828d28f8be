"""Share workers between requests, so that batches never hold them all."""

import asyncio
import logging
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from starg.errors import StargError
from starg_service._settings import Settings
from starg_service._workers.worker import Worker

T = TypeVar("T")
_RESTART_PAUSE = 2  # s
_log = logging.getLogger("starg")


class Pool:
    """``settings.workers`` workers for anything, and one more that batches leave free."""

    def __init__(self, settings: Settings) -> None:
        self.workers = [Worker(settings) for _ in range(settings.workers + 1)]
        self._broken: set[Worker] = set()
        self._idle = list(self.workers)  # a stack: the last used has the warmest cache
        self._free = asyncio.Semaphore(len(self.workers))
        self._batch_share = asyncio.Semaphore(settings.workers)
        self._threads = ThreadPoolExecutor(len(self.workers), "starg-supervisor")
        self._returning: set[asyncio.Task[None]] = set()
        self._closed = False

    @property
    def healthy(self) -> bool:
        """False once closed, and while no worker can be started."""
        return not self._closed and len(self._broken) < len(self.workers)

    @property
    def busy(self) -> int:
        return len(self.workers) - len(self._idle)

    def start(self) -> None:
        """Start every worker, or raise the reason why one cannot."""
        try:
            list(self._threads.map(Worker.start, self.workers))
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(cancel_futures=True)
        for worker in self.workers:
            worker.close()

    async def call(self, job: str, *arguments: object) -> Any:
        """Run the job of a single request."""
        return await self._lend(Worker.call, job, *arguments)

    async def for_batch(self, method: Callable[..., T], *arguments: object) -> T:
        """Run a method of ``Worker``, on one of those that batches may take."""
        async with self._batch_share:
            return await self._lend(method, *arguments)

    async def _lend(self, method: Callable[..., T], *arguments: object) -> T:
        await self._free.acquire()
        worker, cancel = self._idle.pop(), threading.Event()
        running = asyncio.wrap_future(
            self._threads.submit(method, worker, *arguments, cancel=cancel)
        )
        try:
            return await asyncio.shield(running)
        finally:
            cancel.set()
            if running.done() and worker.ready:
                self._take_back(worker)
            else:
                task = asyncio.create_task(self._replace(worker, running))
                self._returning.add(task)
                task.add_done_callback(self._returning.discard)

    async def _replace(self, worker: Worker, running: asyncio.Future[Any]) -> None:
        """Wait out a cancelled job, and lend the worker again only once it is ready."""
        await asyncio.gather(running, return_exceptions=True)
        while not self._closed:
            try:
                await asyncio.get_running_loop().run_in_executor(self._threads, worker.start)
            except StargError as error:
                _log.error("%s", error)
                self._broken.add(worker)
                await asyncio.sleep(_RESTART_PAUSE)
            else:
                self._broken.discard(worker)
                self._take_back(worker)
                return

    def _take_back(self, worker: Worker) -> None:
        self._idle.append(worker)
        self._free.release()
