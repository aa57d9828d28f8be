"""One JSON value, read or written.

The standard library parses it, since that takes what Python programs write: NaN, Infinity and long
integers. A NaN then reaches the reader that can name the entry, and costs one record. A key may
be repeated only with the same value.
"""

import json
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import orjson

from starg.errors import InvalidJSON, RecordError
from starg.formats.records.encodings import to_text
from starg.formats.values import quote

_JSON_START = re.compile(r'\s*+[\[{"]')
_MEANT_AS_JSON = re.compile(r'\s*+(?:\[\s*+)?+\{\s*+"')


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        for key, value in pairs:
            if fields[key] is not value and fields[key] != value:
                raise InvalidJSON(f"the field {quote(key)} is given twice, with different values")
    return fields


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats)


def loads(data: bytes | str) -> Any:
    """The value of JSON in any common encoding. Raises ``InvalidJSON`` with the cause."""
    with naming_json_faults():
        return _DECODER.decode(data if isinstance(data, str) else to_text(data))


def dumps(value: object) -> bytes:
    """One line of strict JSON, in which a number that is not finite is null."""
    try:
        return orjson.dumps(value)
    except TypeError:  # an integer past 64 bits, or half a surrogate pair
        return json.dumps(_finite(value), separators=(",", ":")).encode()


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def parse_json_or_text(text: str) -> object:
    """The value of a JSON object, list or string; any other text as it is."""
    if not _JSON_START.match(text):
        return text
    with naming_json_faults():
        try:
            return _DECODER.decode(text)
        except ValueError as error:
            if isinstance(error, InvalidJSON) or _MEANT_AS_JSON.match(text):
                raise
    return text  # a printed array, or a title in brackets or quotes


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
