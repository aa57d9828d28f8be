"""What every runner offers."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from starg_service._workers import Answers, Chunk

T = TypeVar("T")
_AHEAD = 3  # tasks for each worker, so that one slow record leaves no other worker idle

Engine = Callable[[Chunk], Answers]
"""Answers records, each under its deadline."""
Task = Callable[[Engine], T]


@dataclass(frozen=True)
class Runner:
    submit: Callable[[Task[Any]], Callable[[], Any]]
    """Starts on a task, and returns the function that waits for its result."""
    width: Callable[[], int]
    """How many tasks it works on at once."""

    def map(self, tasks: Iterable[Task[T]]) -> Iterator[T]:
        """The results in order, with a bounded number of tasks on the way."""
        away = deque[Callable[[], T]]()
        for task in tasks:
            away.append(self.submit(task))
            while len(away) >= _AHEAD * self.width():
                yield away.popleft()()
        while away:
            yield away.popleft()()
