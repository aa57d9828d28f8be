"""starg's own form: ``{lattice, species, frac_coords}``, with ``magmoms`` if there are any."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from starg.errors import InvalidStructure
from starg.formats.structures.cell import Cell, read_coords, read_lattice, read_magmoms, require
from starg.formats.structures.species import read_species
from starg.formats.values import quote, suggest, unwrap

FIELDS = ("lattice", "species", "frac_coords", "magmoms")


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


def _are_type_numbers(source: object, species: tuple[str, ...]) -> bool:
    """Numbers that run 1, 2, 3 with no gap more often count types than mean H, He and Li."""
    if "H" not in species or not all(isinstance(item, Real) for item in unwrap(source)):
        return False
    numbers = set(map(int, unwrap(source)))
    return numbers == set(range(1, len(numbers) + 1))
