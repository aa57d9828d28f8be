"""Tell which form a structure has, and hand it to that form's reader."""

from collections.abc import Mapping
from typing import Any

from starg.errors import InvalidOption, InvalidStructure
from starg.formats.cell import Cell, read_coords, read_lattice, read_magmoms, site_list
from starg.formats.poscar import find_poscar, read_poscar
from starg.formats.pymatgen_structure import read_live_pymatgen, read_pymatgen
from starg.formats.species import read_species
from starg.formats.text import normalize
from starg.formats.values import quote, suggest

_REQUIRED = ("lattice", "species", "frac_coords")
_PLAIN = frozenset((*_REQUIRED, "magmoms"))


def read_structure(source: object, *, cif_axes: str = "pymatgen", max_atoms: int = 2000) -> Cell:
    """Read a structure from a mapping, a file's text, or a pymatgen or ASE object.

    A string is always text, never a path.

    Raises:
        InvalidStructure: the source cannot be read, or is no crystal.
        LimitExceeded: it has, or expands to, more than ``max_atoms`` sites.
    """
    if cif_axes not in ("pymatgen", "ase"):
        raise InvalidOption(f"cif_axes is {quote(cif_axes)}; it must be 'pymatgen' or 'ase'")
    if isinstance(source, dict | Mapping):
        if "sites" in source:
            return read_pymatgen(source, max_atoms)
        return _read_plain(source, max_atoms)
    if isinstance(source, str):
        lines = normalize(source).split("\n", 2 * max_atoms + 1000)
        if (start := find_poscar(lines)) is not None:
            return read_poscar(lines, start, max_atoms)
    if hasattr(source, "sites") and hasattr(source, "lattice"):
        return read_live_pymatgen(source, max_atoms)
    raise InvalidStructure(f"the structure is {quote(source)}, which is no known form")


def _read_plain(source: Mapping[Any, Any], max_atoms: int) -> Cell:
    for key in source:
        if key not in _PLAIN:
            hint = suggest(key, sorted(_PLAIN)) or f"; its fields are {', '.join(_REQUIRED)}"
            raise InvalidStructure(f"the structure has an unknown field {quote(key)}{hint}")
    for key in _REQUIRED:
        if key not in source:
            raise InvalidStructure(f"the structure has no {key!r}")
    items = site_list(source["species"], "structure.species", max_atoms)
    species, disordered = read_species(items, "structure.species")
    return Cell(
        read_lattice(source["lattice"], "structure.lattice"),
        read_coords(source["frac_coords"], "structure.frac_coords", len(species)),
        species,
        read_magmoms(source.get("magmoms"), "structure.magmoms", len(species)),
        disordered,
    )
