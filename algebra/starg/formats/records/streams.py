"""Records from JSON Lines, and from a JSON list of any length, in bounded memory."""

import io
import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

from starg.errors import InvalidJSON, LimitExceeded
from starg.formats.records.encodings import Text
from starg.formats.records.parsing import loads

_BLOCK = 2**18  # characters
_BLANK = " \t\r\n\ufeff\x00\x1a"  # with what joining files and old editors leave behind
_NOT_BLANK = re.compile(f"[^{_BLANK}]")
# Finds where a value ends, without the cost or the faults of converting its numbers.
_SKIMMER = json.JSONDecoder(parse_float=len, parse_int=len, object_pairs_hook=len)


@dataclass(frozen=True, slots=True)
class Line:
    """JSON and the line it starts on. Parsed late, it is cheap to count, skip and send."""

    number: int
    text: str


def parsed(record: Any) -> Any:
    """The value of a ``Line``, or an ``InvalidJSON`` in its place. Anything else stays."""
    try:
        return loads(record.text) if isinstance(record, Line) else record
    except InvalidJSON as error:
        cause = re.sub(r"line 1 (column \d+) \(char \d+\)", r"\1", str(error))
        return InvalidJSON(f"line {record.number}: {cause}")


def json_lines(text: Text, limit: int) -> Iterator[Line | LimitExceeded]:
    """Each line that is not blank, or an error in the place of one over ``limit`` characters."""
    for number in count(1):
        if not (line := text.readline(limit + 2)):  # with room for CR LF
            return
        if len(line) > limit and len(line.rstrip("\r\n")) > limit:
            while line and line[-1] not in "\r\n":
                line = text.readline(_BLOCK)
            yield LimitExceeded(f"line {number} is over the limit of {limit:,} characters")
        elif line := line.strip(_BLANK):
            yield Line(number, line)


def json_records(
    text: Text,
    by_line: bool,
    limit: int,
    expand: Callable[[Line], Iterable[Any]] = lambda line: [line],
) -> Iterator[Any]:
    """A ``Line`` for each line or, unless ``by_line``, for each list item and each other value.

    A list of objects is read as a list in any case. ``expand`` gives the records of a value that
    stands in no list. An error that costs one record is yielded in its place. Any other is raised.
    """
    if by_line and not re.match(r"\[\s*\{", text.head):
        yield from json_lines(text, limit)
        return
    stream = Values(text, limit)
    while stream.peek():
        if stream.take("["):
            while not stream.take("]"):
                yield stream.value()
                if not stream.take(",") and stream.peek() != "]":
                    raise stream.fault("expecting ',' or ']'")
        else:
            yield from expand(stream.value())


class Values:
    """Cuts out one value at a time, holding little more than that value."""

    def __init__(self, text: Text | io.StringIO, limit: int) -> None:
        self._text, self._limit = text, limit
        self._buffer, self._at, self._line, self._passed = "", 0, 1, 0

    def peek(self) -> str:
        """The next character that is not blank; nothing at the end."""
        while not (found := _NOT_BLANK.search(self._buffer, self._at)):
            self._move(len(self._buffer))
            if not self._extend():
                return ""
        self._move(found.start())
        return found[0]

    def take(self, sign: str) -> bool:
        found = self.peek() == sign
        self._move(self._at + found)
        return found

    def value(self) -> Line:
        closed = self.peek() == "{"  # unlike a number, an object cannot go on past the buffer
        while True:
            try:
                end = _SKIMMER.raw_decode(self._buffer, self._at)[1]
            except json.JSONDecodeError as error:
                # A fault well before the buffer's end is real; one at it may be only the cut.
                cut = error.msg.startswith("Unterminated") or error.pos > len(self._buffer) - 20
                offset = error.pos - self._at
                if cut and self._extend():
                    continue
                raise self.fault(error.msg.removesuffix(" at").lower(), offset) from None
            except RecursionError:
                raise self.fault("it is nested too deeply") from None
            if closed or end < len(self._buffer) - 20 or not self._extend():
                line = Line(self._line, self._buffer[self._at : end])
                self._move(end)
                return line

    def fault(self, cause: str, offset: int = 0) -> InvalidJSON:
        self._move(self._at + offset)
        rest = self._buffer[self._at :].strip()
        where = f" (char {self._passed})" if rest else "; the file is cut short"
        return InvalidJSON(f"line {self._line} is not valid JSON: {cause}{where}")

    def _move(self, to: int) -> None:
        self._line += self._buffer.count("\n", self._at, to)
        self._at, self._passed = to, self._passed + to - self._at

    def _extend(self) -> bool:
        held = len(self._buffer) - self._at
        if held > self._limit:
            raise LimitExceeded(
                f"one JSON value is over the limit of {self._limit:,} characters; "
                "give the records as a list, or one a line"
            )
        if more := self._text.read(max(_BLOCK, held)):
            self._buffer, self._at = self._buffer[self._at :] + more, 0
        return bool(more)
