"""LAMMPS data files, as ``write_data`` writes them and ``read_data`` documents them."""

import io
import re
from itertools import islice

import numpy as np

from starg.errors import InvalidStructure
from starg.formats.structures.cell import Cell, check_count
from starg.formats.structures.programs.common import BOHR, by_ase, cell_of, name_types, rows_of
from starg.formats.structures.species import ELEMENTS
from starg.formats.text import is_count, is_number, to_number

_FORM = "the LAMMPS data file"
_COUNT = re.compile(r"(?m)^[ \t]*+([0-9]{1,15})[ \t]++atoms[ \t]*+(?:#|$)")
_BOX = re.compile(r"[0-9.][ \t]++(?:xlo[ \t]++xhi|avec)\b")
_BOX_WORDS = {"xhi", "yhi", "zhi", "yz", "avec", "bvec", "cvec"}
_SECTION = re.compile(r"(?m)^[ \t]*+([A-Z][A-Za-z0-9]++(?: [A-Z][a-z]++)*+)[ \t]*+(#.*+)?$")
_UNITS = {"metal": 1, "real": 1, "si": 1e10, "cgs": 1e8, "electron": BOHR, "micro": 1e4, "nano": 10}
# Each atom style's columns before any image flags, and which of them is the type.
_STYLES = {"atomic": (5, 1), "charge": (6, 1), "molecular": (6, 2), "full": (7, 2)}
_STYLES |= {"bond": (6, 2), "angle": (6, 2)}
_OTHER_STYLES = {"body", "dielectric", "dipole", "electron", "ellipsoid", "hybrid", "line", "peri"}
_OTHER_STYLES |= {"sphere", "spin", "template", "tri"}
_MASS = re.compile(r"(?m)^[ \t]*+([^\s#]++)[ \t]++([^\s#]++)[ \t#]*+(\w*+)")
_SAME_MASS = 1e-3  # 12.0 is carbon; 1.0 is no hydrogen, and a united CH₂ is no nitrogen.


def is_lammps_data(text: str) -> bool:
    """Whether the text has a data file's header."""
    return "atoms" in text and all(mark.search(text, 0, 20_000) for mark in (_COUNT, _BOX))


def read_lammps_data(text: str, max_atoms: int) -> Cell:
    """The cell of a data file. Each atom type is a species."""
    from ase.io.lammpsdata import read_lammps_data as read

    count = int(_COUNT.findall(text, 0, 20_000)[-1])
    check_count(count, max_atoms)
    header, sections = _sections(text)
    comment, body = sections.get("Atoms", ("", ""))
    rows = list(islice(rows_of(body), count + 1))
    if len(rows) != count:
        listed = "more" if len(rows) > count else len(rows)
        raise InvalidStructure(f"{_FORM} counts {count} atoms but lists {listed}")
    width, column = _layout(comment, rows, header)
    box = [" ".join(words) for words in rows_of(header) if words[-1] in _BOX_WORDS]
    if sum(not line.endswith("yz") for line in box) != 3:
        raise InvalidStructure(f"{_FORM} must give its box once: xlo xhi, ylo yhi and zlo zhi")

    # ASE would make hydrogen of type 1, or take the nearest mass however far; it gets no types.
    lines = [f"{i} 1 {' '.join(row[width - 3 : width])}" for i, row in enumerate(rows, 1)]
    lines = ["", f"{count} atoms", *box, "0 0 0 abc origin", "Atoms # atomic", "", *lines]
    with by_ase(_FORM):
        atoms = read(io.StringIO("\n".join(lines)), read_image_flags=False)
    labels = {row[-1]: row[0] for row in rows_of(sections.get("Atom Type Labels", ("", ""))[1])}
    types = [labels.get(row[column], row[column]) for row in rows]
    species = name_types(types, _elements(sections.get("Masses", ("", ""))[1], labels, set(types)))
    scale = _length_unit(text)
    return cell_of(_FORM, scale * atoms.cell[:], scale * atoms.positions, species)


def _sections(text: str) -> tuple[str, dict[str, tuple[str, str]]]:
    """The header, and each section's comment and body."""
    header, *parts = _SECTION.split(text[max(text.find("\n"), 0) :], 200)
    if parts[::3].count("Atoms") > 1:
        raise InvalidStructure("the text holds several LAMMPS data files; send one")
    bodies = zip((comment or "" for comment in parts[1::3]), parts[2::3], strict=True)
    return header, dict(zip(parts[::3], bodies, strict=True))


def _layout(comment: str, rows: list[list[str]], header: str) -> tuple[int, int]:
    """The atom style's entry in ``_STYLES``: the one named, or the only one that the rows fit."""
    style = "".join(re.findall("[a-z]+", comment[:200])[:1])
    if style in _OTHER_STYLES:
        raise InvalidStructure(f"{_FORM} has atom style {style}; send one of {', '.join(_STYLES)}")
    stated = re.search(r"(?<![0-9])([0-9]{1,9})[ \t]++atom[ \t]++types", header)
    most = int(stated[1]) if stated else 10**9

    def fits(row: list[str], width: int, column: int) -> bool:
        flags = row[width:]
        if len(row) - width not in (0, 3) or not all(is_count(x.lstrip("+-")) for x in flags):
            return False
        kind = row[column]
        return 1 <= int(kind) <= most if is_count(kind) else not is_number(kind)

    layouts = [_STYLES[style]] if style in _STYLES else sorted(set(_STYLES.values()))
    layouts = [layout for layout in layouts if all(fits(row, *layout) for row in rows)]
    if len({tuple(row[column] for row in rows) for _, column in layouts}) != 1:
        fault = "fit several atom styles" if layouts else "do not fit its atom style and types"
        raise InvalidStructure(f"the rows of {_FORM} {fault}; name the style, as 'Atoms # charge'")
    return layouts[0]


def _elements(masses: str, labels: dict[str, str], types: set[str]) -> dict[str, str | None]:
    """Each type's element: that of its mass, or else the one that its label or comment names."""
    from ase.data import atomic_masses, chemical_symbols

    elements: dict[str, str | None] = {n: name for name, n in labels.items() if name in ELEMENTS}
    for name, mass, comment in _MASS.findall(masses):
        if (kind := labels.get(name, name)) in types:
            weight = to_number(mass, f"the Masses of {_FORM}", InvalidStructure)
            errors = np.abs(weight / atomic_masses[1:97] - 1)
            if errors.min() < _SAME_MASS:
                elements[kind] = chemical_symbols[errors.argmin() + 1]
            elif comment in ELEMENTS:
                elements.setdefault(kind, comment)
    return elements


def _length_unit(text: str) -> float:
    """In Å. Only ``write_data`` states the units, in the title."""
    stated = re.match(r".{0,200}\bunits = (\w{1,20})", text)
    if stated and stated[1] == "lj":
        raise InvalidStructure(f"{_FORM} is in reduced units (lj); send the cell in Å")
    return _UNITS.get(stated[1], 1) if stated else 1
