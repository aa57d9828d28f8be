"""CASTEP's .cell file.

Only ASE's parser of the syntax is used. Its ``read_castep_cell`` starts a calculator, which looks
for files and runs ``castep``; it also takes an unknown unit for Å, and drops mixtures.
"""

import io
import re
from collections import defaultdict

from starg.errors import InvalidStructure
from starg.formats.structures.cell import (
    Cell,
    check_count,
    lattice_from_parameters,
    read_coords,
    read_lattice,
    read_magmoms,
    to_value,
)
from starg.formats.structures.programs.common import BOHR, by_ase, name_labels, rows_of
from starg.formats.structures.species import Part, label_sites
from starg.formats.values import Array, as_array, quote

_FORM = "the CASTEP cell"
_MARK = re.compile(r"(?i)%block[ \t]++(?:lattice|positions)_")
_BLOCK = re.compile(
    r"(?im)^[ \t]*+%block[ \t]++((?:lattice|positions)_(?:cart|abc|frac|abs))\b([^%]*+)%end"
)
_ATOM = re.compile(r"(?m)^[ \t]*+\S++(?:[ \t]++\S++){3}")
_UNITS = {"ang": 1, "bohr": BOHR, "a0": BOHR, "nm": 10, "pm": 0.01, "cm": 1e8, "m": 1e10}
_MIXTURE = re.compile(r"(?i)mixture[ :=]*+\( ?+[0-9]++ ([^ )]++)")
_SPIN = re.compile(r"(?i)(?:spin|magmom)[ :=]++(\S++)")


def is_castep_cell(text: str) -> bool:
    """Whether the text has a block of a lattice or of positions."""
    return "%" in text and _MARK.search(text) is not None


def read_castep_cell(text: str, max_atoms: int) -> Cell:
    """The cell of a .cell file. ``Fe:1`` and ``Fe:2`` are two species."""
    blocks = _blocks(re.sub("[#!;].*+", "", text), max_atoms)
    unit, rows = _with_unit(blocks.get("lattice_cart") or blocks["lattice_abc"])
    numbers = _vectors(rows, "lattice")
    if "lattice_cart" in blocks:
        lattice = read_lattice(unit * numbers, f"the lattice of {_FORM}")
    elif len(numbers) == 2:
        lattice = lattice_from_parameters(numbers * [[unit], [1]], "ase")
    else:
        raise InvalidStructure(f"the LATTICE_ABC of {_FORM} must be three lengths and three angles")

    unit, rows = _with_unit(blocks.get("positions_frac") or blocks["positions_abs"])
    check_count(len(rows), max_atoms)
    # The rows of a MIXTURE share a site. Some programs give every mixture the same number.
    sites: dict[object, list[Part]] = defaultdict(list)
    first, moments = [], []
    for index, (row, name) in enumerate(zip(rows, _species(rows), strict=True)):
        rest = " ".join(row[4:])
        mixed, spin = _MIXTURE.search(rest), _SPIN.search(rest)
        parts = sites[tuple(to_value(word, _FORM) for word in row[1:4]) if mixed else index]
        if not parts:
            first.append(row[1:])
            moments.append(to_value(spin[1], f"a spin in {_FORM}") if spin else 0.0)
        parts.append(Part(name, to_value(mixed[1], f"a mixture in {_FORM}") if mixed else 1.0))
    species, disordered = label_sites([tuple(parts) for parts in sites.values()])
    basis = lattice / unit if "positions_abs" in blocks else None
    coords = read_coords(_vectors(first, "positions"), "the positions", len(species), basis)
    return Cell(lattice, coords, species, read_magmoms(moments, "SPIN", len(species)), disordered)


def _blocks(text: str, max_atoms: int) -> dict[str, list[list[str]]]:
    """The rows of the one lattice and the one block of positions."""
    from ase.io.castep import read_freeform

    found = list(_BLOCK.finditer(text))
    if sorted(block[1][0].lower() for block in found) != ["l", "p"]:
        raise InvalidStructure(f"{_FORM} must have one LATTICE block and one POSITIONS block")
    both = "".join(f"%block {block[1]}{block[2]}\n%endblock {block[1]}\n" for block in found)
    check_count(len(_ATOM.findall(both)) or 1, max_atoms)
    if both.count("\n") > 3 * max_atoms + 100:
        raise InvalidStructure(f"{_FORM} has far more lines than atoms in its blocks")
    lines = [re.sub("[:=]{2,}", "=", " ".join(words)) for words in rows_of(both)]
    with by_ase(_FORM):
        read = read_freeform(io.StringIO("\n".join(lines)))
        names = [block[1].lower() for block in found]
        blocks = {name: list(rows_of(read[name][0])) for name in names}
    if not all(blocks.values()):
        raise InvalidStructure(f"{_FORM} has an empty block")
    return blocks


def _with_unit(rows: list[list[str]]) -> tuple[float, list[list[str]]]:
    if len(rows[0]) > 1:
        return 1, rows
    if (unit := rows[0][0].lower()) not in _UNITS:
        raise InvalidStructure(f"{_FORM} has the unit {quote(unit)}; use {', '.join(_UNITS)}")
    return _UNITS[unit], rows[1:]


def _vectors(rows: list[list[str]], what: str) -> Array:
    where = f"the {what} of {_FORM}"
    numbers = [[to_value(word, where) for word in row[:3]] for row in rows]
    array = as_array(numbers, where, InvalidStructure, 3 * len(rows))
    if array.shape[1:] != (3,):
        raise InvalidStructure(f"{where} must have three numbers in each row")
    return array


def _species(rows: list[list[str]]) -> tuple[str, ...]:
    """A species is a symbol or an atomic number, in any case."""
    from ase.data import chemical_symbols

    symbols = {str(number): symbol for number, symbol in enumerate(chemical_symbols)}
    return name_labels([symbols.get(row[0], row[0]).lower() for row in rows])
