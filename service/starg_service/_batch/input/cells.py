"""A table's cell → the value of a record's field."""

import ast
import json
import re
import warnings
from collections.abc import Mapping
from typing import Any

from starg._internal import is_number, normalize, quote, records, to_number
from starg.errors import InvalidJSON, InvalidTensor
from starg_service._codec import OPTION_SCHEMAS

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,076 or 1.076: a thousand, or one?
_NESTED = re.compile(r"\s*+[\[{]")
_LONGEST_LITERAL = 2**20  # Python's parser takes a hundred times the text's size in memory


def is_empty(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def typed(field: str, value: Any) -> Any:
    """None for an empty cell. Text that spells no value stays, and the record's check names it."""
    if is_empty(value):
        return None
    if field == "id":
        return value
    if not isinstance(value, str):
        return value if field == "metadata" else _without_nulls(value)
    if field in ("structure", "tensor", "metadata"):
        return nested(value)
    word = normalize(value).strip()
    types = {form["type"] for form in OPTION_SCHEMAS[field]}
    if "boolean" in types:
        return _FLAGS.get(word.lower(), word)
    if "number" in types and is_number(number := word.replace(",", ".")):
        return float(number.lower().replace("d", "e"))
    return nested(word)


def nested(value: Any) -> Any:
    """The list or object in a cell, written as JSON or as pandas writes it, in Python's syntax."""
    if not isinstance(value, str) or not _NESTED.match(value):
        return value
    try:
        return records.loads(value)
    except InvalidJSON:
        if "'" not in value or len(value) > _LONGEST_LITERAL:
            return value
    try:
        with warnings.catch_warnings(action="ignore"):
            return json.loads(json.dumps(ast.literal_eval(value.strip())))
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return value


def constants(given: Mapping[str, Any], delimiter: str | None) -> dict[str, Any]:
    """A row's named constants as numbers, with a decimal point or a decimal comma."""
    texts = {name: normalize(v).strip() for name, v in given.items() if isinstance(v, str)}
    plain = [text for text in texts.values() if not _GROUPED.fullmatch(text)]
    marks = {mark for mark in ".," if any(mark in text for text in plain)}
    if not marks:
        with_commas = any("," in text for text in texts.values())
        marks = {"," if delimiter == ";" and with_commas else "."}
    numbers = dict(given)
    for name, text in texts.items():
        if _GROUPED.fullmatch(text) and marks != {text[-4]}:
            raise InvalidTensor(
                f"column {name}: {quote(text)} could be a decimal or a number of thousands; "
                "save the file with one decimal mark and no thousands separators"
            )
        spelled = text if "." in text else text.replace(",", ".", 1)
        numbers[name] = to_number(spelled if is_number(spelled) else text, name, InvalidTensor)
    return numbers


def _without_nulls(value: Any) -> Any:
    """Parquet gives every row each field that any row has, as null."""
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [_without_nulls(item) for item in value]
    return value
