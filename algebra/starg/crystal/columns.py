"""The columns of a batch table: an entry → a row."""

from collections.abc import Mapping
from typing import Any

from starg.crystal.results import Failure, Result
from starg.formats.records import dumps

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

COLUMNS = {name: kind for name, (kind, _) in _FROM_ENTRY.items()}
"""The type of each column that follows ``index``, ``id`` and a batch's carried columns."""
COLUMNS |= {"result": str, "table_version": int}

ENTRY_FIELDS = frozenset({*Result.model_fields, *Failure.model_fields})


def entry_row(entry: Mapping[str, Any]) -> dict[str, Any]:
    """The cells of a batch's entry, with its ``index`` and ``id``."""
    row: dict[str, Any] = {}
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
