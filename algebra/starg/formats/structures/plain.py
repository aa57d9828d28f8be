"""starg's own form: ``{lattice, species, frac_coords}``, with ``magmoms`` if there are any."""

from collections.abc import Mapping
from functools import reduce
from numbers import Real
from operator import iadd
from typing import Any

from starg.errors import InvalidStructure
from starg.formats.structures.cell import (
    Cell,
    read_coords,
    read_lattice,
    read_magmoms,
    require,
    well_inside_limits,
)
from starg.formats.structures.species import read_species
from starg.formats.values import as_stack, quote, suggest, unwrap

FIELDS = ("lattice", "species", "frac_coords", "magmoms")
_REQUIRED = frozenset(FIELDS[:3])


def read_plain(source: Mapping[Any, Any], max_atoms: int) -> Cell:
    """The cell of a mapping with no other fields than ``FIELDS``."""
    for key in source:
        if key not in FIELDS:
            hint = suggest(key, FIELDS) or f"; its fields are {', '.join(FIELDS)}"
            raise InvalidStructure(f"the structure has an unknown field {quote(key)}{hint}")
    require(source, "plain", *FIELDS[:3])
    species, disordered = read_species(source["species"], "structure.species", max_atoms)
    return Cell(
        read_lattice(source["lattice"], "structure.lattice"),
        read_coords(source["frac_coords"], "structure.frac_coords", len(species)),
        species,
        read_magmoms(source.get("magmoms"), "structure.magmoms", len(species)),
        disordered,
        numbered=_are_type_numbers(source["species"], species),
    )


def read_plain_together(sources: Mapping[int, Any], max_atoms: int) -> dict[int, Cell]:
    """``read_plain`` of those that have lists and no moments; of none, if one may be refused."""
    usual = {
        key: source
        for key, source in sources.items()
        if type(source) is dict
        and source.keys() == _REQUIRED
        and type(source["species"]) is type(source["frac_coords"]) is list
        and len(source["species"]) == len(source["frac_coords"]) <= max_atoms
    }
    lattices = as_stack([source["lattice"] for source in usual.values()], (3, 3))
    coords = as_stack(reduce(iadd, (source["frac_coords"] for source in usual.values()), []), (3,))
    if lattices is None or coords is None or not well_inside_limits(lattices, coords):
        return {}
    cells, end = {}, 0
    for (key, source), lattice in zip(usual.items(), lattices, strict=True):
        try:
            species, disordered = read_species(source["species"], "")
        except InvalidStructure:
            return {}
        start, end = end, end + len(species)
        numbered = _are_type_numbers(source["species"], species)
        cells[key] = Cell(lattice, coords[start:end], species, None, disordered, numbered=numbered)
    return cells


def _are_type_numbers(source: object, species: tuple[str, ...]) -> bool:
    """Numbers that run 1, 2, 3 with no gap more often count types than mean H, He and Li."""
    if "H" not in species or not all(isinstance(item, Real) for item in unwrap(source)):
        return False
    numbers = set(map(int, unwrap(source)))
    return numbers == set(range(1, len(numbers) + 1))
