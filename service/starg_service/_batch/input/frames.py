"""A data frame that was saved as one JSON object, by pandas or by matminer.

These are the layouts of ``DataFrame.to_json`` and ``DataFrame.to_dict``, as their ``orient`` names
them. The layout ``records`` is a plain list, and needs nothing here.
"""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

from starg_service._batch.errors import Refused
from starg_service._batch.input.rows import Rows

Frame = tuple[list[Any], list[dict[str, Any]]]
"""The index, and the rows."""


def frame_rows(value: object, is_input: Callable[[str], bool]) -> Rows | None:
    """None if the value is no frame. ``is_input`` knows the structure's and tensor's columns."""
    frame = _frame(value, is_input) if isinstance(value, dict) and value else None
    if frame is None:
        return None
    index, rows = frame
    header = list(dict.fromkeys(name for row in rows for name in row))
    rows = [{name: _missing_as_null(row.get(name)) for name in header} for row in rows]
    if any(str(label) != str(position) for position, label in enumerate(index)):
        name = "index"
        while name in header:
            name += "_"
        header.insert(0, name)
        rows = [{name: label} | row for label, row in zip(index, rows, strict=True)]
    return Rows(rows, header)


def _frame(value: dict[str, Any], is_input: Callable[[str], bool]) -> Frame | None:
    match value:
        case {"schema": {"fields": list()}, "data": list(rows)} if _all(rows, dict):  # table
            if [row.get("index") for row in rows] == list(range(len(rows))):
                rows = [{k: v for k, v in row.items() if k != "index"} for row in rows]
            return [], rows
        case {"columns": list(names), "data": list(rows)}:  # split, tight
            return _split(list(map(str, names)), value.get("index") or [], rows)
    parts = list(value.values())
    if _all(parts, list) and len(parts) > 1 and len(set(map(len, parts))) == 1:  # list
        return [], [dict(zip(value, cells, strict=True)) for cells in zip(*parts, strict=True)]
    if not _all(parts, dict):
        return None
    labels = parts[0].keys()
    alike = all(part.keys() == labels for part in parts)
    numbered = all(label.isdigit() for label in labels)
    if alike and (numbered or (len(parts) > 1 and any(map(is_input, value)))):  # columns, dict
        return list(labels), [{name: value[name][label] for name in value} for label in labels]
    return None if any(map(is_input, value)) else (list(value), parts)  # index


def _split(names: list[str], index: Any, rows: list[Any]) -> Frame:
    if len(set(names)) < len(names):
        raise Refused("two columns have the same name; rename one")
    fits = _all(rows, list) and all(len(row) == len(names) for row in rows)
    if not fits or not isinstance(index, list) or len(index) not in (0, len(rows)):
        raise Refused("the frame's data do not match its columns and its index")
    return index, [dict(zip(names, row, strict=True)) for row in rows]


def _all(items: Collection[object], kind: type[list[Any] | Mapping[str, Any]]) -> bool:
    return all(isinstance(item, kind) for item in items)


def _missing_as_null(cell: object) -> object:
    """In a frame, NaN stands for an empty cell."""
    return None if isinstance(cell, float) and math.isnan(cell) else cell
