"""Options as text, as flags, query strings and cells hold them."""

from contextlib import suppress
from typing import Any

from starg._internal import Options, records
from starg.errors import InvalidJSON, InvalidOption

OPTION_SCHEMAS: dict[str, list[dict[str, Any]]] = {
    name: [form for form in field.get("anyOf", [field]) if form["type"] != "null"]
    for name, field in Options.model_json_schema()["properties"].items()
}
"""For each option, the JSON schema of each form that its value can take."""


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
