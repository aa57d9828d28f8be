"""The output's columns, and the names under which the input's own are carried."""

import math
import re
from collections.abc import Mapping
from typing import Any

from starg import Failure, Result
from starg_service._codec import dumps

VERSION = 1
"""A later release may add columns under this number; it renames none and changes no meaning."""

Matrix = list[list[float]]

# name: (type, where an entry holds it)
_FROM_ENTRY: dict[str, tuple[Any, str]] = {
    "status": (str, "status"),
    "error_code": (str, "error.code"),
    "error_message": (str, "error.message"),
    "warnings": (str, "warnings"),
    "tensor": (Matrix, "tensor"),
    "kind": (str, "conventions.kind"),
    "units": (str, "conventions.units"),
    "notation": (str, "conventions.notation"),
    "frame": (str, "conventions.frame"),
    "point_group": (str, "symmetry.point_group"),
    "crystal_system": (str, "symmetry.crystal_system"),
    "space_group_number": (int, "symmetry.space_group_number"),
    "space_group_symbol": (str, "symmetry.space_group_symbol"),
    "symprec": (float, "symmetry.symprec"),
    "forbidden_fraction_before": (float, "certificate.forbidden_fraction_before"),
    "forbidden_fraction_after": (float, "certificate.forbidden_fraction_after"),
    "stable_symmetrized": (bool, "certificate.stability.stable_symmetrized"),
    "min_eigenvalue_symmetrized": (float, "certificate.stability.min_eigenvalue_symmetrized"),
    **{
        f"{modulus}_{mean}": (float, f"moduli.{modulus}.{mean}")
        for modulus in ("bulk", "shear")
        for mean in ("voigt", "reuss", "hill")
    },
    "young": (float, "moduli.young"),
    "poisson": (float, "moduli.poisson"),
    "universal_anisotropy": (float, "moduli.universal_anisotropy"),
    "set_by_floor": (str, "moduli.set_by_floor"),
}
_PATHS = {name: path.split(".") for name, (_, path) in _FROM_ENTRY.items()}

# A table has index and id, then the carried columns, then these.
TRAILING = {name: kind for name, (kind, _) in _FROM_ENTRY.items()}
TRAILING |= {"result": str, "table_version": int}

ENTRY_FIELDS = frozenset({*Result.model_fields, *Failure.model_fields})
TABLE_FIELDS = frozenset({*ENTRY_FIELDS, *TRAILING})
_PREFIXES = re.compile("(?:input_)*+")


def carried_name(name: str, reserved: frozenset[str]) -> str:
    """``status`` becomes ``input_status``, and that in turn ``input_input_status``."""
    return f"input_{name}" if _PREFIXES.sub("", name, count=1) in reserved else name


def carried_json(carried: Mapping[str, Any], reserved: frozenset[str]) -> bytes:
    """The carried cells as an object, whose fields follow an entry's own in the journal."""
    renamed = {carried_name(name, reserved): value for name, value in carried.items()}
    data = dumps(renamed)
    return dumps(_with_infinities(renamed)) if b"null" in data else data


def table_row(line: Mapping[str, Any]) -> dict[str, Any]:
    """The cells of a line of the journal."""
    entry = {name: value for name, value in line.items() if name in ENTRY_FIELDS}
    row = {name: value for name, value in line.items() if name not in ENTRY_FIELDS}
    for name, path in _PATHS.items():
        value: Any = entry
        for key in path:
            value = value.get(key) if value else None
        row[name] = value
    for name, words in (
        ("warnings", [warning["code"] for warning in row["warnings"] or ()]),
        ("set_by_floor", row["set_by_floor"] or ()),
    ):
        row[name] = " ".join(words) or None
    return row | {
        "index": entry["index"],
        "id": entry["id"],
        "status": row["status"] or "failed",
        "frame": as_text(row["frame"]),
        "result": as_text(entry),
        "table_version": VERSION,
    }


def as_text(value: object) -> str | None:
    """Text as it is, and anything else as JSON."""
    return value if value is None or isinstance(value, str) else dumps(value).decode()


def _with_infinities(value: Any) -> Any:
    """JSON has no infinity, and null would lose it."""
    if isinstance(value, dict):
        return {key: _with_infinities(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_infinities(item) for item in value]
    return str(value) if isinstance(value, float) and math.isinf(value) else value
