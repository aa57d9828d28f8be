"""One record, read and searched: all the work that cannot be done on a whole batch at once."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from starg.crystal.options import OPTION_NAMES, Options, parse_options, refuse_unknown
from starg.crystal.symmetry.axes import OrientedGroup, nearest_rotation
from starg.crystal.symmetry.finder import find_space_group
from starg.crystal.symmetry.geometry import inspect_geometry, unskewed
from starg.crystal.symmetry.search import Found
from starg.crystal.tensor.given import Tensor, load_tensor
from starg.errors import InvalidOption, InvalidStructure, InvalidTensor, RecordError
from starg.formats import Cell, read_file, read_structure

MAX_ATOMS = 2000
_DATA_FIELDS = frozenset({"structure", "tensor", "id", "metadata"})
RECORD_FIELDS = _DATA_FIELDS | OPTION_NAMES
_FILE_NAME = re.compile(r"^[^\s,;]*[A-Za-z][^\s,;]*$|\.[A-Za-z]\w*$")


@dataclass(frozen=True)
class Bounds:
    """The limits on a record."""

    max_atoms: int = MAX_ATOMS
    watch: Callable[[int | None], None] = lambda index: None
    """Told a record's position before it is read and before it is searched, and then None."""


class Crystal:
    def __init__(self, cell: Cell, options: Options) -> None:
        self.cell, self.options = cell, options
        self.geometry = inspect_geometry(cell, options.symprec)

    @cached_property
    def found(self) -> Found:
        return find_space_group(self.cell, self.options)


class Record(NamedTuple):
    id: Any
    metadata: Any
    options: Options
    tensor: Tensor
    crystal: Crystal

    @property
    def floor(self) -> float | None:
        """The least eigenvalue, whether or not repair is on; None for a kind that has none."""
        default = self.tensor.convention.kind.floor
        return default and (self.options.floor or default)

    def other_cif_axes(self, symmetry: OrientedGroup) -> OrientedGroup | None:
        """The symmetry under the other ``cif_axes``, where that choice can matter."""
        cell = self.crystal.cell
        if cell.other_cif_lattice is None or self.options.frame == "ieee":
            return None
        turn = np.linalg.solve(cell.lattice, cell.other_cif_lattice)
        return replace(symmetry, rotation=nearest_rotation(symmetry.rotation @ turn))


def record_options(fields: object, defaults: Options) -> tuple[Mapping[str, Any], Options]:
    """Check a record's field names, and lay its own options over the defaults."""
    if not isinstance(fields, Mapping):
        raise InvalidOption("a record should be an object with the fields structure and tensor")
    options = defaults
    if not fields.keys() <= _DATA_FIELDS:
        refuse_unknown(fields, RECORD_FIELDS)
        own = {name: value for name, value in fields.items() if name in OPTION_NAMES}
        options = parse_options({**defaults.model_dump(exclude_unset=True), **own})
    if fields.get("structure") is None:
        raise InvalidStructure("structure is missing")
    if fields.get("tensor") is None:
        raise InvalidTensor("tensor is missing")
    return fields, options


def read_cell(source: object, options: Options, max_atoms: int) -> Cell:
    source = file_contents(source, InvalidStructure)
    axes = options.cif_axes or "pymatgen"
    return unskewed(read_structure(source, cif_axes=axes, max_atoms=max_atoms))


def read_record(source: object, defaults: Options, max_atoms: int) -> Record:
    """Make every refusal that needs no symmetry search."""
    fields, options = record_options(source, defaults)
    cell = read_cell(fields["structure"], options, max_atoms)
    tensor = load_tensor(file_contents(fields["tensor"], InvalidTensor), options)
    return Record(fields.get("id"), fields.get("metadata"), options, tensor, Crystal(cell, options))


def file_contents(source: object, error: type[RecordError]) -> object:
    """Only a path object is opened. JSON cannot hold one, so the service never opens a file."""
    if not isinstance(source, os.PathLike):
        return source
    try:
        return read_file(source)
    except OSError as cause:
        raise error(f"cannot read {os.fspath(source)!r}: {cause.strerror or cause}") from cause


def as_source(value: object) -> object:
    """For the library alone: no format fits on one line unless it is a file's name."""
    if not isinstance(value, str) or len(value) >= 4096 or "\n" in value or "\r" in value:
        return value
    return Path(value) if os.path.exists(value) or _FILE_NAME.search(value) else value


def rows_of(
    structures: Iterable[object], tensors: Iterable[object], ids: Iterable[object] | None
) -> list[tuple[object, object, object]]:
    """Each record's structure, tensor and id, from lists that must be equally long."""
    columns = {"structures": structures, "tensors": tensors} | ({} if ids is None else {"ids": ids})
    lists = {name: sequence_of(name, values) for name, values in columns.items()}
    if len({len(values) for values in lists.values()}) > 1:
        counts = ", ".join(f"{len(values)} {name}" for name, values in lists.items())
        raise InvalidOption(f"the lists should be equally long, but there are {counts}")
    names = lists.get("ids", [None] * len(lists["tensors"]))
    return list(zip(lists["structures"], lists["tensors"], names, strict=True))


def holds_many(values: object) -> bool:
    """False for one structure or tensor, even where it could be iterated over."""
    single = isinstance(values, str | bytes | Mapping | os.PathLike) or any(
        hasattr(values, sign) for sign in ("lattice", "get_cell")
    )
    return isinstance(values, Iterable) and not single


def sequence_of(name: str, values: Iterable[object]) -> list[object]:
    """Refuse one structure or tensor where many are due, instead of taking it apart."""
    if not holds_many(values):
        raise InvalidOption(f"{name} should be a list, with one entry a record")
    return list(values)
