"""What every runner offers."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, TypeVar

from starg_service._workers import Answers, Chunk

T = TypeVar("T")
ATTEMPTS = 4  # at a task whose worker dies
_AHEAD = 3  # tasks for each worker, so that one slow record leaves no other worker idle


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

    def map(self, tasks: Iterable[Task[T]], ahead: int = _AHEAD) -> Iterator[T]:
        """The results in order, with at most ``ahead`` tasks on the way for each worker."""
        away = deque[Callable[[], T]]()
        for task in tasks:
            away.append(self.submit(task))
            while len(away) >= ahead * self.width():
                yield away.popleft()()
        while away:
            yield away.popleft()()


def inline(engine: Engine) -> Runner:
    """Runs each task in this thread, when its result is wanted."""
    return Runner(lambda task: partial(task, engine), lambda: 1)
