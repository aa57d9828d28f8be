"""Run tasks on a Dask cluster."""

import logging
import pickle
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import starg
from starg_service._batch.errors import Refused, Stopped
from starg_service._batch.runners.runner import ATTEMPTS, Runner, Task
from starg_service._settings import Settings
from starg_service._workers import Worker

Limits = tuple[tuple[str, Any], ...]

_SENT = ("max_atoms", "symmetry_timeout", "max_record_bytes")
_SENT_IF_SET = ("backend", "device")
_RECOUNT_EVERY = 5  # s

# In a Dask worker: its threads' idle processes, kept from one task to the next.
_idle: dict[Limits, list[Worker]] = defaultdict(list)


def run_task(task: bytes, limits: Limits, version: str) -> Any:
    """A search that hangs or crashes takes a subprocess with it, not Dask's worker."""
    if version != starg.__version__:
        raise Refused(f"a Dask worker has starg {starg.__version__}, but this is {version}")
    try:
        worker = _idle[limits].pop()
    except IndexError:
        worker = Worker(Settings(**dict(limits)))
    try:
        return pickle.loads(task)(worker)
    finally:
        _idle[limits].append(worker)


def close_idle(limits: Limits) -> None:
    for worker in _idle.pop(limits, ()):
        worker.close()


@contextmanager
def cluster_runner(
    address: str, settings: Settings, tell: Callable[[str], None]
) -> Iterator[Runner]:
    import distributed

    names = (*_SENT, *(name for name in _SENT_IF_SET if name in settings.model_fields_set))
    limits = tuple((name, getattr(settings, name)) for name in names)
    try:
        client = distributed.Client(address, set_as_default=False)
    except ValueError as error:
        raise Refused(f"--scheduler should look like tcp://host:8786: {error}") from None
    except OSError as error:
        raise Stopped(f"cannot reach the Dask scheduler: {error}") from None
    threads, counted = 0, -float("inf")

    def width() -> int:
        nonlocal threads, counted
        if time.monotonic() - counted > _RECOUNT_EVERY:
            with _naming_faults():
                threads, counted = sum(client.nthreads().values()), time.monotonic()
            if not threads:
                tell("The Dask cluster has no workers; waiting for one.")
        return max(threads, 1)

    def submit(task: Task[Any], attempt: int = 1) -> Callable[[], Any]:
        with _naming_faults():
            # As bytes, since Dask's scheduler would otherwise unpack and copy every row.
            call = partial(run_task, pickle.dumps(task), limits, starg.__version__)
            future = client.submit(call, pure=False)

        def wait() -> Any:
            with _naming_faults():
                try:
                    return future.result()
                except distributed.KilledWorker:  # no record can kill one, so it was bad luck
                    if attempt == ATTEMPTS:
                        raise Stopped("Dask's workers keep dying; see their logs") from None
            return submit(task, attempt + 1)()

        return wait

    with client:
        try:
            yield Runner(submit, width)
        finally:
            # Closing a client whose scheduler is gone logs a traceback that says nothing new.
            logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
            with suppress(Exception):  # the cluster may be why the job ends
                client.run(close_idle, limits, on_error="ignore", callback_timeout=5)


@contextmanager
def _naming_faults() -> Iterator[None]:
    try:
        yield
    except starg.StargError:
        raise
    except ImportError as error:
        raise Refused(f"install starg on every Dask worker and the scheduler: {error}") from None
    except Exception as error:
        raise Stopped(f"the Dask cluster failed: {str(error) or type(error).__name__}") from None
