"""A table's cell → the value of a record's field."""

import base64
import datetime
import re
from collections.abc import Mapping
from typing import Any

from starg._internal import cells, is_number, normalize, quote, to_number
from starg.errors import InvalidTensor
from starg_service._codec import OPTION_SCHEMAS

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_DOUBTFUL = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,076 or 1.076: a thousand, or one?
# 1,076.5 and 1.076,5 and 1 076: the decimal mark is never the sign that groups the thousands.
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}([., '’])[0-9]{3}(\1[0-9]{3})*+(?!\1)([.,][0-9]*)?")


def typed(field: str, value: Any) -> Any:
    """None for an empty cell. Text that spells no value stays, and the record's check names it."""
    if cells.is_empty(value):
        return None
    if field == "id":
        return value
    if field == "point_group" and type(value) is int:  # a spreadsheet takes 432 for a number
        return str(value)
    if not isinstance(value, str):
        return value if field == "metadata" else cells.without_nulls(value)
    if field in ("structure", "tensor", "metadata"):
        return cells.nested(value)
    word = normalize(value).strip()
    types = {form["type"] for form in OPTION_SCHEMAS[field]}
    if "boolean" in types:
        return _FLAGS.get(word.lower(), word)
    if "number" in types and is_number(number := word.replace(",", ".")):
        return float(number.lower().replace("d", "e"))
    choices = [c for form in OPTION_SCHEMAS[field] for c in form.get("enum", [form.get("const")])]
    return word.lower() if word.lower() in choices else cells.nested(word)


def constants(given: Mapping[str, Any], delimiter: str | None) -> dict[str, Any]:
    """A row's named constants as numbers, with a decimal point or a decimal comma."""
    texts = {name: normalize(v).strip() for name, v in given.items() if isinstance(v, str)}
    doubtful = {name: text for name, text in texts.items() if _DOUBTFUL.fullmatch(text)}
    separators = set()
    for name, text in texts.items():
        if name not in doubtful and (found := _THOUSANDS.fullmatch(text)):
            separators.add(found[1])
            texts[name] = text.replace(found[1], "")
    marks = {m for m in ".," for name, text in texts.items() if m in text and name not in doubtful}
    if not marks:
        with_commas = any("," in text for text in doubtful.values())
        marks = {"," if delimiter == ";" and with_commas else "."} - separators
    for name, text in doubtful.items():
        if text[-4] in separators - marks:  # as 1,200 is beside 1,076.5
            texts[name] = text.replace(text[-4], "")
        elif marks != {text[-4]} or text[-4] in separators:
            raise InvalidTensor(
                f"column {name}: {quote(text)} could be a decimal or a number of thousands; "
                "save the file with one decimal mark and no thousands separators"
            )
    numbers = dict(given)
    for name, text in texts.items():
        spelled = text if "." in text else text.replace(",", ".", 1)
        numbers[name] = to_number(spelled if is_number(spelled) else text, name, InvalidTensor)
    return numbers


def plain(value: Any) -> Any:
    """A value of Parquet or of a workbook, as one of JSON."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return "base64:" + base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)
