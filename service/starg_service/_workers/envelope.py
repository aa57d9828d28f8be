"""Cut ``{"items": […], "defaults": {…}}`` into its records' own text.

Each record is then parsed apart, as a line of NDJSON is, so a fault in one stays in that one.
"""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from starg._internal import records, refuse_unknown
from starg.errors import InvalidJSON, InvalidOption, LimitExceeded

_SHAPE = 'a JSON batch is {"items": [records], "defaults": {options}}'
_NDJSON = "for a record a line, send Content-Type: application/x-ndjson"


@dataclass
class Envelope:
    records: list[bytes] = field(default_factory=list)
    defaults: dict[str, Any] = field(default_factory=dict)


def open_envelope(body: bytes, max_records: int) -> Envelope:
    envelope, seen = Envelope(), set()
    with records.naming_json_faults():
        values = records.Values(io.StringIO(records.to_text(body)), len(body))
    if not values.take("{"):
        values.value()
        raise InvalidOption(_SHAPE)
    for _ in _members(values, "}"):
        name = records.loads(values.value().text)
        if not isinstance(name, str) or not values.take(":"):
            raise values.fault("expecting a field name and ':'")
        if name in seen:
            raise InvalidJSON(f"the field {name!r} is given twice")
        seen.add(name)
        if name in ("structure", "tensor", "id", "metadata"):
            raise InvalidOption(f"the body is a record, but {_SHAPE}; {_NDJSON}")
        refuse_unknown([name], ("items", "defaults"))
        if name == "items":
            envelope.records = _records(values, max_records)
        elif not isinstance(defaults := records.loads(values.value().text), dict):
            raise InvalidOption("defaults should be an object of options")
        else:
            envelope.defaults = defaults
    if values.peek():
        raise values.fault("extra data")
    if "items" not in seen:
        raise InvalidOption(f"items is missing; {_SHAPE}")
    return envelope


def _records(values: records.Values, max_records: int) -> list[bytes]:
    if not values.take("["):
        values.value()
        raise InvalidOption("items should be a list of records")
    items: list[bytes] = []
    for _ in _members(values, "]"):
        if len(items) == max_records:
            raise LimitExceeded(f"a JSON batch holds at most {max_records:,} records; {_NDJSON}")
        items.append(values.value().text.encode())
    return items


def _members(values: records.Values, closer: str) -> Iterator[None]:
    """Stops before each member of a list or object, for the caller to read it."""
    if values.take(closer):
        return
    yield
    while values.take(","):
        yield
    if not values.take(closer):
        raise values.fault(f"expecting ',' or '{closer}'")
