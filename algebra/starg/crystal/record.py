"""One record, read and searched: all the work that cannot be done on a whole batch at once."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from starg.crystal.options import OPTION_NAMES, Options, parse_options, refuse_unknown
from starg.crystal.sources import file_contents
from starg.crystal.symmetry.axes import SYSTEMS, OrientedGroup, nearest_rotation, orient
from starg.crystal.symmetry.completion import complete
from starg.crystal.symmetry.declared import declared_group
from starg.crystal.symmetry.finder import find_space_group
from starg.crystal.symmetry.geometry import Geometry, inspect_geometry, unskewed
from starg.crystal.symmetry.search import Found
from starg.crystal.symmetry.sheets.cell import Sheet, find_sheet
from starg.crystal.symmetry.sheets.group import PlaneGroup
from starg.crystal.symmetry.sheets.slab import Slab, from_slab
from starg.crystal.symmetry.tolerance import Nearby, choose_symprec, find_nearby
from starg.crystal.tensor.given import Tensor, load_tensor
from starg.crystal.tensor.kinds import SHEET
from starg.errors import InvalidOption, InvalidStructure, InvalidTensor, RecordError
from starg.formats import Cell, read_structure
from starg.formats.structures.cell import MAX_ATOMS as MAX_ATOMS
from starg.formats.structures.masses import Packing, packing_of

_DATA_FIELDS = frozenset({"structure", "tensor", "id", "metadata"})
RECORD_FIELDS = _DATA_FIELDS | OPTION_NAMES


@dataclass(frozen=True)
class Bounds:
    """The limits on a record."""

    max_atoms: int = MAX_ATOMS
    watch: Callable[[int | None], None] = lambda index: None
    """Told a record's position before it is read and before it is searched, and then None."""


@dataclass(slots=True)
class Crystal:
    sent: Cell
    cell: Cell
    """What is searched: the same sites in the same axes, on vectors that suit a finder."""
    geometry: Geometry
    sheet: Sheet | None
    options: Options
    """Those of the search. After it, ``symprec`` is a number."""
    found: Found | None = None
    """None until the search, and for a declared group."""
    nearby: Nearby | None = None


@dataclass(slots=True)
class Record:
    id: Any
    metadata: Any
    options: Options
    tensor: Tensor
    crystal: Crystal | None
    own_cell: Cell | None = None
    """The structure that the tensor's source holds, if another was sent beside it."""
    slab: Slab | None = None

    @property
    def floor(self) -> float | None:
        """The least eigenvalue, whether or not repair is on; None for a kind that has none."""
        default = self.tensor.convention.kind.floor
        return default and (self.options.floor or default)

    @property
    def search_options(self) -> Options:
        return self.crystal.options if self.crystal else self.options

    @property
    def packing(self) -> Packing | None:
        """None if the masses are unknown, or if vacuum leaves a density no meaning."""
        crystal = self.crystal
        return packing_of(crystal.sent) if crystal and not crystal.geometry.vacuum else None

    def other_cif_axes(self, symmetry: OrientedGroup) -> OrientedGroup | None:
        """The symmetry under the other ``cif_axes``, where that choice can matter."""
        cell = self.crystal.sent if self.crystal else None
        if cell is None or cell.other_cif_lattice is None:
            return None
        if self.options.point_group or self.options.frame in ("ieee", "lammps"):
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
        options = parse_options(
            {name: getattr(defaults, name) for name in defaults.model_fields_set} | own
        )
    if fields.get("tensor") is None:
        if fields.get("structure") is None and not options.point_group:
            raise InvalidStructure("structure is missing")
        raise InvalidTensor("tensor is missing")
    return fields, options


def read_crystal(source: object, options: Options, max_atoms: int) -> Crystal:
    sent = _read_cell(file_contents(source, InvalidStructure), options, max_atoms)
    sheet = find_sheet(sent) if options.kind == SHEET.name else None
    cell = sheet.cell if sheet else sent
    geometry = inspect_geometry(cell, options.tolerance)
    if geometry.skewed and not sheet:
        cell = unskewed(cell)
    return Crystal(sent, cell, geometry, sheet, options)


