"""Rows from JSON Lines, a JSON list, the body of an HTTP batch or a saved data frame."""

from collections.abc import Iterator
from itertools import chain, islice

from starg._internal import records
from starg_service._batch.errors import Refused
from starg_service._batch.input.frames import frame_rows
from starg_service._batch.input.layout import Columns
from starg_service._batch.input.rows import Row, Rows


def json_rows(text: records.Text, by_line: bool, columns: Columns, limit: int) -> Rows:
    rows = records.json_records(text, by_line, limit, _top_level)
    first = list(islice(rows, 2))
    alone = len(first) == 1 and isinstance(first[0], records.Line) and text.head[:1] == "{"
    frame = frame_rows(records.parsed(first[0]), columns.is_input) if alone else None
    return frame or Rows(chain(first, rows))


def _top_level(line: records.Line) -> Iterator[Row]:
    match records.parsed(line) if '"items"' in line.text else None:
        case {"items": list(items), **rest} if rest.keys() <= {"defaults"}:
            if not isinstance(defaults := rest.get("defaults") or {}, dict):
                raise Refused("defaults should be an object of options")
            yield from (defaults | item if isinstance(item, dict) else item for item in items)
        case _:
            yield line
