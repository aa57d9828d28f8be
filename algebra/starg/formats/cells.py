"""What a table's cell holds, in a file or in a data frame."""

import ast
import json
import re
import warnings
from typing import Any

from starg.errors import InvalidJSON
from starg.formats.records import loads

_NESTED = re.compile(r"\s*+[\[{]")
_LONGEST_LITERAL = 2**20  # Python's parser takes a hundred times the text's size in memory


def is_empty(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def nested(value: Any) -> Any:
    """The list or object in a cell, written as JSON or as pandas writes it, in Python's syntax."""
    if not isinstance(value, str) or not _NESTED.match(value):
        return value
    try:
        return loads(value)
    except InvalidJSON:
        if "'" not in value or len(value) > _LONGEST_LITERAL:
            return value
    try:
        with warnings.catch_warnings(action="ignore"):
            return json.loads(json.dumps(ast.literal_eval(value.strip())))
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return value


def without_nulls(value: Any) -> Any:
    """Parquet gives every row each field that any row has, as null."""
    if isinstance(value, dict):
        return {key: without_nulls(item) for key, item in value.items() if item is not None}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [without_nulls(item) for item in value]
    return value