def _read_cell(source: object, options: Options, max_atoms: int) -> Cell:
    return read_structure(source, cif_axes=options.cif_axes or "pymatgen", max_atoms=max_atoms)


def read_record(source: object, defaults: Options, max_atoms: int) -> Record:
    """Make every refusal that needs no symmetry search."""
    fields, options = record_options(source, defaults)
    structure, declared = fields.get("structure"), options.point_group
    if options.kind == SHEET.name and declared and SYSTEMS.get(declared) == "cubic":
        raise InvalidOption(f"point_group {declared} is cubic, which no sheet is")
    crystal = None if structure is None else read_crystal(structure, options, max_atoms)
    tensor = load_tensor(file_contents(fields["tensor"], InvalidTensor), options)
    if tensor.frame and options.frame == "structure":
        options = options.model_copy(update={"frame": tensor.frame})
    record = Record(fields.get("id"), fields.get("metadata"), options, tensor, crystal)
    if tensor.structure is not None and crystal is None:
        record.crystal = read_crystal(tensor.structure, options, max_atoms)
    elif tensor.structure is not None:
        with suppress(RecordError):  # it is only evidence, and the record stands without it
            record.own_cell = _read_cell(tensor.structure, options, max_atoms)
    if record.crystal is None and not options.point_group:
        raise InvalidStructure(
            "structure is missing, and the tensor holds none; send one, or declare point_group"
        )
    return record


def choose_tolerance(crystal: Crystal, tensor: Tensor | None) -> None:
    """Replace ``auto`` by a number."""
    if crystal.options.symprec == "auto":
        symprec = choose_symprec(crystal.cell, crystal.options, tensor)
        crystal.options = crystal.options.model_copy(update={"symprec": symprec})


def search(crystal: Crystal | None, tensor: Tensor | None = None) -> None:
    """Fill in ``found``, and for a record with a tensor ``nearby``, unless a group is declared."""
    if crystal is not None and not crystal.options.point_group:
        choose_tolerance(crystal, tensor)
        crystal.found = find_space_group(crystal.cell, crystal.options)
        if tensor is not None:
            crystal.nearby = find_nearby(crystal.cell, crystal.options, crystal.found, tensor)


def symmetries_of(
    crystals: Sequence[Crystal | None], options: Sequence[Options]
) -> list[OrientedGroup]:
    """The oriented group of each crystal that has been searched, or whose group is declared."""
    searched = [(c, c.found) for c in crystals if c is not None and c.found is not None]
    lattices, sent = ([getattr(c, cell).lattice for c, _ in searched] for cell in ("cell", "sent"))
    groups = zip(orient(lattices, [found for _, found in searched], sent), searched, strict=True)
    symmetries = []
    for own in options:
        if own.point_group:
            group = declared_group(own.point_group)
            symmetries.append(PlaneGroup.declared(group) if own.kind == SHEET.name else group)
            continue
        group, (crystal, found) = next(groups)
        if crystal.sheet:
            conventional = found.to_conventional @ crystal.cell.lattice
            group = PlaneGroup.of_sheet(group, crystal.sheet.normal, conventional)
        symmetries.append(group)
    return symmetries


def settle(record: Record, symmetry: OrientedGroup) -> None:
    """Bring the tensor to its kind's whole matrix, where that takes the symmetry."""
    if isinstance(symmetry, PlaneGroup) and not record.tensor.convention.kind.planar:
        sheet = record.crystal.sheet if record.crystal else None
        record.tensor, record.slab = from_slab(record.tensor, sheet, symmetry, record.options.frame)
    try:
        complete(record.tensor, symmetry, record.options)
    except InvalidTensor:
        # A CIF has no axes of its own. Where a handbook's constants make no tensor in the axes
        # that would be assumed, they can only be meant in the standard ones.
        chosen = record.options.cif_axes or "frame" in record.options.model_fields_set
        if chosen or record.other_cif_axes(symmetry) is None:
            raise
        record.options = record.options.model_copy(update={"frame": "ieee"})
        complete(record.tensor, symmetry, record.options)
