"""The library's arguments → the JSON of records."""

import datetime
import enum
import json
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import orjson

from starg import _internal as layer
from starg._internal import records
from starg.errors import InvalidOption, InvalidStructure, InvalidTensor, RecordError

_ANY_SIZE = 10**9  # the limit on atoms is the service's to set
_ONLY_JSON_TYPES = orjson.OPT_PASSTHROUGH_DATACLASS | orjson.OPT_PASSTHROUGH_DATETIME
_ERROR_OF = {"structure": InvalidStructure, "tensor": InvalidTensor}


def encode(fields: Mapping[str, Any]) -> bytes:
    """One line of JSON. A NaN stays NaN: as null it could pass for a value left out."""
    members = []
    for name, value in fields.items():
        try:
            members.append(orjson.dumps(name) + b":" + _dumps(value))
        except (TypeError, ValueError, RecursionError) as error:
            kind = _ERROR_OF.get(name, InvalidOption)
            raise kind(f"{name} cannot be sent as JSON: {error}") from None
    return b"{" + b",".join(members) + b"}"


def record(structure: object, tensor: object, options: Mapping[str, Any]) -> dict[str, Any]:
    return {"structure": plain_structure(structure), "tensor": _plain_tensor(tensor), **options}


def many_records(
    rows: Iterable[tuple[object, object, object]],
) -> Iterator[tuple[object, bytes | RecordError]]:
    """Each record's id, with its JSON or the reason that it has none."""
    for structure, tensor, name in rows:
        try:
            yield name, encode(record(structure, tensor, {} if name is None else {"id": name}))
        except RecordError as error:
            yield name, error.with_traceback(None)


def plain_structure(structure: object) -> object:
    """A file's contents, or a live object as a mapping that reads as the same cell."""
    source: Any = _contents(structure, InvalidStructure)
    if source is None or isinstance(source, str | Mapping | list):
        return source
    cell = layer.read_structure(source, max_atoms=_ANY_SIZE)
    if _labels_say_all(cell):
        return _as_mapping(cell)
    return source.as_dict() if hasattr(source, "as_dict") else source.todict()


def _labels_say_all(cell: layer.Cell) -> bool:
    """Not so for a mixture of charged or tagged species, whose label cannot be read back."""
    try:
        return layer.read_species(cell.species, "species") == (cell.species, cell.disordered)
    except InvalidStructure:
        return False


def _as_mapping(cell: layer.Cell) -> dict[str, Any]:
    lattice, coords = cell.lattice.tolist(), cell.frac_coords.tolist()
    moments = None if cell.magmoms is None else cell.magmoms.tolist()
    if cell.periodic:
        plain = {"lattice": lattice, "species": cell.species, "frac_coords": coords}
        return plain if moments is None else plain | {"magmoms": moments}
    # The plain form cannot say that a direction is not periodic; pymatgen's can.
    rows = zip(cell.species, coords, moments or [None] * len(coords), strict=True)
    sites = [{"species": s, "abc": abc, "properties": {"magmom": m}} for s, abc, m in rows]
    return {"lattice": {"matrix": lattice, "pbc": False}, "sites": sites}


def _plain_tensor(tensor: object) -> object:
    """Keeps what a tensor says of itself: pymatgen's class, and pandas' labels."""
    source: Any = _contents(tensor, InvalidTensor)
    if hasattr(source, "iloc"):
        if layer.is_document(source):
            return _named(source)
        if source.ndim == 1 and any(map(layer.is_name, source.index)):
            return _named(source)
        if layer.stated_notation([" ".join(map(str, axis)) for axis in source.axes]):
            return source.astype(object).to_csv(sep="\t")
    if np.any(getattr(source, "_vscale", 1) != 1) and source.ndim == 3:
        return source.as_dict(voigt=True)  # the full form would lose its factors on shear
    return source.as_dict() if hasattr(source, "as_dict") else source


def _named(series: Any) -> dict[str, Any]:
    named = {str(name): value for name, value in series.items()}
    if len(named) < len(series):
        raise InvalidTensor("the tensor names a constant twice")
    return named


def _contents(value: object, error: type[RecordError]) -> object:
    source = layer.as_source(value)
    if isinstance(source, bytes | bytearray):
        return records.decode(bytes(source))
    return layer.file_contents(source, error)


def _dumps(value: object) -> bytes:
    try:
        data = orjson.dumps(value, default=_plain, option=_ONLY_JSON_TYPES)
    except TypeError:
        data = b"null"
    if b"null" not in data:
        return data
    return json.dumps(value, default=_plain, separators=(",", ":")).encode()


def _plain(value: Any) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, os.PathLike | uuid.UUID):
        return str(value)
    if isinstance(value, enum.Enum):
        return value.value
    # What a database's or a workflow's document may be, or hold.
    if hasattr(value, "model_dump"):
        return vars(value)
    if hasattr(value, "get_scaled_positions") or hasattr(value, "lattice_mat"):
        return plain_structure(value)
    if hasattr(value, "as_dict") and not hasattr(value, "tolist"):
        return value.as_dict()
    if (plain := layer.unwrap(value)) is value:
        raise TypeError(f"it holds {layer.quote(value)}")
    return plain
