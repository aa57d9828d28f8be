"""The columns of a batch table: an entry → a row."""

from collections.abc import Collection, Mapping
from typing import Any

from starg.crystal.results import Failure, Result
from starg.crystal.tensor.kinds import SHEET
from starg.formats.records import dumps

VERSION = 1
"""A later release may add columns under this number; it renames none and changes no meaning."""

Matrix = list[list[float]]

ALWAYS_READ = frozenset(
    {"cif_axes", "detail", "finder", "floor", "frame", "kind", "magnetic", "notation"}
    | {"repair", "strict", "symprec", "units"}
)
"""The options that are read from a table's columns unasked. This list never grows, since a table
may hold a column of its own under any later option's name."""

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
_PROPERTIES = {
    **{name: name for name in ("density", "pugh_ratio", "vickers_hardness")},
    **{
        f"sound_velocity_{v}": f"sound_velocity.{v}" for v in ("longitudinal", "transverse", "mean")
    },
    "debye_temperature": "debye_temperature",
    "min_thermal_conductivity_clarke": "min_thermal_conductivity.clarke",
    "min_thermal_conductivity_cahill": "min_thermal_conductivity.cahill",
    **{
        f"{name}_{end}": f"extremes.{name}.{end}.value"
        for name in ("young", "shear", "poisson", "linear_compressibility")
        for end in ("min", "max")
    },
    "softest_mode_eigenvalue": "softest_mode.eigenvalue",
}
_SHEET = {"layer_modulus": "layer_modulus"} | {
    f"sheet_{name}_{along}": f"{name}.{along}"
    for name in ("young", "poisson")
    for along in ("x", "y", "min", "max")
}
_ON_REQUEST = {"properties": _PROPERTIES, "sheet": _SHEET}
_PATHS = {name: path.split(".") for name, (_, path) in _FROM_ENTRY.items()} | {
    name: [field, *path.split(".")]
    for field, paths in _ON_REQUEST.items()
    for name, path in paths.items()
}

COLUMNS = {name: kind for name, (kind, _) in _FROM_ENTRY.items()}
"""The type of each column that follows ``index``, ``id`` and a batch's carried columns."""
COLUMNS |= {"result": str, "table_version": int}

ENTRY_FIELDS = frozenset({*Result.model_fields, *Failure.model_fields} - _ON_REQUEST.keys())
"""The names that an entry takes in any job. See ``entry_fields``."""


def columns_for(options: Mapping[str, Any], per_row: Collection[str] = ()) -> dict[str, Any]:
    """``COLUMNS``, with those of the properties or of a sheet only if the job asks for them.

    ``options`` are the job's own, and ``per_row`` names those that its rows may set.
    """
    added: list[str] = []
    if properties := options.get("properties") or "properties" in per_row:
        added += _PROPERTIES
    if options.get("kind") == SHEET.name or (properties and "kind" in per_row):
        added += _SHEET
    return {name: COLUMNS[name] for name in _FROM_ENTRY} | dict.fromkeys(added, float) | COLUMNS


def entry_fields(names: Collection[str]) -> frozenset[str]:
    """The names that an entry takes in a job whose table has these columns."""
    return ENTRY_FIELDS | {field for field, own in _ON_REQUEST.items() if own.keys() <= set(names)}


def entry_row(entry: Mapping[str, Any], names: Collection[str] = COLUMNS) -> dict[str, Any]:
    """The cells of a batch's entry under these columns, with its ``index`` and ``id``."""
    row: dict[str, Any] = {}
    for name in names:
        value: Any = entry
        for key in _PATHS.get(name, ()):
            value = value.get(key) if isinstance(value, dict) else None
        row[name] = value
    for name, words in (
        ("warnings", [warning["code"] for warning in row["warnings"] or ()]),
        ("set_by_floor", row["set_by_floor"] or ()),
    ):
        row[name] = " ".join(words) or None
    return row | {
        "index": entry.get("index"),
        "id": entry["id"],
        "status": row["status"] or "failed",
        "frame": as_text(row["frame"]),
        "result": as_text(entry),
        "table_version": VERSION,
    }


def as_text(value: object) -> str | None:
    """Text as it is, and anything else as JSON."""
    return value if value is None or isinstance(value, str) else dumps(value).decode()
