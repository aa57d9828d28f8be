"""Values to and from text: results as JSON, and options from flags and query strings."""

import json
import math
from contextlib import suppress
from typing import Any

import orjson

from starg._internal import Options, records
from starg.errors import InvalidJSON, InvalidOption

OPTION_SCHEMAS: dict[str, list[dict[str, Any]]] = {
    name: [form for form in field.get("anyOf", [field]) if form["type"] != "null"]
    for name, field in Options.model_json_schema()["properties"].items()
}
"""For each option, the JSON schema of each form that its value can take."""


loads, DECODER, naming_json_faults = records.loads, records.DECODER, records.naming_json_faults


def dumps(value: object) -> bytes:
    """One line of strict JSON, in which a number that is not finite is null."""
    try:
        return orjson.dumps(value)
    except TypeError:  # an integer past 64 bits, or half a surrogate pair
        return json.dumps(_finite(value), separators=(",", ":")).encode()


def option_from_text(name: str, text: str) -> object:
    """An option's value, from a flag or a query string. Text that is none is left as it is."""
    types = {form["type"] for form in OPTION_SCHEMAS.get(name, ())}
    if "boolean" in types and text.lower() in ("true", "false"):
        return text.lower() == "true"
    if "array" in types and text.lstrip().startswith("["):
        try:
            return records.loads(text)
        except InvalidJSON as error:
            raise InvalidOption(f"{name} is {error}") from None
    with suppress(ValueError):
        return float(text) if "number" in types else text
    return text


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
