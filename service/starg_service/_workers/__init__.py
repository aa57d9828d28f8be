"""Records are processed in subprocesses, since spglib holds the GIL and can hang or crash."""

from starg_service._workers.messages import Answers, Chunk, Tally, WorkerFailure
from starg_service._workers.worker import Worker

__all__ = ["Answers", "Chunk", "Tally", "Worker", "WorkerFailure"]
