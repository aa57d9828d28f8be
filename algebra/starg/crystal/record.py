"""One record and its crystal, from the search to the oriented group."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from starg.crystal.options import Options
from starg.crystal.symmetry.axes import OrientedGroup, nearest_rotation, orient
from starg.crystal.symmetry.completion import complete
from starg.crystal.symmetry.declared import declared_group
from starg.crystal.symmetry.finder import Query, query_for
from starg.crystal.symmetry.geometry import Geometry
from starg.crystal.symmetry.search import Found
from starg.crystal.symmetry.sheets.cell import Sheet
from starg.crystal.symmetry.sheets.group import PlaneGroup
from starg.crystal.symmetry.sheets.slab import Slab, from_slab
from starg.crystal.symmetry.tolerance import Nearby, choose_symprec, find_nearby
from starg.crystal.tensor.given import Tensor
from starg.crystal.tensor.kinds import SHEET
from starg.errors import InvalidTensor
from starg.formats import Cell
from starg.formats.structures.cell import MAX_ATOMS as MAX_ATOMS
from starg.formats.structures.masses import Packing, packing_of


@dataclass(frozen=True)
class Bounds:
    """The limits on a record."""

    max_atoms: int = MAX_ATOMS
    watch: Callable[[int | None], None] = lambda index: None
    """Told a record's position before each step of its reading and search, and then None."""


@dataclass(slots=True)
class Crystal:
    sent: Cell
    cell: Cell
    """What is searched: the same sites in the same axes, on vectors that suit a finder."""
    geometry: Geometry
    sheet: Sheet | None
    options: Options
    """Those of the search. After it, ``symprec`` is a number."""
    query: Query | None = None
    """The search, while it is under way."""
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


def choose_tolerance(crystal: Crystal, tensor: Tensor | None) -> None:
    """Replace ``auto`` by a number."""
    if crystal.options.symprec == "auto":
        symprec = choose_symprec(crystal.cell, crystal.options, tensor)
        crystal.options = crystal.options.model_copy(update={"symprec": symprec})


def search(crystal: Crystal | None, tensor: Tensor | None = None) -> None:
    """Fill in ``found``, and for a record with a tensor ``nearby``, unless a group is declared."""
    begin_search(crystal, tensor)
    end_search(crystal, tensor)


def begin_search(crystal: Crystal | None, tensor: Tensor | None) -> Query | None:
    if crystal is None or crystal.options.point_group:
        return None
    choose_tolerance(crystal, tensor)
    crystal.query = query_for(crystal.cell, crystal.options)
    return crystal.query


def end_search(crystal: Crystal | None, tensor: Tensor | None) -> None:
    if crystal is not None and crystal.query is not None:
        crystal.found, crystal.query = crystal.query.answer(), None
        if tensor is not None:
            crystal.nearby = find_nearby(crystal.cell, crystal.options, crystal.found, tensor)


def symmetries_of(
    crystals: Sequence[Crystal | None], options: Sequence[Options]
) -> list[OrientedGroup]:
    """The oriented group of each crystal that has been searched, or whose group is declared."""
    searched = [(c, c.found) for c in crystals if c is not None and c.found is not None]
    lattices = [crystal.cell.lattice for crystal, _ in searched]
    groups = zip(orient(lattices, [found for _, found in searched]), searched, strict=True)
    symmetries = []
    for own in options:
        if own.point_group:
            group = declared_group(own.point_group)
            symmetries.append(PlaneGroup.declared(group) if own.kind == SHEET.name else group)
            continue
        group, (crystal, found) = next(groups)
        group.sent = crystal.sent.lattice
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
