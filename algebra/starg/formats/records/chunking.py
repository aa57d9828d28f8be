"""Records in chunks of bounded size."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")


def chunks(
    items: Iterable[T],
    count: int,
    max_bytes: int,
    weigh: Callable[[T], int] = lambda item: len(item) if isinstance(item, bytes) else 0,
    start: int = 0,
) -> Iterator[tuple[int, list[T]]]:
    """Lists of ``count`` items, or fewer where they are large, each with its first item's index."""
    held: list[T] = []
    size = 0
    for item in items:
        held.append(item)
        size += weigh(item)
        if len(held) == count or size >= max_bytes:
            yield start, held
            start, held, size = start + len(held), [], 0
    if held:
        yield start, held
