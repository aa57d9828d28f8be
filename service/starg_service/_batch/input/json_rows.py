"""Rows from JSON Lines, a JSON list or the body of an HTTP batch."""

from collections.abc import Iterator

from starg._internal import records
from starg_service._batch.errors import Refused
from starg_service._batch.input.rows import Row, Rows


def json_rows(text: records.Text, by_line: bool, limit: int) -> Rows:
    return Rows(records.json_records(text, by_line, limit, _top_level))


def _top_level(line: records.Line) -> Iterator[Row]:
    match records.parsed(line):
        case {"items": list(items), **rest} if rest.keys() <= {"defaults"}:
            if not isinstance(defaults := rest.get("defaults") or {}, dict):
                raise Refused("defaults should be an object of options")
            yield from (defaults | item if isinstance(item, dict) else item for item in items)
        case {"columns": list(), "data": list()} | {"structure": {"0": _}}:
            raise Refused("the file holds a table by columns; save it with orient='records'")
        case _:
            yield line
