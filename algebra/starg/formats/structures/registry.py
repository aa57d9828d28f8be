"""Every structure format: its name, how to recognise it, and its reader."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from starg.errors import InvalidJSON, InvalidOption, InvalidStructure
from starg.formats.records import decode, parse_json_or_text
from starg.formats.structures.ase_atoms import read_ase, read_live_ase, read_stored_ase
from starg.formats.structures.cell import MAX_ATOMS, Cell
from starg.formats.structures.cif.reader import is_cif, read_cif
from starg.formats.structures.documents import held_structure
from starg.formats.structures.jarvis import read_jarvis
from starg.formats.structures.optimade import OPTIMADE_KEYS, read_optimade
from starg.formats.structures.plain import FIELDS, read_plain
from starg.formats.structures.poscar import find_poscar, read_poscar
from starg.formats.structures.programs import abinit, aims, castep, espresso, lammps, vasp
from starg.formats.structures.pymatgen_structure import read_live_pymatgen, read_pymatgen
from starg.formats.structures.xyz import find_xyz, read_xyz
from starg.formats.text import normalize
from starg.formats.values import quote


class _Format(NamedTuple):
    name: str
    takes: type
    recognise: Callable[[Any], object]
    read: Callable[..., Cell]


def _keys(*keys: str) -> Callable[[Any], bool]:
    return lambda source: not source.keys().isdisjoint(keys)


def _attributes(*names: str) -> Callable[[Any], bool]:
    return lambda source: all(hasattr(source, name) for name in names)


# The first that recognises a source reads it.
_FORMATS = (
    _Format("plain", Mapping, _keys("frac_coords"), read_plain),
    _Format("pymatgen", Mapping, _keys("sites"), read_pymatgen),
    _Format("JARVIS", Mapping, _keys("lattice_mat"), read_jarvis),
    _Format("OPTIMADE", Mapping, _keys(*OPTIMADE_KEYS), read_optimade),
    _Format("ASE", Mapping, _keys("cell", "numbers"), read_ase),
    _Format("ASE", Mapping, _keys("nextid", "atoms_json"), read_stored_ase),
    _Format("plain", Mapping, _keys(*FIELDS), read_plain),
    _Format("CIF", str, is_cif, read_cif),
    _Format("OUTCAR", str, vasp.is_outcar, vasp.read_outcar),
    _Format("vasprun.xml", str, vasp.is_vasprun, vasp.read_vasprun),
    _Format("pw.x", str, espresso.is_pw_output, espresso.read_pw_output),
    _Format("pw.x", str, espresso.is_pw_input, espresso.read_pw_input),
    _Format("LAMMPS data", str, lammps.is_lammps_data, lammps.read_lammps_data),
    _Format("CASTEP cell", str, castep.is_castep_cell, castep.read_castep_cell),
    _Format("ABINIT", str, abinit.is_abinit, abinit.read_abinit),
    _Format("FHI-aims", str, aims.is_aims_geometry, aims.read_aims_geometry),
    _Format("extended XYZ", str, find_xyz, read_xyz),
    _Format("POSCAR", str, find_poscar, read_poscar),
    _Format("pymatgen", object, _attributes("sites", "lattice"), read_live_pymatgen),
    _Format("ASE", object, _attributes("todict", "get_scaled_positions"), read_live_ase),
    _Format("JARVIS", object, _attributes("to_dict", "lattice_mat"), read_jarvis),
)
# Files that people may send in the place of a structure.
_UNREAD = {
    r"\A\s*+vasp\.[0-9]": ("part of an OUTCAR", "all of it, or the run's POSCAR"),
    "ITEM: TIMESTEP": ("a LAMMPS dump", "the file that write_data writes"),
    r"LAMMPS \(|pair_style": ("a LAMMPS log or script", "the file that write_data writes"),
    "Program (PHONON|THERMO_PW)": ("an output of ph.x or thermo_pw", "pw.x's input or output"),
    "Invoking FHI-aims": ("FHI-aims' output", "geometry.in, or geometry.in.next_step"),
    "CCC   AA   SSS|Welcome to.{0,30}CASTEP": ("CASTEP's output", "the .cell file"),
    "of ANADDB|DERIVATIVE DATABASE": ("a file of anaddb", "ABINIT's input or output"),
    "GENERAL UTILITY LATTICE": ("GULP's output", "the CIF that 'output cif' writes"),
    r"\* ++P?CRYSTAL ?[0-9]{2}": ("CRYSTAL's output", "the cell as a CIF or a POSCAR"),
}


def _names(takes: type) -> str:
    *names, last = dict.fromkeys(form.name for form in _FORMATS if form.takes is takes)
    return f"{', '.join(names)} or {last}"


STRUCTURE_FORMATS = f"a {_names(Mapping)} object; or {_names(str)} text"


def read_structure(
    source: object, *, cif_axes: str = "pymatgen", max_atoms: int = MAX_ATOMS
) -> Cell:
    """Read a structure in any format that starg knows.

    Args:
        source: a mapping, a library's object, or a file's text or bytes. A string is never a path.
        cif_axes: how to place a CIF's cell. ``"pymatgen"`` has c along z, ``"ase"`` a along x.
        max_atoms: the most sites that the cell may have.

    Raises:
        InvalidStructure: the source cannot be read, or is no crystal.
        LimitExceeded: it has, or expands to, more than ``max_atoms`` sites.

    >>> cell = read_structure('2\\nLattice="4 0 0 0 4 0 0 0 4"\\nCs 0 0 0\\nCl 2 2 2')
    >>> cell.species, cell.frac_coords[1].tolist()
    (('Cs', 'Cl'), [0.5, 0.5, 0.5])
    """
    if cif_axes not in ("pymatgen", "ase"):
        raise InvalidOption(f"cif_axes is {quote(cif_axes)}; it must be 'pymatgen' or 'ase'")
    if isinstance(source, bytes | bytearray):
        source = decode(bytes(source))
    try:
        if isinstance(source, str):
            source = parse_json_or_text(normalize(source))
        if not _is_structure(source) and (held := held_structure(source)) is not None:
            source = parse_json_or_text(normalize(held)) if isinstance(held, str) else held
        for form in _FORMATS:
            if isinstance(source, form.takes) and form.recognise(source):
                axes = [cif_axes] if form.read is read_cif else []
                return form.read(source, max_atoms, *axes)
    except InvalidJSON as error:
        raise InvalidStructure(f"the structure cannot be read: {error}") from None
    except InvalidStructure:
        # Any rows of numbers can pass for the start of a POSCAR.
        if not (isinstance(source, str) and form.read is read_poscar and _other_file(source)):
            raise
    raise InvalidStructure(_why_unknown(source))


def _is_structure(source: object) -> bool:
    """Text, or an object with a lattice of its own, is no document that holds a structure."""
    if isinstance(source, Mapping):
        return "lattice" in source or "lattice_mat" in source or "cell" in source
    return isinstance(source, str)


def _why_unknown(source: object) -> str:
    if isinstance(source, Mapping) and not source:
        return "the structure is an empty object"
    if not isinstance(source, str):
        return f"the structure is {quote(source)}; it must be {STRUCTURE_FORMATS}"
    if not source.strip():
        return "the structure is empty text"
    hint = "" if "\n" in source else "; send a file's contents, not its name"
    unknown = f"the structure's text, {quote(source.lstrip())}, is not {_names(str)}{hint}"
    return _other_file(source) or unknown


def _other_file(text: str) -> str | None:
    for mark, (what, instead) in _UNREAD.items():
        if re.search(mark, text[:20_000]):
            return f"the structure is {what}, which is not read as one; send {instead}"
    return None
