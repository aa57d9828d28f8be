"""Rows from JSON Lines, and from a JSON list of any length."""

import json
import re
from collections.abc import Iterator
from itertools import count
from typing import Any

from starg._internal import quote
from starg.errors import InvalidJSON, InvalidOption, LimitExceeded
from starg_service._batch.errors import Refused
from starg_service._batch.rows import Broken, Line, Row
from starg_service._batch.text import Text
from starg_service._codec import DECODER, naming_json_faults

_BLOCK = 2**18  # characters
_BLANK = " \t\r\n\ufeff\x00\x1a"  # with what joining files and old editors leave behind
_NOT_BLANK = re.compile(f"[^{_BLANK}]")
_LENIENT = json.JSONDecoder()


def json_lines(text: Text, limit: int) -> Iterator[Row]:
    """A row for each line that is not blank. A bad line costs only itself."""
    for number in count(1):
        line = text.readline(limit)
        if not line:
            return
        if len(line) == limit and line[-1] not in "\r\n":
            while (rest := text.readline(_BLOCK)) and rest[-1] not in "\r\n":
                pass
            yield Broken(LimitExceeded(f"line {number} is over the limit of {limit:,} characters"))
        elif line := line.strip(_BLANK):
            yield Line(number, line)


def parse_line(line: Line) -> dict[str, Any] | Broken:
    try:
        with naming_json_faults():
            return _as_row(DECODER.decode(line.text))
    except InvalidJSON as error:
        cause = re.sub(r"line 1 (column \d+) \(char \d+\)", r"\1", str(error))
        return Broken(InvalidJSON(f"line {line.number}: {cause}"))


def json_document(text: Text, limit: int) -> Iterator[Row]:
    """The items of a list; objects one after another; or the body of an HTTP batch."""
    stream = _Values(text, limit)
    while stream.peek():
        if stream.take("["):
            while not stream.take("]"):
                yield _as_row(stream.value())
                if not stream.take(",") and stream.peek() != "]":
                    raise stream.fault("expecting ',' or ']'")
        else:
            yield from _top_level(stream.value())


def _top_level(value: Any) -> Iterator[Row]:
    match value:
        case {"items": list(items), **rest} if rest.keys() <= {"defaults"}:
            if not isinstance(defaults := rest.get("defaults") or {}, dict):
                raise Refused("defaults should be an object of options")
            yield from (_as_row(defaults | i if isinstance(i, dict) else i) for i in items)
        case {"columns": list(), "data": list()} | {"structure": {"0": _}}:
            raise Refused("the file holds a table by columns; save it with orient='records'")
        case _:
            yield _as_row(value)


def _as_row(value: Any) -> dict[str, Any] | Broken:
    if isinstance(value, dict | Broken):
        return value
    return Broken(InvalidOption(f"a record should be an object, not {quote(value)}"))


class _Values:
    """Parses one value at a time, holding little more than that value."""

    def __init__(self, text: Text, limit: int) -> None:
        self._text, self._limit = text, limit
        self._buffer, self._at, self._line = "", 0, 1

    def peek(self) -> str:
        """The next character that is not blank; nothing at the end."""
        while not (found := _NOT_BLANK.search(self._buffer, self._at)):
            self._at = len(self._buffer)
            if not self._extend():
                return ""
        self._at = found.start()
        return found[0]

    def take(self, sign: str) -> bool:
        found = self.peek() == sign
        self._at += found
        return found

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = self._decode()
            except json.JSONDecodeError as error:
                # A fault well before the buffer's end is real; one at it may be only the cut.
                cut = error.msg.startswith("Unterminated") or error.pos > len(self._buffer) - 20
                offset = error.pos - self._at
                if cut and self._extend():
                    continue
                raise self.fault(error.msg.removesuffix(" at").lower(), offset) from None
            except (RecursionError, ValueError):
                raise self.fault("it is nested too deeply, or a number is too long") from None
            if isinstance(value, dict) or end < len(self._buffer) - 20 or not self._extend():
                self._at = end
                return value

    def fault(self, cause: str, offset: int = 0) -> Refused:
        line = self._line + self._buffer.count("\n", 0, self._at + offset)
        ended = "" if self._buffer[self._at + offset :].strip() else "; the file is cut short"
        return Refused(f"line {line} is not valid JSON: {cause}{ended}")

    def _decode(self) -> tuple[Any, int]:
        try:
            return DECODER.raw_decode(self._buffer, self._at)
        except InvalidJSON as error:  # a repeated field, which costs only its record
            return Broken(error), _LENIENT.raw_decode(self._buffer, self._at)[1]

    def _extend(self) -> bool:
        held = len(self._buffer) - self._at
        if held > self._limit:
            raise Refused(
                f"one JSON value is over the limit of {self._limit:,} characters; "
                "give the records as a list, or one a line"
            )
        if more := self._text.read(max(_BLOCK, held)):
            self._line += self._buffer.count("\n", 0, self._at)
            self._buffer, self._at = self._buffer[self._at :] + more, 0
        return bool(more)
