"""What every runner offers."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol, TypeVar

from starg._internal import records
from starg_service._workers import Answers, Chunk

T = TypeVar("T")
ATTEMPTS = 4  # at a task whose worker dies
_AHEAD = 3  # tasks for each worker, so that one slow record leaves no other worker idle
_TURNS, _MOST_BUNDLED = 8, 4


class Engine(Protocol):
    """Works on records, each under its deadline."""

    def enforce(self, chunk: Chunk) -> Answers: ...

    def advise(self, chunk: Chunk) -> list[dict[str, Any]]: ...


Task = Callable[[Engine], T]


@dataclass(frozen=True)
class Runner:
    submit: Callable[[Task[Any]], Callable[[], Any]]
    """Starts on a task, and returns the function that waits for its result."""
    width: Callable[[], int]
    """How many tasks it works on at once."""
    bundle: int = 1
    """How many tasks travel as one."""

    def bundled(self, tasks: int) -> "Runner":
        """For so many small tasks: fewer messages, while each worker still gets several."""
        return replace(self, bundle=min(max(tasks // (_TURNS * self.width()), 1), _MOST_BUNDLED))

    def map(self, tasks: Iterable[Task[T]], ahead: int = _AHEAD) -> Iterator[T]:
        """The results in order, with at most ``ahead`` bundles on the way for each worker."""
        away = deque[Callable[[], list[T]]]()
        for _, bundle in records.chunks(tasks, self.bundle, max_bytes=1):
            away.append(self.submit(partial(_run_all, bundle)))
            while len(away) >= ahead * self.width():
                yield from away.popleft()()
        while away:
            yield from away.popleft()()


def _run_all(tasks: list[Task[T]], engine: Engine) -> list[T]:
    return [task(engine) for task in tasks]


def inline(engine: Engine) -> Runner:
    """Runs each task in this thread, when its result is wanted."""
    return Runner(lambda task: partial(task, engine), lambda: 1)
