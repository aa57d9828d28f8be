"""The host process of a local worker: it runs tasks until its input closes."""

import _thread
import os
import pickle
import signal
import sys
import threading
import traceback
from contextlib import closing, suppress
from queue import SimpleQueue
from typing import Any

from starg.errors import StargError
from starg_service._workers import Worker


def main() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing that a library prints gets among the replies
    messages = SimpleQueue[Any]()
    with suppress(SystemExit, BrokenPipeError):
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        threading.Thread(target=_listen, args=(messages,), daemon=True).start()
        with closing(Worker(messages.get())) as worker:
            for task in iter(messages.get, None):
                replies.write(pickle.dumps(_attempt(task, worker)))
                replies.flush()
    os._exit(0)  # the listener may hold the input's lock, on which a usual exit would wait


def _listen(messages: "SimpleQueue[Any]") -> None:
    try:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                messages.put(pickle.load(sys.stdin.buffer))
    finally:
        _thread.interrupt_main(signal.SIGTERM)
        messages.put(None)


def _attempt(task: Any, worker: Worker) -> tuple[Any, Exception | None]:
    try:
        return task(worker), None
    except Exception as error:
        if not isinstance(error, StargError | OSError):
            error.add_note(traceback.format_exc())
        return None, error
