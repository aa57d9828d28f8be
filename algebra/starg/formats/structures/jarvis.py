"""JARVIS's ``Atoms``, live or as ``to_dict()`` writes it."""

from typing import Any

from starg.errors import InvalidStructure
from starg.formats.structures.cell import Cell, read_coords, read_lattice, require
from starg.formats.structures.species import read_species
from starg.formats.values import quote, unwrap


def read_jarvis(source: Any, max_atoms: int) -> Cell:
    """The cell of an ``Atoms`` or of its dictionary."""
    source = source.to_dict() if hasattr(source, "to_dict") else source
    require(source, "JARVIS", "lattice_mat", "elements", "coords", "cartesian")
    cartesian = unwrap(source["cartesian"])
    if not isinstance(cartesian, bool):
        raise InvalidStructure(f"structure.cartesian is {quote(cartesian)}: not true or false")
    species, disordered = read_species(source["elements"], "structure.elements", max_atoms)
    lattice = read_lattice(source["lattice_mat"], "structure.lattice_mat")
    cartesian_in = lattice if cartesian else None
    coords = read_coords(source["coords"], "structure.coords", len(species), cartesian_in)
    return Cell(lattice, coords, species, disordered=disordered)
