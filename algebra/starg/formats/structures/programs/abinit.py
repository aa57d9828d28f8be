"""ABINIT's input, and the variables that its output echoes at the end, by ABINIT's own pages.

ASE reads only variables that are written out in full, and passes over units, datasets and
``scalecart``. So defaults, repeats, fractions and units are spelled out for it first.
"""

import math
import re
from collections import defaultdict

import numpy as np

from starg.errors import InvalidStructure
from starg.formats.structures.cell import Cell, check_count, lattice_from_parameters, to_value
from starg.formats.structures.programs.common import (
    BOHR,
    by_ase,
    cell_of,
    name_types,
    whole_number,
)
from starg.formats.values import Array, as_array, quote

_FORM = "the ABINIT file"
_MARK = re.compile(r"(?im)^[^#!\n]*?\bznucl[0-9]*+[\s=]++[0-9*]")
_ECHO = "-outvars: echo values of "
_NAMES = "acell angdeg natom ntypat rprim scalecart spinat typat xangst xcart xred znucl"
# These build atoms or a cell that the file does not list.
_BUILDERS = "brvltt natrd nobj ntypalch supercell_latt"
_VARIABLE = re.compile(
    rf"(?<!\S)({'|'.join(f'{_NAMES} {_BUILDERS}'.split())})([0-9?:+*]*+)(?!\S)"
    r"((?:\s++(?:[-+.0-9*]|sqrt\()\S*+)*+)(?:\s++(ang(?:str\w*+)?|nm)(?!\S))?"
)
_ELSEWHERE = re.compile(r"(?im)^[ \t]*+(?:structure|xyzfile|include)[ \t=]++\"")
_ROOT = re.compile(r"([-+]?)sqrt\((.*)\)")


def is_abinit(text: str) -> bool:
    """Whether the text sets ABINIT's nuclear charges, or takes its structure as ABINIT does."""
    if "znucl" in text or "ZNUCL" in text:
        return _MARK.search(text) is not None
    return "ecut" in text and _ELSEWHERE.search(text) is not None


def read_abinit(text: str, max_atoms: int) -> Cell:
    """The one cell of all datasets. Each type of atom is a species."""
    from ase.io.abinit import read_abinit_in

    if is_output := _ECHO in text:
        text = text.rpartition(_ECHO)[2].partition("=" * 20)[0]
    elif _ELSEWHERE.search(text):
        raise InvalidStructure(f"{_FORM} takes input from another file; send ABINIT's output")
    given = _Variables(text)
    count, kinds = given.count("natom"), given.count("ntypat")
    check_count(count, max_atoms)
    if not 0 < kinds <= max(count, 1000):
        raise InvalidStructure(f"{_FORM} has {kinds} types of atom")
    # An output lists the cell that was built, but its alloyed types are still no elements.
    for name in ["ntypalch"] if is_output else _BUILDERS.split():
        idle = count if name == "natrd" else 0
        if given.numbers(name, 1, idle)[0] != idle:
            raise InvalidStructure(f"{_FORM} builds its cell with {name}; send ABINIT's output")
    types = given.numbers("typat", count, 1 if kinds == 1 else None)
    if not np.isin(types, np.arange(1, kinds + 1)).all():
        raise InvalidStructure(f"the typat of {_FORM} must be whole numbers from 1 to ntypat")
    where = next((name for name in ("xred", "xcart", "xangst") if name in given), "xred")
    if any(len(words.split()) > 3 * count for _, words, _ in given.get(where, [])):
        raise InvalidStructure(f"{_FORM} has natom {count}, but its {where} lists more atoms")
    plain = {
        "acell": [1, 1, 1],
        "rprim": _lattice(given).ravel(),
        "natom": [count],
        "ntypat": [kinds],
        "typat": types.astype(int),
        "znucl": given.numbers("znucl", kinds).clip(0, 119).astype(int) % 119,
        where: given.numbers(where, 3 * count, 0 if count == 1 else None),
    }
    with by_ase(_FORM):
        atoms = read_abinit_in(f"{key} {' '.join(map(str, row))}" for key, row in plain.items())
    names = list(map(str, types))
    species = name_types(names, dict(zip(names, atoms.symbols, strict=True)))
    spins = given.numbers("spinat", 3 * count, 0).reshape(-1, 3)
    moments = spins if spins[:, :2].any() else spins[:, 2]
    return cell_of(_FORM, atoms.cell, atoms.positions, species, moments)


class _Variables(dict[str, list[tuple[str, str, str]]]):
    """Each mention of a variable: its dataset, its values and its unit."""

    def __init__(self, text: str) -> None:
        mentions = defaultdict(list)
        plain = re.sub(r'[#!].*+|"[^"\n]*+"', "", text).replace("=", " ").lower()
        for name, *mention in _VARIABLE.findall(plain):
            mentions[name].append(tuple(mention))
        super().__init__(mentions)

    def count(self, name: str) -> int:
        return whole_number(f"{self.numbers(name, 1, 1)[0]:.15g}", f"the {name} of {_FORM}")

    def numbers(self, name: str, size: int, default: float | None = None) -> Array:
        """The values, with lengths in bohr. Every dataset must have the same."""
        if name not in self:
            if default is None:
                raise InvalidStructure(f"{_FORM} has no {name}")
            return np.full(size, float(default))
        first = None
        for dataset, words, unit in dict.fromkeys(self[name]):
            values = _expanded(words, size, f"the {name} of {_FORM}")
            if unit and name in ("acell", "xcart"):
                values *= (10 if unit == "nm" else 1) / BOHR
            first = values if first is None else first
            if dataset.strip("0123456789?") or not np.allclose(values, first, 1e-8, 1e-8):
                raise InvalidStructure(f"the datasets of {_FORM} differ in {name}; send one cell")
        return np.asarray(first)


def _expanded(words: str, size: int, where: str) -> Array:
    """The first ``size`` numbers. ``3*0.5`` is three halves, and ``*0.5`` fills the rest."""
    values: list[float] = []
    for word in words.split(maxsplit=size)[:size]:
        times, star, word = word.rpartition("*")
        if root := _ROOT.fullmatch(word):
            value = math.copysign(math.sqrt(abs(to_value(root[2], where))), int(root[1] + "1"))
        else:
            value = to_value(word, where)
        repeats = whole_number(times, f"a repeat in {where}") if times else size if star else 1
        values += [value] * min(repeats, size - len(values))
    if len(values) < size:
        raise InvalidStructure(f"{where}, {quote(words.strip())}, must be {size} numbers")
    return as_array(values, where, InvalidStructure, size)


def _lattice(given: _Variables) -> Array:
    """The rows, in bohr. Three equal angles other than 90° put the threefold axis along z."""
    vectors = np.eye(3)
    if "rprim" in given:
        vectors = given.numbers("rprim", 9).reshape(3, 3)
    elif "angdeg" in given:
        angles = given.numbers("angdeg", 3)
        vectors = lattice_from_parameters(np.array([1, 1, 1, *angles]), "ase")
        if np.ptp(angles) < 1e-12 and angles[0] != 90:
            radius = math.sqrt(2 / 3 * (1 - vectors[0] @ vectors[1]))
            turns = np.radians([0, 120, 240])
            height = np.full(3, math.sqrt(1 - radius**2))
            vectors = np.column_stack([radius * np.cos(turns), radius * np.sin(turns), height])
    return given.numbers("acell", 3, 1)[:, None] * vectors * given.numbers("scalecart", 3, 1)
