"""Cut ``{"items": […], "defaults": {…}}`` into its records' own text.

Each record is then parsed apart, as a line of NDJSON is, so a fault in one stays in that one.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from starg._internal import records, refuse_unknown
from starg.errors import InvalidJSON, InvalidOption, LimitExceeded

_SHAPE = 'a JSON batch is {"items": [records], "defaults": {options}}'
_NDJSON = "for a record a line, send Content-Type: application/x-ndjson"
_SPACE = re.compile(r"[ \t\n\r]*")
# Finds where a value ends, without the cost or the faults of converting its numbers.
_SKIMMER = json.JSONDecoder(parse_float=len, parse_int=len, object_pairs_hook=len)


@dataclass
class Envelope:
    records: list[bytes] = field(default_factory=list)
    defaults: dict[str, Any] = field(default_factory=dict)


def open_envelope(body: bytes, max_records: int) -> Envelope:
    envelope, seen = Envelope(), set()
    with records.naming_json_faults():
        cursor = _Cursor(records.to_text(body))
    if not cursor.take("{"):
        cursor.value(_SKIMMER)
        raise InvalidOption(_SHAPE)
    for _ in cursor.members("}"):
        name = cursor.name()
        if name in seen:
            raise InvalidJSON(f"the field {name!r} is given twice")
        seen.add(name)
        if name in ("structure", "tensor", "id", "metadata"):
            raise InvalidOption(f"the body is a record, but {_SHAPE}; {_NDJSON}")
        refuse_unknown([name], ("items", "defaults"))
        if name == "items":
            envelope.records = _records(cursor, max_records)
        elif not isinstance(defaults := cursor.value(records.DECODER), dict):
            raise InvalidOption("defaults should be an object of options")
        else:
            envelope.defaults = defaults
    if cursor.skip() < len(cursor.text):
        raise cursor.fault("Extra data")
    if "items" not in seen:
        raise InvalidOption(f"items is missing; {_SHAPE}")
    return envelope


def _records(cursor: "_Cursor", max_records: int) -> list[bytes]:
    if not cursor.take("["):
        cursor.value(_SKIMMER)
        raise InvalidOption("items should be a list of records")
    items: list[bytes] = []
    for _ in cursor.members("]"):
        if len(items) == max_records:
            raise LimitExceeded(f"a JSON batch holds at most {max_records:,} records; {_NDJSON}")
        start = cursor.skip()
        cursor.value(_SKIMMER)
        items.append(cursor.text[start : cursor.at].encode())
    return items


@dataclass
class _Cursor:
    text: str
    at: int = 0

    def skip(self) -> int:
        if space := _SPACE.match(self.text, self.at):
            self.at = space.end()
        return self.at

    def take(self, sign: str) -> bool:
        found = self.text.startswith(sign, self.skip())
        self.at += found
        return found

    def value(self, decoder: json.JSONDecoder) -> Any:
        with records.naming_json_faults():
            value, self.at = decoder.raw_decode(self.text, self.skip())
        return value

    def name(self) -> str:
        name = self.value(_SKIMMER)
        if not isinstance(name, str) or not self.take(":"):
            raise self.fault("Expecting a field name and ':'")
        return name

    def members(self, closer: str) -> Iterator[None]:
        """Stops before each member of a list or object, for the caller to read it."""
        if self.take(closer):
            return
        yield
        while self.take(","):
            yield
        if not self.take(closer):
            raise self.fault(f"Expecting ',' or '{closer}'")

    def fault(self, cause: str) -> InvalidJSON:
        return InvalidJSON(f"not valid JSON: {json.JSONDecodeError(cause, self.text, self.at)}")
