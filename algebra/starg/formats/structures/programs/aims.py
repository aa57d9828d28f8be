"""FHI-aims' geometry.in."""

import re

from starg.errors import InvalidStructure
from starg.formats.structures.cell import Cell, check_count, to_value
from starg.formats.structures.programs.common import by_ase, cell_of, name_labels, rows_of

_FORM = "the FHI-aims geometry"
_ATOM = re.compile(r"(?m)^[ \t]*+atom(?:_frac)?[ \t]++[-+.0-9]")
_VECTOR = re.compile(r"(?m)^[ \t]*+lattice_vector[ \t]")
# ASE evaluates the expressions of symmetry constraints, so it is shown these keywords alone.
_NUMBERS = {"lattice_vector": 3, "atom": 3, "atom_frac": 3, "initial_moment": 1}


def is_aims_geometry(text: str) -> bool:
    """Whether the text lists lattice vectors and atoms by FHI-aims' keywords."""
    if "lattice_vector" not in text or "Invoking FHI-aims" in text:
        return False
    return _VECTOR.search(text) is not None and _ATOM.search(text) is not None


def read_aims_geometry(text: str, max_atoms: int) -> Cell:
    """The cell of a geometry.in. Each species' name is a species."""
    from ase.io.aims import parse_geometry_lines

    check_count(len(_ATOM.findall(text)), max_atoms)
    if (vectors := len(_VECTOR.findall(text))) != 3:
        raise InvalidStructure(f"{_FORM} has {vectors} lattice vectors; send one cell, with three")
    lines, labels = [], []
    for keyword, *words in rows_of(text):
        if size := _NUMBERS.get(keyword):
            is_atom = keyword.startswith("atom")
            if len(words) < size + is_atom:
                raise InvalidStructure(f"{_FORM} has a line '{keyword}' with too few values")
            numbers = " ".join(repr(to_value(word, _FORM)) for word in words[:size])
            lines.append(f"{keyword} {numbers} X")
            labels += words[3:4] * is_atom
    if {"atom", "atom_frac"} <= {line.partition(" ")[0] for line in lines}:
        raise InvalidStructure(f"{_FORM} mixes atom with atom_frac; use one of them")
    with by_ase(_FORM):
        atoms = parse_geometry_lines(lines)
    moments = atoms.get_initial_magnetic_moments()
    return cell_of(_FORM, atoms.cell, atoms.positions, name_labels(labels), moments)
