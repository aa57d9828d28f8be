"""JSON in and out.

Input is read by the standard library, which takes what Python programs write: NaN, Infinity and
long integers. A NaN then reaches the reader that can name the entry, and costs one record.
"""

import json
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import orjson

from starg._internal import Options, decode
from starg.errors import InvalidJSON, InvalidOption, RecordError

OPTION_SCHEMAS: dict[str, list[dict[str, Any]]] = {
    name: [form for form in field.get("anyOf", [field]) if form["type"] != "null"]
    for name, field in Options.model_json_schema()["properties"].items()
}
"""For each option, the JSON schema of each form that its value can take."""


def loads(data: bytes) -> Any:
    """The value of JSON in any common encoding. Raises ``InvalidJSON`` with the cause."""
    with naming_json_faults():
        return DECODER.decode(decode(data))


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
            return loads(text.encode(errors="replace"))
        except InvalidJSON as error:
            raise InvalidOption(f"{name} is {error}") from None
    with suppress(ValueError):
        return float(text) if "number" in types else text
    return text


@contextmanager
def naming_json_faults() -> Iterator[None]:
    """Turn each way in which parsing can fail into ``InvalidJSON``."""
    try:
        yield
    except InvalidJSON:
        raise
    except (json.JSONDecodeError, RecordError) as error:
        raise InvalidJSON(f"not valid JSON: {error}") from None
    except RecursionError:
        raise InvalidJSON("the JSON is nested too deeply") from None
    except ValueError:
        raise InvalidJSON("the JSON holds an integer with too many digits") from None


def _each_field_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InvalidJSON(f"the field {name!r:.60} is given twice")
    return fields


DECODER = json.JSONDecoder(object_pairs_hook=_each_field_once)


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
