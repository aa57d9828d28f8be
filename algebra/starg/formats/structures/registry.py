"""Tell which form a structure has, and hand it to that form's reader."""

from collections.abc import Mapping
from typing import Any

from starg.errors import InvalidJSON, InvalidOption, InvalidStructure
from starg.formats.records.files import decode, parse_json_or_text
from starg.formats.structures.ase_atoms import read_ase, read_ase_database, read_live_ase
from starg.formats.structures.cell import Cell, read_coords, read_lattice, read_magmoms, site_list
from starg.formats.structures.cif.reader import is_cif, read_cif
from starg.formats.structures.databases import read_jarvis, read_optimade
from starg.formats.structures.poscar import find_poscar, read_poscar
from starg.formats.structures.pymatgen_structure import read_live_pymatgen, read_pymatgen
from starg.formats.structures.species import read_species
from starg.formats.structures.xyz import find_xyz, read_xyz
from starg.formats.tensors.programs.vasp import has_banner
from starg.formats.text import normalize
from starg.formats.values import quote, suggest

_FORMS = (
    "{lattice, species, frac_coords}; a pymatgen, ASE, JARVIS or OPTIMADE object; "
    "or the text of a POSCAR, CIF or extended XYZ file"
)
_READERS = (
    (("sites",), read_pymatgen),
    (("lattice_mat",), read_jarvis),
    (("attributes", "data", "lattice_vectors", "species_at_sites"), read_optimade),
    (("cell", "numbers"), read_ase),
    (("nextid",), read_ase_database),
)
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
    if isinstance(source, bytes | bytearray):
        source = decode(bytes(source))
    if isinstance(source, str):
        source = _parsed(source)
    if isinstance(source, dict | Mapping):
        return _read_mapping(source, max_atoms)
    if isinstance(source, str):
        return _read_text(source, cif_axes, max_atoms)
    if hasattr(source, "sites") and hasattr(source, "lattice"):
        return read_live_pymatgen(source, max_atoms)
    if hasattr(source, "todict") and hasattr(source, "get_scaled_positions"):
        return read_live_ase(source, max_atoms)
    if hasattr(source, "to_dict") and hasattr(source, "lattice_mat"):
        return read_jarvis(source.to_dict(), max_atoms)
    raise InvalidStructure(f"the structure is {quote(source)}; it must be {_FORMS}")


def _parsed(text: str) -> object:
    try:
        return parse_json_or_text(normalize(text))
    except InvalidJSON as error:
        raise InvalidStructure(f"the structure cannot be read: {error}") from None


def _read_mapping(source: Mapping[Any, Any], max_atoms: int) -> Cell:
    if "frac_coords" not in source:
        # pymatgen wraps an ASE object's JSON in a string.
        if isinstance(inner := source.get("atoms_json"), str):
            atoms = _parsed(inner)
            if isinstance(atoms, Mapping):
                return read_ase({"info": source.get("atoms_info"), **atoms}, max_atoms)
        for keys, reader in _READERS:
            if any(key in source for key in keys):
                return reader(source, max_atoms)
    return _read_plain(source, max_atoms)


def _read_text(text: str, cif_axes: str, max_atoms: int) -> Cell:
    if has_banner(text):
        raise InvalidStructure("the structure is an OUTCAR; send the POSCAR of that run")
    if is_cif(text):
        return read_cif(text, cif_axes, max_atoms)
    # The unsplit rest of a long text stays in the last item.
    lines = text.split("\n", 2 * max_atoms + 1000)
    if (start := find_xyz(lines)) is not None:
        return read_xyz(lines, start, max_atoms)
    if (start := find_poscar(lines)) is not None:
        return read_poscar(lines, start, max_atoms)
    if not text.strip():
        raise InvalidStructure("the structure is empty text")
    hint = "; send a file's contents, not its name" if len(lines) == 1 else ""
    raise InvalidStructure(
        f"the structure's text, {quote(text.lstrip())}, is not a POSCAR (a scale and three lattice "
        f"vectors), a CIF (with _cell_length_a) or extended XYZ (with Lattice=){hint}"
    )


def _read_plain(source: Mapping[Any, Any], max_atoms: int) -> Cell:
    for key in source:
        if key not in _PLAIN:
            hint = suggest(key, sorted(_PLAIN)) or f"; a structure is {_FORMS}"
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
